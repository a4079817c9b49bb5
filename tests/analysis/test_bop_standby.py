"""The worked model of the pods in standby, against its chain written out from the manual."""

import numpy as np
import pytest
from scipy.linalg import expm

import rgraph

HYDRAULICS, ELECTRICS, REPAIR = 1.504e-3, 6.01e-4, 1 / 5  # per day
PODS = {"blue", "yellow"}


def up(queue, stuck):
    return set() if "both" in queue else PODS - stuck - set(queue)


def after(state, queue, stuck):
    """A state has the vessel's queue, the pods with hidden faults, and the pod in use."""
    was, now, used = up(*state[:2]), up(queue, stuck), state[2]
    if now - was:
        return [((queue, stuck, min(now)), 1.0)]
    if used and used not in now:
        takes_over = [((queue, stuck, min(now)), 0.98)] if now else []
        return [*takes_over, ((queue, stuck, None), 0.02 if now else 1.0)]
    return [((queue, stuck, used), 1.0)]


def moves(state):
    queue, stuck, used = state
    revealed = {"both": 0.1 * ELECTRICS, "blue": 0.9 * ELECTRICS, "yellow": 0.9 * ELECTRICS}
    steps = [((*queue, job), stuck, rate) for job, rate in revealed.items() if job not in queue]
    for pod in sorted(PODS - stuck):
        steps.append((queue, stuck | {pod}, HYDRAULICS * (1 if pod == used else 0.25)))
    steps += [(queue[1:], stuck, REPAIR)] * bool(queue)
    for *changed, rate in steps:
        yield from ((target, rate * share) for target, share in after(state, *changed))


def test_the_pfd_over_the_mission():
    states = [((), frozenset(), "blue")]
    index, arcs = {states[0]: 0}, []
    for state in states:
        ((tested, _),) = after(state, state[0], frozenset())
        for target, rate in [*moves(state), (tested, None)]:
            if target not in index:
                index[target] = len(states)
                states.append(target)
            arcs.append((index[state], index[target], rate))
    size = len(states)
    rates, test = np.zeros((size + 1, size + 1)), np.zeros((size + 1, size + 1))
    for origin, target, rate in arcs:
        (test if rate is None else rates)[origin, target] += rate or 1
    rates -= np.diag(rates.sum(axis=1))
    # The last column gathers the time spent down.
    rates[:size, size], test[size, size] = [used is None for *_, used in states], 1
    chances, week = np.eye(size + 1)[0], expm(7 * rates) @ test
    for _ in range(12):
        chances = chances @ week

    model = rgraph.loads(rgraph.example("bop_standby"))
    assert rgraph.pfd(model).pfd_avg == pytest.approx(chances[size] / 84, rel=1e-8)
