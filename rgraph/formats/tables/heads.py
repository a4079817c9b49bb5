"""Column heads: the name in them, and the unit."""

from __future__ import annotations

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from rgraph.model import units

_SECONDS = ("s", "sec", "secs", "second", "seconds")
_MULTIPLES = {"k": 1e3, "thousand": 1e3, "mill": 1e6, "million": 1e6, "billion": 1e9}
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−", "0123456789--")
_UNIT = re.compile(
    r"(?P<per>(?:1|failures?|f)? ?(?:/|per ) ?)?"
    r"(?:(?:[x×] ?)?(?P<multiple>(?:1e|10\^)[+-]?\d{1,2}|10+|1(?:[, ]000)+|"
    r"(?:k|thousand|million|mill|billion)(?= ))(?:s? of)? ?)?"
    r"(?P<late>/ ?|per )?(?P<word>[a-z]+)\.?(?P<inverse>\^?-1)?"
)
_BRACKETS = re.compile(r"(.*?)[(\[{]([^()\[\]{}]*)[)\]}][\s:*]*")
_WIDE_BRACKETS = str.maketrans("（）［］【】", "()[][]")
_WORD_START = re.compile(r"(?<![^\s,/])(?=\S)|(?=/)")
_LONGEST_HEAD = 200  # anything longer is prose, and has no unit
# At the end of a name, these more likely mean "minimum", "variant A", "fitted" and so on.
_DOUBTFUL = ("min", "a", "s", "sec", "second", "fit", "fits", "w")


class Unit(NamedTuple):
    """A number in this unit, times `factor`, is in hours to the power `dimension`."""

    factor: float
    dimension: int

    def agrees(self, other: Unit) -> bool:
        return self.dimension == other.dimension and math.isclose(self.factor, other.factor)


class Head(NamedTuple):
    """`name` is `text` without its unit. A unit in brackets is `marked`; a last word is not."""

    text: str
    name: str
    unit: Unit | None = None
    marked: bool = False

    def answers(self, name: str) -> bool:
        return fold(name) in (fold(self.text), fold(self.name))


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """A name without case, spaces and punctuation."""
    folded = unicodedata.normalize("NFKC", text).casefold()
    return "".join(filter(str.isalnum, folded)) or folded.strip()


@lru_cache(maxsize=256)
def read_unit(text: str) -> Unit | None:
    """
    >>> read_unit("Days"), read_unit("per 10^6 hours"), read_unit("bar")
    (Unit(factor=24.0, dimension=1), Unit(factor=1e-06, dimension=-1), None)
    """
    text = re.sub(r"10(?=[⁰¹²³⁴⁵⁶⁷⁸⁹⁻])", "10^", text).translate(_SUPERSCRIPTS)
    text = " ".join(text.lower().split()).removeprefix("in ")
    if text in ("%", "percent"):
        return Unit(0.01, units.NUMBER)
    if text in ("fit", "fits"):
        return Unit(1e-9, units.RATE)
    if not (match := _UNIT.fullmatch(text)):
        return None
    hours = units.HOURS.get(units.intended_unit(match["word"]) or "")
    hours = 1 / 3600 if match["word"] in _SECONDS else hours
    if hours is None or sum(map(bool, match.group("per", "late", "inverse"))) > 1:
        return None
    written = match["multiple"] or "1"
    multiple = _MULTIPLES.get(written) or float(re.sub("[, ]", "", written).replace("10^", "1e"))
    if match["per"]:
        return Unit(1 / (multiple * hours), units.RATE)
    if match["late"] or match["inverse"]:  # as in "1e-6/h"
        return Unit(multiple / hours, units.RATE)
    return Unit(multiple * hours, units.TIME)


def has_multiple(text: str) -> bool:
    """Whether a head or a unit counts in thousands or the like, as "time (1000 h)" does."""
    return re.search(rf"1e|10|1[, ]000|\b({'|'.join(_MULTIPLES)})s?\b", text.lower()) is not None


def read_head(text: str) -> Head:
    """
    >>> [(head.name, head.unit.factor) for head in map(read_head, ["Time (d)", "mttf_years"])]
    [('Time', 24.0), ('mttf', 8760.0)]
    """
    text = " ".join(text.split())
    if len(text) > _LONGEST_HEAD:
        return Head(text, text)
    if match := _BRACKETS.fullmatch(text.translate(_WIDE_BRACKETS)):
        name = match[1].strip() or text
        return Head(text, name, read_unit(match[2]), marked=True)
    spaced = text.replace("_", " ")
    for start in _WORD_START.finditer(spaced):
        name, tail = spaced[: start.start()].rstrip(" ,"), spaced[start.start() :].strip()
        unit = read_unit(tail) if tail.lower() not in _DOUBTFUL or tail == "FIT" else None
        if unit:
            # After a figure that is no part of it, as in "rate x 5/h", a unit is not the whole.
            return Head(text, text) if name[-1:].isdigit() else Head(text, name or text, unit)
    return Head(text, text)
