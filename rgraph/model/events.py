"""The failure data of a basic event: each attribute, declared once, and which go together."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from rgraph.errors import ModelError
from rgraph.model.attributes import (
    FIXED_TIME,
    FRACTION,
    FREE_TABLE,
    MEAN_TIME,
    NEVER,
    RATE,
    SCHEDULE,
    TRUTH,
    WEIBULL,
    Schedule,
    declare,
    records_of,
)
from rgraph.model.elements import Event
from rgraph.model.evaluate import Magnitude, Scope, Weibull
from rgraph.model.expressions import Attribute
from rgraph.model.problems import Problems

_TIMED_TEST = "repair_after_test", "it is part of the law in which repairs take time"
_DURING_TEST = "test_duration", "it holds while a test lasts"


@dataclass(frozen=True, slots=True)
class EventData:
    """An event's attributes in hours. Each field declares the attribute of the same name."""

    probability: Magnitude | None = declare(FRACTION)
    rate: Magnitude = declare(RATE, 0.0, heads=("failure rate", "lambda", "λ"))
    wear: Weibull | None = declare(WEIBULL)
    repair: Magnitude | None = declare(MEAN_TIME, heads=("repair time", "mttr"))
    test: Schedule = declare(
        SCHEDULE, NEVER, heads=("test interval", "proof test interval"), moves_tests=True
    )
    first_test: None = declare(  # once read, it is the first time of `test`
        FIXED_TIME, needs=("test", "it is the time of the first periodic test"), moves_tests=True
    )
    repair_delay: float = declare(
        FIXED_TIME,
        0.0,
        needs=("test", "it is the wait after a test has found a failure"),
        moves_tests=True,
    )
    test_coverage: Magnitude | None = declare(
        FRACTION, needs=("test", "it is the share of failures that a test finds")
    )
    overhaul: Schedule = declare(
        SCHEDULE,
        NEVER,
        needs=("test_coverage", "an overhaul finds the share that the tests miss"),
        heads=("overhaul interval",),
        moves_tests=True,
    )
    diagnostic_coverage: Magnitude | None = declare(
        FRACTION, needs=("repair", "the failures that diagnostics reveal take time to mend")
    )
    initial_probability: Magnitude | None = declare(FRACTION, only_with=("rate", "repair"))
    # Open-PSA's periodic test, in which repairs and tests take time.
    repair_after_test: Magnitude | None = declare(
        MEAN_TIME,
        needs=("test", "it is the mean time to mend what a test finds"),
        only_with=("rate", "test", "first_test"),
    )
    test_duration: float = declare(FIXED_TIME, 0.0, needs=_TIMED_TEST, moves_tests=True)
    available_in_test: bool = declare(TRUTH, True, needs=_DURING_TEST)
    rate_in_test: Magnitude | None = declare(RATE, needs=_DURING_TEST)
    test_damage: Magnitude = declare(FRACTION, 0.0, needs=_TIMED_TEST)
    test_detection: Magnitude = declare(FRACTION, 1.0, needs=_TIMED_TEST)
    repair_error: Magnitude = declare(FRACTION, 0.0, needs=_TIMED_TEST)
    info: None = declare(FREE_TABLE)  # no failure data: the FMECA reads it from the element

    @property
    def own_law(self) -> str | None:
        """The attribute, if any, that makes this more than a hazard with its tests and repairs."""
        for name in _LAW_ATTRIBUTES:
            if getattr(self, name) is not None:
                return name
        return "shift" if self.wear and self.wear.shift else None

    @property
    def off_line_in_test(self) -> bool:
        return not self.available_in_test and self.test_duration > 0

    def unrepaired(self) -> EventData:
        """The same failures, with no test and no repair."""
        kept = {name: getattr(self, name) for name in ATTRIBUTES if not _is_maintenance(name)}
        return EventData(**kept)


