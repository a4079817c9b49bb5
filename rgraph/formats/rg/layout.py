"""The canonical layout: for each rule of the grammar, its spaces and where its lines may end.

A break stands only where the reader goes on after a line end: after an operator, a comma or an
opening bracket, before a closing bracket, and between statements or entries.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

from rgraph.errors import Source
from rgraph.formats.rg.line_breaks import Break, Group, Part, Word
from rgraph.formats.rg.parse_tables import tables
from rgraph.formats.rg.parser import Action, Parser, Token

_NUMBER = re.compile(r"([0-9.]+(?:[eE][+-]?[0-9]+)?)(.*)")
# Blocks with these have one entry on each line, however short.
_ROWS = frozenset(["transition", "chain", "path", "when", "cause", "mode", "subsystem", "phase"])
_OPERATIONS = frozenset(["disjunction", "exclusion", "conjunction", "sum", "product", "power"])
_BRACKETED = frozenset(["call", "items", "table", "by", "atom"])
_BEFORE_A_VALUE = frozenset(["EQUAL", "COLON", "COMPARISON", "_AT", "EVERY"])


class _Shape:
    """The layout of one rule or token."""

    __slots__ = ("kind", "parts")

    def __init__(self, kind: str, parts: list[Part]) -> None:
        self.kind, self.parts = kind, parts


def file_layout(source: Source) -> Group:
    """For a text in which `read_rg` has found no syntax error."""
    return Group(_parser().parse(source, "file", None).parts, "always", indent=0)


@cache
def _parser() -> Parser:
    return Parser(tables(), _action, all_tokens=True)


def spelling(token: Token) -> str:
    """A token as written, but for the spaces between a number and its unit."""
    text: str = token.text
    match = _NUMBER.fullmatch(text) if token.kind == "NUMBER" else None
    if not match:
        return text
    digits, unit = match[1], "".join(match[2].split())
    # `1/d` is an error if any file of the model has a parameter `d`. A space would hide that.
    could_divide = match[2].startswith("/") and unit[1:].isalpha()
    return digits + unit if unit in ("", "%") or could_divide else f"{digits} {unit}"


def _action(name: str) -> Action:
    rule = _operation if name in _OPERATIONS else _RULES.get(name, _phrase)

    def shape(_: None, children: list[Token | _Shape]) -> _Shape:
        shapes = []
        for child in children:
            if isinstance(child, _Shape):
                shapes.append(child)
            elif child.kind not in ("_NL", "COMMA"):
                shapes.append(_Shape(child.kind, [Word(spelling(child), child.offset)]))
        return _Shape(name, rule(shapes))

    return shape


def _file(statements: Sequence[_Shape]) -> list[Part]:
    parts: list[Part] = []
    for statement in statements:
        parts += [Break(keeps_blank=True), *statement.parts]
    return [*parts, Break(keeps_blank=True, closing=True)]


def _joined(shapes: Sequence[_Shape], between: str, line: Break | None = None) -> list[Part]:
    parts: list[Part] = []
    for index, shape in enumerate(shapes):
        if index:
            parts.append(between)
            if line:
                parts.append(Break(line.flat, keeps_blank=line.keeps_blank))
        parts += shape.parts
    return parts


def _tight(children: Sequence[_Shape]) -> list[Part]:
    return _joined(children, "")


def _filled(children: Sequence[_Shape]) -> list[Part]:
    return [Group(_joined(children, ",", Break()), "fill")]


def _phrase(children: Sequence[_Shape]) -> list[Part]:
    """Words with spaces between, and perhaps a value at the end."""
    parts: list[Part] = []
    for index, child in enumerate(children):
        if index and child.kind not in ("COLON", "LPAR", "RPAR"):
            parts += [] if children[index - 1].kind == "LPAR" else [" "]
        parts += child.parts
        if child.kind in _BEFORE_A_VALUE:
            return [*parts, _value(children[index + 1 :])]
    return parts


def _value(children: Sequence[_Shape]) -> Group:
    """On the same line if it fits, and else on the next."""
    value, *distribution = children
    if distribution:
        tilde, call = distribution
        spread = [*value.parts, " ", *tilde.parts, Group([Break(), *call.parts], "hug", indent=0)]
        return Group([Break(), *spread])
    return Group([Break(), *_unindented(value)], "hug" if value.kind in _BRACKETED else "all")


def _unindented(shape: _Shape) -> list[Part]:
    """Operands that have their lines to themselves line up."""
    if shape.kind in _OPERATIONS and isinstance(shape.parts[0], Group):
        shape.parts[0].indent = 0
    return shape.parts


def _linked(children: Sequence[_Shape]) -> list[Part]:
    parts = list(children[0].parts)
    for operator, operand in zip(children[1::2], children[2::2], strict=True):
        parts += [" ", *operator.parts, Break(), *operand.parts]
    return parts


def _operation(children: Sequence[_Shape]) -> list[Part]:
    return [Group(_linked(children))]


def _prefix(children: Sequence[_Shape]) -> list[Part]:
    return _joined(children, " " if children[0].kind == "NOT" else "")


def _empty(opening: _Shape, closing: _Shape) -> list[Part]:
    return [*opening.parts, Group([Break("", closing=True)], "comments"), *closing.parts]


def _brackets(children: Sequence[_Shape]) -> list[Part]:
    opening, *items, closing = children
    if not items:
        return _empty(opening, closing)
    numbers = all(item.kind == "number" for item in items)
    inner = Group(_joined(items, ",", Break()), "fill" if numbers else "all", indent=0)
    group = Group([Break(""), inner, Break("", tail=",", closing=True)])
    return [*opening.parts, group, *closing.parts]


def _parentheses(children: Sequence[_Shape]) -> list[Part]:
    opening, inner, closing = children
    group = Group([Break(""), *_unindented(inner), Break("", closing=True)])
    return [*opening.parts, group, *closing.parts]


def _braces(children: Sequence[_Shape], rows: bool = False) -> list[Part]:
    opening, *entries, closing = children
    if not entries:
        return _empty(opening, closing)
    rows = rows or any(entry.kind in _ROWS for entry in entries)
    parts = [
        Break(opening=True, keeps_blank=rows),
        *_joined(entries, "", Break(", ", keeps_blank=rows)),
        Break(closing=True, keeps_blank=rows),
    ]
    return [*opening.parts, Group(parts, "always" if rows else "all"), *closing.parts]


def _call(children: Sequence[_Shape]) -> list[Part]:
    return [*children[0].parts, *_brackets(children[1:])]


def _template(children: Sequence[_Shape]) -> list[Part]:
    keyword, name, opening, signature, closing, *rest = children
    arguments = [_Shape("argument", g.parts) for g in signature.parts if isinstance(g, Group)]
    head = _Shape("call", _call([name, opening, *arguments, closing]))
    return _phrase([keyword, head, *rest])


def _path(children: Sequence[_Shape]) -> list[Part]:
    count = sum(child.kind == "condition" for child in children)
    conditions = [*_joined(children[:count], ",", Break()), " "] if count else []
    arrow, *end = children[count:]
    return [Group([*conditions, *arrow.parts, Break(), *_phrase(end)], "fill")]


def _when(children: Sequence[_Shape]) -> list[Part]:
    keyword, *parents, table = children
    return _phrase([keyword, _Shape("parents", _filled(parents)), table])


_RULES: dict[str, Any] = {
    "file": _file,
    "names": _filled,
    "place": _tight,
    "prefix": _prefix,
    "items": _brackets,
    "atom": _parentheses,
    "block": _braces,
    "body": lambda children: _braces(children, rows=True),
    "call": _call,
    "signature": lambda children: [Group(child.parts) for child in children],
    "template": _template,
    "chain": lambda children: [Group(_linked(children), "fill")],
    "path": _path,
    "when": _when,
    "parent": lambda children: _joined(children, " "),
}
