"""The summary that `analyze` prints."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from rgraph.analysis.overview import LEADING, Overview
from rgraph.analysis.pfd import OutcomePfd, Pfd
from rgraph.render.blocks import (
    Block,
    TextTable,
    count,
    number,
    per_hour,
    percent,
    scientific,
    sil,
)
from rgraph.render.views.base import view
from rgraph.render.views.cut_sets import cut_set_table
from rgraph.render.views.outcomes import GIVEN

_FIGURES: list[tuple[str, Callable[[Pfd], object], Callable[[Pfd], str]]] = [
    ("PFDavg", lambda r: True, lambda r: scientific(r.pfd_avg)),
    ("At least", lambda r: r.method == "bounds", lambda r: scientific(r.lower)),
    ("Standard error", lambda r: r.standard_error, lambda r: scientific(r.standard_error, 2)),
    ("SIL band", lambda r: True, lambda r: sil(r.sil)),
    ("PFH", lambda r: r.pfh, lambda r: per_hour(r.pfh)),
    ("Common cause", lambda r: r.common_cause_share, lambda r: percent(r.common_cause_share)),
]


@view.register
def _(result: Overview) -> Iterator[Block]:
    if methods := [part for part in (result.exact_pfd, result.conservative_pfd) if part]:
        figures = [(name, text) for name, has, text in _FIGURES if any(map(has, methods))]
        if isinstance(result.exact_pfd, OutcomePfd):  # with findings, so it has no frequency
            kept = (each for each in figures[1:] if each[0] not in ("SIL band", "PFH"))
            figures = [(GIVEN, figures[0][1]), *kept]
        rows = [[part.method, *(text(part) for _, text in figures)] for part in methods]
        yield TextTable(
            "", ["Method", *(name for name, _ in figures)], "<" + ">" * len(figures), rows
        )
    if result.count is None and not result.cut_sets:
        return
    title = "Minimal cut sets, not counted"
    if result.count is not None:
        title = f"{count(result.count)} minimal cut set{'' if result.count == 1 else 's'}"
    if not result.cut_sets:
        yield TextTable(title, [], "", [])
    else:
        first = "smallest" if result.cut_sets[0].probability is None else "likeliest"
        if result.count is None or result.count > LEADING:
            title += f"; the {first} {len(result.cut_sets)}"
        yield cut_set_table(
            title, result.cut_sets, "Conservative" if result.conservative_pfd else "Probability"
        )
    if result.importance and result.importance.events:
        rows = [
            [number(event.fussell_vesely), event.name, event.label]
            for event in result.importance.events[:LEADING]
        ]
        title = f"Leading contributors ({result.importance.method})"
        yield TextTable(title, ["Fussell-Vesely", "Event", ""], "><<", rows)
