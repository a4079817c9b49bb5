"""Building a model in Python."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Self

from rgraph.errors import UsageError
from rgraph.formats.decoding import text_source
from rgraph.formats.loading import Loader
from rgraph.formats.rg.reader import read_value
from rgraph.model import elements
from rgraph.model.elements import Draft, Element
from rgraph.model.expressions import Attribute, Call, Items, Name, Table, Text
from rgraph.model.model import Model


class ModelBuilder:
    """Each method adds one statement. Values and formulas are written as in a `.rg` file.

    Args:
        title: the model's title.
        mission: the mission time, such as "10 y".

    >>> import rgraph
    >>> builder = rgraph.ModelBuilder(mission="1 y").event("A", "B", rate="1e-6 /h")
    >>> builder.gate("top", "A and B").build().tops
    ('top',)
    """

    def __init__(self, title: str = "", *, mission: str | None = None) -> None:
        self._draft = Draft(titles=[Text(title)] if title else [])
        self._texts: list[str] = []
        if mission is not None:
            self._draft.missions.append(read_value("<mission>", mission))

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
        spread = None if distribution is None else read_value(f"<{name}>", distribution)
        if spread is not None and not isinstance(spread, Call):
            raise UsageError("write a distribution like 'lognormal(error_factor = 3)'")
        return self._add(
            elements.Parameter(name, read_value(f"<{name}>", value), spread, label=label)
        )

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
        for name in names:
            attributes = _attributes(name, data)
            if info:
                entries = tuple(Attribute(key, Text(str(text))) for key, text in info.items())
                attributes += (Attribute("info", Table(entries)),)
            self._add(elements.Event(name, attributes, label=label))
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
        return self._add(elements.HouseEvent(name, read_value(f"<{name}>", state), label=label))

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
        return self._add(elements.Gate(name, read_value(f"<{name}>", formula), label=label))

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
        listed = Attribute("members", Items(tuple(Name(member) for member in members)))
        return self._add(elements.CcfGroup(name, (listed, *_attributes(name, model)), label=label))

    def text(self, statements: str) -> Self:
        """Add any statements of the language.

        Args:
            statements: `.rg` text, which is not parsed until `build`.

        Returns:
            This builder.

        >>> import rgraph
        >>> rgraph.ModelBuilder().text("event A, B \\n rbd plant = series(A, B)").build().tops
        ('plant',)
        """
        self._texts.append(statements)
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
        sources = [text_source(f"<text {n}>", text) for n, text in enumerate(self._texts, 1)]
        return Loader(draft=self._draft.copy()).assemble(sources)

    def _add(self, element: Element) -> Self:
        if not element.name or "`" in element.name or not element.name.isprintable():
            raise UsageError(f"{element.name!r} cannot be a name")
        self._draft.elements.append(element)
        return self


def _attributes(owner: str, values: Mapping[str, object]) -> tuple[Attribute, ...]:
    found = ((name, read_value(f"<{owner}.{name}>", value)) for name, value in values.items())
    return tuple(Attribute(name, value, value.location) for name, value in found)
