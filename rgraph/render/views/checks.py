"""Requirements."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

from rgraph.analysis.check import Check, Verdict
from rgraph.model.requirements import DIMENSIONS
from rgraph.render.blocks import Block, Facts, TextTable, per_hour, per_year, percent, scientific
from rgraph.render.views.base import view

_WHOLE = ("sil", "claimed_sil", "order")  # the measures that are whole numbers


@view.register
def _(result: Check) -> Iterator[Block]:
    if not result.requirements:
        yield Facts([("ok", "no errors, and no requirements")])
        return
    columns = ["", "Requirement", "Value", "Margin"]
    yield TextTable("", columns, "<<>>", map(verdict_row, result.requirements))


def verdict_row(verdict: Verdict) -> list[str]:
    text = partial(_amount, verdict.measure)
    requirement = f"{verdict.measure}({verdict.subject}) {limit_text(verdict)}"
    if math.isnan(verdict.value):
        return ["FAIL", requirement, "not assessed", "-"]
    relative = verdict.measure not in _WHOLE and verdict.limit and math.isfinite(verdict.margin)
    value = text(verdict.value)
    if verdict.lower != verdict.upper:
        value = f"{text(verdict.lower)} to {text(verdict.upper)}"
    return [
        "pass" if verdict.passed else "FAIL",
        requirement,
        value + " (band only)" * (verdict.measure == "sil"),
        percent(verdict.margin / abs(verdict.limit)) if relative else text(verdict.margin),
    ]


def limit_text(verdict: Verdict) -> str:
    return f"{verdict.comparison} {_amount(verdict.measure, verdict.limit)}"


def _amount(measure: str, value: float) -> str:
    if measure in _WHOLE:
        return f"{value:g}"
    if measure in ("frequency", "spurious_rate"):
        return per_year(value)
    return per_hour(value) if DIMENSIONS[measure] else scientific(value)
