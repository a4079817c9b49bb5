"""From the columns of a table to the records of a fit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rgraph.api.fit_request import FitRequest
from rgraph.errors import Diagnostic, ModelError, UsageError, option
from rgraph.field_data.records import Flags, Floats, Integers, Labels, Records
from rgraph.field_data.study import COUNTS
from rgraph.formats.tables import Column, DataTable, dates, flags
from rgraph.formats.tables.heads import fold

_FAILED = ("f", "failed", "failure", "fail", "fault", "faulty", "broken")
_CENSORED = (
    *("s", "suspended", "suspension", "susp", "c", "censored", "right censored", "survived"),
    *("running", "working", "operating", "in service", "ok", "not failed", "no failure"),
)
_OUTCOMES = dict.fromkeys(_FAILED, True) | dict.fromkeys(_CENSORED, False)
_MULTIPLIERS = ("count", "quantity", "qty", "number in state")
_MOST_RECORDS = 5_000_000
_MOST_PARTS = 200
_TIMES = (1e-30, 1e30)  # outside these, squares and ratios of times would overflow


def expected_heads(request: FitRequest) -> list[str]:
    if request.model in COUNTS:
        usual = [request.exposure or "exposure", request.failures or "failures"]
    else:
        usual = [request.time or "time", request.failed or "failed"]
    named = (request.start or "start", request.end or "end", request.by, request.mode)
    return [*usual, *filter(None, named), *request.covariates, *request.categories]


class RecordReader:
    """`stated` says whether the times have a unit; `notes` say how the table was understood."""

    def __init__(self, table: DataTable, request: FitRequest) -> None:
        self._table, self._request = table, request
        self.stated = True
        self.notes: list[str] = []

    def read(self) -> Records:
        """Raises `ModelError`, with every bad cell."""
        table, request = self._table, self._request
        if request.model in COUNTS:
            failures = self._whole(self._column("failures"), 0)
        else:
            failures = self._failed().astype(np.int64)
        times = self._times(failures > 0)
        records = Records(
            times,
            failures,
            groups=self._parts(self._column("by")) if request.by else None,
            modes=self._parts(self._column("mode"), failures > 0) if request.mode else None,
            systems=self._systems() if request.model == "power-law" else None,
            covariates=dict(map(self._covariate, (*request.covariates, *request.categories))),
        )
        repeats = self._repeats()
        table.check()
        if not len(table):
            raise ModelError.at(table.location(None), "there are no records below this header")
        if records.systems:
            records = self._with_ages(records, records.systems)
        return records if repeats is None else records.select(np.arange(len(table)).repeat(repeats))

    def _column(self, argument: str, more_advice: str = "") -> Column:
        if name := getattr(self._request, argument):
            return self._table.column(name)
        advice = f"Name the column with {option(argument)}{more_advice}"
        return self._table.column(argument, advice)

    def _warn(self, message: str, column: Column, record: int | None = None) -> None:
        at = self._table.location(record, column.index or 0)
        self._table.warnings.append(Diagnostic(message, at, "warning"))

    def _failed(self) -> Flags:
        request = self._request
        if request.all_failed:
            if self._table.has("failed"):
                raise UsageError(f"{option('all_failed')} would overrule the column 'failed'")
            return np.ones(len(self._table), dtype=bool)
        all_failed = option("all_failed", True)
        column = self._column("failed", f"; if no record is censored, give {all_failed}")
        if request.failed_values:
            return self._failed_by_value(column)
        advice = f"name the value that means a failure with {option('failed_values')}"
        plain = np.isin(column.words(), ["", *_OUTCOMES], invert=True)
        is_reversed = any(stem in fold(column.head.name) for stem in ("cens", "susp", "surviv"))
        if is_reversed and plain.any():
            column.reject([plain.argmax()], f"may mean the reverse under this head; {advice}")
        return column.flags(_OUTCOMES, advice=advice)

    def _failed_by_value(self, column: Column) -> Flags:
        column.demand_filled()
        words, wanted = column.words(), set(map(flags.word, self._request.failed_values))
        for word in sorted(wanted - set(words)):
            self._warn(f"no record has the value '{word}'", column)
        if others := sorted(set(words) - wanted):
            shown = ", ".join(f"'{word}'" for word in others[:20])
            self.notes.append(f"Taken as censored: {shown}{' and more' * (len(others) > 20)}.")
        return np.array([word in wanted for word in words], dtype=bool)

    def _times(self, failed: Flags) -> Floats:
        request = self._request
        argument = "exposure" if request.model in COUNTS else "time"
        named = getattr(request, argument) or self._table.has(argument)
        defaults = [self._date_head("start"), self._date_head("end")]
        if request.start or request.end or request.until or (not named and all(defaults)):
            column, times = self._between_dates(failed, defaults)
            sign = "comes before the start"
        else:
            dated = f", or those of dates with {option('start')} and {option('end')}"
            column = self._column(argument, dated)
            times, self.stated = column.durations(need_unit=False)
            sign = "is a negative time"
        column.reject(np.flatnonzero(times < 0), sign)
        extreme = (times > _TIMES[1]) | ((times > 0) & (times < _TIMES[0]))
        column.reject(np.flatnonzero(extreme), "is outside the range of real times")
        if request.model == "oreda":
            column.reject(np.flatnonzero(times == 0), "leaves no time in service")
        elif request.model in ("weibull", "lognormal", "power-law", "rate") and not request.gaps:
            reason = f"makes a failure at time 0, which the model '{request.model}' cannot have"
            column.reject(np.flatnonzero(failed & (times == 0)), reason)
        elif request.model == "best" and len(dead := np.flatnonzero(failed & (times == 0))):
            rows = ", ".join(map(self._table.row_name, dead[:5].tolist()))
            rows += f" and {len(dead) - 5:,} more" if len(dead) > 5 else ""
            self._warn(
                f"a failure at time 0, in {rows}, "
                "rules out the Weibull and the lognormal fit, however well they suit the other "
                "records; give its real time, or leave out units that were dead on arrival",
                column,
                int(dead[0]),
            )
        return times

    def _date_head(self, name: str) -> str | None:
        return next((head for head in (name, f"{name} date") if self._table.has(head)), None)

    def _between_dates(self, failed: Flags, defaults: list[str | None]) -> tuple[Column, Floats]:
        request = self._request
        start, end = (
            self._table.column(default) if default and not given else self._column(argument)
            for argument, given, default in zip(
                ("start", "end"), (request.start, request.end), defaults, strict=True
            )
        )
        first, last = self._table.dates(start, end, optional=True)
        start.demand_filled()
        is_open = end.empty()
        may_be_open = ~failed | (request.model in COUNTS)
        end.demand_filled(~may_be_open)
        if request.until:
            last[is_open] = self._until(request.until)
            late = np.flatnonzero(is_open & (first > last))
            start.reject(late, f"comes after {option('until', request.until)}")
            last[late] = np.nan
        else:
            until = option("until", "DATE")
            advice = f"for units still in service, give the date of the records with {until}"
            end.demand_filled(may_be_open & (np.cumsum(is_open & may_be_open) == 1), advice)
        return end, last - first

    def _until(self, text: str) -> float:
        found = set(dates.readings(str(text)).values())
        if len(found) != 1:
            raise UsageError(f"write {option('until')} as 2024-12-31, not '{text}'")
        return dates.hours_since_1970(found.pop())

    def _whole(self, column: Column, least: int) -> Integers:
        if column.head.unit and column.index is not None:
            self._table.complain(None, column.index, "a count has no unit, but this head has one")
        values = column.numbers()
        good = (values >= least) & (values < 1e12) & (values == np.floor(values))
        bad = np.flatnonzero(~good & ~np.isnan(values))
        column.reject(bad, f"is not a count: a whole number from {least}")
        return np.where(good, values, least).astype(np.int64)

    def _repeats(self) -> Integers | None:
        request = self._request
        if request.count:
            repeats = self._whole(self._column("count"), 0)
            if not 0 < repeats.sum() <= _MOST_RECORDS:
                self._table.check()
                raise UsageError(f"the counts must add up to between 1 and {_MOST_RECORDS:,} units")
            return repeats
        for index, head in enumerate(self._table.heads):
            is_used = any(map(head.answers, expected_heads(request)))
            if any(map(head.answers, _MULTIPLIERS)) and not is_used and request.model not in COUNTS:
                advice = option("count", head.text)
                message = f"each row counts once; if it stands for several units, give {advice}"
                self._warn(message, self._table.column_at(index))
        return None

    def _labels(self, column: Column, needed: Flags | bool = True) -> Labels:
        """Values that differ only in case or spacing are one."""
        column.demand_filled(needed)
        texts = column.texts(optional=True)
        if not isinstance(needed, bool):
            texts = [text if need else "" for text, need in zip(texts, needed, strict=True)]
        spellings: dict[str, str] = {}
        names = {}
        for text in dict.fromkeys(filter(None, texts)):
            names[text] = spellings.setdefault(" ".join(text.casefold().split()), text)
            if names[text] != text and len(names) - len(spellings) <= 10:
                self._warn(f"'{text}' is taken to be '{names[text]}'", column, texts.index(text))
        order = tuple(sorted(spellings.values(), key=str.casefold))
        codes = {name: code for code, name in enumerate(order)}
        return Labels(np.array([codes[names[t]] if t else -1 for t in texts], np.int64), order)

    def _parts(self, column: Column, needed: Flags | bool = True) -> Labels:
        labels = self._labels(column, needed)
        if len(labels.names) > _MOST_PARTS and column.index is not None:
            message = f"{len(labels.names):,} different values; the limit is {_MOST_PARTS} parts"
            self._table.complain(None, column.index, message)
        return labels

    def _covariate(self, name: str) -> tuple[str, Floats | Labels]:
        column = self._table.column(name)
        if name in self._request.categories or not column.is_numeric():
            return column.head.text, self._labels(column)
        values = column.numbers()
        column.reject(np.flatnonzero(np.abs(values) > _TIMES[1]), "is too large")
        return column.head.text, values

    def _systems(self) -> Labels:
        if self._request.system or self._table.has("system"):
            return self._labels(self._column("system"))
        if self._request.by:
            self.notes.append("There is no column 'system', so each group is one system.")
            return self._labels(self._column("by"))
        self.notes.append("There is no column 'system', so all the records are of one system.")
        return Labels(np.zeros(len(self._table), np.int64), ("",))

    def _with_ages(self, records: Records, systems: Labels) -> Records:
        table, request = self._table, self._request
        order = np.argsort(systems.codes, kind="stable")
        same = np.diff(systems.codes[order]) == 0
        if groups := records.groups:
            for record in order[1:][same & (np.diff(groups.codes[order]) != 0)]:
                self._column("by").reject([record], "is not the group of this system's other rows")
            table.check()
        if request.gaps:
            ages = np.empty(len(order))
            runs = np.split(records.times[order], np.flatnonzero(~same) + 1)
            ages[order] = np.concatenate([np.cumsum(run) for run in runs])
            return replace(records, times=ages)
        steps = np.diff(records.times[order])
        if (same & (steps < 0)).any() and (same & (steps > 0)).any():
            record = int(order[1:][same & (steps < 0)].min())
            self._warn(
                f"the time in {table.row_name(record)} is less than the system's one before; all "
                f"were taken as ages. If they are times between failures, give "
                f"{option('gaps', True)}",
                table.column_at(0),
                record,
            )
        return records
