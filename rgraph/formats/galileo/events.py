"""From the keys of a Galileo basic event to the attributes of an event."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from rgraph.errors import ModelError, listing, suggestion
from rgraph.formats.faults import Faults
from rgraph.formats.galileo.arithmetic import read_value
from rgraph.formats.galileo.words import Word
from rgraph.model.attributes import MAX_STAGES
from rgraph.model.expressions import Attribute, Call, Expression, Number

Keys = Mapping[str, Attribute]

# The least and the greatest of each key that is read.
_RANGES = {
    "lambda": (0, math.inf),
    "dorm": (0, math.inf),
    "prob": (0, 1),
    "phases": (1, MAX_STAGES),
    "repair": (0, math.inf),
    "rate": (0, math.inf),
    "shape": (0, math.inf),
    "interval": (0, math.inf),  # the phase from which an inspection sees wear
    "repl": (1, math.inf),
}
_UNSUPPORTED = {
    "aph": "a phase-type life from another file",
    "cov": "a coverage factor",
    "res": "a restoration factor",
    "mean": "a lognormal life",
    "stddev": "a lognormal life",
}
_LIVES = ("lambda", "prob", "shape")
_NEEDS = {"phases": "lambda", "repair": "lambda", "shape": "rate", "rate": "shape"}


def read_keys(name: Word, words: Sequence[Word], faults: Faults) -> Keys:
    """The sound ones among the `key=value` that the words spell. The second word is an `=`."""
    starts = [index - 1 for index, word in enumerate(words) if word.keyword == "=" and index]
    keys: dict[str, Attribute] = {}
    for start, end in pairwise([*starts, len(words)]):
        word, key = words[start], words[start].text.lower()
        if key in _UNSUPPORTED:
            message = f"'{key}', {_UNSUPPORTED[key]}, is not supported"
            faults.add(f"the key '{key}'", word.location, message)
        elif key not in _RANGES:
            if not faults.is_full("an unknown key"):
                hint = suggestion(key, _RANGES) or f"; the keys are {listing(_RANGES, 10)}"
                faults.keep("an unknown key", word.location, f"unknown key '{word.text}'{hint}")
        elif key in keys:
            faults.add("a key given twice", word.location, f"'{key}' is given twice")
        elif value := checked_value(word, words[start + 2 : end], _RANGES[key], faults):
            keys[key] = Attribute(key, value, word.location)
    if len(keys) == len(starts):
        _check_combination(name, keys, faults)
    return keys


def checked_value(
    key: Word, words: Sequence[Word], limits: tuple[float, float], faults: Faults
) -> Expression | None:
    """Arithmetic is left for the model to hold to the limits."""
    if not words:
        faults.add("a bad value", key.location, f"'{key.text}' needs a value after its '='")
        return None
    try:
        value = read_value(words)
    except ModelError as error:
        faults.add("a bad value", error.diagnostics[0].location, error.diagnostics[0].message)
        return None
    least, most = limits
    if isinstance(value, Number) and not least <= value.value <= most:
        allowed = f"{least} or more" if most == math.inf else f"from {least} to {most:,}"
        message = f"'{key.text}' must be {allowed}, not {value.value:.10g}"
        faults.add("a value out of range", value.location, message)
        return None
    return value


def _check_combination(name: Word, keys: Keys, faults: Faults) -> None:
    kind, lives = "keys that do not go together", [key for key in keys if key in _LIVES]
    if lacking := [key for key in keys if key in _NEEDS and _NEEDS[key] not in keys]:
        hint = "; a constant failure rate is 'lambda'" if lacking[0] == "rate" else ""
        message = f"'{lacking[0]}' needs '{_NEEDS[lacking[0]]}'{hint}"
        faults.add(kind, keys[lacking[0]].location, message)
    elif not lives:
        faults.add(kind, name.location, f"the event '{name.text}' needs 'lambda' or 'prob'")
    elif len(lives) > 1:
        message = f"'{lives[1]}' together with '{lives[0]}' is not supported"
        faults.add(kind, keys[lives[1]].location, message)
    elif differs(keys, "phases", 1) and differs(keys, "repair", 0):
        message = "'repair' together with 'phases' above 1 is not supported"
        faults.add(kind, keys["repair"].location, message)
    if differs(keys, "repl", 1):
        message = "'repl' above 1 is not supported; write an event for each copy"
        faults.add("the key 'repl'", keys["repl"].location, message)
    if "phases" in keys and isinstance(count := keys["phases"].value, Number) and count.value % 1:
        message = f"'phases' must be a whole number, not {count.value:.10g}"
        faults.add("a value out of range", count.location, message)


def differs(keys: Keys, key: str, plain: float) -> bool:
    """Whether the key is there, and is not just this number."""
    return key in keys and keys[key].value != Number(plain)


def ages(keys: Keys) -> bool:
    """Whether it can fail as time passes, and so whether a `dorm` can mean anything."""
    return differs(keys, "lambda", 0) or "shape" in keys


def attributes(keys: Keys, can_wait: bool) -> Iterator[Attribute]:
    if "prob" in keys:
        yield replace(keys["prob"], name="probability")
    if rate := keys.get("lambda"):
        yield Attribute("rate", _in_unit(rate.value, "/h"), rate.location)
    if shape := keys.get("shape"):
        scale = Attribute("scale", _in_unit(keys["rate"].value, "h"), keys["rate"].location)
        life = Call("weibull", (), (shape, scale), location=shape.location)
        yield Attribute("wear", life, shape.location)
    if differs(keys, "phases", 1):
        yield replace(keys["phases"], name="stages")
    if can_wait and ages(keys) and differs(keys, "dorm", 1):
        yield replace(keys["dorm"], name="dormancy")
    if differs(keys, "repair", 0):
        at = keys["repair"].location
        time = Call("/", (Number(1.0, "h", location=at), keys["repair"].value), location=at)
        yield Attribute("repair", time, at)


def _in_unit(value: Expression, unit: str) -> Expression:
    match value:
        case Number():
            return replace(value, unit=unit)
        case Call("*" | "/", (Number() as first, *others)):
            return replace(value, arguments=(replace(first, unit=unit), *others))
    return Call("*", (value, Number(1.0, unit, location=value.location)), location=value.location)
