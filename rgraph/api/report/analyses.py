"""Running every analysis for a report. One that fails leaves its reason, and the rest go on."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Literal, TypeVar

from rgraph.analysis.check import Check, RequirementChecker
from rgraph.analysis.cutsets import CutSets, cutsets
from rgraph.analysis.fmeca.worksheet import Fmeca, TopEventEffects, single_failures, worksheet
from rgraph.analysis.importance import importance, importance_or_truncated
from rgraph.analysis.infer import infer
from rgraph.analysis.pfd import Pfd, system_pfd
from rgraph.analysis.subjects import named_subject, subjects
from rgraph.analysis.totals.overview import total_split
from rgraph.analysis.verify import Verification, verification
from rgraph.api.analyze import analyze
from rgraph.api.draw import draw
from rgraph.api.plot import plot
from rgraph.api.report.inputs import inputs_of
from rgraph.api.report.safety_functions import devices_of, formulas_of
from rgraph.engine.bounding import METHOD as BOUNDS
from rgraph.engine.cut_sets.truncated import METHOD as TRUNCATED
from rgraph.engine.sif import iec_formulas
from rgraph.engine.system import System
from rgraph.engine.totals import parts_of
from rgraph.errors import Diagnostic, ModelError, RgraphError, command, listing, option
from rgraph.formats.rg.spelling import Speller
from rgraph.formats.rg.writer import statement_text
from rgraph.kernel.limits import Budget, in_turn
from rgraph.model.event_trees import barriers_of
from rgraph.model.graph import BLOCK_KINDS, LEAF_KINDS
from rgraph.model.model import Model
from rgraph.model.operators import inputs_first
from rgraph.render.charts.initiators import initiator_chart
from rgraph.render.diagrams.block_diagram import bare_function
from rgraph.render.picture import Picture
from rgraph.render.report.contents import (
    Contents,
    Formulas,
    Missing,
    ReportSubject,
    Sheet,
    TopEvent,
    Total,
    Undecided,
)
from rgraph.render.report.functions import WORDS, standing
from rgraph.result_base import Result

MOST_SUBJECTS = 20  # of one kind, unless they are named: each may be as large as the model
WHOLE_BOXES = 1500  # a tree up to this size is drawn whole, since the reader can zoom
NUMBERED_BOXES = 20_000  # beyond this, numbers for the few boxes drawn would double the work

_OWN_SECTIONS = ("event_tree", "markov", "influence")
_TOTAL = "frequency_total"
_RIFS = "Risk-influencing factors"
_NOT_ASKED = Missing("it was not asked for", gap=False)

_T = TypeVar("_T")


def _attempt(work: Callable[[], _T], needs: object = None) -> _T | Missing:
    """The result, or why there is none. If what it `needs` is missing, it is not tried."""
    if isinstance(needs, Missing):
        return needs
    try:
        return work()
    except ModelError as error:
        return Missing("; ".join(each.message for each in error.diagnostics))
    except RgraphError as error:
        return Missing(str(error))
    except MemoryError:
        return Missing("the machine ran out of memory")


def _lacks_diagram(found: Result | Missing) -> bool:
    return isinstance(found, Missing) or found.method == TRUNCATED


@dataclass(frozen=True)
class ReportAnalyses:
    """Runs the analyses of one report. Each has `seconds` as its time limit.

    `detail` leaves parts out: at "screen" there is no PFD(t) and no FMECA, and at "figures" also no
    diagram, no cut sets and no importance. With `per_tree`, a total has `seconds` for each tree.
    """

    model: Model
    limit: int
    scale: tuple[str, ...]
    seed: int
    seconds: float
    detail: Literal["report", "screen", "figures"] = "report"
    per_tree: bool = False

    def contents(self, chosen: Sequence[str]) -> Contents:
        model = self.model
        chosen = [named_subject(model, name, *_OWN_SECTIONS, _TOTAL) for name in chosen]
        check, undecided = self._requirements()  # first, as the verdict matters most
        functions = {name: self._verification(name) for name in model.names("sif")}
        verified, left_out = _with_sheets(functions, chosen)
        summed = [
            n for n in dict.fromkeys(chosen or shown_totals(model)) if n in model.names(_TOTAL)
        ]
        totals = [self._total(name) for name in summed[: None if chosen else MOST_SUBJECTS]]
        logic, others, unshown = self._choose(chosen, functions.keys() - verified, totals)
        left_out += unshown
        signed = [self._sheet(name, functions[name]) for name in verified]
        tops = [self._top_event(name) for name in in_turn(logic)]
        drawn = {*logic, *functions}
        sections = [self._subject(name, drawn, left_out) for name in others]
        if model.values.rifs:
            inference = _attempt(lambda: infer(model, seed=self.seed, time_limit=self.seconds))
            network = self._diagram(
                next(iter(model.values.rifs)), not isinstance(inference, Missing)
            )
            sections.append(ReportSubject(_RIFS, "Bayesian network", inference, {_RIFS: network}))
        sheets = {top.name: self._worksheet(top.name, _effects(top)) for top in tops}
        for name in others:
            if model.elements[name].kind != "markov":
                sheets[name] = self._worksheet(name)
        if not sheets and model.names(*LEAF_KINDS):
            sheets["All events"] = self._worksheet(None)
        return Contents(
            model,
            check,
            undecided,
            tops,
            sections,
            sheets,
            left_out,
            inputs_of(model),
            self.seed,
            functions,
            signed,
            totals,
        )

    def _choose(
        self, chosen: Sequence[str], only_listed: set[str], totals: Sequence[Total]
    ) -> tuple[list[str], list[str], list[str]]:
        """The top events, the other subjects, and what is left out of those.

        The safety functions that are `only_listed` in the register get no section either.
        """
        model = self.model
        logic = [name for name in subjects(model, "required", "top") if name not in only_listed]
        kinds = {
            "top events": [name for name in logic if model.is_logic(name)],
            "event trees": subjects(model, "event_tree"),
            "Markov models": subjects(model, "markov"),
            "influence diagrams": subjects(model, "influence"),
        }
        if chosen:
            kinds["totals"] = shown_totals(model)
            own = set(model.names(*_OWN_SECTIONS))
            names = dict.fromkeys(chosen)
            rest = [
                n for n in dict.fromkeys(n for k in kinds.values() for n in k) if n not in names
            ]
            return (
                [name for name in names if model.is_logic(name)],
                [name for name in names if name in own],
                [f"Not chosen for this report: {listing(rest, 10)}."] if rest else [],
            )
        left_out = []
        if totals and len(trees := kinds["event trees"]) > MOST_SUBJECTS:
            kinds["event trees"] = []
            left_out.append(
                f"The {len(trees):,} event trees are too many for a section and an FMECA each. "
                f"This leaves none out of a total. Choose any with {option('top')}."
            )
        left_out += [
            f"Only {MOST_SUBJECTS} of the {len(names):,} {kind} have a section. "
            f"Choose among the others with {option('top')}: {listing(names[MOST_SUBJECTS:], 10)}."
            for kind, names in (kinds | {"totals": shown_totals(model)}).items()
            if len(names) > MOST_SUBJECTS
        ]
        first, *others = (names[:MOST_SUBJECTS] for names in kinds.values())
        return first, [name for names in others for name in names], left_out

    def _requirements(self) -> tuple[Check, list[Undecided]]:
        """One at a time, so that one with no data does not hide the verdict on the rest."""
        verdicts, undecided = [], []
        for requirement in self.model.requirements:
            self._checker.system(requirement.subject.name).budget = Budget(self.seconds)
            found = _attempt(partial(self._checker.verdict, requirement))
            if isinstance(found, Missing):
                text = statement_text(requirement, Speller()).removeprefix("require ")
                undecided.append(Undecided(text, found.reason, requirement.subject.name))
            else:
                verdicts.append(found)
        return self._checker.result(self.model.title, verdicts, not undecided), undecided

    @cached_property
    def _checker(self) -> RequirementChecker:
        """Its systems serve the sections too, so that each top event is solved once."""
        return RequirementChecker(self.model, Budget(self.seconds), self.seed)

    def _verification(self, name: str) -> Verification | Missing:
        self._checker.system(name).budget = Budget(self.seconds)
        return _attempt(lambda: verification(self._checker, name))

    def _sheet(self, name: str, result: Verification | Missing) -> Sheet:
        model, system = self.model, self._checker.system(name)
        system.budget = Budget(self.seconds)
        parts = () if isinstance(result, Missing) else result.subsystems
        pfds = {f"{name}.{part.name}": part.pfd_avg for part in parts}
        diagram = _attempt(lambda: bare_function(model, name, pfds))
        groups = _groups_under(model, name)
        drawn = {} if isinstance(diagram, Missing) else diagram[1]
        picture = diagram if isinstance(diagram, Missing) else diagram[0]
        marks = {group: drawn.get(group, "-") for group in groups}
        if isinstance(result, Missing):
            return Sheet(name, picture, marks, result, result, ())
        devices = _attempt(lambda: devices_of(system, result))
        formulas = _attempt(lambda: list(formulas_of(system)))
        applies = not isinstance(formulas, Missing) and all(
            isinstance(x, Formulas) for x in formulas
        )
        left_out = list(iec_formulas.left_out(system)) if applies else []
        return Sheet(name, picture, marks, devices, formulas, left_out)

    def _total(self, name: str) -> Total:
        model = self.model
        trees = {part.tree for part in parts_of(model, name)}
        seconds = self.seconds * (len(trees) if self.per_tree else 1)
        flags: dict[str, Any] = {"top": name, "seed": self.seed, "time_limit": seconds}
        system = System(model, [name], Budget(seconds), seed=self.seed)
        split = _attempt(lambda: total_split(system))
        if self.detail == "figures":
            return Total(name, split, _NOT_ASKED, _NOT_ASKED, _NOT_ASKED)
        return Total(
            name,
            split,
            split if isinstance(split, Missing) else initiator_chart(split),
            _attempt(lambda: cutsets(model, limit=self.limit, **flags)),
            _attempt(lambda: importance(model, **flags), split),
        )

    def _top_event(self, name: str) -> TopEvent:
        model, system = self.model, self._checker.system(name)
        outcome = model.elements[name].kind in ("sequence", "end_state")
        if outcome:  # its figures are per initiator, as in the table of its event tree
            with suppress(RgraphError):  # each part will say why it is missing
                system = system.at_demand_time()

        def part(work: Callable[[], _T], needs: object = None) -> _T | Missing:
            system.budget = Budget(self.seconds)
            return _attempt(work, needs)

        pfd = part(lambda: system_pfd(system, "exact", 0))
        if self.detail == "figures":
            no = _NOT_ASKED
            return TopEvent(name, outcome, pfd, no, no, None, no, no, no, ())
        singles = part(lambda: single_failures(system))
        bound: Pfd | Missing = _NOT_ASKED  # with an initiator, the cut sets have frequencies
        found = None
        if isinstance(pfd, Pfd) and pfd.method == BOUNDS:
            found = part(lambda: self._cut_sets(name, bound), singles)
        if system.dynamic:
            bound = Missing("there is no conservative PFD, as cut sets leave order out", gap=False)
        elif found and _lacks_diagram(found) and not parts_of(model, name):
            bound = Missing("it needs all the cut sets, and the exact diagram is out of reach")
        elif not parts_of(model, name):
            bound = part(
                lambda: system_pfd(system, "conservative", self.limit, listing_note=False),
                singles if isinstance(singles, Missing) else pfd,
            )
        if found is None or isinstance(bound, Pfd):
            found = part(lambda: self._cut_sets(name, bound), singles)
        importance = part(lambda: importance_or_truncated(system, "exact"), pfd)
        chart: Picture | Missing = Missing("nothing here varies with time", gap=False)
        if self.detail == "report" and not outcome and (isinstance(pfd, Missing) or pfd.period):
            chart = part(
                lambda: plot(model, top=name, seed=self.seed, time_limit=self.seconds), pfd
            )
        return TopEvent(
            name,
            outcome,
            pfd,
            bound,
            found,
            None if isinstance(singles, Missing) else singles,
            importance,
            self._diagram(name, numbers=not _lacks_diagram(importance)),
            chart,
            _groups_under(model, name),
        )

    def _cut_sets(self, name: str, bound: Pfd | Missing) -> CutSets:
        """The cut sets, with their shares of the conservative PFD if that was computed."""
        found = cutsets(
            self.model,
            top=name,
            limit=self.limit,
            count=isinstance(bound, Pfd),
            seed=self.seed,
            time_limit=self.seconds,
        )
        if isinstance(bound, Missing):
            return found
        notes = [*found.notes, "Probabilities and shares are by the conservative method."]
        if self.model.values.groups:
            notes.append("Listed by component, with any common cause included in each probability.")
        if len(bound.cut_sets) < found.count:
            notes.append(
                f"Only the first {len(bound.cut_sets):,} are listed; see {option('limit')}."
            )
        return replace(found, cut_sets=bound.cut_sets, notes=tuple(notes))

    def _diagram(self, name: str, numbers: bool = True) -> Picture | Missing:
        if self.detail == "figures":
            return _NOT_ASKED
        model, depth = self.model, None
        under = inputs_first(model.graph, [name])
        boxes = sum(len(model.graph.nodes[node].get("inputs", ())) for node in under)
        if model.is_logic(name) and boxes <= WHOLE_BOXES:
            depth = len(under)

        def drawn(numbers: bool) -> Picture:
            return draw(
                model,
                top=name,
                depth=depth,
                numbers=numbers,
                seed=self.seed,
                time_limit=self.seconds,
            )

        reason = f"it has over {NUMBERED_BOXES:,} inputs; {command('draw')} gives them"
        if numbers and boxes <= NUMBERED_BOXES:
            picture = _attempt(lambda: drawn(True))
            if isinstance(picture, Picture):
                return picture
            reason = picture.reason
        picture = _attempt(lambda: drawn(False))
        if isinstance(picture, Missing) or not numbers:
            return picture
        warning = Diagnostic(f"'{name}' is drawn without numbers: {reason}", severity="warning")
        return replace(picture, warnings=(*picture.warnings, warning))

    def _subject(self, name: str, drawn: set[str], left_out: list[str]) -> ReportSubject:
        model, element = self.model, self.model.elements[name]
        result = _attempt(lambda: analyze(model, top=name, seed=self.seed, time_limit=self.seconds))
        shown = [] if name in drawn else [name]
        if element.kind == "event_tree":
            barriers = [
                barrier
                for barrier in barriers_of(model.elements, name)
                if barrier not in drawn and model.elements[barrier].kind in ("gate", *BLOCK_KINDS)
            ]
            shown += barriers[:MOST_SUBJECTS]
            if rest := barriers[MOST_SUBJECTS:]:
                left_out.append(f"These barriers of {name} are not drawn: {listing(rest, 10)}.")
        drawn.update(shown)  # trees share their barriers, and one drawing of each is enough
        diagrams = {each: self._diagram(each, not isinstance(result, Missing)) for each in shown}
        return ReportSubject(name, element.noun[0].upper() + element.noun[1:], result, diagrams)

    def _worksheet(
        self, name: str | None, effects: TopEventEffects | None = None
    ) -> Fmeca | Missing:
        if self.detail != "report":
            return _NOT_ASKED
        budget = Budget(self.seconds)
        return _attempt(lambda: worksheet(self.model, name, self.scale, budget, self.seed, effects))


def shown_totals(model: Model) -> list[str]:
    """Those that a requirement names, and those of harmful end states."""
    totals = model.names(_TOTAL)
    return [name for name in subjects(model, "required", _TOTAL) if name in totals]


def _with_sheets(
    functions: Mapping[str, Verification | Missing], chosen: Sequence[str]
) -> tuple[list[str], list[str]]:
    """The functions that get a sheet, and a sentence if that is not all of them."""
    if chosen:
        names = [name for name in dict.fromkeys(chosen) if name in functions]
        rest = [name for name in functions if name not in names]
        return names, [f"Not chosen for a verification sheet: {listing(rest, 10)}."] * bool(rest)
    if len(functions) <= MOST_SUBJECTS:
        return list(functions), []
    urgency = list(WORDS)
    names = sorted(functions, key=lambda name: urgency.index(standing(functions[name]).word))
    return names[:MOST_SUBJECTS], [
        f"Only {MOST_SUBJECTS} of the {len(names):,} safety functions have a verification sheet "
        "and a section, first those that do not pass. The register has them all; choose any "
        f"with {option('top')}."
    ]


def _groups_under(model: Model, name: str) -> list[str]:
    present = {model.graph.nodes[node].get("group") for node in inputs_first(model.graph, [name])}
    return [group for group in model.values.groups if group in present]


def _effects(top: TopEvent) -> TopEventEffects:
    if isinstance(top.importance, Missing):
        note = f"There is no importance: {top.importance.reason}."
        return TopEventEffects(None, top.single_failures, (note,))
    return TopEventEffects(top.importance, top.single_failures)
