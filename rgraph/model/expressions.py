"""Expression trees. Numbers and Boolean formulas share them; validation tells them apart.

None is ever changed, but they are not `frozen`: that would double the time to make each.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from rgraph.errors import Location

MAX_NESTING = 100  # keeps every recursive walk far from Python's limit


@dataclass(unsafe_hash=True, slots=True)
class Expression:
    location: Location | None = field(default=None, compare=False, repr=False, kw_only=True)

    def parts(self) -> tuple[Expression, ...]:
        return ()


@dataclass(unsafe_hash=True, slots=True)
class Number(Expression):
    """A number and its unit, as written."""

    value: float
    unit: str = ""
    # `1/d` with no space could also be a division by a parameter called `d`.
    tight: bool = field(default=False, compare=False, repr=False)


@dataclass(unsafe_hash=True, slots=True)
class Truth(Expression):
    value: bool


@dataclass(unsafe_hash=True, slots=True)
class Text(Expression):
    value: str


@dataclass(unsafe_hash=True, slots=True)
class Name(Expression):
    name: str


@dataclass(unsafe_hash=True, slots=True)
class Attribute:
    """A named value: `rate = ...` in a block, `shape = ...` in a call, `key: ...` in a table."""

    name: str
    value: Expression
    location: Location | None = field(default=None, compare=False, repr=False)


@dataclass(unsafe_hash=True, slots=True)
class Call(Expression):
    """A function or an operator. `a - b - c` is one call, and so is `a or b or c`.

    Negation is "-" with one argument. The first argument of "atleast" is the vote.
    """

    function: str
    arguments: tuple[Expression, ...]
    keywords: tuple[Attribute, ...] = ()

    def parts(self) -> tuple[Expression, ...]:
        if not self.keywords:
            return self.arguments
        return self.arguments + tuple(keyword.value for keyword in self.keywords)


@dataclass(unsafe_hash=True, slots=True)
class Items(Expression):
    """A list in square brackets."""

    items: tuple[Expression, ...]

    def parts(self) -> tuple[Expression, ...]:
        return self.items


@dataclass(unsafe_hash=True, slots=True)
class Table(Expression):
    """Values by key, in braces."""

    entries: tuple[Attribute, ...]

    def parts(self) -> tuple[Expression, ...]:
        return tuple(entry.value for entry in self.entries)


@dataclass(unsafe_hash=True, slots=True)
class By(Expression):
    """A value for each state of a RIF."""

    rif: Name
    entries: tuple[Attribute, ...]

    def parts(self) -> tuple[Expression, ...]:
        return tuple(entry.value for entry in self.entries)


def is_deeper(expression: Expression, levels: int) -> bool:
    """Whether some part lies more than so many levels down."""
    parts = expression.parts()
    while parts and levels:
        parts, levels = tuple([inner for part in parts for inner in part.parts()]), levels - 1
    return bool(parts)


def walk(expression: Expression) -> Iterator[tuple[Expression, int]]:
    """Every part with its depth, in written order."""
    stack = [(expression, 0)]
    while stack:
        node, depth = stack.pop()
        yield node, depth
        if parts := node.parts():
            stack.extend([(part, depth + 1) for part in reversed(parts)])
