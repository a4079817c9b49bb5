"""Building a model in Python, or changing one."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

from rgraph.errors import Diagnostic, ModelError, Source
from rgraph.formats import replacement
from rgraph.formats.calls import ScriptCall
from rgraph.formats.edit_log import EditLog
from rgraph.formats.loading import Loader, collector_paused
from rgraph.model import elements
from rgraph.model.elements import Draft, Element
from rgraph.model.expressions import Attribute, Call, Items, Name, Table, Text, Truth
from rgraph.model.findings import Findings
from rgraph.model.forcing import UNFORCED
from rgraph.model.model import Model
from rgraph.model.problems import Problems
from rgraph.model.removal import Removal, without_idle_gates


class ModelBuilder:
    """A model in the making: empty at first, or from `Model.edit`.

    Values and formulas are written as in a `.rg` file. A call that raises changes nothing.

    Args:
        title: the model's title.
        mission: the mission time, such as "10 y".

    >>> import rgraph
    >>> builder = rgraph.ModelBuilder(mission="1 y").event("A", "B", rate="1e-6 /h")
    >>> builder.gate("top", "A and B").build().tops
    ('top',)
    """

    def __init__(self, title: str = "", *, mission: object = None) -> None:
        self._draft = Draft(titles=[Text(title)] if title else [])
        self._unread: list[tuple[Source, ScriptCall]] = []
        self._held: Model | None = None
        self._findings: Findings = ()
        self._loosened: set[str] = set()  # the inputs of what was removed
        self._log = EditLog()
        if mission is not None:
            self._draft.missions.append(ScriptCall("ModelBuilder").value("mission", mission))

    def param(
        self, name: str, value: object, *, label: str = "", distribution: str | None = None
    ) -> Self:
        """Add a parameter.

        Args:
            name: its name.
            value: a number, or an expression such as "6 mo".
            label: a description for results and pictures.
            distribution: its uncertainty, such as "lognormal(error_factor = 3)".

        Returns:
            This builder.

        Raises:
            UsageError: if the name cannot be used, or the distribution is not a call.
            ModelError: if a value cannot be parsed.

        >>> import rgraph
        >>> rgraph.ModelBuilder(mission="2 * tau").param("tau", "1 d").build().mission
        48.0
        """
        call = ScriptCall("param", [name])
        spread = None if distribution is None else call.value(name, distribution)
        if spread is not None and not isinstance(spread, Call):
            raise call.misuse("write a distribution like 'lognormal(error_factor = 3)'")
        return self._add(call, elements.Parameter, name, label, call.value(name, value), spread)

    def event(
        self, *names: str, label: str = "", info: Mapping[str, str] | None = None, **data: object
    ) -> Self:
        """Add basic events that all have the same data.

        Args:
            *names: their names.
            label: a description for results and pictures.
            info: free text for the FMECA, such as {"severity": "critical"}.
            **data: the attributes of an event, such as rate="1e-6 /h".

        Returns:
            This builder.

        Raises:
            UsageError: if a name cannot be used.
            ModelError: if a value cannot be parsed.

        >>> import rgraph
        >>> list(rgraph.ModelBuilder().event("A", "B", rate="1e-6 /h", test="1 y").build().graph)
        ['A', 'B']
        """
        call = ScriptCall("event", names)
        for name in names:
            call.check_name(name)
        for name in names:
            attributes = call.attributes(name, data) + call.info(info)
            self._add(call, elements.Event, name, label, attributes)
        return self

    def events(
        self,
        frame: Any,
        *,
        columns: Mapping[str, str] | None = None,
        unit: str | Mapping[str, str] | None = None,
        info: Sequence[str] = (),
        decimal: str | None = None,
    ) -> Self:
        """Add or change an event for each row of a frame, which is laid out as a table of events.

        An empty cell is an absent attribute. An event that is there already takes the attributes
        that have a column, and keeps the others.

        Args:
            frame: a pandas data frame, or a mapping of columns. The names may be its index.
            columns: the head for what a column holds, such as {"rate": "Lambda"}.
            unit: of bare numbers whose head has none, or one for each, such as {"rate": "FIT"}.
            info: the heads of columns to keep as free text, though they look like data.
            decimal: "point" or "comma", for numbers that are text.

        Returns:
            This builder.

        Raises:
            UsageError: if this is no frame.
            ModelError: with each bad cell and head.

        >>> import rgraph
        >>> frame = {"name": ["A", "B"], "rate (/y)": [0.1, None], "probability": [None, 0.5]}
        >>> rgraph.ModelBuilder().events(frame).build().graph.nodes["A"]["rate"]
        '0.1 /y'
        """
        from rgraph.formats.tables.model.frames import with_events

        call = ScriptCall("events")
        options = {"columns": columns, "unit": unit, "info": info, "decimal": decimal}
        draft, added, changed = with_events(self._whole(), frame, options, call)
        self._commit(draft)
        self._log.record("add", added, call)
        self._log.record("change", changed, call)
        return self

    def house(self, name: str, state: bool, *, label: str = "") -> Self:
        """Add a house event.

        Args:
            name: its name.
            state: whether it has occurred.
            label: a description for results and pictures.

        Returns:
            This builder.

        Raises:
            UsageError: if a name cannot be used.
            ModelError: if a value cannot be parsed.

        >>> import rgraph
        >>> rgraph.ModelBuilder().house("bypass", False).build().graph.nodes["bypass"]["kind"]
        'house'
        """
        call = ScriptCall("house", [name])
        return self._add(call, elements.HouseEvent, name, label, call.value(name, state))

    def gate(self, name: str, formula: str, *, label: str = "") -> Self:
        """Add a gate.

        Args:
            name: its name.
            formula: such as "A and atleast(2, B, C, D)".
            label: a description for results and pictures.

        Returns:
            This builder.

        Raises:
            UsageError: if a name cannot be used.
            ModelError: if a value cannot be parsed.

        >>> import rgraph
        >>> rgraph.ModelBuilder().event("A", "B").gate("top", "A and B").build().tops
        ('top',)
        """
        call = ScriptCall("gate", [name])
        return self._add(call, elements.Gate, name, label, call.value(name, formula))

    def ccf(self, name: str, members: Iterable[str], *, label: str = "", **model: object) -> Self:
        """Add a common-cause group.

        Args:
            name: its name.
            members: the names of its events.
            label: a description for results and pictures.
            **model: its factors, such as beta="10%".

        Returns:
            This builder.

        Raises:
            UsageError: if a name cannot be used.
            ModelError: if a value cannot be parsed.

        >>> import rgraph
        >>> builder = rgraph.ModelBuilder().event("A", "B", probability=0.01)
        >>> builder.ccf("pair", ["A", "B"], beta="10%").build().graph.nodes["A"]["group"]
        'pair'
        """
        call = ScriptCall("ccf", [name])
        names = tuple(Name(member, location=call.location) for member in members)
        listed = Attribute("members", Items(names, location=call.location))
        attributes = (listed, *call.attributes(name, model))
        return self._add(call, elements.CcfGroup, name, label, attributes)

    def dependency(
        self,
        name: str,
        trigger: str,
        fails: Iterable[str],
        *,
        probability: object = None,
        label: str = "",
    ) -> Self:
        """Add a dependency: a trigger that takes other events down.

        Args:
            name: its name.
            trigger: the name of an event or a gate.
            fails: the names of the dependent events.
            probability: that the trigger has this effect; by default it always has.
            label: a description for results and pictures.

        Returns:
            This builder.

        Raises:
            UsageError: if a name cannot be used.
            ModelError: if a value cannot be parsed.

        >>> import rgraph
        >>> builder = rgraph.ModelBuilder().event("POWER", "A", "B").gate("top", "A and B")
        >>> builder.dependency("blackout", "POWER", ["A", "B"]).build().names("dependency")
        ['blackout']
        """
        call = ScriptCall("dependency", [name])
        given = [Attribute("trigger", call.name(trigger), call.location)]
        given.append(call.names("fails", fails))
        given += call.attributes(name, {} if probability is None else {"probability": probability})
        return self._add(call, elements.Dependency, name, label, tuple(given))

    def restriction(
        self,
        name: str,
        *,
        sequence: Iterable[str] | None = None,
        exclusive: Iterable[str] | None = None,
        label: str = "",
    ) -> Self:
        """Add a restriction, with either a `sequence` or members that are `exclusive`.

        Args:
            name: its name.
            sequence: the names of events or gates that can fail only in this order.
            exclusive: the names of events or gates of which only one can be down.
            label: a description for results and pictures.

        Returns:
            This builder.

        Raises:
            UsageError: if a name cannot be used, or there is not exactly one list.

        >>> import rgraph
        >>> builder = rgraph.ModelBuilder().event("CRACK", "LEAK")
        >>> builder.restriction("growth", sequence=["CRACK", "LEAK"]).build().names("restriction")
        ['growth']
        """
        call = ScriptCall("restriction", [name])
        lists = {"sequence": sequence, "exclusive": exclusive}
        given = tuple(call.names(rule, x) for rule, x in lists.items() if x is not None)
        if len(given) != 1:
            raise call.misuse("give either 'sequence' or 'exclusive'")
        return self._add(call, elements.Restriction, name, label, given)

    def crew(self, name: str, members: Iterable[str], *, size: int = 1, label: str = "") -> Self:
        """Add a crew, which repairs several events.

        Args:
            name: its name.
            members: the names of the events, each of which has a `repair`.
            size: how many repairs it makes at a time.
            label: a description for results and pictures.

        Returns:
            This builder.

        Raises:
            UsageError: if a name cannot be used.
            ModelError: if the size cannot be parsed.

        >>> import rgraph
        >>> builder = rgraph.ModelBuilder().event("A", "B", rate="1e-3 /h", repair="8 h")
        >>> builder.crew("fitter", ["A", "B"]).build().graph.nodes["fitter"]["size"]
        1
        """
        call = ScriptCall("crew", [name])
        given = (call.names("members", members), *call.attributes(name, {"size": size}))
        return self._add(call, elements.Crew, name, label, given)

    def sif(
        self,
        name: str,
        subsystems: Mapping[str, str],
        *,
        on_detected: Mapping[str, str] | None = None,
        demand: str | None = None,
        route: str | None = None,
        label: str = "",
    ) -> Self:
        """Add a safety instrumented function.

        Args:
            name: its name.
            subsystems: the vote of each, such as {"sensors": "koon(2, A, B, C)"}.
            on_detected: the rule of each subsystem that has one, such as {"sensors": "trip"}.
            demand: "low" or "high".
            route: "1H" or "2H".
            label: a description for results and pictures.

        Returns:
            This builder.

        Raises:
            UsageError: if a name cannot be used, or a rule is for no subsystem.
            ModelError: if a vote cannot be parsed.

        >>> import rgraph
        >>> builder = rgraph.ModelBuilder().event("A", "B", du="40 FIT", type="B")
        >>> builder.sif("trip", {"sensors": "koon(1, A, B)"}).build().names("subsystem")
        ['trip.sensors']
        """
        call, rules = ScriptCall("sif", [name]), on_detected or {}
        for part in rules:
            if part not in subsystems:
                raise call.misuse(f"'{name}' has no subsystem '{part}' for its 'on_detected'")
        parts = []
        for part, vote in subsystems.items():
            call.check_name(part)
            given = call.attributes(f"{name}.{part}", {"vote": vote})
            given += _options(call, on_detected=rules.get(part))
            parts.append(elements.Subsystem(part, given, location=call.location))
        options = _options(call, demand=demand, route=route)
        return self._add(call, elements.Sif, name, label, options, tuple(parts))

    def substitution(
        self,
        name: str,
        hypothesis: str,
        target: str | bool,
        *,
        source: Iterable[str] = (),
        label: str = "",
    ) -> Self:
        """Add a delete term, a recovery rule or an exchange event.

        Args:
            name: its name.
            hypothesis: a formula of basic events, such as "A and B".
            target: the name of the event that a cut set gets. False deletes the cut set, and True
                adds nothing in the place of the `source`.
            source: the names of the events that a cut set loses.
            label: a description for results and pictures.

        Returns:
            This builder.

        Raises:
            UsageError: if a name cannot be used.
            ModelError: if the hypothesis cannot be parsed.

        >>> import rgraph
        >>> builder = rgraph.ModelBuilder().event("A", "B", "C").gate("top", "A and (B or C)")
        >>> rgraph.cutsets(builder.substitution("apart", "A and B", False).build()).count
        1
        """
        call = ScriptCall("substitution", [name])
        at, given = call.location, call.attributes(name, {"hypothesis": hypothesis})
        if lost := [source] if isinstance(source, str) else list(source):
            given += (call.names("source", lost),)
        added = Truth(target, location=at) if isinstance(target, bool) else call.name(target)
        given += (Attribute("target", added, at),)
        return self._add(call, elements.Substitution, name, label, given)

    def alignment(
        self,
        name: str,
        phases: Mapping[str, object],
        *,
        houses: Mapping[str, Mapping[str, bool]] | None = None,
        scale_mission: bool = False,
        label: str = "",
    ) -> Self:
        """Add an alignment: phases that between them take all the time.

        Args:
            name: its name.
            phases: each one's fraction of the time, such as {"normal": "98 %", "stop": "2 %"}.
            houses: for each phase that sets house events, their states: {"stop": {"out": True}}.
            scale_mission: whether each phase starts as new, and lasts its fraction of the mission.
            label: a description for results and pictures.

        Returns:
            This builder.

        Raises:
            UsageError: if a name cannot be used, or `houses` are for no phase.
            ModelError: if a value cannot be parsed.

        >>> import rgraph
        >>> builder = rgraph.ModelBuilder().event("A", probability=0.5).house("out", False)
        >>> phases, houses = {"run": 0.75, "stop": 0.25}, {"stop": {"out": True}}
        >>> model = builder.gate("top", "A or out").alignment("year", phases, houses=houses).build()
        >>> rgraph.phases(model).value
        0.625
        """
        call, settings = ScriptCall("alignment", [name]), houses or {}
        if not isinstance(phases, Mapping) or not phases:
            raise call.misuse("give the phases with their fractions, as in {'normal': 1}")
        for phase, states in settings.items():
            if phase not in phases:
                raise call.misuse(f"'{name}' has no phase '{phase}' for its 'houses'")
            if not isinstance(states, Mapping):
                raise call.misuse(f"give the 'houses' of '{phase}' as in {{'pump_out': True}}")
        at, parts = call.location, []
        for phase, fraction in phases.items():
            call.check_name(phase)
            given = call.attributes(f"{name}.{phase}", {"fraction": fraction})
            if entries := call.attributes(f"{name}.{phase}", settings.get(phase, {})):
                given += (Attribute("houses", Table(entries, location=at), at),)
            parts.append(elements.Phase(phase, given, location=at))
        options = call.attributes(name, {"scale_mission": scale_mission} if scale_mission else {})
        return self._add(call, elements.Alignment, name, label, options, tuple(parts))

    def text(self, statements: str) -> Self:
        """Add any statements of the language.

        Args:
            statements: `.rg` text, which is not parsed until `build`, `events`, `replace` or
                `remove`.

        Returns:
            This builder.

        Raises:
            UsageError: if this is not text.

        >>> import rgraph
        >>> rgraph.ModelBuilder().text("event A, B \\n rbd plant = series(A, B)").build().tops
        ('plant',)
        """
        call = ScriptCall("text")
        number = len(self._draft.sources) + len(self._unread) + 1
        self._unread.append((call.source(f"<text {number}>", statements), call))
        return self

    def replace(self, statements: str) -> Self:
        """Put each statement in the place of that with the same name, label and all.

        Args:
            statements: `.rg` text. A `require` replaces those on its measure and subject, an
                `observe` those on its subject, and an `instance` all that the old one defined.

        Returns:
            This builder.

        Raises:
            UsageError: if there is nothing for a statement to replace.
            ModelError: if the text cannot be parsed.

        >>> import rgraph
        >>> builder = rgraph.loads("event A, B \\n gate top = A and B").edit()
        >>> builder.replace("gate top = A or B").build().graph.nodes["top"]["operator"]
        'or'
        """
        call = ScriptCall("replace")
        source = call.source("<replacement>", statements)
        old = self._whole()
        draft, names = replacement.replaced(old, source, call)
        written = {element.name for element in old.elements}
        for name in (name for name in names if name + UNFORCED in written):
            raise call.misuse(f"'{name}' is forced in this copy; edit the model, and then force it")
        self._commit(draft)
        self._log.record("change", names, call)
        return self

    def remove(self, *names: str | Iterable[str]) -> Self:
        """Take elements out of the model, and out of all that uses them.

        An input leaves its gates and block diagrams: it has neither failed nor is it perfect. See
        "Removing" in the manual for each kind of use. The model's `warnings` say what else went.

        Args:
            *names: of any statements, subsystems or instances; or lists of such names.

        Returns:
            This builder.

        Raises:
            UsageError: if there is no such name.
            ModelError: with each use that cannot do without one, such as a vote with too few left.

        >>> import rgraph
        >>> builder = rgraph.loads("event A, B, C \\n gate top = A or B and C").edit()
        >>> builder.remove("C").build().graph.nodes["top"]["inputs"]
        ('A', 'B')
        """
        lists = (x if isinstance(x, Iterable) and not isinstance(x, str) else [x] for x in names)
        asked = list(dict.fromkeys(name for each in lists for name in each))
        call, draft = ScriptCall("remove", asked), self._whole()
        written = {element.name for element in draft.elements} | replacement.subsystem_names(draft)
        instances = {instance.name for instance in draft.instances}
        gone: list[str] = []
        for name in asked:
            call.check_name(name)
            if name in written:
                gone += filter(written.__contains__, [name, name + UNFORCED])
            elif name in instances:
                gone += replacement.drop_instance(draft, name)
            else:
                raise call.misuse(replacement.unknown(draft, name))
        removal = Removal(draft, gone, call.location)
        self._commit(removal.draft)
        for name in filter(removal.is_gone, dict(self._findings)):
            message = f"what was found of '{name}' is removed with it"
            self._draft.diagnostics.append(Diagnostic(message, call.location, "warning"))
        self._findings = tuple(each for each in self._findings if not removal.is_gone(each[0]))
        self._loosened = (self._loosened | removal.loosened) - set(gone)
        self._log.record("remove", asked, call)
        return self

    def build(self) -> Model:
        """Validate all that has been added.

        Returns:
            The model, which later additions leave unchanged.

        Raises:
            ModelError: with every error in the statements.

        >>> import rgraph
        >>> rgraph.ModelBuilder("Valves").build().title
        'Valves'
        """
        with collector_paused():
            found = [name for name, _ in self._findings]
            draft, idle = without_idle_gates(self._read(), self._loosened, found)
            try:
                if self._held is None:
                    return Loader(draft=draft).assemble([])
                return self._held.with_edits(draft, self._log.note(idle), self._findings)
            except ModelError as error:
                raise self._log.blamed(error, draft) from None

    def _add(
        self, call: ScriptCall, kind: type[Element], name: str, label: str, *fields: Any
    ) -> Self:
        call.check_name(name)
        self._draft.elements.append(kind(name, *fields, label=label, location=call.location))
        self._log.record("add", [name], call)
        return self

    def _read(self) -> Draft:
        """A copy with the statements of the texts too, and their errors."""
        draft = self._draft.copy()
        if self._unread:
            Loader(draft=draft).read([source for source, _ in self._unread])
            calls = dict(self._unread)
            for title in draft.titles[max(1, len(self._draft.titles)) :] if self._held else ():
                if title.location and title.location.source in calls:
                    message = "the model keeps its title; to change that, use replace(...)"
                    draft.diagnostics.append(Diagnostic(message, title.location, "warning"))
            held = {element.name for element in self._draft.elements}
            for element in (each for each in draft.elements if each.name not in held):
                source = element.location.source if element.location else self._unread[-1][0]
                self._log.record("add", [element.name], calls.get(source, self._unread[-1][1]))
            required = draft.requirements[len(self._draft.requirements) :]
            observed = draft.observations[len(self._draft.observations) :]
            others = [f"require {each.measure}({each.subject.name})" for each in required]
            others += [f"observe {each.subject.name}" for each in observed]
            others += ["mission"] * (len(draft.missions) > len(self._draft.missions))
            self._log.record("add", others, self._unread[-1][1])
        return draft

    def _whole(self) -> Draft:
        draft = self._read()
        Problems(draft.diagnostics).raise_any()
        return draft

    def _commit(self, draft: Draft) -> None:
        self._draft, self._unread = draft, []


def holding(model: Model) -> ModelBuilder:
    builder = ModelBuilder()
    builder._draft = model.draft
    builder._held, builder._findings = model.split_findings()
    return builder


def _options(call: ScriptCall, **texts: str | None) -> tuple[Attribute, ...]:
    at = call.location
    given = ((name, text) for name, text in texts.items() if text is not None)
    return tuple(Attribute(name, Text(text, location=at), at) for name, text in given)
