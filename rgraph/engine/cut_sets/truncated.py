"""Cut sets of a system whose exact diagram is costly or out of reach, and what they leave out."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rgraph.engine.bounding import EXACT_SHARE, excess_bound
from rgraph.engine.by_paths import by_paths_if_large, cut_set_family
from rgraph.engine.cut_sets.ranking import Ranking, all_sets, in_falling_order, likeliest
from rgraph.engine.cut_sets.valuation import Valuation
from rgraph.engine.cut_sets.virtual import Sets
from rgraph.engine.measures import instant
from rgraph.engine.over_rifs import exact_over_rifs
from rgraph.engine.system import System
from rgraph.errors import LimitError, option
from rgraph.kernel.family import Family
from rgraph.kernel.limits import Budget, StepLimitError
from rgraph.kernel.search import heaviest_sets

if TYPE_CHECKING:
    from rgraph.kernel.truncation import Truncation

METHOD = "truncated"

CHEAP_STEPS = 1_500_000  # for one module: about a quarter of a second
_TURN_GROWTH = 4  # of the steps, each time that both ways have failed
DEEPENING_STEPS = 8 * CHEAP_STEPS  # for leading sets, where nobody has named a limit
_LEADING = 1000
_FEW_EVENTS = 60
_MOST_JOINED = 5000  # cut sets in a logic of their own
_TIED_SHARE = 0.05  # of the kept probability, that is given up so as not to split a tie
_NEGATIONS = (
    "Its cut sets cannot be truncated while they are built: negations may only strike sets out, "
    "as in 'A and not B' where A and B have none"
)


@dataclass(frozen=True)
class Kept:
    """The minimal cut sets up to `max_order`: all that reach the `cutoff`, and perhaps some others.

    Attributes:
        system: a copy that gives up on a costly diagram at once.
        whole: whether no cut set at all is left out of the family.
        cause: why there is no exact diagram, if the limits were chosen here and not by the user.
    """

    system: System
    expanded: bool
    at: str | None
    family: Family
    whole: bool
    max_order: int | None
    cutoff: float | None
    cause: str | None = None

    @cached_property
    def valuation(self) -> Valuation:
        return _valuation(self.system, self.at)

    def likeliest(self, most: int) -> Ranking:
        """Only those that reach the cutoff, as sets that were never built may beat the others."""
        found = likeliest(self.valuation, self.family, self.expanded, most)
        assert found.values is not None
        sure = found.values >= (self.cutoff or 0.0) * (1 - 1e-12)
        return Ranking(found.sets[sure], found.values[sure], found.notes)

    def left_out_bound(self, sets: Sets | None = None) -> float | None:
        """On P(the top, and none of the sets). They come likeliest first, or from the family."""
        system, family = self.system, self.family
        if self.at is None and system.obstacle():
            return None
        try:
            if sets is None:
                weights = self.valuation.ceilings(self.expanded)
                sets, _ = heaviest_sets(
                    family.diagram, family.root, weights, _MOST_JOINED, system.budget
                )
            return self.excess_over(self.joined(sets[:_MOST_JOINED]))
        except LimitError:
            return None

    def joined(self, sets: Sets) -> System:
        rows = [list(filter(None, row)) for row in sets.tolist()]
        return self.system.with_logic(self.system.logic.truncated_to(rows, self.expanded))

    def excess_over(self, part: System) -> float | None:
        rule = None if self.at is None else instant(self.system, self.at)[0]
        whole = self.system.with_budget(self.system.budget.share(0.4))
        bound = excess_bound(whole, part.with_budget(whole.budget), rule)
        return None if bound is None else _rounded_up(bound)

    def notes(self, bound: float | None) -> list[str]:
        limits = [f"above order {self.max_order}"] * (self.max_order is not None)
        limits += [f"with a probability below {self.cutoff:g}"] if self.cutoff else []
        notes = [
            f"Truncated while building: the cut sets of '{self.system.top}' {' or '.join(limits)} "
            f"are left out, and not counted. {self.bound_text(bound)}"
        ]
        if self.cause:
            notes.append(
                f"These are only the leading cut sets, as the exact diagram is out of reach: "
                f"{self.cause}. With {option('max_order')} or {option('cutoff')} it is not waited "
                "for."
            )
        return notes

    def bound_text(self, bound: float | None) -> str:
        if bound is not None:
            return f"They are proven to add at most {bound:.3g} to its probability."
        if self.at is None and self.system.obstacle():
            return "Without numbers there is no bound on what they add."
        if self.system.variants.sampled:
            return "As the RIFs are sampled, there is no proven bound on what they add."
        return "No bound on what they add was proven within the limits on time and memory."


def _rounded_up(bound: float) -> float:
    """To the digits that are shown, so that what is shown is a bound too."""
    return float(Context(prec=3, rounding=ROUND_CEILING).create_decimal(bound))


def _valuation(system: System, at: str | None) -> Valuation:
    hours = None if at is None else system.model.time(at, "at")
    return system.once(("truncated", hours), lambda: Valuation(system, "conservative", hours))


class _Attempts:
    """At the exact diagram, which `build` leaves in the system's logic, and at truncation."""

    def __init__(
        self, system: System, build: Callable[[System], object], expanded: bool, at: str | None
    ) -> None:
        self._system, self._build, self._expanded, self._at = system, build, expanded, at
        self.quick = system.with_budget(system.budget.within_steps(CHEAP_STEPS))

    def exact(self, budget: Budget) -> LimitError | None:
        """What stopped it, if anything did."""
        trial = self._system.with_budget(budget)
        try:  # the logic of a group needs the variants, and the twin's are no sample
            self._build(exact_over_rifs(trial) if trial.groups else trial)
        except LimitError as error:
            return error
        return None

    @cached_property
    def truncation(self) -> Truncation | None:
        """None if negations rule it out."""
        from rgraph.kernel.truncation import NegationError, Truncation

        circuit, (root, *_) = self.quick.logic.circuit(self._expanded)
        try:
            return Truncation(circuit, root, self.quick.budget)
        except NegationError:
            return None

    def insist(self, why: str) -> None:
        """The exact diagram is the only way, and so gets all the time."""
        if error := self.exact(self._system.budget):
            raise LimitError(f"{error.cause}. {self._system.negations_text()}. {why}", error.advice)

    def within(
        self, budget: Budget, max_order: int | None, cutoff: float | None, cause: str | None = None
    ) -> Kept:
        assert self.truncation
        weights = _valuation(self.quick, self._at).ceilings(self._expanded) if cutoff else None
        built, whole = self.truncation.sets(budget, max_order, weights, cutoff or 0.0)
        if whole and cause:
            max_order = cutoff = None
        family = built.up_to_order(max_order, budget) if max_order else built
        whole = whole and family.count == built.count
        return Kept(self.quick, self._expanded, self._at, family, whole, max_order, cutoff, cause)

    def by_turns(self, max_order: int | None, cutoff: float | None) -> Kept | None:
        """Either way may be far the quicker, so both get ever more steps. None if exact wins."""
        budget, steps = self._system.budget, _TURN_GROWTH * CHEAP_STEPS
        while True:
            try:
                return self.within(budget.within_steps(steps), max_order, cutoff)
            except StepLimitError:
                if not self.exact(budget.within_steps(steps)):
                    return None
                steps *= _TURN_GROWTH
            except LimitError as error:
                if not self.exact(budget):
                    return None
                advice = (
                    f"try a lower {option('max_order')}, or a higher {option('cutoff')}, "
                    f"{option('time_limit')} or {option('memory_limit')}"
                )
                raise LimitError(error.cause, advice) from None

    def leading(self, wanted: int, error: LimitError) -> Kept:
        """Widen the limits until so many sets are within them, or the work grows too great."""
        budget = self._system.budget.share(0.5).within_steps(DEEPENING_STEPS)
        valued, found = self._at is not None or not self.quick.obstacle(), None
        with suppress(LimitError):
            for max_order, cutoff in _widening(valued):
                kept = self.within(budget, max_order, cutoff, error.cause)
                number = len(kept.likeliest(wanted).sets) if valued else kept.family.count
                found = kept if number or kept.whole else found
                if kept.whole or number >= wanted:
                    break
        if not found:
            advice = f"try a higher {option('time_limit')} or {option('memory_limit')}"
            raise LimitError(error.cause, advice)
        return found


