"""The inner loops of uniformisation on a sparse chain. Compiled by Cython.

A sparse matrix is three arrays: the row, the column and the value of each entry.
"""

from typing import Any

import numpy as np

try:
    import cython
except ImportError:
    from rgraph.kernel import cython_stand_in as cython

_NEGLIGIBLE = cython.declare(cython.double, 1e-280)  # smaller numbers are slow, and of no use
_DEVIATIONS = 14.0  # a Poisson count lies further from its mean with a chance below 1e-40
_EXTRA_JUMPS = 60.0  # so that a state many jumps away keeps its digits at a short time


def window(means: Any) -> tuple[Any, Any]:
    """The first count of jumps that matters for each mean, and the first that no longer does."""
    spread = _DEVIATIONS * np.sqrt(means)
    return np.maximum(np.floor(means - spread), 0.0), np.ceil(means + spread + _EXTRA_JUMPS)


def jump(matrix: Any, staying: Any, vector: Any, readout: Any, read: Any, weights: Any) -> Any:
    """Make a jump for each row of `read`, and first put there the vector times the `readout`.

    The vector changes in place. Returns the sum of the vectors before each jump, by any `weights`.
    """
    origin: cython.Py_ssize_t[::1] = matrix[0]
    target: cython.Py_ssize_t[::1] = matrix[1]
    chance: cython.double[::1] = matrix[2]
    state: cython.Py_ssize_t[::1] = readout[0]
    column: cython.Py_ssize_t[::1] = readout[1]
    factor: cython.double[::1] = readout[2]
    stay: cython.double[::1] = staying
    p: cython.double[::1] = vector
    weight: cython.double[::1] = weights
    out: cython.double[:, ::1] = read
    after: cython.double[::1] = np.empty(len(vector))
    result = np.zeros(len(vector))
    total: cython.double[::1] = result
    k: cython.Py_ssize_t
    i: cython.Py_ssize_t
    for k in range(out.shape[0]):
        for i in range(state.shape[0]):
            out[k, column[i]] += p[state[i]] * factor[i]
        for i in range(p.shape[0] if weight.shape[0] else 0):
            total[i] += weight[k] * p[i]
        for i in range(p.shape[0]):
            after[i] = p[i] * stay[i]
        for i in range(origin.shape[0]):
            after[target[i]] += p[origin[i]] * chance[i]
        for i in range(p.shape[0]):
            p[i] = after[i] if after[i] > _NEGLIGIBLE else 0.0
    return result


def poisson_weights(mean: cython.double, first: cython.Py_ssize_t, end: cython.Py_ssize_t) -> Any:
    """Of the counts in a `window`, from the likeliest outward so that none underflows early."""
    result = np.empty(end - first)
    weight: cython.double[::1] = result
    mode: cython.Py_ssize_t = cython.cast(cython.Py_ssize_t, mean)
    total: cython.double = 1.0
    k: cython.Py_ssize_t
    weight[mode - first] = 1.0
    for k in range(mode + 1, end):
        weight[k - first] = weight[k - first - 1] * mean / k
        total += weight[k - first]
    for k in range(mode - 1, first - 1, -1):
        weight[k - first] = weight[k - first + 1] * (k + 1) / mean
        total += weight[k - first]
    for k in range(end - first):
        weight[k] = weight[k] / total if weight[k] > _NEGLIGIBLE else 0.0
    return result
