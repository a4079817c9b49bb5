"""What the results rest on: the input data, the methods, and the files."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import takewhile

from rgraph.engine.sil import PFD_LIMITS
from rgraph.errors import command
from rgraph.model.model import Model
from rgraph.render.blocks import Facts, TextTable, hours, scientific
from rgraph.render.report.contents import Contents, InputFile
from rgraph.render.report.markup import block, bullets, say, table, tag
from rgraph.render.text import escaped
from rgraph.result_base import Result
from rgraph.version import __version__

_CHUNK = 500  # lines, which the browser lays out only when they come into view
MOST_TEXT = 10_000_000  # characters of input; more would make the report too large to pass around


def input_data(contents: Contents) -> Iterator[str]:
    mission = contents.model.mission
    yield block(Facts([("Mission", hours(mission) if mission else "none given")]))
    for file in contents.inputs.files:
        # It is here that a model says where its data come from.
        if lines := list(takewhile(lambda line: line.startswith("#"), _lines(file))):
            yield say("h3", f"The opening comment of {file.name}")
            text = "\n".join(escaped(line[1:].removeprefix(" ")) for line in lines)
            yield tag("blockquote", text)
    for shown in contents.inputs.tables:
        yield say("h3", shown.title)
        yield table(TextTable("", shown.columns, shown.align, shown.rows), class_="inputs")


def _lines(file: InputFile) -> list[str]:
    return (file.text or "").expandtabs(4).removesuffix("\n").split("\n")


def methods(contents: Contents) -> Iterator[str]:
    sheets = {sheet.name for sheet in contents.sheets}  # the register has the others' methods
    rows = [
        [name, caption, part.method, "yes" if part.exact else "no"]
        for name, caption, part in contents.parts()
        if isinstance(part, Result) and (name not in contents.functions or name in sheets)
    ]
    yield bullets(_assumptions(contents), "prose")
    if rows:
        yield table(TextTable("", ["Subject", "Result", "Method", "Exact"], "<<<<", rows))
        text = "Exact means exact for the model, to rounding: it says nothing of the model's data."
        yield bullets([text, "The notes under each result give its own assumptions."])


def _assumptions(contents: Contents) -> Iterator[str]:
    values = contents.model.values
    if values.events or contents.tops:
        dynamic = "the spares, dependencies, restrictions and crews, " * bool(
            contents.model.dynamics
        )
        yield (
            f"Events are independent, but for {dynamic}the common-cause groups and the "
            "risk-influencing factors (RIFs) that the model names. An event's rate is its whole "
            "rate, of which a group takes a share."
        )
    yield from _dynamic_assumptions(contents.model)
    if any(not top.outcome for top in contents.tops):
        bands = ", ".join(f"SIL {n} below {scientific(x, 1)}" for n, x in enumerate(PFD_LIMITS, 1))
        yield (
            "The exact method evaluates a binary decision diagram of the logic at each time, with "
            "no rare-event approximation. PFDavg and PFH are the means of PFD(t) and of the "
            "failure intensity, by numerical integration between the tests."
        )
        if not contents.model.dynamics or any(
            isinstance(top.conservative, Result) for top in contents.tops
        ):
            yield (
                "The conservative PFD is an upper bound from the minimal cut sets. A cut set's "
                "probability and share are by that method."
            )
        yield (
            f"A top event's SIL is only the band of IEC 61508 in which its PFDavg lies: {bands}. "
            "Architectural constraints and systematic capability are assessed only for a safety "
            "function ('sif'), in the SIL that may be claimed."
        )
    if contents.totals:
        yield (
            "A total is the sum over the event trees, each solved apart on a binary decision "
            "diagram. A cut set's frequency is its probability times the frequency of its "
            "initiator. In the importance of a total, Q is a frequency, and so is Birnbaum."
        )
    if contents.tops or contents.totals:
        yield (
            "With Q the top event's probability, and Q1 and Q0 the same with an event certain and "
            "impossible: Birnbaum is Q1 − Q0, criticality 1 − Q0/Q, RAW Q1/Q and RRW Q/Q0. "
            "Diagnostic importance is the event's probability given the top event. "
            "Fussell-Vesely is the probability that a minimal cut set with the event has failed, "
            "over Q."
        )
        if contents.model.dynamics:
            yield "Where a top event needs a Markov chain, Fussell-Vesely is given as criticality."
    if any(data.test.times for data in values.events.values()):
        yield (
            "A test finds every hidden failure, takes no time and is followed by repair at once, "
            "unless the event's attributes say otherwise."
        )
    if any(data.wear for data in values.events.values()):
        yield "Wear follows the time since the start of the mission: a repair does not renew it."
    if values.chains:
        yield "A Markov model has constant rates. As an event, it has failed in its down states."
    if any(chain.timed for chain in values.chains.values()):
        yield "A transition with 'every' is made at its set times, at once and without fail."
    if values.trees:
        yield (
            "The paths of an event tree are evaluated on the whole logic of their barriers, so "
            "that success branches and shared events count. The initiator comes at a random time."
        )
    if values.modes:
        yield (
            "An influence diagram scales each mode's known rate by 1 + kappa, which comes from the "
            "weighted scores of its causes' RIFs (Rahimi and Rausand)."
        )
    if values.rifs:
        yield "Results are means over the states of the RIFs, given the model's evidence."
    if values.distributions:
        made = contents.model.updates.made
        updated = ", or at its posterior mean if failures were counted" if made else ""
        yield (
            f"A parameter that has a distribution is taken at its stated value{updated}. "
            f"The spread is not propagated here: see {command('uncertainty')}."
        )


def _dynamic_assumptions(model: Model) -> Iterator[str]:
    nodes, found = model.graph.nodes, model.dynamics
    used = {nodes[gate]["operator"] for gate in found.gates}
    used |= {nodes[name]["kind"] for name in found.couplings}
    if found:
        yield (
            "What depends on standby, on the order of failures or on a crew is solved as a Markov "
            "chain that is generated from the model. Cut sets leave the order out."
        )
    if "spare" in used:
        yield (
            "A spare fails at 'dormancy' times its own rate while it waits, but at the full rate "
            "of a common cause. A switch may fail at each change to a spare. A repaired primary "
            "takes over again at once, and without fail."
        )
    if used & {"pand", "por"}:
        yield "In a priority gate, inputs that fail in the same step count as in order."
    if "dependency" in used:
        yield "A dependent fails just after its trigger, and is back when the trigger is."
    if "restriction" in used:
        yield "A failure that would break a restriction does not happen."
    if "crew" in used:
        yield "A crew repairs in the order of failure. What a test finds is mended without it."
    if any(data.stages for data in model.values.events.values()):
        yield "An event with 'stages' fails after so many stages, each left at its rate."


def provenance(contents: Contents) -> Iterator[str]:
    inputs = contents.inputs
    facts = [("Program", f"rgraph {__version__}"), ("Checksum of the inputs", inputs.checksum)]
    facts += [("Changes for this run", "; ".join(contents.model.changes) or "none")]
    yield block(Facts([*facts, ("Seed", str(contents.seed))]))
    rows = [[file.name, file.sha256] for file in inputs.files]
    yield table(TextTable("", ["File", "SHA-256"], "<<", rows), class_="files")
    yield bullets(
        ["The checksum is the SHA-256 of the files' own sums, one a line, in this order."]
    )
    if (size := sum(len(file.text or "") for file in inputs.files)) > MOST_TEXT:
        text = f"The text of the files is left out, as it has {size:,} characters. Keep the files"
        yield say("p", f"{text} with this report.", class_="gap")
        return
    for file in inputs.files:
        if file.text is None:
            continue
        lines = list(map(escaped, _lines(file)))
        # The parser drops a line end that comes first in a <pre>.
        chunks = (["", *lines[at : at + _CHUNK]] for at in range(0, len(lines), _CHUNK))
        summary = say("summary", f"The text of {file.name}, {len(lines):,} lines")
        yield tag("details", [summary, *(tag("pre", "\n".join(chunk)) for chunk in chunks)])
