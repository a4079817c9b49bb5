"""The value of a key: a number, or arithmetic on numbers and parameters, as `100*x`."""

from __future__ import annotations

import re
from collections.abc import Sequence

from rgraph.errors import Location, ModelError
from rgraph.formats.galileo.words import Word
from rgraph.model.expressions import Call, Expression, Name, Number

MAX_TERMS = 100

_NUMBER = re.compile(r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?")
_NAME = re.compile(r"[^\W\d]\w*")
_TERM = re.compile(rf"{_NUMBER.pattern}|{_NAME.pattern}|.")
_LEVELS = (("+", "-"), ("*", "/"))


def read_value(words: Sequence[Word]) -> Expression:
    """The expression that one or more words spell.

    Raises:
        ModelError: with the one place at which they stop making sense.
    """
    if len(words) == 1 and _NUMBER.fullmatch(words[0].text):
        return _number(words[0].text, words[0].location)
    return _Parser(words).whole()


def _number(text: str, at: Location) -> Number:
    value = float(text)
    if value == float("inf") or (not value and text.lower().partition("e")[0].strip("0.")):
        raise ModelError.at(at, f"this number is too {'large' if value else 'small'}")
    return Number(value, location=at)


class _Parser:
    def __init__(self, words: Sequence[Word]) -> None:
        terms: list[tuple[str, Location]] = []
        for word in words:
            at = word.location
            for term in _TERM.finditer(word.text):
                if len(terms) == MAX_TERMS:
                    limit = f"the limit on a value is {MAX_TERMS} numbers, names and signs"
                    raise ModelError.at(words[0].location, limit)
                column = at.column + word.is_quoted + term.start()
                terms.append((term[0], at._replace(column=column)))
        self._terms = [("", terms[-1][1]), *reversed(terms)]  # the next is the last

    def whole(self) -> Expression:
        value = self._chain(0)
        if self._next:
            raise self._unexpected("the next key or ';'")
        return value

    @property
    def _next(self) -> str:
        return self._terms[-1][0]

    def _chain(self, level: int) -> Expression:
        if level == len(_LEVELS):
            return self._power()
        value = self._chain(level + 1)
        while self._next in _LEVELS[level]:
            sign, operands = self._next, [value]
            while self._next == sign:
                self._terms.pop()
                operands.append(self._chain(level + 1))
            value = Call(sign, tuple(operands), location=value.location)
        return value

    def _power(self) -> Expression:
        if self._next in _LEVELS[0]:
            sign, at = self._terms.pop()
            value = self._power()
            if sign == "-" and isinstance(value, Number):
                return Number(0.0 - value.value, location=at)
            return Call("-", (value,), location=at) if sign == "-" else value
        base = self._atom()
        if self._next != "^":
            return base
        self._terms.pop()
        return Call("^", (base, self._power()), location=base.location)

    def _atom(self) -> Expression:
        if _NUMBER.fullmatch(self._next):
            return _number(*self._terms.pop())
        if _NAME.fullmatch(self._next):
            name, at = self._terms.pop()
            return Name(name, location=at)
        if self._next != "(":
            raise self._unexpected("a number")
        self._terms.pop()
        value = self._chain(0)
        if self._next != ")":
            raise self._unexpected("')'")
        self._terms.pop()
        return value

    def _unexpected(self, wanted: str) -> ModelError:
        text, at = self._terms[-1]
        found = f"not '{text[:40]}'" if text else "but the value ends"
        hint = "; write a decimal point, and no comma between keys" if text == "," else ""
        return ModelError.at(at, f"expected {wanted}, {found}{hint}")
