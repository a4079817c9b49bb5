"""What the checks for misleading results share. Each tries the system another way, and compares."""

from __future__ import annotations

import copy

from rgraph.engine.sil import sil_of
from rgraph.engine.system import System
from rgraph.errors import Diagnostic
from rgraph.kernel.limits import Budget

Finding = tuple[str, Diagnostic]  # the kind of warning, and the warning

_DIAGRAM_SECONDS = 2.0  # for a diagram that only the warnings need


def finding(system: System, kind: str, name: str, message: str) -> Finding:
    """At the place where `name` is defined."""
    return kind, Diagnostic(message, system.model.graph.nodes[name]["location"], "warning")


def with_diagram(system: System) -> System:
    """Build the system's BDD, and return a copy that leaves some time for the result itself."""
    trial = copy.copy(system)
    trial.budget = system.budget.share(0.8)
    with trial.budget.enclosing():
        system.build_diagram(Budget(_DIAGRAM_SECONDS, trial.budget.memory))
    return trial


def figure_name(system: System) -> str:
    return "probability" if system.trees else "PFD"


def figure(system: System, value: float) -> str:
    """A probability, with its SIL unless it is that of an event tree's path."""
    level = f"SIL {sil_of(value)}" if sil_of(value) else "no SIL"
    return f"{value:.6g}" if system.trees else f"{value:.6g} ({level})"
