"""The text of a model as a tree of all its tokens, for tools that change or point at that text."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any

from lark import Lark, TextSlice, Token, Transformer, Tree, UnexpectedInput

from rgraph.formats.rg.reader import MAX_SYNTAX_ERRORS, LineEnds, next_statement

Node = Tree[Token]


@dataclass
class Syntax:
    """The statements that parse, each a tree named after its rule in the grammar."""

    statements: list[Node] = field(default_factory=list)
    comments: list[Token] = field(default_factory=list)
    broken: list[int] = field(default_factory=list)  # where each of the others begins


class _Parser(Transformer[Token, Any]):
    def __init__(self) -> None:
        self.syntax = Syntax()
        self.line_ends = LineEnds()
        self.lark = Lark(
            files("rgraph.dsl").joinpath("rgraph.lark").read_text(encoding="utf-8"),
            parser="lalr",
            start="file",
            keep_all_tokens=True,
            maybe_placeholders=False,
            transformer=self,
            postlex=self.line_ends,
            lexer_callbacks={"COMMENT": self._comment},
        )

    def statement(self, children: list[Node]) -> None:
        self.syntax.statements.append(children[0])

    def _comment(self, token: Token) -> Token:
        self.syntax.comments.append(token)
        return token


_parser = cache(_Parser)
_lock = threading.Lock()  # the one parser holds the state of a parse


def parse(text: str) -> Syntax:
    """Text with plain line ends. What is wrong with a broken statement is for `read_rg` to say."""
    text += "\n"
    offset: int | None = 0
    with _lock:
        parser = _parser()
        syntax = parser.syntax = Syntax()
        while offset is not None and len(syntax.broken) < MAX_SYNTAX_ERRORS:
            try:
                parser.lark.parse(TextSlice(text, offset, len(text)))
                break
            except UnexpectedInput as error:
                first = parser.line_ends.first
                syntax.broken.append((first.start_pos if first else error.pos_in_stream) or 0)
                offset = next_statement(text, syntax.broken[-1])
    return syntax


def tokens(node: Node) -> Iterator[Token]:
    """In written order."""
    stack: list[Node | Token] = [node]
    while stack:
        item = stack.pop()
        if isinstance(item, Token):
            yield item
        else:
            stack += reversed(item.children)
