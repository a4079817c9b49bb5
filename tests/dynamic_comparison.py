"""Holds rgraph's figures for a random dynamic model against those of the plain explorer."""

import math
import random
from contextlib import contextmanager
from typing import NamedTuple

from dynamic_oracle import TooLarge, Undefined, resolutions
from random_dynamic import simpler

import rgraph

TOLERANCE, ROUNDING = 1e-8, 1e-13  # relative; and absolute, as the explorer's expm subtracts
FAULTS = ("wrong", "number despite a race", "crash")


class Outcome(NamedTuple):
    figure: str
    verdict: str
    detail: str = ""


def close(a, b):
    return math.isclose(a, b, rel_tol=TOLERANCE, abs_tol=ROUNDING)


@contextmanager
def symmetries_forced():
    """Small chains are explored without a search for symmetries, unless this is in force."""
    from rgraph.engine.dynamic import chains

    usual, chains.PLAIN_STATES = chains.PLAIN_STATES, 0
    try:
        yield
    finally:
        chains.PLAIN_STATES = usual


def judged(expected, solve, agree=lambda figure, a, b: close(a, b)):
    """`expected` has each figure's value for each way to settle the races."""
    racy = [name for name, values in expected.items() if not close(min(values), max(values))]
    first = next(iter(expected))
    try:
        found = solve()
    except rgraph.RgraphError as error:
        if "race" not in str(error).split() and "order" not in str(error):
            return [Outcome(first, "refused", str(error))]
        return [Outcome(first, "race refused" if racy else "harmless race refused", str(error))]
    except Exception as error:
        return [Outcome(first, "crash", repr(error))]
    outcomes = []
    for name, values in expected.items():
        if found[name] is None:
            verdict = "not given"
        elif name in racy:
            verdict = "number despite a race"
        else:
            verdict = "agrees" if agree(name, values[0], found[name]) else "wrong"
        shown = sorted(map(float, set(values))) if name in racy else values[0]
        outcomes.append(Outcome(name, verdict, f"expected {shown}, got {found[name]}"))
    return outcomes


class Trial:
    """One model with its explorer's chains. Each check gives a list of outcomes."""

    def __init__(self, model, most_states):
        self.model, self.most_states = model, most_states
        self.text, self.at = model.text(), f"{model.mission} h"
        self.loaded()
        self.chains = resolutions(model, most_states=most_states)
        self.q, self.pfd_avg, self.pfh = zip(
            *(chain.over(model.mission) for chain in self.chains), strict=True
        )
        self.memory = {}

    def loaded(self):
        return rgraph.loads(self.text)  # anew each time, as a model keeps its chains

    def once(self, key, work):
        if key not in self.memory:
            self.memory[key] = work()
        return self.memory[key]

    def result(self, analysis, **options):
        return analysis(self.loaded(), top=self.model.top, **options)

    def probability(self):
        return judged(
            {"probability": self.q}, lambda: self.result(rgraph.probability, at=self.at).figures()
        )

    def late(self):
        """Long after the mission, where the solver may take another way through a chain."""
        time = 60.1 if self.chains[0].schedule else 2000
        expected = {"late probability": [chain.over(time)[0] for chain in self.chains]}

        def solve():
            return {"late probability": self.result(rgraph.probability, at=f"{time} h").probability}

        return judged(expected, solve)

    def pfd(self):
        expected = {"pfd_avg": self.pfd_avg, "pfh": self.pfh}
        return judged(expected, lambda: self.result(rgraph.pfd).figures())

    def reliability(self):
        def expected():
            return {
                "reliability": [chain.reliability(self.model.mission) for chain in self.chains],
                "mttf": [chain.mttf() for chain in self.chains],
            }

        return judged(
            self.once("reliability", expected),
            lambda: self.result(rgraph.reliability, at=self.at).figures(),
        )

    def importance(self):
        """Q1 and Q0 of one event, as its RAW and RRW imply them."""
        event = random.Random(self.text).choice(list(self.model.events) or [None])
        if event is None or min(self.pfd_avg) < 1e-9:
            return []

        def forced(**how):
            chains = resolutions(self.model, most_states=2 * self.most_states, **how)
            return [chain.over(self.model.mission)[1] for chain in chains]

        def solve():
            rows = [row for row in self.result(rgraph.importance).events if row.name == event]
            raw, rrw = (rows[0].raw, rows[0].rrw) if rows else (1, 1)
            q = self.pfd_avg[0]
            return {"raw": raw and raw * q, "rrw": rrw and q / rrw}

        def expected():
            return {"raw": forced(failed=[event]), "rrw": forced(spared=[event])}

        def agree(_, a, b):
            return close(a, b) or abs(a - b) < 1e-9 * self.pfd_avg[0]  # integrated to 1e-9 of Q

        try:
            outcomes = judged(self.once("importance", expected), solve, agree)
        except (TooLarge, Undefined):
            return []
        return [each._replace(detail=f"{each.detail}, for {event}") for each in outcomes]

    def simulate(self, lives=20_000):
        errors, notes = {}, []

        def solve():
            result = self.result(rgraph.simulate, lives=lives, seed=1)
            errors.update(pfd_avg=result.standard_error, pfh=result.pfh_standard_error)
            notes.extend(result.notes)
            return result.figures()

        def agree(name, a, b):
            return abs(a - b) <= 4.5 * (errors[name] or 0) + 5 / lives

        outcomes = judged({"pfd_avg": self.pfd_avg, "pfh": self.pfh}, solve, agree)
        if any("A race was met" in note for note in notes):
            outcomes = [
                each._replace(verdict="race noted") if "race" in each.verdict else each
                for each in outcomes
            ]
        return [each._replace(figure=f"simulated {each.figure}") for each in outcomes]

    def check(self, name):
        """The check of this name; "pfd with symmetries" is "pfd" under `symmetries_forced`."""
        name, forced, _ = name.partition(" with symmetries")
        if not forced:
            return getattr(self, name)()
        with symmetries_forced():
            return [each._replace(figure=each.figure + forced) for each in getattr(self, name)()]


PLAIN = ("probability", "late", "pfd", "reliability", "importance")
CHECKS = (*PLAIN, *(f"{name} with symmetries" for name in PLAIN))


def shrunk(model, check, outcome, most_states):
    """The simplest model within reach that gives the same verdict, with its outcome."""
    while True:
        for smaller in simpler(model):
            try:
                outcomes = Trial(smaller, most_states).check(check)
            except (rgraph.RgraphError, TooLarge, Undefined):
                continue
            if same := [each for each in outcomes if each[:2] == outcome[:2]]:
                model, outcome = smaller, same[0]
                break
        else:
            return model, outcome
