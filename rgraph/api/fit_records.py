"""From the columns of a table to the records of a fit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rgraph.api import fit_inspections as inspections
from rgraph.api.fit_inspections import Ages
from rgraph.api.fit_request import FitRequest
from rgraph.errors import Diagnostic, ModelError, UsageError, option
from rgraph.field_data.records import Flags, Floats, Integers, Labels, Records
from rgraph.field_data.study import COUNTS
from rgraph.formats.tables import Column, DataTable, dates, flags
from rgraph.formats.tables.grid import letters
from rgraph.formats.tables.heads import fold

_FAILED = ("f", "failed", "failure", "fail", "fault", "faulty", "broken")
_CENSORED = (
    *("s", "suspended", "suspension", "susp", "c", "censored", "right censored", "survived"),
    *("running", "working", "operating", "in service", "ok", "not failed", "no failure"),
)
_OUTCOMES = dict.fromkeys(_FAILED, True) | dict.fromkeys(_CENSORED, False)
# Beside a last good test, "left" cannot mean that the unit left the study.
_CENSORING = dict.fromkeys(
    (*inspections.LEFT, *inspections.INTERVAL, *inspections.EXACT), True
) | dict.fromkeys(("right", "right-censored"), False)
_MULTIPLIERS = ("count", "quantity", "qty", "number in state")
_MEANINGS = {
    "last_good": "the last time at which each unit was seen working",
    "entry": "the age at which each unit came under observation",
    "time": "the time at which each failure was found",
    "failed": "whether each unit failed",
    "count": "the number of units in each row",
}
_MOST_RECORDS = 5_000_000
_MOST_PARTS = 200
_TIMES = (1e-30, 1e30)  # outside these, squares and ratios of times would overflow


def expected_heads(request: FitRequest) -> list[str]:
    if request.model in COUNTS:
        usual = [request.exposure or "exposure", request.failures or "failures"]
    else:
        usual = [request.time or "time", request.failed or "failed"]
    named: tuple[str | None, ...] = (
        request.start or "start",
        request.end or "end",
        request.by,
        request.mode,
    )
    named += (request.last_good, request.entry)
    return [*usual, *filter(None, named), *request.covariates, *request.categories]


class RecordReader:
    """`stated` says whether the times have a unit; `notes` say how the table was understood."""

    def __init__(self, table: DataTable, request: FitRequest) -> None:
        self._table, self._request = table, request
        self.stated = True
        self.notes: list[str] = []
        self._used: set[int | None] = set()
        self._ignored = {table.column(name).index for name in request.ignore}
        self._defaults: dict[str, str] = {}  # the head that stands in for an argument
        self._words = [""] * len(table)  # of the column `failed`

    def read(self) -> Records:
        """Raises `ModelError`, with every bad cell."""
        table, request = self._table, self._request
        if request.model in COUNTS:
            failures = self._whole(self._column("failures"), 0)
        else:
            self._find_defaults()
            failures = self._failed().astype(np.int64)
        time, last_good, entry = self._times(failures > 0)
        good, times = inspections.failure_windows(time, last_good, entry, failures > 0, self._words)
        entries = inspections.check_entry(entry, good, times, failures > 0) if entry else None
        records = Records(
            times,
            failures,
            last_good=good if (good < times).any() else None,
            entries=np.minimum(entries, good) if entries is not None and entries.any() else None,
            groups=self._parts(self._column("by")) if request.by else None,
            modes=self._parts(self._column("mode"), failures > 0) if request.mode else None,
            systems=self._systems() if request.model == "power-law" else None,
            covariates=dict(map(self._covariate, (*request.covariates, *request.categories))),
        )
        repeats = self._repeats()
        table.check()
        if not len(table):
            raise ModelError.at(table.location(None), "there are no records below this header")
        if last_good and len(early := np.flatnonzero(times < time.values)):
            self._warn(
                f"in {table.row_name(int(early[0]))} and any like it ({len(early):,} in all), "
                "a unit that has not failed is censored at its last good test, not at the later "
                f"'{time.column.head.text}': a hidden failure since then would not be known",
                last_good.column,
                int(early[0]),
            )
        if records.systems:
            if not records.incompleteness():
                records = self._with_ages(records, records.systems)
        elif repeats is not None:
            records = records.select(np.arange(len(table)).repeat(repeats))
        if request.model not in COUNTS:
            self._doubt(records, time.column)
        return records

    def unused(self) -> list[str]:
        """The columns that hold something, and were not read."""
        return [
            f"'{head.text}'" if head.text else f"{letters(index)} (no head)"
            for index, head in enumerate(self._table.heads)
            if index not in self._used and (head.text or any(self._table.cells(index)))
        ]

    def _given(self, argument: str) -> str | None:
        return getattr(self._request, argument) or self._defaults.get(argument)

    def _find_defaults(self) -> None:
        """Take up the columns whose heads say that they hold a last good test or an entry."""
        table, request = self._table, self._request
        named = [*expected_heads(request), *filter(None, (request.count, request.system))]

        def free(*names: str) -> Column | None:
            for index, head in enumerate(table.heads):
                is_taken = index in self._ignored or any(map(head.answers, named))
                if not is_taken and any(map(head.answers, names)):
                    return table.column_at(index)
            return None

        def take(argument: str, column: Column | None) -> None:
            if column and not self._given(argument):
                self._defaults[argument] = column.head.text
                meaning = _MEANINGS[argument]
                self.notes.append(f"The column '{column.head.text}' was read as {meaning}.")

        take("last_good", free(*inspections.LAST_GOOD_HEADS))
        if not (self._is_dated() or table.has("time")) and table.has("lower"):
            take("time", free("upper"))
        if any(
            h.answers("upper") and h.answers(self._given("time") or "time") for h in table.heads
        ):
            take("last_good", free("lower"))
        if (entry := free(*inspections.ENTRY_HEADS)) and self._holds_ages(entry):
            take("entry", entry)
        if self._given("last_good"):
            if not (request.all_failed or table.has("failed")):
                take("failed", free("event", "status"))
            if request.model != "power-law":
                take("count", free("count"))

    def _holds_ages(self, column: Column) -> bool:
        """A bare "entry" may as well be the number of a row, or the day on which it was typed."""
        if self._is_dated() or not column.is_numeric():
            return False
        if column.head.unit or not column.head.answers("entry"):
            return True
        time = self._given("time") or "time"
        if any(head.unit for head in self._table.heads if head.answers(time)):
            return False
        words = column.words()
        return not (all(map(str.isdecimal, words)) and (np.diff(list(map(int, words))) > 0).all())

    def _doubt(self, records: Records, time: Column) -> None:
        """Warn of each sign that the records are not what they were taken for."""
        table = self._table
        has_last_good, has_entry = bool(self._given("last_good")), bool(self._given("entry"))
        advice = inspections.exact_times_advice()
        warned = len(table.warnings)
        for index, head in enumerate(table.heads):
            if index not in self._used | self._ignored:
                column = table.column_at(index)
                doubt = inspections.doubt_of_head(head, has_last_good, has_entry)
                texts = {cell.casefold() for cell in column.cells if isinstance(cell, str)}
                if not (doubt or has_last_good) and self._says_censored(list(texts)):
                    doubt = advice
                if doubt:
                    self._warn(
                        f"the column '{head.text}' was not used, and {doubt}. If the column has "
                        f"no such meaning, give {option('ignore', head.text)}",
                        column,
                    )
        if has_last_good or not records.count or len(table.warnings) > warned:
            return
        if self._says_censored(self._words) and not records.has_intervals:
            self._warn(f"some records are marked as left- or interval-censored, but {advice}", time)
        elif inspections.doubt_of_head(time.head, False, True):
            self._warn(f"the head '{time.head.text}' suggests a test, but {advice}", time)
        elif not records.has_intervals and inspections.on_test_days(records):
            self._warn(f"the failures heap up at evenly spaced ages, but {advice}", time)

    def _says_censored(self, words: list[str]) -> bool:
        """Alone or beside "right", "left" may be a side; in the column `failed` it is not."""
        marks = {*inspections.INTERVAL, *inspections.LEFT_CENSORED}
        return not marks.isdisjoint(words) or (words is self._words and "left" in words)

    def _named(self, name: str, advice: str = "") -> Column:
        column = self._table.column(name, advice)
        if column.index is not None and column.index in self._ignored:
            raise UsageError(f"the fit needs the column '{name}', which {option('ignore')} names")
        self._used.add(column.index)
        return column

    def _column(self, argument: str, more_advice: str = "") -> Column:
        if name := self._given(argument):
            return self._named(name)
        return self._named(argument, f"Name the column with {option(argument)}{more_advice}")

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
        self._words = column.words()
        if request.failed_values:
            return self._failed_by_value(column)
        advice = f"name the value that means a failure with {option('failed_values')}"
        outcomes = _OUTCOMES | dict.fromkeys(inspections.LEFT_CENSORED, True)
        if self._given("last_good"):
            outcomes |= _CENSORING
        elif self._says_censored([w for w in self._words if w not in inspections.LEFT_CENSORED]):
            advice = f"for intervals, name the column of their starts with {option('last_good')}"
        plain = np.isin(self._words, ["", *outcomes], invert=True)
        is_reversed = any(stem in fold(column.head.name) for stem in ("cens", "susp", "surviv"))
        if is_reversed and plain.any():
            column.reject([plain.argmax()], f"may mean the reverse under this head; {advice}")
        return column.flags(outcomes, advice=advice)

    def _failed_by_value(self, column: Column) -> Flags:
        column.demand_filled()
        words, wanted = column.words(), set(map(flags.word, self._request.failed_values))
        for word in sorted(wanted - set(words)):
            self._warn(f"no record has the value '{word}'", column)
        if self._given("last_good"):
            lost = [_CENSORING.get(word, False) and word not in wanted for word in words]
            column.reject(
                np.flatnonzero(lost), f"is a failure, but {option('failed_values')} omits it"
            )
        if others := sorted(set(words) - wanted):
            shown = ", ".join(f"'{word}'" for word in others[:20])
            self.notes.append(f"Taken as censored: {shown}{' and more' * (len(others) > 20)}.")
        return np.array([word in wanted for word in words], dtype=bool)

    def _is_dated(self) -> bool:
        request = self._request
        argument = "exposure" if request.model in COUNTS else "time"
        named = self._given(argument) or self._table.has(argument)
        has_dates = self._date_head("start") and self._date_head("end")
        return bool(request.start or request.end or request.until or (not named and has_dates))

    def _times(self, failed: Flags) -> tuple[Ages, Ages | None, Ages | None]:
        """The time of each record, and any last good test and entry."""
        request = self._request
        more = {name: self._column(name) for name in ("last_good", "entry") if self._given(name)}
        if self._is_dated():
            column, times, ages = self._between_dates(failed, more)
            sign = "comes before the start"
        else:
            dated = f", or those of dates with {option('start')} and {option('end')}"
            column = self._column("exposure" if request.model in COUNTS else "time", dated)
            times, self.stated = column.durations(optional="last_good" in more, need_unit=False)
            ages = {name: self._durations(other, column) for name, other in more.items()}
            sign = "is a negative time"
        found = {name: Ages(more[name], values) for name, values in ages.items()}
        if len({one.index for one in (column, *more.values())}) <= len(more):
            self._table.check()
            raise UsageError(
                "the time, the last good test and the entry each need their own column"
            )
        for one, values in (Ages(column, times), *found.values()):
            one.reject(np.flatnonzero(values < 0), sign)
            extreme = (values > _TIMES[1]) | ((values > 0) & (values < _TIMES[0]))
            one.reject(np.flatnonzero(extreme), "is outside the range of real times")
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
        return Ages(column, times), found.get("last_good"), found.get("entry")

    def _durations(self, column: Column, time: Column) -> Floats:
        values, stated = column.durations(optional=True, need_unit=False)
        if stated != self.stated and (values > 0).any() and time.index is not None:
            bare, other = (time, column) if stated else (column, time)
            message = f"it has no unit, but '{other.head.text}' has; put one in its head"
            self._table.complain(None, bare.index or 0, message)
            return np.full(len(values), np.nan)
        return values

    def _date_head(self, name: str) -> str | None:
        return next((head for head in (name, f"{name} date") if self._table.has(head)), None)

    def _between_dates(
        self, failed: Flags, more: dict[str, Column]
    ) -> tuple[Column, Floats, dict[str, Floats]]:
        request = self._request
        defaults = [self._date_head("start"), self._date_head("end")]
        start, end = (
            self._named(default) if default and not given else self._column(argument)
            for argument, given, default in zip(
                ("start", "end"), (request.start, request.end), defaults, strict=True
            )
        )
        first, last, *others = self._table.dates(start, end, *more.values(), optional=True)
        ages = {name: date - first for name, date in zip(more, others, strict=True)}
        if "entry" in ages:  # a unit that was installed after the records began is watched from new
            ages["entry"] = np.maximum(ages["entry"], 0)
        start.demand_filled()
        is_open = end.empty()
        may_be_open = ~failed | (request.model in COUNTS)
        end.demand_filled(~may_be_open)
        if request.until:
            last[is_open] = self._until(request.until)
            late = np.flatnonzero(is_open & (first > last))
            start.reject(late, f"comes after {option('until', request.until)}")
            last[late] = np.nan
        elif "last_good" not in more:
            until = option("until", "DATE")
            advice = f"for units still in service, give the date of the records with {until}"
            end.demand_filled(may_be_open & (np.cumsum(is_open & may_be_open) == 1), advice)
        return end, last - first, ages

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
        if self._given("count"):
            repeats = self._whole(self._column("count"), 0)
            if not 0 < repeats.sum() <= _MOST_RECORDS:
                self._table.check()
                raise UsageError(f"the counts must add up to between 1 and {_MOST_RECORDS:,} units")
            return repeats
        for index, head in enumerate(self._table.heads):
            is_used = index in self._ignored or any(map(head.answers, expected_heads(request)))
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
        column = self._named(name)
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
