import json
import math
import signal
import subprocess
import sys
import time

import numpy as np
import openpyxl
import pytest
from oracle import RandomTree, tangle

import rgraph
from rgraph.engine import bounding, logic
from rgraph.engine.system import System
from rgraph.engine.variants import interval
from rgraph.errors import MemoryLimitError
from rgraph.kernel import bounds, bracketing, gate_bounds
from rgraph.kernel.limits import Budget
from rgraph.render.blocks import outward
from rgraph.render.terminal import result_lines


@pytest.fixture
def cramped(monkeypatch):
    """From its call on, the exact diagram is out of reach, and bounds stop while coarse."""

    def refuse(*_):
        raise rgraph.LimitError("no room")

    def start():
        monkeypatch.setattr(logic, "build_bdd", refuse)
        monkeypatch.setattr(gate_bounds, "_SMALL", 0)
        monkeypatch.setattr(bracketing, "depth_first", lambda *_: None)
        monkeypatch.setattr(bounds, "_FIRST_CUT", 1e-4)
        monkeypatch.setattr(bounding, "_CLOSE_ENOUGH", 1.0)

    return start


@pytest.mark.parametrize("seed", range(12))
def test_every_bounded_result_holds_the_exact_one(seed, cramped):
    text = tangle(seed, 12, 14, "rate = 1e-5 /h, test = 1 y", negations=seed % 2)
    text += """
        mission 3 y
        ccf group { members = [E0, E1], beta = 10% }
        event_tree tree {
            frequency = 2 /y
            half0 works -> safe
            half0 fails, half1 works -> safe
            half0 fails, half1 fails -> lost
        }
    """

    def results():
        model = rgraph.loads(text)
        tree = rgraph.sequences(model)
        return rgraph.probability(model, top="top"), rgraph.pfd(model, top="top"), tree

    probability, pfd, tree = results()
    cramped()
    found = results()
    assert [(r.exact, r.method) for r in found] == [(False, "bounds")] * 3
    assert all("out of reach: no room" in " ".join(r.notes) for r in found)
    assert found[0].lower < probability.probability < found[0].upper == found[0].probability
    assert found[1].lower < pfd.pfd_avg < found[1].upper == found[1].pfd_avg
    assert 1.01 * found[1].lower < found[1].upper < 3 * pfd.pfd_avg
    assert found[1].lower > pfd.pfd_avg / 30
    assert probability.probability / 30 < found[0].lower
    assert found[0].upper < 3 * probability.probability
    assert found[1].pfh is None
    pairs = [*zip(tree.sequences, found[2].sequences, strict=True)]
    pairs += zip(tree.end_states.values(), found[2].end_states.values(), strict=True)
    for exact, bounded in pairs:
        assert bounded.lower <= exact.probability <= bounded.upper
        assert bounded.frequency_lower <= exact.frequency <= bounded.frequency_upper


def test_a_requirement_passes_only_if_both_bounds_do(cramped):
    text = tangle(1, 12, 14)
    exact = rgraph.pfd(rgraph.loads(text)).pfd_avg
    cramped()
    model = rgraph.loads(f"{text}require pfd(top) < {exact * 1.001}\nrequire pfd(top) < 0.9")
    result = rgraph.check(model)
    assert [verdict.passed for verdict in result.requirements] == [False, True]
    assert not result.exact


@pytest.mark.parametrize("seed", range(4))
def test_a_real_memory_limit_gives_bounds_that_hold(seed, monkeypatch):
    text = tangle(seed, 44, 90)
    exact = rgraph.probability(rgraph.loads(text))
    monkeypatch.setenv("RGRAPH_MEMORY_LIMIT", "2 MiB")
    found = rgraph.probability(rgraph.loads(text))
    assert (exact.exact, found.exact) == (True, False)
    assert 0.3 * exact.probability < found.lower <= exact.probability
    assert exact.probability <= found.upper < 1.2 * exact.probability
    assert "memory limit of 2 MiB" in found.notes[0]


@pytest.fixture
def hopeless(tmp_path):
    path = tmp_path / "hopeless.rg"
    path.write_text(tangle(0, 150, 400, "probability = 0.01"))
    return path


