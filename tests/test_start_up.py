"""A command starts quickly only as long as it imports nothing that it has no use for."""

import subprocess
import sys

import pytest

import rgraph

_SCRIPT = """
import sys
from rgraph.cli.main import run
assert run(sys.argv[1:]) == 0
print(*sys.modules, file=sys.stderr)
"""
_TREE = """<opsa-mef><define-fault-tree name="pair">
<define-gate name="top"><and><basic-event name="A"/><basic-event name="B"/></and></define-gate>
<define-basic-event name="A"><float value="0.1"/></define-basic-event>
<define-basic-event name="B"><float value="0.2"/></define-basic-event>
</define-fault-tree></opsa-mef>"""

_LIBRARIES = {"scipy", "pandas", "matplotlib", "pgmpy", "graphviz", "openpyxl", "distributed"}
_NOT_FOR_A_FAULT_TREE = _LIBRARIES | {
    "rgraph.analysis.infer",
    "rgraph.analysis.rates",
    "rgraph.analysis.sequences",
    "rgraph.analysis.studies",
    "rgraph.engine.bayes.network",
    "rgraph.engine.diagnosis",
    "rgraph.engine.factored_system",
    "rgraph.field_data",
    "rgraph.formats.tables",
    "rgraph.render.diagrams",
    "rgraph.simulation",
    "rgraph.watch",
    "watchfiles",
}


def imported_by(request, *arguments):
    command = [sys.executable, "-c", _SCRIPT, *map(str, arguments)]
    done = subprocess.run(
        command, check=True, capture_output=True, text=True, cwd=request.config.rootpath
    )
    modules = set(done.stderr.split())
    assert "rgraph.engine.system" in modules
    return modules


@pytest.mark.parametrize("command", ["analyze", "check"])
def test_a_fault_tree_imports_no_other_kind_of_model(request, tmp_path, command):
    path = tmp_path / "bop.rg"
    path.write_text(rgraph.example("bop"), encoding="utf-8")
    unused = _NOT_FOR_A_FAULT_TREE | {"rgraph.formats.openpsa"}
    assert not imported_by(request, command, path) & unused


def test_the_probability_of_xml_imports_no_parser_and_no_other_analysis(request, tmp_path):
    path = tmp_path / "pair.xml"
    path.write_text(_TREE, encoding="utf-8")
    others = {f"rgraph.analysis.{name}" for name in ("check", "cutsets", "importance", "overview")}
    others |= {"lark", "rgraph.formats.rg.parser"}
    assert not imported_by(request, "probability", path) & {*others, *_NOT_FOR_A_FAULT_TREE}
