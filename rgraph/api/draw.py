"""Diagrams, with the numbers that belong on them."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from rgraph.analysis.importance import system_importance
from rgraph.analysis.infer import Inference, infer
from rgraph.analysis.markov import markov
from rgraph.analysis.rates import rates_over
from rgraph.analysis.sequences import sequences
from rgraph.analysis.subjects import NON_LOGIC_SUBJECTS, named_subject, subjects
from rgraph.engine.bayes.draws import settings
from rgraph.engine.bayes.posterior import Posterior
from rgraph.engine.measures import top_probabilities
from rgraph.engine.model_warnings import model_warnings
from rgraph.engine.notes import change_notes
from rgraph.engine.over_rifs import exact_over_rifs
from rgraph.engine.system import System
from rgraph.engine.totals import parts_of
from rgraph.errors import (
    Diagnostic,
    LimitError,
    ModelError,
    UsageError,
    listing,
    option,
    reason,
    suggestion,
)
from rgraph.kernel.limits import Budget
from rgraph.model.dependencies import uncertain_inputs, with_inputs
from rgraph.model.elements import GateCopy
from rgraph.model.event_trees import barriers_of
from rgraph.model.findings import refuse_findings
from rgraph.model.graph import BLOCK_KINDS, LOGIC_KINDS
from rgraph.model.influence import cause_name
from rgraph.model.model import Model

if TYPE_CHECKING:
    from rgraph.render.diagrams.influence_facts import Working
    from rgraph.render.picture import Picture

MOST_DIAGRAMS = 6  # in one picture
_WHOLE_DEVICE = (
    "A device's number covers its hidden and its detected faults, whatever the rule makes of them. "
    "Its shading is the sum of their importances, which is an upper bound."
)


def draw(
    model: Model,
    *,
    top: str | None = None,
    depth: int | None = None,
    numbers: bool = True,
    seed: int = 0,
    time_limit: float | None = None,
) -> Picture:
    """A diagram, which shows itself in a notebook and can `save` itself.

    Args:
        model: the model to analyse.
        top: a gate, block diagram, safety function, subsystem, Markov model, event tree, path, end
            state or influence diagram; or a RIF with states, for the network of all such. By
            default the model's event trees, or else all that it holds, one under another.
        depth: draw so many levels of gates, of named block diagrams or of linked event trees.
        numbers: false leaves out all that is computed, and so needs no analysis.
        seed: of the random numbers, if the RIFs must be sampled.
        time_limit: in seconds; 60 by default.

    Returns:
        A `Picture`, whose `warnings` say what it leaves out.

    Raises:
        UsageError: if an argument does not fit the model.
        ModelError: if data are missing, or the model asks for something unsupported.
        LimitError: at the limit on time, memory or size.

    >>> import rgraph
    >>> model = rgraph.loads("event A, B { probability = 0.5 } \\n gate top = A or B")
    >>> "</svg>" in rgraph.draw(model).svg
    True
    """
    from rgraph.render.diagrams.sheet import stack
    from rgraph.render.diagrams.tree_outline import check_depth

    check_depth(depth)
    names, others = ([_chosen(model, top)], []) if top is not None else _defaults(model)
    if any(model.elements[name].kind != "rif" for name in names):
        refuse_findings(model.findings)
    maker = _DiagramMaker(model, depth, numbers, seed, time_limit)
    picture = stack([maker.picture(name) for name in names], model.title or listing(names))
    if others:
        message = f"not drawn: {listing(others, 5)}; choose one with {option('top')}"
        return _warned(picture, Diagnostic(message))
    return picture


def _chosen(model: Model, top: str) -> str:
    if top in model.names("rif") and top not in model.values.rifs:
        advice = listing(model.names("influence")) or "an influence diagram"
        raise UsageError(f"RIF '{top}' has no states; it is drawn as a part of {advice}")
    try:
        return named_subject(model, top, *NON_LOGIC_SUBJECTS)
    except UsageError:
        hint = suggestion(top, model.names(*NON_LOGIC_SUBJECTS))
        nearest = suggestion(top, model.names(*LOGIC_KINDS, *NON_LOGIC_SUBJECTS))
        if top in model.elements or not hint or hint != nearest:
            raise
        raise UsageError(f"there is nothing named '{top}' to draw{hint}") from None


def _defaults(model: Model) -> tuple[list[str], list[str]]:
    """What is drawn if nothing is chosen, and what is then left out."""
    influences = model.names("influence")
    shown = with_inputs(model.graph, influences)
    rifs = [rif for rif in subjects(model, "rif") if rif not in shown]
    chains = [name for name in model.names("markov") if not model.graph.succ[name]]
    trees = subjects(model, "event_tree")
    names = list(dict.fromkeys([*trees, *influences, *rifs[:1], *model.tops, *chains]))
    count = min(len(trees) or len(names), MOST_DIAGRAMS)
    return names[:count] or [model.top()], names[count:]


def _warned(picture: Picture, *warnings: Diagnostic) -> Picture:
    more = (replace(warning, severity="warning") for warning in warnings)
    return replace(picture, warnings=(*picture.warnings, *more))


def _without_numbers(drawn: Callable[..., Picture], obstacle: Diagnostic) -> Picture:
    return _warned(drawn(notes=[f"No numbers: {obstacle.message}."]), obstacle)


def _as_note(message: str) -> str:
    return f"{message[0].upper()}{message[1:]}."


def _by_column(model: Model, means: Mapping[str, float]) -> dict[str, float]:
    """A barrier that the paths ask under different house events has no one probability."""
    barriers = map(model.elements.__getitem__, means)
    columns = {x.name: x.owner if isinstance(x, GateCopy) else x.name for x in barriers}
    counts = Counter(columns.values())
    return {column: means[node] for node, column in columns.items() if counts[column] == 1}


def _means(system: System) -> Mapping[str, float]:
    system.build_diagram()  # a box has no room for bounds
    found = top_probabilities(system, None)
    return {top: each.value for top, each in zip(system.tops, found, strict=True)}


@dataclass(frozen=True)
class _DiagramMaker:
    model: Model
    depth: int | None
    numbers: bool
    seed: int
    time_limit: float | None

    def picture(self, name: str) -> Picture:
        kinds: dict[str, Callable[[str], Picture]] = {
            **dict.fromkeys(("event", "house", "gate", "sequence", "end_state"), self._logic),
            **dict.fromkeys(BLOCK_KINDS, partial(self._logic, is_rbd=True)),
            "markov": self._states,
            "event_tree": self._event_tree,
            "influence": self._influence,
            "rif": self._rifs,
            "frequency_total": self._total,
        }
        return self.model.for_kind(name, kinds, "'draw'")(name)

    def _logic(self, name: str, is_rbd: bool = False) -> Picture:
        from rgraph.render.diagrams.block_diagram import block_diagram, drawn_blocks
        from rgraph.render.diagrams.fault_tree import drawn_nodes, fault_tree

        model = self.model
        drawn = partial(block_diagram if is_rbd else fault_tree, model, name, depth=self.depth)
        if not self.numbers:
            return drawn()
        system = exact_over_rifs(System(model, [name], Budget(self.time_limit), seed=self.seed))
        if obstacle := system.obstacle():
            return _without_numbers(drawn, obstacle)
        nodes = (drawn_blocks if is_rbd else drawn_nodes)(model, name, self.depth)
        try:
            probabilities, lacking = self._probabilities(system, nodes)
        except ModelError as error:
            if not system.dynamic:
                raise
            return _without_numbers(drawn, error.diagnostics[0])  # such as a race
        method = (
            "sampled"
            if system.variants.sampled
            else "exact"
            if system.is_exact()
            else "approximate"
        )
        figure = "average PFD" if system.timeline else "probability"
        if parts_of(model, name):
            figure = f"{'mean ' * bool(system.timeline)}probability, given the initiator"
        drawn = partial(
            drawn,
            probabilities=probabilities,
            probability_caption=f"{method} {figure}"
            + (", with common cause" if system.logic.commons else ""),
        )
        try:
            ranking = system_importance(system, "exact")
        except (LimitError, ModelError) as error:  # the probabilities are worth having alone
            lacking.append(f"no shading by importance: {reason(error)}")
            notes = [*system.notes(), *map(_as_note, lacking)]
            return _warned(drawn(notes=notes), *map(Diagnostic, lacking), *model_warnings(system))
        # A box is a whole device, so it takes the importance of its detected faults too.
        shares: dict[str, float] = defaultdict(float)
        for event in ranking.events:
            if event.fussell_vesely is not None:
                shares[system.logic.node_of(event.name)] += event.fussell_vesely
        notes = [note for note in ranking.notes if note not in system.naming_notes()]
        picture = drawn(
            importance=shares,
            importance_caption="Fussell-Vesely importance",
            notes=notes + [_WHOLE_DEVICE] * bool(system.apart) + list(map(_as_note, lacking)),
        )
        return _warned(picture, *map(Diagnostic, lacking), *ranking.warnings)

    def _probabilities(
        self, system: System, nodes: list[str]
    ) -> tuple[Mapping[str, float], list[str]]:
        """And why any are lacking: a chain for all the boxes is larger than that for the top."""
        own = _means(system) if system.dynamic else None
        try:
            every = System(self.model, [system.top, *nodes], system.budget, seed=self.seed)
            return _means(every), []
        except (LimitError, ModelError) as error:
            if own is None:
                raise
            return own, [f"no numbers but that of '{system.top}': {reason(error)}"]

    def _states(self, name: str) -> Picture:
        from rgraph.render.diagrams.markov import check_size, state_diagram

        check_size(self.model, name)
        if not self.numbers:
            return state_diagram(self.model, name, None, notes=change_notes(self.model))
        try:
            result = markov(self.model, top=name, seed=self.seed, time_limit=self.time_limit)
        except LimitError as error:  # as when its tests have no common period
            bare = partial(state_diagram, self.model, name, None)
            return _without_numbers(bare, Diagnostic(reason(error)))
        steady = {state.name: state.steady_state for state in result.states}
        return state_diagram(self.model, name, steady, notes=result.notes)

    def _event_tree(self, name: str) -> Picture:
        from rgraph.render.diagrams.event_tree import event_tree

        model = self.model
        bare = partial(event_tree, model, name, None, {}, depth=self.depth)
        if not self.numbers:
            return bare()
        barriers = barriers_of(model.elements, name)
        system = System(model, barriers, Budget(self.time_limit), seed=self.seed, tree=name)
        if system.tops and (obstacle := system.obstacle()):
            return _without_numbers(bare, obstacle)
        result = sequences(model, top=name, seed=self.seed, time_limit=self.time_limit)
        drawn = partial(event_tree, model, name, result, depth=self.depth, notes=result.notes)
        try:
            return _warned(
                drawn(_by_column(model, _means(system) if system.tops else {})), *result.warnings
            )
        except LimitError as error:  # the paths are worth having alone
            cause = Diagnostic(f"no numbers for the barriers: {error}")
            return _warned(drawn({}), cause, *result.warnings)

    def _total(self, name: str) -> Picture:
        from rgraph.analysis.totals.overview import total_split
        from rgraph.render.charts.initiators import initiator_chart

        if not self.numbers or self.depth is not None:
            raise UsageError(
                f"'{name}' is a total over the event trees, and is drawn as a chart of its "
                "frequency by initiator, which needs numbers and has no depth; for the logic, "
                f"choose one of {listing(part.top for part in parts_of(self.model, name))}"
            )
        system = System(self.model, [name], Budget(self.time_limit), seed=self.seed)
        return initiator_chart(total_split(system), self.model.title)

    def _influence(self, name: str) -> Picture:
        from rgraph.render.diagrams.influence import influence_diagram

        if not self.numbers:
            return influence_diagram(self.model, name, None, None, change_notes(self.model))
        working, inference = self._working(name), self._inference()
        notes = dict.fromkeys([*working.rates.notes, *(inference.notes if inference else ())])
        return influence_diagram(self.model, name, working, inference, notes)

    def _working(self, name: str) -> Working:
        """The scores and weights are means over the same draws as the rates."""
        from rgraph.render.diagrams.influence_facts import Working

        model = self.model
        parts = [
            part
            for part in model.names("cause", "mode")
            if getattr(model.elements[part], "owner", None) == name
        ]
        posterior = Posterior(model, Budget(self.time_limit), self.seed)
        draws = posterior.joint(uncertain_inputs(model.graph, parts))
        scores: dict[tuple[str, str], float] = defaultdict(float)
        weights: dict[tuple[str, str], float] = defaultdict(float)
        for rows, setting in settings(draws.states, len(draws)):
            values, shares = model.values_for(parts, setting), draws.weights[rows]
            for part in parts:
                if cause := values.causes.get(part):
                    tables = [(scores, cause.scores), (weights, cause.weights)]
                else:
                    own = values.modes[part].weights
                    tables = [(weights, {cause_name(name, key): own[key] for key in own})]
                for sums, table in tables:
                    for tail, value in table.items():
                        sums[tail, part] += float((shares * np.ravel(value)).sum())
        return Working(rates_over(model, name, draws), scores, weights)

    def _rifs(self, _: str) -> Picture:
        from rgraph.render.diagrams.influence import rif_network

        inference = self._inference()
        if inference is None:
            return rif_network(self.model, None, change_notes(self.model))
        method = f"Numbers: {'exact, ' * inference.exact}by {inference.method}."
        return rif_network(self.model, inference, [method, *inference.notes])

    def _inference(self) -> Inference | None:
        if not (self.numbers and self.model.values.rifs):
            return None
        return infer(self.model, seed=self.seed, time_limit=self.time_limit)