def test_the_commands_give_bounds_or_say_what_to_try(command, hopeless):
    done = command("analyze", hopeless, "--memory-limit", "8 MiB", "--json")
    (result,) = json.loads(done.out)["results"]
    assert (done.status, result["exact"], result["count"]) == (0, False, None)
    assert 1e-6 < result["exact_pfd"]["lower"] <= 400e-6  # the sum of the cut sets
    assert 390e-6 <= result["pfd_avg"] <= 400e-6  # at least that, less all that pairs can share
    assert result["importance"]["method"] == "truncated"
    shown = command("analyze", hopeless, "--memory-limit", "1 MiB").out
    assert "At least" in shown
    assert "Minimal cut sets, not counted; the likeliest 5" in shown
    done = command("importance", hopeless, "--memory-limit", "1 MiB")
    assert done.status == 0
    assert "(truncated)" in done.out
    assert "Probability left out, at most" in done.out
    done = command("pfd", hopeless, "--method", "conservative", "--memory-limit", "1 MiB")
    assert (done.status, done.out) == (3, "")
    assert "needs the exact diagram, so try a higher --time-limit or --memory-limit" in done.err
    assert command("probability", hopeless, "--time-limit", "1e-9").status == 3
    done = command("cutsets", hopeless, "--algorithm", "mocus", "--max-order", "3", "--count")
    assert done.status == 0


@pytest.mark.parametrize("size", ["8", "lots", "0 MB", "-1 GB"])
def test_a_memory_limit_needs_a_size_and_a_unit(command, hopeless, size):
    done = command("probability", hopeless, "--memory-limit", size)
    assert done.status == 2
    assert "such as '8 GiB'" in done.err


