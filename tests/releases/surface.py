"""What programs can rely on: public names, arguments, flags, JSON keys, and exact numbers.

`python tests/releases/surface.py 2` records the installed rgraph for the folder of release 2.
"""

import contextlib
import inspect
import io
import json
import shlex
import sys
from pathlib import Path

import click

import rgraph
from rgraph.cli.main import cli, run

_SAMPLED = ("simulate", "uncertainty")
_PROSE = ("notes", "warnings")


def api():
    """Each public callable's arguments in order, each with its kind and default."""
    found = {name: getattr(rgraph, name) for name in rgraph.__all__}
    for kind in (rgraph.Model, rgraph.ModelBuilder, rgraph.Result):
        source = inspect.getsource(kind).partition("is not part of the public API")[0]
        methods = inspect.getmembers(kind, inspect.isfunction)
        found |= {
            f"{kind.__name__}.{name}": method
            for name, method in methods
            if not name.startswith("_") and f"def {name}(" in source
        }
    return {name: _arguments(x) if inspect.isfunction(x) else [] for name, x in found.items()}


def _arguments(function):
    parameters = inspect.signature(function).parameters.values()
    return [
        " ".join(
            [p.kind.name.lower(), p.name, *([] if p.default is p.empty else [repr(p.default)])]
        )
        for p in parameters
    ]


def flags():
    context = click.Context(cli)
    return {
        name: [flag for option in cli.get_command(context, name).params for flag in option.opts]
        for name in cli.list_commands(context)
    }


def output(line, folder):
    """The status, and each value in the JSON by its path. Of a list, only the first counts."""
    printed = io.StringIO()
    with contextlib.chdir(folder), contextlib.redirect_stdout(printed):
        status = run([*shlex.split(line), "--json"])
    values = dict(_leaves(json.loads(printed.getvalue()), ""))
    return {"status": status} | (dict.fromkeys(values) if line.startswith(_SAMPLED) else values)


def _leaves(value, path):
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _leaves(None if key in _PROSE else item, f"{path}/{key}")
    elif isinstance(value, list) and value:
        for index, item in enumerate(value if path == "/results" else value[:1]):
            yield from _leaves(item, f"{path}/{index}")
    else:
        yield path, float(f"{value:.9g}") if isinstance(value, float) else value


if __name__ == "__main__":
    release = Path(__file__).parent / sys.argv[1]
    lines = (release / "runs.txt").read_text(encoding="utf-8").splitlines()
    record = {"api": api(), "flags": flags(), "runs": {x: output(x, release) for x in lines}}
    (release / "surface.json").write_text(json.dumps(record, indent=0) + "\n", encoding="utf-8")
