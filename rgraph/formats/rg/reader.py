"""Parsing `.rg` text, going on after a syntax error so that one run finds them all."""

from __future__ import annotations

import numbers
import re
import threading
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
from lark import Lark, TextSlice, Token, UnexpectedInput
from lark.lark import PostLex

from rgraph.errors import Diagnostic, ModelError, Source, UsageError
from rgraph.formats.decoding import text_source
from rgraph.formats.rg.grammar import STARTS, plain_grammar, whole_grammar
from rgraph.formats.rg.statements import Import, Statements, plain_name
from rgraph.formats.rg.syntax_errors import STATEMENT_START, explain
from rgraph.model.elements import Draft, Unreadable
from rgraph.model.expressions import Expression, Items, Number, Truth
from rgraph.model.quantities import as_written

MAX_SYNTAX_ERRORS = 100

_NAME = r"`[^`\n]+`|[\w.]+"
_DEFINED_NAMES = re.compile(rf"\s*(\w+)[^\S\n]+((?:{_NAME})(?:\s*,\s*(?:{_NAME}))*)")
_FURTHER = re.compile(
    r"^[^\S\n]*(import|markov|rbd|sif|event_tree|rif|influence|observe|template|instance"
    r"|scenario|alignment|substitution|dependency|restriction|crew)\b",
    re.MULTILINE,
)
_CONTINUES = frozenset(
    [
        "AND",
        "OR",
        "XOR",
        "NOT",
        "PLUS",
        "MINUS",
        "STAR",
        "SLASH",
        "CARET",
        "EQUAL",
        "COMMA",
        "COLON",
        "TILDE",
        "COMPARISON",
        "LBRACE",
        "ARROW",
        "BOTH_WAYS",
        "_AT",
        "_NL",
    ]
)


class LineEnds(PostLex):
    """Drops the line ends that do not end a statement or an entry."""

    always_accept: Iterable[str] = ("_NL",)
    opened: list[Token]
    first: Token | None  # of the statement that is being parsed

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        self.opened = []
        opened = self.opened
        self.first = None
        previous = "_NL"
        for token in stream:
            kind = token.type
            if kind == "_NL":
                if previous in _CONTINUES or (opened and opened[-1] != "{"):
                    continue
            elif self.first is None:
                self.first = token
            yield token
            previous = kind
            if kind in ("LPAR", "LSQB", "LBRACE"):
                opened.append(token)
            elif kind in ("RPAR", "RSQB", "RBRACE"):
                opened.pop()
            elif kind == "_NL" and not opened:
                self.first = None


class _Parser:
    def __init__(self, whole: bool) -> None:
        self.statements = Statements()
        self.line_ends = LineEnds()
        self.lark = Lark(
            whole_grammar() if whole else plain_grammar(),
            parser="lalr",
            start=STARTS,
            transformer=self.statements,
            postlex=self.line_ends,
        )

    def parse(self, source: Source, draft: Draft, start: str, offset: int = 0) -> Any:
        self.statements.source, self.statements.draft = source, draft
        text = source.text + "\n"
        return self.lark.parse(TextSlice(text, offset, len(text)), start=start)


_parser = cache(_Parser)
_lock = threading.Lock()  # the one parser holds the state of a parse


def read_rg(source: Source, draft: Draft) -> list[Import]:
    """Add the statements of a source to the draft, and its syntax errors too.

    Returns what it imports.
    """
    offset = 0
    with _lock:
        if _read_plain(source, draft):
            return []
        parser = _parser(True)
        parser.statements.imports = []
        imports = parser.statements.imports
        for _ in range(MAX_SYNTAX_ERRORS):
            try:
                parser.parse(source, draft, "file", offset)
                return imports
            except UnexpectedInput as error:
                first, opened = parser.line_ends.first, list(parser.line_ends.opened)
                start = (first.start_pos if first else error.pos_in_stream) or 0
                draft.diagnostics.append(explain(error, source, opened))
            draft.elements += _names_defined_at(source.text, start)
            following = STATEMENT_START.search(source.text, _end_of_head(source.text, start))
            if following is None:
                return imports
            offset = following.start()
    message = f"'{source.name}' has {MAX_SYNTAX_ERRORS} syntax errors, and the rest was not read"
    raise ModelError([*draft.diagnostics, Diagnostic(message)])


def _read_plain(source: Source, draft: Draft) -> bool:
    """Try the small parser. Anything that it cannot read, errors too, is left to the whole one."""
    if _FURTHER.search(source.text):
        return False
    trial = draft.copy()
    try:
        _parser(False).parse(source, trial, "file")
    except UnexpectedInput:
        return False
    for name, items in vars(trial).items():
        getattr(draft, name)[:] = items
    return True


def _end_of_head(text: str, start: int) -> int:
    """Where to look for the next statement. Those within a broken template are not the model's."""
    if text.startswith("template", start):
        indent = start - text.rfind("\n", 0, start) - 1
        if end := re.compile(rf"^[^\S\n]{{0,{indent}}}}}", re.M).search(text, start):
            return end.end()
    return start + 1


def _names_defined_at(text: str, start: int) -> list[Unreadable]:
    match = _DEFINED_NAMES.match(text, start)
    if not match or match[1] in ("rgraph", "mission", "require", "observe", "and", "or", "xor"):
        return []
    return [Unreadable(plain_name(name)) for name in re.findall(_NAME, match[2])]


def read_value(origin: str, value: object, call: str = "") -> Expression:
    """An expression from its text, a number, a truth value, a quantity or a list of these."""
    value = as_written(value)
    if isinstance(value, bool | np.bool_):
        return Truth(bool(value))
    if isinstance(value, numbers.Real):
        number = float(value)
        return read_value(origin, str(number), call) if np.isfinite(number) else Number(np.nan)
    if isinstance(value, str):
        source, draft = text_source(origin, value, call), Draft()
        with _lock:
            parser = _parser(False)
            try:
                expression: Expression = parser.parse(source, draft, "value")
            except UnexpectedInput as error:
                raise ModelError([explain(error, source, parser.line_ends.opened)]) from None
        if draft.diagnostics:
            raise ModelError(draft.diagnostics)
        return expression
    if isinstance(value, Sequence):
        return Items(tuple(read_value(origin, item, call) for item in value))
    raise UsageError(
        f"{origin}: expected text, a number, a quantity or a list, not {type(value).__name__}"
    )
