"""What a fit gives."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import InitVar, dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from rgraph.field_data.records import Records, Settings
from rgraph.result_base import Result, record

if TYPE_CHECKING:
    from rgraph.field_data.life_law import LifeLaw


class Basis(NamedTuple):
    """The records and the fitted law, for plots and `.rg` text. They stay out of JSON."""

    records: Records
    settings: Settings
    law: LifeLaw | None = None


@dataclass(frozen=True)
class Significance:
    """A small `p_value` speaks against "no difference" or "no trend"."""

    statistic: float
    degrees_of_freedom: int | None
    p_value: float


@dataclass(frozen=True)
class FittedPoint:
    time: float
    reliability: float | None
    lower: float | None
    upper: float | None
    hazard: float | None = None


@dataclass(frozen=True, kw_only=True)
class Fit(Result):
    """A fit to all the records, and to each of their parts.

    Attributes:
        data: the name of the table.
        unit: "h"; or None if the table states no unit, and times and rates are in its own.
        exposure: the total time in service.
        limits: for each figure that has them, the lower and upper limit at `confidence`.
        groups: a fit to each group's records. `log_rank` tests whether their lives differ.
        modes: a fit to each failure mode, with the other modes censored.
    """

    model: str
    data: str
    unit: str | None
    group: str | None = None
    mode: str | None = None
    records: int
    failures: int
    exposure: float
    confidence: float
    limits: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    log_rank: Significance | None = None
    groups: tuple[Fit, ...] = field(default=(), repr=False)
    modes: tuple[Fit, ...] = field(default=(), repr=False)
    _basis: InitVar[Basis | None] = None

    def __post_init__(self, _basis: Basis | None) -> None:
        object.__setattr__(self, "_basis", _basis)  # not a field, so as to stay out of JSON

    @property
    def basis(self) -> Basis:
        found: Basis = vars(self)["_basis"]
        return found

    def parts(self) -> Iterator[Fit]:
        """This fit, and then those of its modes and groups."""
        yield self
        for part in (*self.modes, *self.groups):
            yield from part.parts()

    def rows(self) -> Iterable[dict[str, Any]]:
        """For each part, one row of figures with their limits, or else the rows of its table."""
        rows = [row for part in self.parts() for row in part._own_rows()]
        used = {key for row in rows for key, value in row.items() if value is not None}
        keys = [key for key in dict.fromkeys(key for row in rows for key in row) if key in used]
        return [{key: row.get(key) for key in keys} for row in rows]

    def _own_rows(self) -> list[dict[str, Any]]:
        whose = {"group": self.group, "mode": self.mode}
        if self.table is not None:
            return [whose | record(row) for row in getattr(self, self.table)]
        row: dict[str, Any] = dict(whose)
        for key, value in self.figures().items():
            row[key] = value
            if key in self.limits:
                row[f"{key}_lower"], row[f"{key}_upper"] = self.limits[key]
        return [row]


def common(records: Records, settings: Settings, law: LifeLaw | None = None) -> dict[str, Any]:
    """The fields that every fit fills alike."""
    return {
        "name": settings.name,
        "exact": False,
        "data": settings.data,
        "unit": settings.unit,
        "records": len(records.times),
        "failures": records.count,
        "exposure": records.exposure(),
        "confidence": settings.confidence,
        "_basis": Basis(records, settings, law),
    }
