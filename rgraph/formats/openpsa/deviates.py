"""Random deviates, as a parameter's mean and its distribution."""

from __future__ import annotations

from statistics import NormalDist

from rgraph.errors import ModelError
from rgraph.formats.openpsa.laws import Decide, call
from rgraph.model.expressions import Attribute, Call, Expression, Items, Number

WITH_UNIT = ("sd", "low", "high", "edges")  # these have the dimension of their parameter


def mean_and_distribution(deviate: Call, decide: Decide) -> tuple[Expression, Call]:
    family, two = deviate.function.removesuffix("-deviate"), Number(2.0)
    mean: Expression
    given: dict[str, Expression]
    match family, deviate.arguments:
        case "uniform", (low, high):
            mean, given = call("/", call("+", low, high), two), {"low": low, "high": high}
        case "normal", (mean, sd):
            given = {"sd": sd}
        case "gamma", (shape, scale):
            mean, given = call("*", shape, scale), {"shape": shape}
        case "beta", (alpha, beta):
            mean, given = call("/", alpha, call("+", alpha, beta)), {"alpha": alpha, "beta": beta}
        case "lognormal", (mu, sigma):
            mean = call("exp", call("+", mu, call("/", call("^", sigma, two), two)))
            given = {"sigma": sigma}
        case "lognormal", (mean, factor, level):
            given = _spread(factor, decide(level), deviate)
        case _, arguments:
            edges, weights = (arguments[0], *arguments[1::2]), arguments[2::2]
            bins = zip(edges, edges[1:], weights, strict=False)
            moments = (call("*", call("+", low, high), weight) for low, high, weight in bins)
            mean = call("/", call("+", *moments), call("+", *weights), two)
            at = deviate.location
            given = {"edges": Items(edges, location=at), "weights": Items(weights, location=at)}
    keywords = tuple(Attribute(name, value, value.location) for name, value in given.items())
    return mean, Call(family, (), keywords, location=deviate.location)


def _spread(factor: Expression, level: float, deviate: Call) -> dict[str, Expression]:
    if level == 0.95:
        return {"error_factor": factor}
    if not 0.5 < level < 1:
        message = f"the level of an error factor must be above 0.5 and below 1, not {level:g}"
        raise ModelError.at(deviate.location, message)
    return {"sigma": call("/", call("log", factor), Number(NormalDist().inv_cdf(level)))}
