"""Advice is worded for whoever asked: keywords in Python, and flags in the shell."""

import ast
import re
from pathlib import Path

import pytest

import rgraph
from rgraph.errors import option, shell_wording
from rgraph.kernel.limits import Budget, with_stack

SHELL_WORDS = re.compile(r"(?<![\w(-])--[a-z][a-z-]*|'rgraph [a-z]+[' ]")

TWO_TOPS = "event A, B { probability = 0.1 }\ngate one = A or B\ngate two = A and B"
DEEP = "event A, B, C { probability = 0.1 }\ngate low = A or B\ngate top = low and C"
WEARING = "param r = 1e-3 /h\nevent A { rate = r }\ngate top = A"
TESTED = "param tau = 1 y\nevent A { rate = 1e-6 /h, test = tau }\ngate top = A"
TREE = "event A { probability = 0.25 }\nevent_tree t { A works -> ok, A fails -> lost }"
SPREAD = "param p = 0.1 ~ uniform(low = 0, high = 0.2)\nevent A { probability = p }\ngate top = A"


def said(call):
    """All that a call tells its user, whether it fails or not."""
    try:
        found = call()
    except rgraph.RgraphError as error:
        return str(error)
    texts = (getattr(found, part, "") for part in ("svg", "html"))
    return "\n".join([*texts, *getattr(found, "notes", ()), *map(str, found.warnings)])


@pytest.mark.parametrize(
    ("text", "call", "python", "arguments", "shell"),
    [
        (TWO_TOPS, lambda m: rgraph.sensitivity(m, measure="rate"), "`top=`",
         "sensitivity --measure rate", "--top"),
        (DEEP, lambda m: rgraph.cutsets(m, limit=1), "limit=0 lists",
         "cutsets --limit 1", "--limit 0 lists"),
        (DEEP, lambda m: rgraph.pathsets(m, limit=1), "limit=0 lists",
         "pathsets --limit 1", "--limit 0 lists"),
        (WEARING, rgraph.pfd, "model.with_mission(...)", "pfd", "use --mission"),
        (TESTED.replace("rate = 1e-6 /h", "wear = weibull(shape = 2, scale = 9 y)"),
         rgraph.reliability, "ignore_repair=True", "reliability", "--ignore-repair"),
        (TESTED, rgraph.sweep, 'vary={"tau": ["6 mo", "1 y"]}', "sweep", '--vary "tau=6 mo,1 y"'),
        (TESTED, lambda m: rgraph.solve(m, "tau", "1e-3", between=["1y", "1y"]),
         'between=["1 mo", "2 y"]',
         "solve --for tau --target 1e-3 --between 1y,1y", '--between "1 mo,2 y"'),
        (TESTED, lambda m: m.with_params(tau=3), 'rgraph.quantity(3, "h")',
         "pfd --set tau=3", 'as in "3 h"'),
        (TREE, rgraph.fmeca, 'top="t.lost"', "fmeca", "--top t.lost"),
        (TREE, rgraph.pfd, 'top="t.lost"', "pfd", "--top t.lost"),
        (DEEP, lambda m: rgraph.pfd(m, time_limit=1e-9), "`time_limit=`",
         "pfd --time-limit 1e-9", "--time-limit"),
        (DEEP, lambda m: rgraph.load("m.rg", frequency_unit="/y"), "`frequency_unit=`",
         "check --frequency-unit /y", "--frequency-unit"),
        (DEEP, lambda m: rgraph.draw(m, depth=1), "NAME", "draw --depth 1 -o out.svg", "--top"),
        (SPREAD, rgraph.report, "rgraph.uncertainty(...)",
         "report -o out.html", "rgraph uncertainty"),
    ],
)  # fmt: skip
def test_each_caller_gets_its_own_advice(
    text, call, python, arguments, shell, command, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    Path("m.rg").write_text(text)
    done = command(*arguments.split(), "m.rg")
    written = "".join(path.read_text() for path in tmp_path.glob("out.*"))
    assert shell in " ".join((done.out + done.err + written).split())

    # After the command, so this also shows that the shell's wording has ended.
    message = said(lambda: call(rgraph.load("m.rg")))
    assert python in message
    assert not SHELL_WORDS.findall(re.sub(r"(?s)<(style|script).*?</\1>", "", message))


def test_a_thread_with_a_deep_stack_keeps_the_wording():
    def advice():
        return with_stack(5000, Budget(), lambda: option("top"))

    with shell_wording():
        assert advice() == "--top"
    assert advice() == "`top=`"


def test_no_message_outside_the_command_line_spells_a_flag_itself():
    package = Path(rgraph.__file__).parent
    found = set()
    for path in set(package.rglob("*.py")) - set(package.glob("cli/**/*.py")):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and node not in docstrings and path.name != "git.py":
                found.update(SHELL_WORDS.findall(str(node.value)))
    assert found == {"--mission-time"}  # which is SCRAM's