INTERRUPTED = """
import sys
from rgraph.cli.main import run
from rgraph.kernel.race import Race
enter = Race._enter
Race._enter = lambda *arguments: print(flush=True) or enter(*arguments)
sys.exit(run(["cutsets", sys.argv[1], "--time-limit", "1000", "--memory-limit", "20 GiB"]))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="no SIGINT to send")
def test_ctrl_c_stops_the_compiled_kernel(hopeless):
    with subprocess.Popen(
        [sys.executable, "-c", INTERRUPTED, hopeless],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            process.stdout.readline()
            time.sleep(0.3)
            process.send_signal(signal.SIGINT)
            _, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert process.returncode == 130
    assert b"Traceback" not in errors


def test_no_bound_is_shown_as_the_value_itself(cramped):
    text = tangle(1, 12, 14) + "require sil(top) >= 1\n"
    cramped()
    model = rgraph.loads(text)
    assert not rgraph.check(model).exact
    assert "an upper bound; the lower is" in rgraph.report(model).html
    changed = rgraph.loads(text.replace("0.03", "0.04"))
    difference = rgraph.diff(model, changed)
    assert not difference.exact
    assert (difference.method, difference.causes) == ("bounds", ())
    assert any("Upper bounds are compared" in note for note in difference.notes)


TREE = """
event_tree tree {
    frequency = 2 /y
    top works -> safe
    top fails -> lost
    consequences = { lost: 5, safe: -0.001 }
}
"""


@pytest.mark.parametrize("top", ["top", "tree"])
@pytest.mark.parametrize("value", ["0.0299", "0.0301", "0.003", "0.2"])
def test_a_change_between_bounds_has_a_sign_only_if_that_is_proven(cramped, top, value):
    text = tangle(1, 12, 14) + TREE
    texts = text, text.replace("0.03", value)
    exact = rgraph.diff(*map(rgraph.loads, texts), top=top)
    cramped()
    found = rgraph.diff(*map(rgraph.loads, texts), top=top)
    truth = {(x.measure, x.of): x.new - x.old for x in exact.measures}
    for figure in found.measures:
        change = truth[figure.measure, figure.of]
        if change:
            assert figure.change_lower <= change <= figure.change_upper
        assert not figure.changed or change * (figure.new - figure.old) > 0
    lost = next(x for x in found.measures if x.measure in ("pfd_avg", "expected_loss"))
    assert lost.changed == (lost.ratio is not None) == (value in ("0.003", "0.2"))
    assert found.status != "unchanged"


@pytest.mark.parametrize("gain", ["-3", "by r { a: -3, b: 1 }"])
def test_the_bounds_on_an_expected_loss_hold_where_an_end_state_is_a_gain(cramped, gain):
    text = "rif r { prior = { a: 0.5, b: 0.5 } }\n" + TREE.replace("lost: 5", f"lost: {gain}")
    text += tangle(1, 12, 14, "probability = by r { a: 0.03, b: 0.02 }")
    exact = rgraph.sequences(rgraph.loads(text)).expected_loss
    cramped()
    found = rgraph.sequences(rgraph.loads(text))
    assert found.expected_loss_lower < exact < found.expected_loss
    total = rgraph.analyze(rgraph.loads(text), top="expected_loss")
    assert total.lower < exact < total.upper
    assert exact < rgraph.totals(rgraph.loads(text)).expected_loss


GAINS = """
event A { probability = by r { a: 0.1, b: 0.1 } }
event B { probability = 0.2 }
rif r { prior = { a: 0.5, b: 0.5 } }
event_tree t { frequency = 1 /y, consequences = { ok: -1, bad: 50 }, A works -> ok, A fails -> bad }
event_tree u { frequency = 1 /y, consequences = { ok: -9, bad: 1 }, B works -> ok, B fails -> bad }
"""


def test_a_gain_is_not_clipped_at_zero():
    loss = (5 - 0.9) + (0.2 - 7.2)
    limits = [f"frequency(expected_loss) {x} /y" for x in (">= 0", ">= -3", "< -3", "< -2.8")]
    model = rgraph.loads(GAINS + "".join(f"require {limit}\n" for limit in limits))
    found = rgraph.analyze(model, top="expected_loss")
    assert [found.lower, found.frequency, found.upper] == pytest.approx([loss / 8760] * 3)
    assert [each.name for each in found.initiators] == ["u", "t"]
    assert [each.passed for each in rgraph.check(model).requirements] == [False, True, False, True]
    margins = [line.split()[-1] for line in result_lines(rgraph.check(model)) if "pass" in line]
    assert margins == ["3.3%", "3.6%"]
    varied = rgraph.sensitivity(model, {"t.frequency": ("1 /y", "2 /y")}, top="expected_loss")
    assert varied.inputs[0].swing == pytest.approx(4.1 / 2.9)


def test_the_bounds_on_a_total_hold_beside_an_exact_gain(monkeypatch):
    model = tangle(0, 44, 90) + TREE + GAINS
    exact = rgraph.analyze(rgraph.loads(model), top="expected_loss").frequency
    monkeypatch.setenv("RGRAPH_MEMORY_LIMIT", "2 MiB")
    found = rgraph.analyze(rgraph.loads(model), top="expected_loss")
    assert found.method == "bounds"
    assert found.lower < exact < found.upper < 0
    assert "Its bounds" in "\n".join(
        result_lines(rgraph.sequences(rgraph.loads(model), top="tree"))
    )


def test_a_sampled_gain_has_its_interval():
    assert interval(-5.0, 0.1, math.inf, signed=True) == pytest.approx((-5.196, -4.804), abs=1e-3)
    assert interval(-5.0, 3.0, math.inf, signed=True) == (-math.inf, math.inf)


def test_a_range_is_rounded_outward():
    assert outward(0.99757, 0.99761, 3) == "9.97e-1 to 9.98e-1"
    assert outward(-0.1234, 0.3, 2) == "-1.3e-1 to 3.0e-1"


def test_tied_cut_sets_are_not_all_dropped_for_one_likelier(monkeypatch, tmp_path):
    text = tangle(0, 44, 90) + "event S { probability = 3e-5 }\ngate all = top or S\n"
    monkeypatch.setenv("RGRAPH_MEMORY_LIMIT", "1 MiB")
    found = rgraph.importance(rgraph.loads(text))
    assert found.method == "truncated"
    assert found.events[0].name != "S"  # its share is 1.2%
    assert "may be far off" in found.warnings[-1].message
    assert "may be far off" in rgraph.analyze(rgraph.loads(text)).warnings[-1].message
    rgraph.fmeca(rgraph.loads(text)).save(tmp_path / "sheet.xlsx")
    heads = next(openpyxl.load_workbook(tmp_path / "sheet.xlsx").worksheets[0].values)
    assert "Fussell-Vesely (truncated)" in heads


def test_unions_that_pass_the_memory_limit_leave_the_other_measures(monkeypatch):
    def refuse(*_):
        raise MemoryLimitError("no room")

    text = tangle(1, 12, 14)
    exact = {each.name: each for each in rgraph.importance(rgraph.loads(text)).events}
    monkeypatch.setattr("rgraph.engine.importance.exact.Unions", refuse)
    found = rgraph.importance(rgraph.loads(text))
    assert not found.exact
    for each in found.events:
        assert each.birnbaum == exact[each.name].birnbaum
        assert each.fussell_vesely == pytest.approx(exact[each.name].fussell_vesely, rel=0.01)


def test_diff_bounds_the_pfd_of_a_safety_function(cramped):
    text = tangle(1, 12, 14, 'du = 1e-5 /h, test = 1 y, type = "A", capability = 3')
    text += "sif trip { subsystem all { vote = top } }\n"
    texts = text, text.replace("1e-5", "1e-6")
    exact = rgraph.diff(*map(rgraph.loads, texts), top="trip").measures[0]
    cramped()
    found = rgraph.diff(*map(rgraph.loads, texts), top="trip").measures[0]
    assert found.change_lower <= exact.new - exact.old <= found.change_upper < 0


def test_analyze_keeps_the_caveat_of_a_ranking_when_the_cut_sets_fail(hopeless, monkeypatch):
    def refuse(*_, **__):
        raise rgraph.LimitError("no time", "try --cutoff")

    monkeypatch.setenv("RGRAPH_MEMORY_LIMIT", "1 MiB")
    monkeypatch.setattr("rgraph.analysis.totals.overview.cutsets", refuse)
    found = rgraph.analyze(rgraph.loads(hopeless.read_text() + TREE), top="tree.lost")
    assert found.importance.method == "truncated"
    assert set(found.importance.notes) <= set(found.notes)
    assert "of the cut sets are left out: no time; try 'cutsets' alone." in " ".join(found.notes)
    assert " ".join(found.cut_sets[0].events) in "\n".join(result_lines(found))


@pytest.mark.parametrize("seed", range(3))
def test_the_report_and_the_fmeca_have_the_leading_cut_sets(seed, monkeypatch):
    text = tangle(seed, 44, 90) + "event ALONE { probability = 1e-9 }\ngate all = top or ALONE\n"
    first = rgraph.cutsets(rgraph.loads(text), limit=1).cut_sets[0]
    monkeypatch.setenv("RGRAPH_MEMORY_LIMIT", "2 MiB")
    sheet = rgraph.fmeca(rgraph.loads(text))
    assert (sheet.method, sheet.exact) == ("truncated", False)
    assert "from its leading cut sets" in " ".join(sheet.notes)
    assert [mode.name for mode in sheet.failure_modes if mode.single_failure] == ["ALONE"]
    ranked = {x.name: x.fussell_vesely for x in rgraph.importance(rgraph.loads(text)).events}
    assert {mode.name: mode.fussell_vesely for mode in sheet.failure_modes} == ranked
    html = rgraph.report(rgraph.loads(text), limit=5).html
    assert "Not computed for all: Conservative PFD. It needs all the cut sets" in html
    assert "Not exact for all, as the notes there explain: PFDavg, Cut sets, Importance" in html
    assert " ".join(first.events) in html


@pytest.mark.parametrize("seed", range(8))
def test_a_required_order_needs_no_exact_diagram(seed, cramped):
    text = tangle(seed, 12, 14) + "require order(top) >= 2\n"
    least = min(rgraph.cutsets(rgraph.loads(text), top="top").count_by_order)
    cramped()
    (verdict,) = rgraph.check(rgraph.loads(text)).requirements
    assert verdict.value == least


def test_studies_and_rank_get_the_same_bounds(cramped):
    text = "param p = 0.03\nrif r { prior = { a: 0.5, b: 0.5 } }\n"
    text += tangle(1, 12, 14, "probability = by r { a: p, b: p / 2 }")
    exact = [point.value for point in rgraph.sweep(rgraph.loads(text), {"p": [0.03, 0.01]}).points]
    cramped()
    found = rgraph.sweep(rgraph.loads(text), {"p": [0.03, 0.01]})
    assert (found.method, found.exact) == ("bounds", False)
    for point, value in zip(found.points, exact, strict=True):
        assert 0 < point.lower < value < point.value < 1.1 * value
    ranking = rgraph.rank(rgraph.loads(text))
    assert not ranking.exact
    assert exact[0] < ranking.value < 1.1 * exact[0]


@pytest.mark.parametrize("small", [0, 4])
@pytest.mark.parametrize("coherent", [True, False])
def test_bounds_gate_by_gate_hold_the_enumerated_value(coherent, small, monkeypatch):
    monkeypatch.setattr(gate_bounds, "_SMALL", small)
    widths = []
    for seed in range(60):
        tree = RandomTree(seed, coherent)
        system = System(rgraph.loads(tree.text()), [tree.top], Budget())
        q = np.array([[0.0], *([tree.probability[name]] for name in system.logic.events)])
        gates = gate_bounds.GateBounds(*system.logic.circuit(True), system.budget)
        (lower,), (upper,) = gates.probabilities(q, 1 - q, system.budget)
        assert lower * (1 - 1e-9) <= tree.top_probability <= upper * (1 + 1e-9) + 1e-15
        widths.append(upper - lower)
    assert np.median(widths) < 0.05
