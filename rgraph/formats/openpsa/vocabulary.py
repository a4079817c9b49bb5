"""The elements of the format that rgraph knows of but does not read."""

from __future__ import annotations

_FEATURES = {
    "event trees": "define-event-tree define-initiating-event define-initiating-event-group "
    "define-rule define-consequence define-consequence-group test-initiating-event "
    "test-functional-event",
    "common-cause groups": "define-CCF-group",
    "substitutions": "define-substitution",
    "alignments": "define-alignment define-mission",
    "external functions": "define-extern-library define-extern-function extern-function",
    "included files": "include",
    "time-dependent laws": "exponential GLM Weibull periodic-test system-mission-time mission-time",
    "random deviates": "uniform-deviate normal-deviate lognormal-deviate gamma-deviate "
    "beta-deviate histogram",
    "trigonometric functions": "acos asin atan cos cosh sin sinh tan tanh",
    "rounding functions": "ceil floor mod",
    "conditions in values": "ite switch eq df lt gt leq geq",
}

# The feature that each element belongs to.
UNSUPPORTED = {tag: feature for feature, tags in _FEATURES.items() for tag in tags.split()}
