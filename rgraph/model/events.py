"""The failure data of a basic event: each attribute, declared once, and which go together."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from rgraph.errors import ModelError
from rgraph.model.attributes import (
    DEVICE_TYPE,
    FACTOR,
    FIXED_TIME,
    FRACTION,
    FREE_TABLE,
    MEAN_TIME,
    NEVER,
    RATE,
    SCHEDULE,
    SIL_LEVEL,
    STAGES,
    TRUTH,
    WEIBULL,
    Schedule,
    declare,
    records_of,
)
from rgraph.model.elements import Event
from rgraph.model.evaluate import Magnitude, Scope, Weibull, demand
from rgraph.model.expressions import Attribute
from rgraph.model.problems import READ_ERRORS, Problems

_TIMED_TEST = "repair_after_test", "it is part of the law in which repairs take time"
_DURING_TEST = "test_duration", "it holds while a test lasts"
_DETECTED = "repair", "it is the mean time to restore the device after a detected failure"

CERTIFICATE_RATES = ("du", "dd", "su", "sd")
_RATINGS = ("type", "capability")  # they say nothing of how often it fails


def _rate_heads(short: str, words: str) -> tuple[str, ...]:
    forms = ("λ{}", "lambda {}", "{} rate", "{} failure rate")
    return (
        *(form.format(short) for form in forms),
        words,
        f"fail {words}",
        f"{words} failure rate",
    )


def _partial_heads(what: str) -> tuple[str, ...]:
    tests = ("partial test", "partial stroke", "partial stroke test", "pst", "pvst")
    return tuple(f"{test} {what}" for test in tests)


# Never changed, but not `frozen`: that would make each of its many fields slow to set.
@dataclass(slots=True)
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
    # A certificate's rates: dangerous and safe, undetected and detected. Once read, `du` and `dd`
    # are also in `rate` and `diagnostic_coverage`.
    du: Magnitude | None = declare(RATE, heads=_rate_heads("du", "dangerous undetected"))
    dd: Magnitude | None = declare(
        RATE, needs=_DETECTED, heads=_rate_heads("dd", "dangerous detected")
    )
    su: Magnitude | None = declare(RATE, heads=_rate_heads("su", "safe undetected"))
    sd: Magnitude | None = declare(RATE, needs=_DETECTED, heads=_rate_heads("sd", "safe detected"))
    type: str | None = declare(DEVICE_TYPE, heads=("device type", "element type", "type a/b"))
    capability: int | None = declare(
        SIL_LEVEL, heads=("systematic capability", "sc", "sil capability")
    )
    partial_test: Schedule = declare(
        SCHEDULE,
        NEVER,
        needs=("partial_coverage", "it is the share of the hidden failures that this test finds"),
        heads=_partial_heads("interval"),
        moves_tests=True,
    )
    partial_coverage: Magnitude | None = declare(
        FRACTION,
        needs=("test", "a partial test stands beside the proof test"),
        heads=_partial_heads("coverage"),
    )
    bypass: float = declare(
        FIXED_TIME,
        0.0,
        needs=("test", "it is the time off line after each proof test"),
        heads=("bypass time", "bypass duration"),
        moves_tests=True,
    )
    dormancy: Magnitude = declare(FACTOR, 1.0, heads=("dormancy factor",))
    stages: int | None = declare(STAGES, only_with=("rate", "dormancy"))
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
        return self.bypass > 0 or (not self.available_in_test and self.test_duration > 0)

    @property
    def waits_differently(self) -> bool:
        """Whether it has other rates while it waits as a spare."""
        return (
            self.dormancy != 1
            if isinstance(self.dormancy, float)
            else bool(np.any(self.dormancy != 1))
        )

    @property
    def has_certificate(self) -> bool:
        """Whether its dangerous failures are given as `du` and `dd`."""
        return self.du is not None or self.dd is not None

    @property
    def detected_share(self) -> Magnitude:
        """Of its dangerous failures, the share that is revealed at once."""
        if self.repair is None:
            return 0.0
        return 1.0 if self.diagnostic_coverage is None else self.diagnostic_coverage

    def unrepaired(self) -> EventData:
        """The same failures, with no test and no repair."""
        kept = {name: getattr(self, name) for name in ATTRIBUTES if not _is_maintenance(name)}
        return EventData(**kept)


ATTRIBUTES = records_of(EventData)
TIMING = tuple(name for name, record in ATTRIBUTES.items() if record.moves_tests)
_LAW_ATTRIBUTES = tuple(name for name, record in ATTRIBUTES.items() if record.only_with)
_OF_OWN_LAWS = frozenset(["wear", *_LAW_ATTRIBUTES])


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
    values, is_read = {}, True
    for name, attribute in given.items():
        try:
            value = ATTRIBUTES[name].type.read(attribute.value, scope, f"'{name}'")
        except READ_ERRORS as error:
            problems.note(error)
            value = None
        if name != "info":
            values[name], is_read = value, is_read and value is not None
    if len(given) == len(event.attributes):  # a misspelt name would look like a missing one
        _check_combination(given, values, problems)
    if len(problems.errors) > before or not values or not is_read:
        return None
    try:  # as `attempt` does, which would take a tenth of the time
        return _assemble(values, given)
    except READ_ERRORS as error:
        problems.note(error)
        return None


def _check_combination(
    given: dict[str, Attribute], values: dict[str, Any], problems: Problems
) -> None:
    idle: tuple[str, ...] = ()
    if not given.keys().isdisjoint(CERTIFICATE_RATES):
        # A table of devices has a 0 for each rate that one lacks.
        idle = tuple(x for x in CERTIFICATE_RATES if x in given and not np.any(values[x]))
    for name, message in _conflicts(tuple(given), idle):
        problems.add(given[name].location, message)


@lru_cache(maxsize=1024)
def _conflicts(given: tuple[str, ...], idle: tuple[str, ...]) -> tuple[tuple[str, str], ...]:
    """Each attribute that cannot stand among the others, and why. Most events have the same few."""
    ratings = _RATINGS if "probability" in given else ()
    others = [name for name in given if name not in ("probability", "info", *ratings)]
    if not others:
        return ()
    first = others[0]
    if "probability" in given:
        return ((first, f"'{first}' cannot go with 'probability', which is the same at all times"),)
    found = []
    hazard, split = "rate" in given or "wear" in given, [x for x in ("du", "dd") if x in given]
    certified = [name for name in CERTIFICATE_RATES if name in given]
    if not hazard and not certified:
        found.append((first, f"'{first}' needs a 'rate' or 'wear', or 'du'"))
    for name, meaning in (("rate", "du + dd"), ("diagnostic_coverage", "dd / (du + dd)")):
        if name in given and (split or not hazard) and certified:
            rival = certified[0]
            message = f"'{rival}' cannot go with '{name}', which is {meaning}; give only one"
            found.append((rival, message))
    for name in given:
        if (needs := ATTRIBUTES[name].needs) and needs[0] not in given and name not in idle:
            found.append((name, f"'{name}' needs '{needs[0]}': {needs[1]}"))
    if "partial_coverage" in given and "partial_test" not in given:
        message = "'partial_coverage' needs 'partial_test': it is the interval of these tests"
        found.append(("partial_coverage", message))
    unshared = hazard and not split and "diagnostic_coverage" not in given
    if "test" in given and "repair" in given and unshared:
        message = (
            "'repair' means that failures are revealed at once, and 'test' that they are hidden; "
            "give the revealed share as 'diagnostic_coverage', or use 'repair_delay' for the "
            "time to mend what a test finds"
        )
        found.append(("repair", message))
    return tuple(found)


def _check_own_law(data: EventData, law: str, given: dict[str, Attribute]) -> None:
    allowed = ("rate", "wear") if law == "shift" else ATTRIBUTES[law].only_with or ()
    for name, attribute in given.items():
        if name not in ("info", *_RATINGS, *allowed) and law not in _with_needs(name):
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
    if not values.keys().isdisjoint(CERTIFICATE_RATES):
        values |= _dangerous(values)
    data = EventData(**values)
    if not _OF_OWN_LAWS.isdisjoint(values) and (law := data.own_law):
        _check_own_law(data, law, given)
    if data.repair_delay:
        for name in ("test", "overhaul", "partial_test"):
            if data.repair_delay > (gap := getattr(data, name).shortest_gap()) * (1 + 1e-12):
                raise ModelError.at(
                    given["repair_delay"].location,
                    f"a 'repair_delay' ({data.repair_delay:g} h) longer than the gap to the next "
                    f"{name.replace('_', ' ')} ({gap:g} h) is not supported",
                )
    if data.bypass and data.bypass > (gap := data.test.shortest_gap()) * (1 + 1e-12):
        raise ModelError.at(
            given["bypass"].location,
            f"a 'bypass' of {data.bypass:g} h is longer than the test interval of {gap:g} h",
        )
    if data.partial_coverage is not None and data.test_coverage is not None:
        demand(
            data.partial_coverage <= data.test_coverage * (1 + 1e-12),
            data.partial_coverage + 0 * data.test_coverage,
            "a proof test finds all that a partial test finds, so 'partial_coverage' must be at "
            "most 'test_coverage'",
            given["partial_coverage"].value,
        )
    return data


def _dangerous(values: dict[str, Any]) -> dict[str, Magnitude]:
    """`rate` and `diagnostic_coverage`, from a certificate's rates."""
    if values.keys().isdisjoint(("du", "dd")) and not values.keys().isdisjoint(("rate", "wear")):
        return {}
    detected = values.get("dd", 0.0)
    rate = values.get("du", 0.0) + detected
    if "repair" not in values:
        return {"rate": rate}
    return {"rate": rate, "diagnostic_coverage": detected / (rate + (rate == 0))}
