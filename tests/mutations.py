"""Seeded damage to `.rg` text and to tables, and what a damaged model is put through."""

import math
import random
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import is_dataclass

import rgraph
from rgraph.api.analyze import analyzed_names
from rgraph.formats.rg.formatter import format_bytes
from rgraph.render.terminal import result_lines
from rgraph.result_base import record

_TOKEN = re.compile(r'"[^"\n]*"|`[^`\n]*`|\d[\d.]*(?:e[-+]?\d+)?|[\w.]+|<?->|\s+|.')
_NUMBERS = (
    *("0", "-0", "-1", "1", "2", "0.5", "1e-3", "1e3", "1e9", "1e-30", "1e30", "1e-300", "1e300"),
    *("1e308", "1e999", "5e-324", "1e-999", "0.9999999999999999", "9" * 400, "1,5", "1.", "\u0663"),
)
_VALUES = (*_NUMBERS, "(1/0)", "(0^-1)", "((-1)^0.5)", "log(0)", "exp(999)", "[]", "[1, 2]", '"1"')
_UNITS = ("h", "min", "y", "mo", "%", "FIT", "/h", "/y", "/1e6h", "/1e999h", "/1e-999h", "/0h", "")
_STRAYS = (*'(){}[]=,:~@`"\\#\n\t\x1b\xa0\u2028\u202e', "``", "not", "true", "by", "->", "in")
_CHOICES = ('"stay"', '"shutdown"', '"trip"', '"drop"', '"high"', '"2H"', '"A"', '"B"', '""')
_UNASSESSED = ("value", "margin", "lower", "upper")  # NaN in a requirement that lacks data
_CELLS = (
    *_NUMBERS,
    *("", " ", "nan", "inf", "-inf", "#N/A", "=1/0", "5%", "1 y", "1e308 y", "1e308 /min", "1/0"),
    *("2020-02-30", "0001-01-01", "9999-12-31 23:59", "1/2/2020", "yes", '"', "`", "a\nb", "²"),
)


def mutated_text(text, seed):
    """Most changes are to numbers, since those get past the parser."""
    rng = random.Random(seed)
    text = re.sub(r"(?m)^\s*#.*\n", "", text)
    for _ in range(rng.choice((1, 1, 2, 3))):
        if rng.random() < 0.2:
            text = "\n".join(_shuffled(text.split("\n"), rng))
            continue
        tokens = _TOKEN.findall(text)
        numbers = [i for i, token in enumerate(tokens) if token[0].isdigit()]
        units = [i for i, token in enumerate(tokens) if token in _UNITS]
        names = [i for i, token in enumerate(tokens) if token[0].isalpha()]
        options = [i for i, token in enumerate(tokens) if token in _CHOICES]
        places, choices = rng.choice(
            [(numbers, _NUMBERS)] * 4
            + [(numbers, _VALUES), (units, _UNITS), (range(len(tokens)), _STRAYS)]
            + [(names, [tokens[i] for i in names])] * 2
            + [(options, _CHOICES)] * 2 * bool(options)
            + [((), ())]
        )
        if places:
            tokens[rng.choice(places)] = rng.choice(choices)
        text = "".join(tokens if places else _shuffled(tokens, rng))
    return text


def mutated_rows(rows, seed):
    rng = random.Random(seed)
    rows = [list(row) for row in rows]
    for _ in range(rng.choice((1, 1, 2, 4))):
        row, chance = rng.choice(rows[:1] + rows[:8] + rows), rng.random()
        if chance < 0.1:
            rows = _shuffled(rows, rng) or [[]]
        elif chance < 0.2 or not row:
            row[:] = _shuffled(row or [""], rng)
        elif chance < 0.3:
            column = rng.randrange(len(row))
            cell = rng.choice(_CELLS)
            for other in rows[1:]:
                other[column : column + 1] = [cell]
        elif chance < 0.4:
            row[rng.randrange(len(row))] += rng.choice((" ({})", " {}")).format(rng.choice(_UNITS))
        else:
            row[rng.randrange(len(row))] = rng.choice(rng.choice((_CELLS, _CELLS, rows[-1] or "x")))
    return rows


def _shuffled(items, rng):
    """One item is lost, doubled or moved, or the end is cut off."""
    at, to = rng.randrange(len(items)), rng.randrange(len(items))
    rest = items[:at] + items[at + 1 :]
    doubled, moved = ([*some[:to], items[at], *some[to:]] for some in (items, rest))
    return rng.choice((rest, rest, doubled, moved, items[: at + 1]))


def formatted(text):
    with suppress(rgraph.ModelError):
        once = format_bytes(text.encode(), "model.rg")
        assert format_bytes(once, "model.rg") == once


def analysed(model):
    """The number of subjects that gave a result. Any other must be refused."""
    solved = 0
    for top in analyzed_names(model)[:4]:
        with suppress(rgraph.RgraphError):
            lacking = ["probability"] * (top in model.names("frequency_total"))
            assert_sound(rgraph.analyze(model, top=top, time_limit=5), lacking)
            solved += 1
    for top in model.names("sif")[:2]:
        with suppress(rgraph.RgraphError):
            assert_sound(rgraph.verify(model, top=top, time_limit=5), _UNASSESSED)
    return solved


def assert_sound(result, unassessed=()):
    assert list(result_lines(result))
    pending = [("", result)]
    while pending:
        key, value = pending.pop()
        if isinstance(value, float):
            assert not math.isnan(value) or key in unassessed, key
            assert key not in ("probability", "pfd_avg") or not (value < 0 or value > 1 + 1e-9), key
        elif key != "warnings" and (is_dataclass(value) or isinstance(value, Mapping)):
            pending += (record(value) if is_dataclass(value) else value).items()
        elif key != "warnings" and isinstance(value, Sequence) and not isinstance(value, str):
            pending += [(key, item) for item in value]
