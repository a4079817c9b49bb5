"""Maximum likelihood for censored Weibull and lognormal lives.

SciPy's `fit` is not used. It gives no covariance and no sign of failure, and with 97% of the
records censored its simplex stops up to 1e-3 short. The likelihood is concave in mu/sigma and
1/sigma, so Newton's method finds the one maximum, and its last step has the covariance.
"""

from __future__ import annotations

import math

import numpy as np

from rgraph.field_data.life_law import LOG_ROOT_TAU, LifeLaw, log_survival, normal_hazard
from rgraph.field_data.records import Flags, Floats, Records, no_fit

_MOST_STEPS = 200
_SETTLED = 1e-16  # the squared distance to the maximum, in standard errors
_NEAR = 1e-4  # from here on a full step is safe, and its gain may be lost in rounding


def demand_spread(records: Records) -> None:
    """Refuse records whose likelihood has no maximum."""
    first = records.times[records.failed].min()
    if first == 0:
        raise no_fit("a failure at time 0 is impossible under a Weibull or lognormal life")
    if first >= records.times.max() * (1 - 1e-9):
        raise no_fit(
            "the fit does not converge: no record lasts beyond the first failure, so the "
            "likelihood grows without end as the spread of the lives shrinks"
        )


def maximum_likelihood(family: str, records: Records) -> tuple[LifeLaw, float]:
    """The law and its log-likelihood."""
    demand_spread(records)
    used = records.times > 0  # a record that ends at once adds nothing
    logs, failed = np.log(records.times[used]), records.failed[used]
    centre, width = logs.max(), np.ptp(logs)
    y = (logs - centre) / width
    point = np.array([math.log(np.exp(y).sum() / failed.sum()), 1.0])
    value, slope, information = _derivatives(family, point, y, failed)
    for _ in range(_MOST_STEPS):
        step = np.linalg.lstsq(information, slope, rcond=0)[0]
        distance = slope @ step
        if 0 <= distance < _SETTLED and np.linalg.det(information) > 0:
            location, steepness = point
            sigma = width / steepness
            to_law = np.array([[sigma, -sigma * location / steepness], [0, -1 / steepness]])
            covariance = to_law @ np.linalg.inv(information) @ to_law.T
            law = LifeLaw(family, float(centre + sigma * location), float(sigma), covariance)
            return law, value - float(logs[failed].sum() + failed.sum() * math.log(width))
        for share in 0.5 ** np.arange(60):
            trial = point + share * step
            if trial[1] > 0:
                found = _derivatives(family, trial, y, failed)
                if found[0] > value or distance < _NEAR:
                    point, (value, slope, information) = trial, found
                    break
        else:
            break
    raise no_fit(f"the {family} fit does not converge: Newton's method finds no maximum")


def _derivatives(
    family: str, point: Floats, y: Floats, failed: Flags
) -> tuple[float, Floats, Floats]:
    """The log-likelihood, its gradient and minus its Hessian, where z = steepness y − location."""
    location, steepness = point
    z, count = steepness * y - location, int(failed.sum())
    with np.errstate(all="ignore"):  # a step too far gives no number, and is halved
        survival = log_survival(family, z)
        if family == "weibull":
            terms, first, second = survival + failed * z, survival + failed, -survival
        else:
            hazard = normal_hazard(z)
            terms = np.where(failed, -z * z / 2 - LOG_ROOT_TAU, survival)
            first = -np.where(failed, z, hazard)
            second = np.where(failed, 1.0, hazard * (hazard - z))
        mixed, square = -(second * y).sum(), (second * y * y).sum()
        return (
            float(terms.sum()) + count * math.log(steepness),
            np.array([-first.sum(), (first * y).sum() + count / steepness]),
            np.array([[second.sum(), mixed], [mixed, square + count / steepness**2]]),
        )