ATTRIBUTES = records_of(EventData)
TIMING = tuple(name for name, record in ATTRIBUTES.items() if record.moves_tests)
_LAW_ATTRIBUTES = tuple(name for name, record in ATTRIBUTES.items() if record.only_with)


def _with_needs(name: str) -> list[str]:
    """The attribute, the one that it needs, the one that this needs, and so on."""
    needs = ATTRIBUTES[name].needs
    return [name, *(_with_needs(needs[0]) if needs else ())]


def _is_maintenance(name: str) -> bool:
    return _with_needs(name)[-1] in ("test", "repair")


def read_event(event: Event, scope: Scope, problems: Problems) -> EventData | None:
    """The event's data; None if it has none, or if they are wrong."""
    before = len(problems.errors)
    given = problems.attributes(event.attributes, ATTRIBUTES)
    values = {
        name: problems.attempt(ATTRIBUTES[name].type.read, attribute.value, scope, f"'{name}'")
        for name, attribute in given.items()
    }
    values.pop("info", None)
    if len(given) == len(event.attributes):  # a misspelt name would look like a missing one
        _check_combination(given, problems)
    if len(problems.errors) > before or not values or any(v is None for v in values.values()):
        return None
    return problems.attempt(_assemble, values, given)


def _check_combination(given: dict[str, Attribute], problems: Problems) -> None:
    others = [given[name] for name in given if name not in ("probability", "info")]
    if not others:
        return
    if "probability" in given:
        problems.add(
            others[0].location,
            f"'{others[0].name}' cannot go with 'probability', which is the same at all times",
        )
        return
    if "rate" not in given and "wear" not in given:
        problems.add(others[0].location, f"'{others[0].name}' needs a 'rate' or 'wear'")
    for name, attribute in given.items():
        if (needs := ATTRIBUTES[name].needs) and needs[0] not in given:
            problems.add(attribute.location, f"'{name}' needs '{needs[0]}': {needs[1]}")
    if "test" in given and "repair" in given and "diagnostic_coverage" not in given:
        problems.add(
            given["repair"].location,
            "'repair' means that failures are revealed at once, and 'test' that they are hidden; "
            "give the revealed share as 'diagnostic_coverage', or use 'repair_delay' for the "
            "time to mend what a test finds",
        )


def _check_own_law(data: EventData, law: str, given: dict[str, Attribute]) -> None:
    allowed = ("rate", "wear") if law == "shift" else ATTRIBUTES[law].only_with or ()
    for name, attribute in given.items():
        if name not in ("info", *allowed) and law not in _with_needs(name):
            raise ModelError.at(attribute.location, f"'{name}' with '{law}' is not supported")
    if law != "repair_after_test":
        return
    if data.test.interval is None:
        raise ModelError.at(given["test"].location, f"'{law}' needs a test interval, not a list")
    if data.test_duration > data.test.interval:
        raise ModelError.at(
            given["test_duration"].location,
            f"a 'test_duration' of {data.test_duration:g} h is longer than the test interval",
        )


def _assemble(values: dict[str, Any], given: dict[str, Attribute]) -> EventData:
    if "first_test" in values:
        interval = values["test"].interval
        if interval is None:
            raise ModelError.at(
                given["first_test"].location,
                "'first_test' cannot go with a list of tests, which has its own first entry",
            )
        values["test"] = Schedule((values.pop("first_test"),), interval)
    data = EventData(**values)
    if data.own_law:
        _check_own_law(data, data.own_law, given)
    if data.repair_delay:
        for name, schedule in (("test", data.test), ("overhaul", data.overhaul)):
            if data.repair_delay > schedule.shortest_gap() * (1 + 1e-12):
                raise ModelError.at(
                    given["repair_delay"].location,
                    f"a 'repair_delay' ({data.repair_delay:g} h) longer than the gap to the next "
                    f"{name} ({schedule.shortest_gap():g} h) is not supported",
                )
    return data
