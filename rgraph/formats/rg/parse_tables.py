"""The LALR tables and lexers that Lark builds from the grammar, as plain data.

Lark takes longer to build them than most commands take to run, so `setup.py` stores them beside the
grammar. It runs this file on its own, which must therefore import nothing of rgraph.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

if TYPE_CHECKING:
    from lark import Lark
    from lark.grammar import Rule

GRAMMAR, STORED = "rgraph.lark", "rgraph.tables.json"
STARTS = ["file", "value"]
END, LINE_END = "$END", "_NL"

# What a rule does with each of its symbols. `ABSENT` stands for an optional one that is not there.
KEEP, DROP, SPLICE, ABSENT = range(4)

_FORM = 1  # of the tables: any change to it must make stored ones stale


class Production(TypedDict):
    """`name` is that of the rule, its alias or its template."""

    symbol: int
    name: str
    steps: list[int]
    inline: bool  # its children become those of its parent
    collapses: bool  # with one child, it is that child


class Tables(TypedDict):
    """Symbols and states are numbered from 0, and the terminals come first.

    Attributes:
        digest: of the grammar that they were built from.
        patterns: each terminal's regular expression.
        lexers: lists of terminals, in the order in which they are tried. The first has them all.
        lexer_of: each state's lexer.
        moves: for each state, symbols and moves in turn. A move m > 0 goes to state m - 1, and
            m < 0 reduces by production -m - 1.
        starts: the first and last state for each of `STARTS`.
    """

    digest: str
    symbols: list[str]
    patterns: list[str]
    ignored: list[int]
    lexers: list[list[int]]
    lexer_of: list[int]
    moves: list[list[int]]
    productions: list[Production]
    starts: dict[str, list[int]]


@cache
def tables() -> Tables:
    return tables_in(files("rgraph.dsl"))


def terminal(name: str) -> str:
    """The regular expression of one of the grammar's terminals."""
    return tables()["patterns"][tables()["symbols"].index(name)]


def tables_in(folder: Traversable) -> Tables:
    """The stored tables if they are those of the folder's grammar, and otherwise new ones."""
    grammar = folder.joinpath(GRAMMAR).read_text(encoding="utf-8")
    with suppress(OSError, ValueError):
        stored: Tables = json.loads(folder.joinpath(STORED).read_bytes())
        if stored["digest"] == _digest(grammar):
            return stored
    return _build(grammar)


def store(folder: Path) -> None:
    built = _build((folder / GRAMMAR).read_text(encoding="utf-8"))
    (folder / STORED).write_text(json.dumps(built, separators=(",", ":")), encoding="utf-8")


def _digest(grammar: str) -> str:
    return hashlib.sha256(f"{_FORM} {grammar}".encode()).hexdigest()


def _lark(grammar: str) -> Lark:
    from lark import Lark, Token
    from lark.lark import PostLex

    class AnyLineEnd(PostLex):
        """Puts the line end in each state's lexer, as the parser drops those that end nothing."""

        always_accept = (LINE_END,)

        def process(self, stream: Iterator[Token]) -> Iterator[Token]:
            return stream

    return Lark(grammar, parser="lalr", start=STARTS, postlex=AnyLineEnd())


def _build(grammar: str) -> Tables:
    lark = _lark(grammar)
    parsers = {start: lark.parse_interactive("", start) for start in STARTS}
    table: Any = parsers[STARTS[0]].parser_state.parse_conf.parse_table
    contextual: Any = lark.parser.lexer.lexer
    symbols = [each.name for each in lark.terminals]
    symbols += [END, *dict.fromkeys(str(rule.origin.name) for rule in lark.rules)]
    number = {name: index for index, name in enumerate(symbols)}
    reduction = {rule: -index - 1 for index, rule in enumerate(lark.rules)}
    states = range(len(table.states))
    lexers = list(dict.fromkeys([contextual.root_lexer, *map(contextual.lexers.get, states)]))
    tried = [[number[each.name] for each in lexer.scanner.terminals] for lexer in lexers]
    if any(lexer.callback for lexer in lexers):
        raise NotImplementedError("write each keyword of the grammar as a regular expression")
    return Tables(
        digest=_digest(grammar),
        symbols=symbols,
        patterns=[each.pattern.to_regexp() for each in lark.terminals],
        ignored=[number[name] for name in lark.ignore_tokens],
        lexers=tried,
        lexer_of=[lexers.index(contextual.lexers[state]) for state in states],
        moves=[
            [
                entry
                for name, (_, to) in table.states[state].items()
                for entry in (number[name], to + 1 if isinstance(to, int) else reduction[to])
            ]
            for state in states
        ],
        productions=[_production(rule, number[rule.origin.name]) for rule in lark.rules],
        starts={start: [table.start_states[start], table.end_states[start]] for start in STARTS},
    )


def _production(rule: Rule, symbol: int) -> Production:
    """By Lark's rules for the shape of a tree."""
    steps = [
        (DROP if getattr(each, "filter_out", False) else KEEP)
        if each.is_term
        else (SPLICE if each.name.startswith("_") else KEEP)
        for each in rule.expansion
    ]
    for index, is_absent in enumerate(rule.options.empty_indices or ()):
        if is_absent:
            steps.insert(index, ABSENT)
    return Production(
        symbol=symbol,
        name=str(rule.alias or rule.options.template_source or rule.origin.name),
        steps=steps,
        inline=rule.origin.name.startswith("_"),
        collapses=bool(rule.options.expand1 and not rule.alias),
    )
