"""What can be said of a top event from its logic alone."""

from __future__ import annotations

import random
from contextlib import suppress

from rgraph.engine.system import System
from rgraph.errors import Diagnostic, LimitError
from rgraph.kernel.circuit import FALSE, TRUE

_TRIALS = 256


def logic_warnings(system: System) -> tuple[Diagnostic, ...]:
    """A top that can never or must always happen is nearly always a slip."""
    operators = (system.model.graph.nodes[name].get("operator") for name in system.order)
    if system.dynamic and not {"not", "xor"}.isdisjoint(operators):
        return ()  # with order left out, `pand(A, B) and not pand(B, A)` would seem impossible
    circuit, (root, *_) = system.logic.outline()
    state = root if root <= TRUE else None
    at_rest = False
    if state is None and system.logic.negated():
        # A few random states usually show both outcomes, and spare the diagram.
        generator = random.Random(0)
        states = [generator.getrandbits(_TRIALS) << 1 for _ in range(circuit.variables)]
        outcomes = circuit.outcomes(root, states, _TRIALS + 1)
        at_rest = bool(outcomes & 1)
        if outcomes.bit_count() in (0, _TRIALS + 1):
            with suppress(LimitError):  # a warning is not worth the result
                state = system.logic.bdd(system.budget).roots[0]
    if state == FALSE:
        message = "can never happen"
    elif state == TRUE:
        message = "always happens"
    elif at_rest:
        message = "happens when nothing has failed, so its only cut set is empty"
    else:
        return ()
    return (Diagnostic(f"'{system.top}' {message}", system.location, "warning"),)
