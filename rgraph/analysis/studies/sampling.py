"""A Latin hypercube of which any rows can be made alone, and the distributions' quantiles."""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from rgraph.model.distributions import Distribution
from rgraph.model.evaluate import Array, Magnitude

_ROUNDS = 3


class Design(Protocol):
    def quantiles(self, name: str, start: int, count: int) -> Array:
        """For some rows, the probability level at which a parameter is drawn."""


@dataclass(frozen=True)
class Hypercube:
    """Each parameter has one sample in each of `size` equally likely strata.

    Its numbers depend only on the seed, the size and its name: not on the other parameters, nor
    on how the rows are shared out. No table of all the rows is ever held or sent.
    """

    seed: int
    size: int

    def quantiles(self, name: str, start: int, count: int) -> Array:
        bits = np.random.PCG64(_keys(self, name)[0])
        bits.advance(start)
        within = np.random.Generator(bits).random(count)
        chances: Array = (self.strata(name, start, count) + within) / self.size
        return np.clip(chances, 1e-16, 1 - 1e-16)

    def strata(self, name: str, start: int, count: int) -> NDArray[np.intp]:
        """Part of a random permutation: a Feistel network on a grid that just holds the rows."""
        tables = _keys(self, name)[1]
        width = tables.shape[-1]
        wrapped = np.tile(np.arange(width), 2)  # a look-up is several times quicker than %

        def shuffled(rows: NDArray[np.intp]) -> NDArray[np.intp]:
            high = rows // width
            low = rows - high * width
            for first, second in tables:
                high = wrapped[high + first[low]]
                low = wrapped[low + second[high]]
            moved: NDArray[np.intp] = high * width + low
            return moved

        found = shuffled(np.arange(start, start + count))
        # What falls beyond the last row goes round again, which keeps it a permutation.
        while len(outside := np.flatnonzero(found >= self.size)):
            found[outside] = shuffled(found[outside])
        return found


@lru_cache(maxsize=512)
def _keys(design: Hypercube, name: str) -> tuple[np.random.SeedSequence, NDArray[np.intp]]:
    """The seed of a parameter's places within its strata, and the tables of its permutation."""
    digest = hashlib.sha256(name.encode(errors="surrogatepass")).digest()[:16]
    within, order = np.random.SeedSequence([design.seed, int.from_bytes(digest)]).spawn(2)
    width = math.isqrt(design.size - 1) + 1
    return within, np.random.default_rng(order).integers(0, width, (_ROUNDS, 2, width), np.intp)


def quantile(distribution: Distribution, chance: Array) -> Array:
    """The values below which the distribution lies with these chances."""
    from scipy import special

    a, mean = distribution.arguments, distribution.mean
    value: Magnitude
    match distribution.family:
        case "lognormal":
            value = mean * np.exp(a["sigma"] * (special.ndtri(chance) - a["sigma"] / 2))
        case "gamma":
            value = mean / a["shape"] * special.gammaincinv(a["shape"], chance)
        case "beta":
            value = special.betaincinv(a["alpha"], a["beta"], chance)
        case "normal":
            value = mean + a["sd"] * special.ndtri(chance)
        case "uniform":
            value = a["low"] + (a["high"] - a["low"]) * chance
        case "triangular":
            span = a["high"] - a["low"]
            rising = a["low"] + np.sqrt(chance * span * (a["mode"] - a["low"]))
            falling = a["high"] - np.sqrt((1 - chance) * span * (a["high"] - a["mode"]))
            value = np.where(chance * span < a["mode"] - a["low"], rising, falling)
        case _:
            value, before = distribution.bins[0][0], np.zeros_like(chance)
            for low, high, weight in distribution.bins:
                filled = np.clip(chance - before, 0.0, weight) / np.maximum(weight, 1e-300)
                passed = np.where(weight > 0, filled, chance > before)
                value, before = value + (high - low) * passed, before + weight
    return np.asarray(value, dtype=float)
