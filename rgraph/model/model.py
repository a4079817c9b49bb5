"""The model: immutable, and validated when it is made."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from types import MappingProxyType
from typing import Any, Protocol, TypeVar

import networkx as nx
import numpy as np

from rgraph.errors import (
    ModelError,
    UsageError,
    in_file_order,
    in_shell,
    listing,
    option,
    suggestion,
)
from rgraph.model import alignments, evaluate, forcing, substitutions, units
from rgraph.model.dependencies import uncertain_inputs, with_inputs
from rgraph.model.dynamics import Dynamics, with_coupled
from rgraph.model.elements import (
    NOUNS,
    Alignment,
    Draft,
    Element,
    FrequencyTotal,
    Gate,
    HouseEvent,
    Observation,
    Parameter,
    Scenario,
)
from rgraph.model.expressions import Attribute, Expression, Name, Table
from rgraph.model.findings import OUTCOMES, Findings
from rgraph.model.graph import LOGIC_KINDS
from rgraph.model.graph_data import attach_data, with_own_data
from rgraph.model.names import Names
from rgraph.model.operators import inputs_first
from rgraph.model.problems import Problems
from rgraph.model.quantities import as_written, shown
from rgraph.model.substitutions import Rule
from rgraph.model.validation import Validation, is_inline
from rgraph.model.values import Setting, Values, read_values

_T = TypeVar("_T")


class Language(Protocol):
    """What a model needs of the formats, which lie in a layer above it."""

    def __call__(self, origin: str, value: object) -> Expression:
        """The expression for a user's value, such as "6 mo". `origin` names its source."""

    def spell(self, expression: Expression) -> str: ...

    def builder(self, model: Model) -> Any: ...

    def events_frame(self, model: Model) -> Any: ...


class LogicIdentity:
    """Copies of a model that differ only in their values have the same one, and share diagrams."""