def _widening(valued: bool) -> Iterator[tuple[int | None, float | None]]:
    if not valued:
        yield from ((order, None) for order in count(1))
    digits = 2
    while digits < 300:
        yield None, float(f"1e-{digits}")
        digits += max(2, digits // 8)


def _stays_exact(system: System) -> bool:
    """A small tree is not worth a trial that would sum out its RIFs a second time."""
    costly_trial = system.groups and system.model.values.rifs
    return bool(system.dynamic or (costly_trial and len(system.events) <= _FEW_EVENTS))


def if_needed(
    system: System,
    expanded: bool = False,
    max_order: int | None = None,
    cutoff: float | None = None,
    at: str | None = None,
    wanted: int = 0,
) -> Kept | None:
    """None if the exact family serves. With no limit, these are about `wanted` leading sets."""
    if _stays_exact(system):
        return None
    attempts = _Attempts(system, lambda trial: cut_set_family(trial, expanded), expanded, at)
    if not attempts.exact(attempts.quick.budget.share(EXACT_SHARE)):
        return None
    if not attempts.truncation:
        attempts.insist(_NEGATIONS)
        return None
    if max_order or cutoff:
        return attempts.by_turns(max_order, cutoff)
    error = attempts.exact(system.budget.share(EXACT_SHARE))
    return attempts.leading(wanted or _LEADING, error) if error else None


def _by_rising_order(system: System) -> Iterator[Family]:
    """The cut sets up to order 1, 2, ... The last has them all, and comes first if it is cheap."""

    def exact(trial: System) -> Family:
        return trial.logic.family(trial.budget)

    attempts = _Attempts(system, exact, False, None)
    costly = not _stays_exact(system) and attempts.exact(attempts.quick.budget.share(EXACT_SHARE))
    order = 1
    while costly and attempts.truncation and (kept := attempts.by_turns(order, None)):
        yield kept.family
        if kept.whole:
            return
        order += 1
    yield exact(system)


def least_order(system: System) -> int | None:
    """Exact either way, as truncation by order loses no shorter cut set. None if there is none."""
    return next((each.least_order for each in _by_rising_order(system) if each.count), None)


def first_order_sets(system: System) -> Sets:
    """All of them, even if the exact diagram is out of reach."""
    return all_sets(system, next(_by_rising_order(system)).up_to_order(1, system.budget))


class Leading(NamedTuple):
    """`system` has only the leading cut sets of the `whole`, and its own exact diagram."""

    system: System
    whole: System
    left_out_bound: float | None
    notes: list[str]


def leading_if_needed(system: System, at: str | None, expanded: bool = True) -> Leading | None:
    """For importance. None if the exact diagram, `expanded` or by component, can be had."""
    if _stays_exact(system) or system.without_data:
        return None

    def build(trial: System) -> object:
        return by_paths_if_large(trial, expanded) or trial.logic.plain_bdd(trial.budget, expanded)

    attempts = _Attempts(system, build, False, at)
    if (exact_over_rifs(attempts.quick) if system.groups else system).logic.negated():
        attempts.insist("Importance from the leading cut sets would leave them out")
        return None
    if not (error := attempts.exact(system.budget.share(EXACT_SHARE))):
        return None
    kept = attempts.leading(_MOST_JOINED // 2, error)
    ranking, (order, short) = kept.likeliest(_MOST_JOINED + 1), _short_sets(attempts)
    most = _MOST_JOINED
    while True:
        sets = _first(ranking, most)
        width = max(sets.shape[1], short.shape[1])
        both = np.vstack([np.pad(x, ((0, 0), (0, width - x.shape[1]))) for x in (sets, short)])
        both = np.unique(in_falling_order(both, np.zeros(len(both)))[0], axis=0)
        part = kept.joined(both)
        try:
            part.logic.bdd(part.budget.share(0.25))
            break
        except LimitError:
            if len(sets) <= 1:
                raise error from None
            most = max(len(sets) // 3, 1)
            if len(short) > most:
                order, short = 0, short[:0]
    bound = kept.excess_over(part)
    absent = len(system.logic.events) - np.count_nonzero(np.unique(both))
    notes = [
        f"The exact diagram of '{system.top}' is out of reach: {error.cause}. Its measures are "
        f"those of {len(both):,} cut sets alone: the likeliest {len(sets):,}"
        f"{f', and all up to order {order}' * bool(order)}. Any others are left out. "
        + kept.bound_text(bound),
        "Truncation can make an event look far less important than it is, above all a rare one by "
        "RAW and Birnbaum, and so the others more important."
        + f" No kept cut set holds {absent:,} of the events, so these show no importance."
        * bool(absent),
    ]
    return Leading(part, kept.system, bound, notes)


def _first(ranking: Ranking, most: int) -> Sets:
    """Sets of equal value stay together where that costs little, so that like events get like
    measures. Otherwise they are taken evenly, as their first few have the first few names."""
    sets, values = ranking.sets, ranking.values
    assert values is not None
    if len(sets) <= most:
        return sets
    above = int(np.count_nonzero(values > values[most] * (1 + 1e-9)))
    if above and values[above:most].sum() <= _TIED_SHARE * values[:above].sum():
        return sets[:above]
    last = np.count_nonzero(values >= values[most] * (1 - 1e-9)) - 1
    return sets[[*range(above), *np.linspace(above, last, most - above, dtype=int)]]


def _short_sets(attempts: _Attempts) -> tuple[int, Sets]:
    """An order, and all the sets up to it. However rare, these decide the highest RAWs."""
    for order in (2, 1):
        with suppress(LimitError):
            family = attempts.within(attempts.quick.budget, order, None).family
            if family.count <= _MOST_JOINED:
                return order, all_sets(attempts.quick, family)
    return 0, np.zeros((0, 1), dtype=np.intc)
