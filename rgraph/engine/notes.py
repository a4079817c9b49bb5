"""The sentences that say what a result rests on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

import networkx as nx
import numpy as np

from rgraph.engine.event_laws import is_all_tested
from rgraph.errors import listing
from rgraph.model.dynamics import written_name
from rgraph.model.events import EventData
from rgraph.model.evidence import FailureCount
from rgraph.model.expressions import Name
from rgraph.model.findings import refuse_findings
from rgraph.model.groups import GroupData, same_data
from rgraph.model.model import Model
from rgraph.model.substitutions import substitution_notes
from rgraph.model.updating import behind

NON_COHERENT = (
    "The tree has negations. Its cut sets are the minimal sets of failed events; "
    "what must work is left out of them."
)


class Note(str):
    """A note whose words may differ between the points of a study.

    `general` stands for all its forms, or is "" if the study says this itself.
    """

    general = ""

    @classmethod
    def timed(cls, text: str, time: str) -> Note:
        """`text` has `{}` in the place of a time."""
        note = cls(text.format(time))
        note.general = text.format("each point")
        return note


def change_notes(model: Model) -> list[str]:
    """How the values differ from those that are written."""
    refuse_findings(model.findings)  # an analysis that takes them has set them aside by now
    changes = [Note(f"For this run, {'; '.join(model.changes)}.")] if model.changes else []
    return [*changes, *substitution_notes(model.substitution_rules), *update_notes(model)]


def update_notes(model: Model) -> list[str]:
    if not (names := model.updates.parameters):
        return []
    rifs = sorted({rif for update in model.updates.made for rif in update.rif_names})
    given = f", given the state of {listing(rifs)}" if rifs else ""
    return [
        Note(
            f"The counts of failures update {listing(names)}, by quadrature. A point result takes "
            f"the posterior mean{given}."
        )
    ]


def fixing_notes(model: Model, varied: Iterable[str]) -> list[str]:
    """For a study that gives values to parameters."""
    names, counted, graph = set(varied), model.updates.counted, model.graph
    text = "Where '{}' is varied, it is fixed at each value, in place of its posterior."
    notes = [text.format(name) for name in sorted(names & counted)]
    rates = [seen.rate for seen in model.evidence if isinstance(seen, FailureCount)]
    for name in sorted((names - counted) & behind(graph, rates)):
        under = behind(graph, [Name(name)]) - {name}
        if cut := sorted(x for x in under if x in counted or graph.nodes[x]["kind"] == "rif"):
            notes.append(
                f"Where '{name}' is varied, the counts of failures no longer update "
                f"{listing(cut)} through it."
            )
    return notes


def orderless_note(graph: nx.DiGraph, dynamic: Iterable[str]) -> str:
    names = listing(dict.fromkeys(written_name(graph, name) for name in dynamic))
    return (
        f"Order is left out ({names}): a cut set causes the top event in some order of its "
        "failures, unless a restriction forbids it. Its probability is as if its events all ran "
        "and had a crew each, so it is no bound."
    )


def chain_notes(
    model: Model,
    dynamic: Iterable[str],
    chains: Sequence[tuple[str, int]],
    groups: Mapping[str, GroupData],
) -> Iterator[str]:
    """`chains` has the name and the number of states of each, if they are known."""
    names = listing(dict.fromkeys(written_name(model.graph, name) for name in dynamic))
    note = Note(f"Markov chains were generated for {names}, and solved exactly.")
    general, states = str(note), sorted(size for _, size in chains)
    if len(chains) == 1:
        size = f"{states[0]:,} state{'s' * (states[0] > 1)}"
        note = Note(f"A Markov chain of {size} was generated for '{chains[0][0]}'.")
    elif chains:
        note = Note(
            f"{len(chains):,} Markov chains of up to {states[-1]:,} states were generated for "
            f"{listing(dict.fromkeys(name for name, _ in chains))}."
        )
    note.general = general
    yield note
    events, waiting = model.values.events, model.dynamics.module_of
    members = ((name, x) for name, group in groups.items() for x in group.members if x in waiting)
    if struck := dict.fromkeys(name for name, x in members if events[x].waits_differently):
        yield f"The common causes of {listing(struck)} strike waiting units at the full rate."


def group_notes(name: str, group: GroupData, events: Mapping[str, EventData]) -> Iterator[str]:
    """How a common failure is taken to act on members that are unlike."""
    members = [events[member] for member in group.members]
    if len({(d.test, d.partial_test, d.overhaul, d.repair_delay) for d in members}) > 1:
        yield (
            f"The members of '{name}' are tested at different times: a common failure "
            "stays in each until its own test."
        )
    if all(map(is_all_tested, members)):
        return
    by_mode = group.shares_by_mode(events)
    if by_mode and not all(same_data(d.detected_share, members[0].detected_share) for d in members):
        yield (
            f"The members of '{name}' differ in diagnostic coverage: the group takes one share of "
            f"the {group.base.replace('_', ' ')} hidden rate, and one of the detected."
        )
    coverages = [
        (None if by_mode else d.diagnostic_coverage, d.partial_coverage, d.test_coverage)
        for d in members
    ]
    if not all(same_data(each, coverages[0]) for each in coverages):
        yield (
            f"The members of '{name}' differ in coverage: a common failure that one with "
            "a lower coverage finds, those with a higher find too."
        )
    repairs = [d.repair for d in members if d.repair is not None]
    if any(np.any(repair != repairs[0]) for repair in repairs):
        yield f"A common failure of '{name}' takes its longest repair time."