class Model:
    """A validated model. Get one from `load`, `loads` or a `ModelBuilder`.

    Attributes:
        title: the model's title, or "".
        mission: the mission time in hours, or None.
        graph: the frozen `networkx.DiGraph`, with edges from each input to what it feeds.
        tops: the names of the top events, in written order.
        warnings: what is odd about the model, though not wrong.
        sources: the `name` and `sha256` of every file that it was read from, with imports and
            tables, in the order of reading. Text given to `loads` counts as a UTF-8 file.
    """

    def __init__(
        self,
        draft: Draft,
        read_value: Language,
        changes: Mapping[str, str] | None = None,
        like: Model | None = None,
    ) -> None:
        """`like` is a model with the same logic, whose work on it need not be done again."""
        self._draft, self._read_value = draft, read_value
        self._changes = dict(changes or {})
        checked = Validation(draft, changes is not None, like._checked if like else None)
        self._checked: Validation = checked
        self._elements, self._ordered = checked.elements, checked.ordered
        is_shared = like is not None and checked.graph is like._checked.graph
        self.graph: nx.DiGraph = with_own_data(checked.graph) if is_shared else checked.graph
        self.values = checked.values  # with each RIF in its first state
        self.title = draft.titles[0].value if draft.titles else ""
        self.mission = checked.mission
        self.sources = tuple(draft.files)
        self.requirements, self.evidence = checked.requirements, checked.evidence
        self.updates, self._idle = checked.updates, checked.idle
        attach_data(self.graph, self.draft, self._elements, read_value.spell)
        self.tops = tuple(checked.tops())
        # A change may orphan a parameter, which is no news.
        self.warnings = in_file_order([*draft.diagnostics, *checked.warnings(not self._changes)])
        self.findings: Findings = ()
        self.logic_identity: LogicIdentity = like.logic_identity if like else LogicIdentity()
        self._before_findings: Model | None = None
        self._named: dict[tuple[str, ...], list[str]] = {}
        self._sealed = True
        if changes is None:
            self._check_inputs_of_scenarios()

    def __setattr__(self, name: str, value: Any) -> None:
        if "_sealed" in self.__dict__:
            raise AttributeError("a model is immutable; use with_params or with_mission")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        events = len(self.names("event"))
        return f"<Model {self.title!r}: {events} events, top {listing(self.tops) or 'none'}>"

    def with_params(self, values: Mapping[str, object] | None = None, /, **named: object) -> Model:
        """A copy with other values for its inputs: all that `sweep` can vary.

        A parameter that counts of failures update is fixed at the value, and loses its
        distribution. Any other keeps its distribution, whose mean the value becomes. What one of
        several shares that sum to 1 gains, the others lose in proportion. The copy uses the same
        decision diagrams.

        Args:
            values: the new value of each parameter, house event or inline input, or of "mission",
                as in {"tau": "6 mo", "V1.rate": "2e-6 /h"}. A time or a rate is text, a
                `quantity`, or a `timedelta` of Python, NumPy or pandas. A RIF's state is taken as
                in `given`, "failed" and "working" as in `with_states`, and a "scenario" first.
            **named: the same, as keywords.

        Returns:
            The changed copy.

        Raises:
            UsageError: if there is no such input.
            ModelError: if a value has the wrong unit, or makes the model invalid.

        >>> import rgraph
        >>> model = rgraph.loads("param tau = 1 y \\n mission 2 * tau")
        >>> model.with_params(tau="10 h").mission
        20.0
        """
        given = {**(values or {}), **named}
        if "scenario" in given and "scenario" not in self._elements:
            return self.with_scenario(str(given.pop("scenario"))).with_params(given)
        changes = {}
        for name, value in given.items():
            kind = getattr(self._elements.get(name), "kind", None)
            if kind == "rif":
                changes[f"|{name}"] = f"'{name}' is given as {value}"
            elif (state := self._forced_state(name, value)) is not None:
                changes[f"={name}"] = self._forcing_note(name, state)
            elif name == "mission" and not kind:
                changes[name] = f"the mission is set to {shown(value)}"
            else:
                posterior = ", in place of its posterior" * (name in self.updates.counted)
                changes[f"={name}"] = f"'{name}' is set to {shown(value)}{posterior}"
        return self._assigned(given, changes)

    def with_states(self, states: Mapping[str, str] | None = None, /, **named: str) -> Model:
        """A copy in which some events or gates are forced to have failed, or to work.

        Each becomes a constant, as a house event is. Nothing is inferred from that: the other
        members of its common-cause group keep all their failures, the common ones too. For what
        follows from finding it failed, use `given`.

        Args:
            states: "failed" or "working", for each of some events, gates, block diagrams or Markov
                models.
            **named: the same, as keywords.

        Returns:
            The changed copy.

        Raises:
            UsageError: if a name is not one of these, or a state is neither of the two.

        >>> import rgraph
        >>> model = rgraph.loads("event A, B { probability = 0.1 } \\n gate top = A and B")
        >>> rgraph.probability(model.with_states(A="failed")).probability
        0.1
        """
        given = {self.top(name): state for name, state in {**(states or {}), **named}.items()}
        for name, state in given.items():
            if forcing.state_of(state) is None:
                raise UsageError(f"'{name}' is forced to be 'failed' or 'working', not {state!r}")
        return self.with_params(given)

    def with_mission(self, mission: object) -> Model:
        """A copy with another mission time.

        Args:
            mission: a time, such as "10 y" or a `timedelta`.

        Returns:
            The changed copy.

        Raises:
            ModelError: if that is not a time above 0.

        >>> import rgraph
        >>> rgraph.loads("mission 1 y").with_mission("2 d").mission
        48.0
        """
        changes = {"mission": f"the mission is set to {shown(mission)}"}
        whole = [self._expression("mission", mission)]
        return self._derive(changes, missions=alignments.scaled_missions(self._draft, whole))

    def without_ccf(self) -> Model:
        """A copy in which all events are independent, each with its full rate.

        Returns:
            The changed copy, or this model if it has no common-cause group.

        >>> import rgraph
        >>> model = rgraph.loads(rgraph.example("bop"))
        >>> rgraph.pfd(model.without_ccf()).pfd_avg < rgraph.pfd(model).pfd_avg
        True
        """
        if not self.values.groups:
            return self
        elements = [element for element in self._draft.elements if element.kind != "ccf"]
        return self._derive({"ccf": "common cause is left out"}, elements=elements)

    def given(self, evidence: Mapping[str, object] | None = None, /, **named: object) -> Model:
        """A copy with more evidence: on RIFs, or of events and gates found failed or working.

        A RIF's takes the place of any `state` that the model's own `observe` gives for it. For
        events and gates, see "Diagnosis" in the manual.

        Args:
            evidence: for each RIF, a state such as "poor", or likelihoods such as {"good": 0.2,
                "poor": 0.9}; for an event or a gate, "failed" or "working".
            **named: the same, as keywords.

        Returns:
            The changed copy.

        Raises:
            UsageError: if a name is not that of a RIF, an event or a gate.
            ModelError: for an unknown state, or an invalid likelihood.

        >>> import rgraph
        >>> model = rgraph.loads("rif care { prior = { good: 0.9, poor: 0.1 } }")
        >>> rgraph.infer(model.given(care="poor")).states
        {'good': 0.0, 'poor': 1.0}
        """
        given, found = {**(evidence or {}), **named}, dict(self.findings)
        for name, value in list(given.items()):
            outcome = OUTCOMES.get(str(value).strip().lower())
            if outcome is None and self.is_logic(name):
                raise UsageError(f"'{name}' is given as 'failed' or 'working', not '{value}'")
            if outcome is not None and name not in self.names("rif"):
                found[self.top(name)] = outcome
                del given[name]
        observations = self._draft.observations
        for name, value in given.items():
            observations = self._observe(observations, name, self._finding(name, value))
        changes = {f"|{name}": f"'{name}' is given as {value}" for name, value in given.items()}
        model = self._derive(changes, observations=observations) if given else self
        return model._with_findings(tuple(found.items()))

    def with_scenario(self, name: str) -> Model:
        """A copy with the values, states, evidence and mission of one of the model's `scenario`s.

        Args:
            name: the scenario's name.

        Returns:
            The changed copy.

        Raises:
            UsageError: if there is no such scenario.
            ModelError: if its values make the model invalid.

        >>> import rgraph
        >>> model = rgraph.loads("mission 1 y \\n scenario short { mission = 2 d }")
        >>> model.with_scenario("short").mission
        48.0
        """
        scenario = self._elements[self.one_of("scenario", name)]
        assert isinstance(scenario, Scenario)
        given = {attribute.name: attribute.value for attribute in scenario.attributes}
        changes = {f"scenario {name}": f"the scenario is '{name}'"}
        for key, value in given.items():
            if (state := self._forced_state(key, value)) is not None:
                changes[f"={key}"] = self._forcing_note(key, state)
            else:  # the note of an earlier value would now be untrue
                earlier = self._changes.keys() & {key, f"={key}", f"|{key}"}
                changes |= dict.fromkeys(earlier, f"'{key}' is as in the scenario")
        return self._assigned(given, changes)

    def with_phase(self, name: str) -> Model:
        """A copy in one phase of an alignment: with its house events, and with no alignment.

        Args:
            name: the phase's name, or "alignment.phase".

        Returns:
            The changed copy. With `scale_mission`, its mission is the phase's fraction of this one.

        Raises:
            UsageError: if there is no such phase.
            ModelError: if its house events make the model invalid.

        >>> import rgraph
        >>> model = rgraph.loads('''event A { probability = 0.5 } \\n house on = false
        ...     gate top = A and on
        ...     alignment year { phase run { fraction = 1, houses = { on: true } } }''')
        >>> rgraph.probability(model.with_phase("run")).probability
        0.5
        """
        alignment, phase = alignments.find_phase(self.alignments, name)
        changes = alignments.phase_changes(self.alignments, alignment, phase, self.names_set)
        return self._from_draft(alignments.in_phase(self._draft, alignment, phase), changes, self)

    def edit(self) -> Any:
        """A builder that holds this model, which stays as it is.

        Returns:
            A `ModelBuilder`, in which to add, `replace` and `remove`, and then `build`.

        >>> import rgraph
        >>> model = rgraph.loads("event A, B, C \\n gate top = A and B and C")
        >>> model.edit().remove("B").build().graph.nodes["top"]["inputs"]
        ('A', 'C')
        """
        return self._read_value.builder(self)

    def events_frame(self) -> Any:
        """The events as a pandas data frame: the inverse of a builder's `events`.

        Returns:
            A row for each event, and a column for each attribute in use. Numbers are in hours and
            per hour. A value that uses a parameter or a RIF, a list and a law are text.

        Raises:
            UsageError: if pandas is not installed.

        >>> import rgraph
        >>> rgraph.loads("event A { rate = 1e-6 /h, test = 2 d }").events_frame()["test (h)"].item()
        48.0
        """
        return self._read_value.events_frame(self)

    # What follows serves rgraph's own analyses, and is not part of the public API.

    def with_edits(self, draft: Draft, note: str, findings: Findings) -> Model:
        """A model from edited statements, which are checked as a file's are."""
        model = Model(draft, self._read_value)
        model._changes.update(self._changes, **{f"edit {len(self._changes)}": note} if note else {})
        for name, _ in findings:
            model.top(name)
        return model._with_findings(findings)

    @property
    def elements(self) -> Mapping[str, Element]:
        """Every named thing, in written order, and then the parts of diagrams and trees."""
        return MappingProxyType(self._elements)

    @property
    def draft(self) -> Draft:
        """A copy of the statements that the model was made from, less the idle counts."""
        draft = self._draft.copy()
        draft.observations = [each for each in draft.observations if each not in self._idle]
        return draft

    @property
    def alignments(self) -> list[Alignment]:
        found = map(self._elements.get, self.names("alignment"))
        return [each for each in found if isinstance(each, Alignment)]

    @property
    def dynamics(self) -> Dynamics:
        return self._checked.dynamics

    def logic_under(self, tops: Sequence[str]) -> list[str]:
        """The nodes on whose states these rest, and they themselves, each after its inputs."""
        return (with_coupled if self.dynamics else inputs_first)(self.graph, tops)

    @property
    def substitution_rules(self) -> list[Rule]:
        return self._checked.rules

    @property
    def is_rewritten(self) -> bool:
        """Whether a top's logic is the union of its cut sets, as substitutions leave them."""
        return bool(self._draft.rewritten)

    def rules_on_cut_sets(self, names: Sequence[str]) -> list[Rule]:
        """The substitutions that have yet to rewrite the cut sets of any of these nodes."""
        rules = [] if self.is_rewritten else self.substitution_rules
        names = [name for name in names if rules and self.is_logic(name)]  # a total asks its parts
        return substitutions.rules_on_cut_sets(rules, self._checked.substituted, self.graph, names)

    def with_rewritten(self, top: Gate) -> Model:
        return self._from_draft(replace(self._draft, rewritten=[top]), {}, None)

    @property
    def changes(self) -> tuple[str, ...]:
        """How this model differs from what was read. Results repeat it."""
        idle = dict.fromkeys(each.subject.name for each in self._idle)
        unsaid = [name for name in idle if "posterior" not in self._changes.get(f"={name}", "")]
        lost = [f"the failures counted for {listing(unsaid)} update nothing"] * bool(unsaid)
        return (*self._changes.values(), *lost)

    @property
    def names_set(self) -> set[str]:
        """What was given a value after the model was read, directly or by a scenario."""
        names = {key[1:] for key in self._changes if key.startswith("=")}
        for scenario in map(self._elements.get, self.names("scenario")):
            if isinstance(scenario, Scenario) and f"scenario {scenario.name}" in self._changes:
                names.update(attribute.name for attribute in scenario.attributes)
        return names

    def split_findings(self) -> tuple[Model, Findings]:
        """For an analysis that takes findings. All others refuse a model that has any."""
        return self._before_findings or self, self.findings

    def with_elements(self, elements: Iterable[Element], changes: Mapping[str, str]) -> Model:
        """A copy in which these parameters and events replace those of the same names."""
        return self._derive(changes, elements=self._replaced(elements))

    def with_draft(self, draft: Draft, same_logic: bool = False) -> Model:
        """A model from other statements, which parses given values as this one does."""
        return Model(draft, self._read_value, {}, self if same_logic else None)

    def values_for(self, names: Iterable[str], setting: Setting) -> Values:
        """The values of these elements and of all that they rest on, in a batch of variants."""
        needed = with_inputs(self.graph, names)
        self.updates.check(self.graph, needed)
        if setting.means is None and not setting.draw:
            setting = replace(setting, means=self.updates.means)
        problems = Problems()
        ordered = (element for element in self._ordered if element.name in needed)
        values = read_values(ordered, self._elements, problems, setting)
        problems.raise_any()
        return values

    def top(self, name: str | None = None) -> str:
        """The name, checked as something to analyse; by default the model's only top event."""
        if name is None:
            if not self.tops:
                states = self.names("end_state")
                advice = "define a gate"
                if states:
                    advice = f"choose an end state, as in {option('top', states[-1])}"
                raise UsageError(f"the model has no top event: {advice}")
            if len(self.tops) > 1:
                raise UsageError(
                    f"choose a top event with {option('top')}: {listing(self.tops, 10)}"
                )
            return self.tops[0]
        if isinstance(total := self._elements.get(name), FrequencyTotal):
            raise UsageError(
                f"'{name}' is a sum of frequencies over the event trees, and no top event: "
                "'analyze', 'sequences', 'cutsets', 'importance', 'diff', 'draw', 'report' and "
                f"the studies take it. Here, choose one of {listing(total.parts)}"
            )
        matches = Names(self._elements, Problems()).full_names(name, LOGIC_KINDS)
        if len(matches) > 1:
            raise UsageError(f"'{name}' could be any of {listing(matches)}")
        if not matches:
            if name in self._elements:
                noun = self._elements[name].noun
                ends = [end for end in self.graph.pred[name] if end in self.names("end_state")]
                is_tree = ends and self._elements[name].kind == "event_tree"
                advice = f"; choose an end state, say '{ends[-1]}'" if is_tree else ""
                raise UsageError(
                    f"the {noun} '{name}' is no gate, block diagram or end state{advice}"
                )
            hint = suggestion(name, self.names(*LOGIC_KINDS))
            raise UsageError(f"there is no gate or event '{name}'{hint}")
        return matches[0]

    def top_or_total(self, name: str | None = None) -> str:
        """As `top`, for an analysis that also takes a total over the event trees."""
        return name if name and name in self.names("frequency_total") else self.top(name)

    def names(self, *kinds: str) -> list[str]:
        """The elements of some kinds, such as "event" or "markov", in written order."""
        if kinds not in self._named:
            self._named[kinds] = [name for name, e in self._elements.items() if e.kind in kinds]
        return list(self._named[kinds])

    def is_logic(self, name: str | None) -> bool:
        """Whether the name is that of something that can be a top event or a gate's input."""
        return name in self._elements and self._elements[name].kind in LOGIC_KINDS

    def for_kind(self, name: str, table: Mapping[str, _T], who: str) -> _T:
        """The table's entry for a node's kind. A kind that it lacks is refused by name."""
        node = self.graph.nodes[name]
        if node["kind"] not in table:
            message = f"{who} does not support '{name}', which is of the kind '{node['kind']}'"
            raise ModelError.at(node["location"], message)
        return table[node["kind"]]

    def one_of(self, kind: str, name: str | None) -> str:
        """The name, checked to be of this kind; by default the only element of the kind."""
        noun, choices = NOUNS[kind], self.names(kind)
        if not choices:
            raise UsageError(f"the model has no {noun}")
        if name is None and len(choices) > 1:
            raise UsageError(f"choose one {noun} with {option('top')}: {listing(choices, 10)}")
        if name is not None and name not in choices:
            hint = suggestion(name, choices) or f"; there are {listing(choices, 10)}"
            raise UsageError(f"there is no {noun} '{name}'{hint}")
        return name or choices[0]

    def times(self, at: object) -> list[float]:
        """The times that a user gave, in hours; by default the mission's end, if there is one."""
        given = written if isinstance(written := as_written(at), list) else [written]
        return [self.time(t, "at") for t in given] or ([self.mission] if self.mission else [])

    def time(self, text: object, what: str) -> float:
        """A time that a user gave, such as "6 mo" or "2 * tau", in hours."""
        expression = self.expression(text, what)
        scope = self.values.parameters
        return float(np.max(evaluate.duration(expression, scope, f"'{what}'", zero=True)))

    def quoted(self, value: object) -> object:
        """A value for a parameter that holds text. A shell takes the quotes off rule="trip"."""
        is_bare = isinstance(value, str) and value.isalnum() and value not in self._elements
        return f'"{value}"' if is_bare else value

    def expression(self, text: object, what: str) -> Expression:
        """A value that a user gave, checked for evaluation in `values.parameters`."""
        expression = self._expression(what, text)
        problems = Problems()
        names = Names(self._elements, problems)
        if not names.too_deep(expression):
            names.inputs_of(expression)
        problems.raise_any()
        if rifs := uncertain_inputs(self.graph, expressions=[expression]):
            raise UsageError(f"'{what}' cannot depend on the state of {listing(rifs)}")
        return expression

    def _expression(self, what: str, value: object) -> Expression:
        return value if isinstance(value, Expression) else self._read_value(f"<{what}>", value)

    def _derive(self, changes: Mapping[str, str], **parts: Any) -> Model:
        return self._from_draft(replace(self._draft, **parts), changes, self)

    def _from_draft(self, draft: Draft, changes: Mapping[str, str], like: Model | None) -> Model:
        earlier = {key: note for key, note in self._changes.items() if key not in changes}
        model = Model(draft, self._read_value, {**earlier, **changes}, like)  # the latest last
        return model._with_findings(self.findings)

    def _assigned(self, given: Mapping[str, object], changes: Mapping[str, str]) -> Model:
        """All at once, since one value may be valid only beside another."""
        changed: dict[str, Element] = {}
        states: dict[str, bool] = {}
        inline: dict[str, Expression] = {}
        evidence: dict[str, Expression] = {}
        missions = []
        for name, value in given.items():
            element = self._elements.get(name)
            if (state := self._forced_state(name, value)) is not None:
                states[name] = state
            elif element is None and name == "mission":
                missions = alignments.scaled_missions(self._draft, [self._expression(name, value)])
            elif element is None:
                inline[name] = self._expression(name, value)
            elif element.kind == "rif":
                evidence[name] = value if isinstance(value, Name) else self._finding(name, value)
            else:
                changed[name] = self._set(element, value)
        draft = self._draft.copy()
        if inline:
            from rgraph.model.varied_inputs import with_values

            for name in inline:
                if outer := next((x for x in changed if name.startswith(f"{x}.")), None):
                    raise UsageError(f"'{name}' lies within '{outer}', which is set; set only one")
            draft = with_values(self, inline)
            draft.observations += self._idle  # these values may give them something to update
        draft.elements = [changed.get(element.name, element) for element in draft.elements]
        draft.missions = missions or draft.missions
        for name, finding in evidence.items():
            draft.observations = self._observe(draft.observations, name, finding)
        if states:
            draft = forcing.with_forced(draft, states, self._elements)
        return self._from_draft(draft, changes, None if states else self)

    def _forced_state(self, name: str, value: object) -> bool | None:
        word = value.name if isinstance(value, Name) else value
        if not self.is_logic(name):
            return None
        if (
            self._elements[name].kind == "house"
            and isinstance(word, str)
            and word in self._elements
        ):
            return None  # another house event of that name
        return forcing.state_of(value)

    def _forcing_note(self, name: str, failed: bool) -> str:
        note = f"'{name}' is forced to {'have failed' if failed else 'work'}"
        if group := self.graph.nodes[name].get("group"):
            note += f", and the other members of '{group}' keep all their failures"
        return note

    def _check_inputs_of_scenarios(self) -> None:
        """Validation leaves the names of inline inputs to this, as only a whole model has them."""
        scenarios = (each for each in self._draft.elements if isinstance(each, Scenario))
        inputs = [
            a for each in scenarios for a in each.attributes if is_inline(a.name, self._elements)
        ]
        if not inputs:
            return
        from rgraph.model.varied_inputs import with_values

        problems = Problems()
        for attribute in inputs:
            try:
                problems.attempt(with_values, self, {attribute.name: attribute.value})
            except UsageError as error:
                problems.add(attribute.location, str(error))
        problems.raise_any()

    def _with_findings(self, findings: Findings) -> Model:
        if not findings:
            return self
        model = copy.copy(self)
        model.__dict__.update(findings=findings, _before_findings=self._before_findings or self)
        return model

    def _replaced(self, elements: Iterable[Element]) -> list[Element]:
        new = {element.name: element for element in elements}
        return [new.get(element.name, element) for element in self._draft.elements]

    def _set(self, element: Element, value: object) -> Element:
        name = element.name
        if not isinstance(element, Parameter | HouseEvent) or element.kind == "total":
            from rgraph.model.varied_inputs import inline_inputs_of

            own = (x.name for x, _ in inline_inputs_of(self) if x.name.startswith(f"{name}."))
            ways = ["force it, with 'failed' or 'working'"] * (element.kind in forcing.FORCIBLE)
            ways += [f"set one of its inputs, such as '{first}'" for first in islice(own, 1)]
            hint = f"; {', or '.join(ways)}" if ways else ""
            raise UsageError(f"there is no parameter or house event '{name}'{hint}")
        old = self.values.parameters.get(name)
        expression = self._expression(name, self.quoted(value) if isinstance(old, str) else value)
        if isinstance(old, evaluate.Quantity):
            check_unit(self.values.parameters, name, expression, old.dimension)
        if isinstance(element, Parameter) and name in self.updates.counted:
            return replace(element, value=expression, distribution=None)
        return replace(element, value=expression)

    def _finding(self, name: str, value: object) -> Expression:
        self.one_of("rif", name)
        if isinstance(value, Mapping):
            entries = (Attribute(str(k), self._expression(name, v)) for k, v in value.items())
            return Table(tuple(entries))
        text = str(value).lower() if isinstance(value, bool) else str(value).strip()
        return self._expression(name, text) if text.startswith("{") else Name(text.strip("`"))

    @staticmethod
    def _observe(known: list[Observation], rif: str, value: Expression) -> list[Observation]:
        key = "state" if isinstance(value, Name) else "likelihood"
        kept = [
            o
            for o in known
            if o.subject.name != rif or all(a.name != "state" for a in o.attributes)
        ]
        return [*kept, Observation(Name(rif), (Attribute(key, value),))]


def check_unit(scope: evaluate.Scope, name: str, value: Expression, dimension: float) -> None:
    """A wrong unit is reported at the new value of an input, and not at each of its uses."""
    new = None if value.parts() else Problems().attempt(evaluate.evaluate, value, scope)
    if not isinstance(new, evaluate.Quantity) or new.dimension == dimension:
        return
    advice = "check the unit"
    if new.dimension == units.NUMBER and dimension in (units.TIME, units.RATE):
        number, unit = f"{np.max(new.magnitude):g}", "h" if dimension == units.TIME else "/h"
        advice = f'give its unit, as in "{number} {unit}"'
        is_from_script = not in_shell() and value.location and value.location.file.startswith("<")
        advice += f' or rgraph.quantity({number}, "{unit}")' if is_from_script else ""
    message = f"'{name}' is {units.describe(dimension)}, but this is {evaluate.describe(new)}"
    raise ModelError.at(value.location, f"{message}; {advice}")
