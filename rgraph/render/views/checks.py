"""Requirements."""

from __future__ import annotations

import math
from collections.abc import Iterator

from rgraph.analysis.check import Check, Verdict
from rgraph.model.requirements import DIMENSIONS
from rgraph.model.units import HOURS
from rgraph.render.blocks import Block, Facts, Table, per_hour, percent, scientific
from rgraph.render.views.base import view


@view.register
def _(result: Check) -> Iterator[Block]:
    if not result.requirements:
        yield Facts([("ok", "no errors, and no requirements")])
        return
    columns = ["", "Requirement", "Value", "Margin"]
    yield Table("", columns, "<<>>", map(verdict_row, result.requirements))


def verdict_row(verdict: Verdict) -> list[str]:
    whole = verdict.measure in ("sil", "order")

    def text(value: float) -> str:
        if verdict.measure == "frequency":
            return f"{scientific(value * HOURS['y'])} /y"
        if whole:
            return f"{value:g}"
        return per_hour(value) if DIMENSIONS[verdict.measure] else scientific(value)

    relative = not whole and verdict.limit and math.isfinite(verdict.margin)
    return [
        "pass" if verdict.passed else "FAIL",
        f"{verdict.measure}({verdict.subject}) {verdict.comparison} {text(verdict.limit)}",
        text(verdict.value)
        if verdict.lower == verdict.upper
        else f"{text(verdict.lower)} to {text(verdict.upper)}",
        percent(verdict.margin / verdict.limit) if relative else text(verdict.margin),
    ]
