"""PFDavg, PFH and spurious trips by simulation, with their errors."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from rgraph import arguments
from rgraph.engine.model_warnings import model_warnings
from rgraph.engine.outcomes import OfOutcome, is_outcome, outcome_fields, why_no_mean
from rgraph.engine.sil import sil_of
from rgraph.engine.system import System, system_of
from rgraph.errors import Diagnostic, LimitError, ModelError, listing
from rgraph.kernel.limits import Budget
from rgraph.model.model import Model
from rgraph.result_base import Result
from rgraph.simulation.dynamic.system import DynamicSystem, for_simulation
from rgraph.simulation.run import Progress, SimulationRun

DEFAULT_LIVES = 1_000_000
_SECONDS_FOR_WARNINGS = 2.0  # of a dynamic model


@dataclass(frozen=True, kw_only=True)
class Simulation(Result):
    """Means over the simulated lives.

    Attributes:
        standard_error: of `pfd_avg`; None if all the lives were alike, as when none failed.
        lower, upper: a 95% confidence interval for PFDavg.
        sil: the level that `upper` meets, or 0.
        pfh: top events per hour; None if nothing varies with time.
        lives: how many were simulated, which a time limit can make fewer than were asked for.
        failed_lives: those in which the top event held at some time.
        period: the time that was averaged over.
        spurious_rate: trips per hour of operation; None unless the top is a safety function or a
            subsystem, with the data for them.
    """

    pfd_avg: float
    standard_error: float | None
    lower: float
    upper: float
    sil: int
    pfh: float | None
    pfh_standard_error: float | None
    lives: int
    failed_lives: int
    seed: int
    period: float | None
    spurious_rate: float | None = None
    spurious_rate_standard_error: float | None = None


@dataclass(frozen=True, kw_only=True)
class OutcomeSimulation(OfOutcome, Simulation):
    """Of an end state or a sequence whose event tree has an initiator."""


def simulate(
    model: Model,
    *,
    top: str | None = None,
    lives: int = DEFAULT_LIVES,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """PFDavg and PFH from a Monte Carlo of failures, tests and repairs: a check on `pfd`.

    Each life draws its own failures and repairs. No formula of `pfd` is used. For a safety
    function or a subsystem the spurious trips are simulated too, as a check on `verify`.

    Args:
        model: the model to simulate.
        top: the top event. It may be left out if the model has only one.
        lives: how many times to live through the mission.
        seed: the same seed gives the same result.
        time_limit: in seconds. If it is reached, the result is that of the lives done by then.
        progress: called now and then with the lives done and the lives asked for.

    Returns:
        The means over the lives, their standard errors, and a 95% interval for PFDavg.

    Raises:
        UsageError: if an argument is out of range, or `top` does not pick one top event.
        ModelError: if an event has no data, a mission is needed, or the model holds something
            that is not simulated.
        LimitError: if not one life fits the limits on time and memory.

    >>> import rgraph
    >>> model = rgraph.loads("event V { rate = 1e-5 /h, test = 1 y } \\n gate top = V")
    >>> result = rgraph.simulate(model, lives=100_000)
    >>> abs(result.pfd_avg - rgraph.pfd(model).pfd_avg) < 3 * result.standard_error
    True
    """
    lives = arguments.at_least(lives, 1, "the number of lives")
    seed = arguments.at_least(seed, 0, "the seed")
    system = for_simulation(system_of(model, top, time_limit))
    result = system_simulation(system.over_mission, lives, seed, progress)
    if not is_outcome(system):
        return result
    system.budget = Budget(time_limit)  # the lives may have used it up
    return OutcomeSimulation(**outcome_fields(result, system, result.pfd_avg, why_no_mean(system)))


def system_simulation(
    system: System, lives: int, seed: int, progress: Progress | None = None
) -> Simulation:
    run = SimulationRun(system, seed)
    warnings = _warnings(system, run)  # first, as the lives may use up the time limit
    run.extend(lives, progress)
    timeline, trips = system.timeline, run.trips
    lower, upper = run.downtime.interval()
    return Simulation(
        name=system.top,
        method="monte-carlo",
        exact=False,
        notes=(*_caveats(system, run, lives, upper), *sorted(run.caveats), *system.notes()),
        warnings=warnings,
        pfd_avg=run.downtime.mean,
        standard_error=run.downtime.standard_error,
        lower=lower,
        upper=upper,
        sil=sil_of(upper),
        pfh=run.frequency.mean if timeline else None,
        pfh_standard_error=run.frequency.standard_error,
        lives=run.downtime.count,
        failed_lives=run.failed_lives,
        seed=seed,
        period=timeline.end if timeline else None,
        spurious_rate=trips.mean if trips.count else None,
        spurious_rate_standard_error=trips.standard_error if trips.count else None,
    )


def _warnings(system: System, run: SimulationRun) -> tuple[Diagnostic, ...]:
    if not isinstance(system, DynamicSystem):
        return model_warnings(system)
    # These checks solve the model, which may be simulated just because that cannot be done.
    budget = system.budget.share(min(0.1, _SECONDS_FOR_WARNINGS / system.budget.seconds))
    with suppress(ModelError, LimitError):
        exact = System(system.model, system.tops, budget, seed=system.seed).over_mission
        if not exact.obstacle():
            return model_warnings(exact)
    run.caveats.add("The checks for misleading results were not made: they need an exact solution.")
    return ()


def _caveats(system: System, run: SimulationRun, wanted: int, upper: float) -> Iterator[str]:
    outcome = is_outcome(system)
    if run.downtime.count < wanted:
        yield (
            f"The time limit of {system.budget.seconds:g} s ended the run after "
            f"{run.downtime.count:,} of {wanted:,} lives."
        )
    if run.races:
        yield (
            f"A race was met at {listing(sorted(run.races))}, and settled at random. The result "
            "may depend on that order, which the model leaves open."
        )
    if run.trips.count and not run.trips.trusted:
        yield "Too few spurious trips were seen for their rate to be trusted. Simulate more lives."
    if not run.failed_lives:
        yield (
            "No life saw a failure, so there is no estimate, only an upper limit: "
            f"{'the probability' if outcome else 'PFDavg'} is below {upper:.3g}. "
            "Simulate more lives."
        )
        return
    if not run.downtime.trusted:
        seen = "failures" if run.downtime.mean < 0.5 else "lives that differ from the rest"
        yield (
            f"Too few {seen} were seen for the standard error to be trusted. The interval is "
            "a wider one that does not rest on it. Simulate more lives."
        )
    elif system.timeline and not run.frequency.trusted and not outcome:
        yield "Too few failures were seen for the standard error of the PFH to be trusted."
    if sil_of(upper) < sil_of(run.downtime.mean) and not outcome:
        yield (
            f"The estimate lies in SIL {sil_of(run.downtime.mean)}, but the interval reaches "
            "beyond it. The SIL given is that of the interval's upper end."
        )
