"""What a spreadsheet's number format says about the number in a cell (ECMA-376, 18.8.31)."""

from __future__ import annotations

import operator
import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from rgraph.formats.tables.grid import FormattedNumber
from rgraph.formats.tables.heads import read_unit

# Quoted text, an escaped character, padding, a bracket, a keyword, or any one character.
_TOKEN = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|General|[eE][+-](?=[0#?])|.', re.I | re.S)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*([+-]?\d*\.?\d+(?:[eE][+-]?\d+)?)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    ">": operator.gt,
    ">=": operator.ge,
    "<>": operator.ne,
}
_POWER_OF_TEN = re.compile(r"(?:[eE]|[x×*·] ?10\^)([+-]?\d{1,2})\s*(.*)")
_UNREAD_SCALES = ("‰", "ppm")  # kept as the cell's unit, so that they are refused


class _Section(NamedTuple):
    """One of a format's parts between semicolons. `text` is what it prints beside the digits."""

    condition: tuple[str, float] | None
    is_percent: bool
    divisor: int
    text: str


def formatted(value: float, number_format: str) -> float:
    """The number, with the unit and the scale that its format shows, if there are any.

    >>> [str(formatted(0.05, code)) for code in ("0%", '0.00"%"', r"0.00\\ \\d", "0.0E+00")]
    ['5%', '0.05%', '0.05 d', '0.05']
    """
    section = _section_for(value, _sections(number_format))
    text, shown = section.text, Decimal(repr(value))
    if power := _POWER_OF_TEN.fullmatch(text):
        shown, text = shown.scaleb(int(power[1])), power[2]
        value = float(shown)
    unit = text if read_unit(text) or text in _UNREAD_SCALES else ""
    names_divisor = (text, section.divisor) in (("k", 10**3), ("K", 10**3), ("M", 10**6))
    if not (unit or section.is_percent or names_divisor) and any(map(str.isalpha, text)):
        return FormattedNumber(value, float(shown / section.divisor), "", section.divisor, text)
    if section.is_percent and not unit:
        return FormattedNumber(value, float(shown * 100), "%")
    if unit or section.divisor > 1:
        return FormattedNumber(value, float(shown / section.divisor), unit, section.divisor)
    return value


def _section_for(value: float, sections: tuple[_Section, ...]) -> _Section:
    """With no conditions, the sections are for positive numbers, negative ones and zero."""
    if not any(section.condition for section in sections):
        index = 1 if value < 0 else 2 if value == 0 else 0
        return sections[index if index < len(sections) else 0]
    for section in sections:
        condition = section.condition
        if condition is None or _COMPARISONS[condition[0]](value, condition[1]):
            return section
    return _section([])


@lru_cache(maxsize=256)
def _sections(number_format: str) -> tuple[_Section, ...]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return tuple(map(_section, parts[:3]))  # a fourth is for text


def _section(tokens: list[str]) -> _Section:
    conditions = [(m[1], float(m[2])) for m in map(_CONDITION.fullmatch, tokens) if m]
    digits = [i for i, token in enumerate(tokens) if token.lower() in ("0", "#", "?", "general")]
    before, after = (tokens[: digits[0]], tokens[digits[-1] + 1 :]) if digits else ([], [])
    # Each comma that ends the whole part or the decimals divides by a thousand.
    code = "".join(token if len(token) == 1 else " " for token in tokens)
    commas = sum(map(len, re.findall(r"(?<=[0#?.]),+(?![0#?,])", code)))
    text = _printed(after).lstrip(".") or _printed(before)
    return _Section(next(iter(conditions), None), "%" in tokens, 1000**commas, text)


def _printed(tokens: list[str]) -> str:
    def text(token: str) -> str:
        match token[0]:
            case '"':
                return token[1:-1]
            case "\\":
                return token[1:]
            case "[":  # a currency such as [$h-409] may be any text
                return token[2:-1].partition("-")[0] if token.startswith("[$") else ""
            case "_" | "*" | "," | "%":
                return ""
        return token

    return "".join(map(text, tokens)).strip(" \u00a0()[]")
