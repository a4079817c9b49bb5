"""Parsing `.rg` text, going on after a syntax error so that one run finds them all."""

from __future__ import annotations

import numbers
import re
from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from rgraph.errors import Diagnostic, ModelError, Source, UsageError
from rgraph.formats.decoding import text_source
from rgraph.formats.rg.parse_tables import END, tables
from rgraph.formats.rg.parser import Parser, Token, UnexpectedInputError
from rgraph.formats.rg.statements import Import, Statements, plain_name
from rgraph.formats.rg.syntax_errors import STATEMENT_START, explain
from rgraph.model.elements import Draft, Unreadable
from rgraph.model.expressions import Expression, Items, Number, Truth
from rgraph.model.quantities import as_written

MAX_SYNTAX_ERRORS = 100

_NAME = r"`[^`\n]+`|[\w.]+"
_DEFINED_NAMES = re.compile(rf"\s*(\w+)[^\S\n]+((?:{_NAME})(?:\s*,\s*(?:{_NAME}))*)")


@cache
def _parser() -> Parser:
    return Parser(tables(), partial(getattr, Statements))


def read_rg(source: Source, draft: Draft, seen: list[Token] | None = None) -> list[Import]:
    """Add the statements of a source to the draft, and its syntax errors too.

    Returns what it imports. `seen` gets all the tokens, with the comments.
    """
    return read_from(0, source, draft, seen)[0]


def read_from(
    offset: int, source: Source, draft: Draft, seen: list[Token] | None = None
) -> tuple[list[Import], bool]:
    """As `read_rg`, from an offset. Also returns whether more text could change what was read."""
    statements, is_open = Statements(source, draft), False
    for _ in range(MAX_SYNTAX_ERRORS):
        try:
            _parser().parse(source, "file", statements, offset, seen)
            return statements.imports, is_open
        except UnexpectedInputError as error:
            start = error.start
            is_open |= error.token.kind == END or source.text.startswith("template", start)
            draft.diagnostics.append(explain(error, source))
        following = STATEMENT_START.search(source.text, _end_of_head(source.text, start))
        end = following.start() if following else len(source.text)
        draft.elements += _names_defined_in(source.text[start:end])
        if following is None:
            return statements.imports, is_open
        offset = end
    message = f"'{source.name}' has {MAX_SYNTAX_ERRORS} syntax errors, and the rest was not read"
    raise ModelError([*draft.diagnostics, Diagnostic(message)])


def _end_of_head(text: str, start: int) -> int:
    """Where to look for the next statement. Those within a broken template are not the model's."""
    if text.startswith("template", start):
        indent = start - text.rfind("\n", 0, start) - 1
        if end := re.compile(rf"^[^\S\n]{{0,{indent}}}}}", re.M).search(text, start):
            return end.end()
    return start + 1


def _names_defined_in(statement: str) -> list[Unreadable]:
    match = _DEFINED_NAMES.match(statement)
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
        try:
            expression: Expression = _parser().parse(source, "value", Statements(source, draft))
        except UnexpectedInputError as error:
            raise ModelError([explain(error, source)]) from None
        if draft.diagnostics:
            raise ModelError(draft.diagnostics)
        return expression
    if isinstance(value, Sequence):
        return Items(tuple(read_value(origin, item, call) for item in value))
    raise UsageError(
        f"{origin}: expected text, a number, a quantity or a list, not {type(value).__name__}"
    )
