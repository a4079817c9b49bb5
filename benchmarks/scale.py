"""CPU time and peak memory of whole commands, on modular trees of 10,000 and 100,000 events.

Both should grow about as the number of events does. The first table sets `probability` beside
SCRAM; the last has the language server's answers after one edit. A command's figure is the least of
some runs, which take turns. Needs Linux or macOS, and Linux for the editor.

    python benchmarks/scale.py [--events 3000 30000] [--tables scram commands editor] [--runs 3]
        [--shapes deep] [--commands pfd fmt]
"""

import argparse
import asyncio
import os
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

from report import plant
from timing import RGRAPH, run

COMMANDS = "load check cutsets probability pfd importance analyze draw fmt".split()  # noqa: SIM905
MOST_SECONDS = 300
SCRAM = ["scram", "--bdd", "--probability", "true", "-l", "1", "-o", os.devnull]
EDITS = 9


def _tested(n: int) -> str:
    """Nearly every event has a rate of its own, so that no cache flatters the time."""
    return f"rate = {1 + n * 7919 % 96_000 / 1000:.3f}e-9 /h, test = {6 * (1 + n % 2)} mo"


def _constant(n: int) -> str:
    return f"probability = {1 + n * 7919 % 96_000 / 1000:.3f}e-6"


def _events(count: int) -> list[str]:
    return ["mission 1 y", "require pfd(g0) < 0.9"] + [
        f"event E{n} {{ {_tested(n)} }}" for n in range(count)
    ]


def wide(events: int) -> str:
    """One gate, with a redundant pair for each input."""
    pairs = " or\n    ".join(f"E{n} and E{n + 1}" for n in range(0, events - 1, 2))
    return "\n".join([*_events(events - events % 2), f"gate g0 = {pairs}"])


def deep(events: int) -> str:
    """A chain with a gate for each event. Every tenth is an AND."""
    gates = [
        f"gate g{n} = E{n} {'and' if n % 10 == 9 else 'or'} g{n + 1}" for n in range(events - 1)
    ]
    return "\n".join([*_events(events), *gates, f"gate g{events - 1} = E{events - 1}"])


def trains(events: int, tested: bool = True) -> str:
    """Independent systems of two trains, each of five labelled events."""
    lines = ["mission 1 y", "require pfd(plant) < 0.9"] if tested else []
    systems = [f"S{n}" for n in range(events // 10)]
    for n, system in enumerate(systems):
        for side, train in enumerate((f"{system}_A", f"{system}_B")):
            for part in range(5):
                data = (_tested if tested else _constant)(10 * n + 5 * side + part)
                lines.append(f'event {train}{part} "Part {part} of train {train}" {{ {data} }}')
            lines.append(f"gate {train} = {' or '.join(f'{train}{part}' for part in range(5))}")
        lines.append(f"gate {system} = {system}_A and {system}_B")
    return "\n".join([*lines, "gate plant = " + " or\n    ".join(systems)])


SHAPES = {"trains": trains, "wide": wide, "deep": deep, "plant": plant}


def least(commands: list[list[object]], runs: int) -> list:
    rounds = [
        [run(*each, most_cpu=MOST_SECONDS, check=False) for each in commands] for _ in range(runs)
    ]
    return [min(each, key=lambda done: done.cpu) for each in zip(*rounds, strict=True)]


def cell(done) -> str:
    failure = f" (exit {done.status})" if done.status else ""
    return f"{done.cpu:.2f} s, {done.megabytes:,.0f} MB{failure}"


def print_head(*heads: str) -> None:
    print(f"\n| {' | '.join(heads)} |\n|---|{'--:|' * (len(heads) - 1)}")


def beside_scram(chosen, folder: Path) -> None:
    if not shutil.which("scram"):
        print("SCRAM is not installed")
        return
    print_head("Events", "SCRAM", "`.rg`", "ratio", "Open-PSA", "ratio")
    for events in chosen.events:
        text, xml = folder / f"constant{events}.rg", folder / f"constant{events}.xml"
        text.write_text(trains(events, tested=False), encoding="utf-8")
        run(*RGRAPH, "convert", text, "-o", xml)
        commands = [[*SCRAM, xml], *([*RGRAPH, "probability", path] for path in (text, xml))]
        scram, *ours = least(commands, chosen.runs)
        cells = [f"{cell(done)} | {done.cpu / scram.cpu:.1f}" for done in ours]
        print(f"| {events:,} | {cell(scram)} | {' | '.join(cells)} |", flush=True)


def _command_line(command: str, model: Path) -> list[object]:
    """`fmt` changes the layout, and so reads its own output too, but leaves the file as it is."""
    return {
        "load": [sys.executable, "-c", "import rgraph, sys; rgraph.load(sys.argv[1])", model],
        "draw": [*RGRAPH, "draw", model, "-o", model.with_suffix(".svg")],
        "fmt": [*RGRAPH, "fmt", "--check", model],
    }.get(command, [*RGRAPH, command, model])


def whole_commands(chosen, folder: Path) -> None:
    models = {}
    for shape in chosen.shapes:
        for events in chosen.events:
            path = models[f"{shape}, {events:,}"] = folder / f"{shape}{events}.rg"
            path.write_text(SHAPES[shape](events), encoding="utf-8")
    print_head("Command", *models)
    for command in chosen.commands:
        found = least([_command_line(command, path) for path in models.values()], chosen.runs)
        found = [x._replace(status=0) if (command, x.status) == ("fmt", 1) else x for x in found]
        print(f"| `{command}` | {' | '.join(map(cell, found))} |", flush=True)


def _cpu_of(process: int) -> float:
    return int(Path(f"/proc/{process}/schedstat").read_text().split()[0]) / 1e9


def editor(chosen, folder: Path) -> None:
    """The server's CPU time and the wait, from a change in mid-file to the answer."""
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    from lsp_client import Editor
    from lsprotocol import types

    client, text = Editor(), trains(chosen.events[0])
    server = client.client._server.pid
    (folder / "empty").mkdir()
    client.move_to(folder / "empty")
    middle = text.index("\ngate ", len(text) // 2)

    def checked(_) -> None:
        while getattr(client.published.get(client._last), "version", None) != client._version:
            client.run(asyncio.sleep(0.005))

    def asking(method, kind):
        return lambda place: client.ask(f"textDocument/{method}", kind(**place))

    kinds = {
        "diagnostics of a valid model": ("event N{} {{ probability = 0.1 }}", checked),
        "the same if the edit adds a line": ("event N{} {{ probability = 0.1 }}{}", checked),
        "diagnostics of a syntax error": ("event N{} {{ probability = }}", checked),
        "diagnostics of an unknown name": ("gate N{} = S1_A1 or S1_Z", checked),
        "completion of a name": ("gate N{} = S1|", asking("completion", types.CompletionParams)),
        "definition": ("gate N{} = S1_|A1", asking("definition", types.DefinitionParams)),
        "hover on a gate": ("gate N{} = S1_|A", asking("hover", types.HoverParams)),
    }
    print_head(f"After one edit in {chosen.events[0]:,} events", "CPU seconds", "Wait")
    for name, (line, answer) in kinds.items():
        times = []
        for edit in range(EDITS):
            edited = line.format(edit, "\n" * (edit + 1))
            cpu, wall = _cpu_of(server), time.perf_counter()
            answer(client.type(f"{text[:middle]}\n{edited}{text[middle:]}"))
            times.append((_cpu_of(server) - cpu, time.perf_counter() - wall))
            client.problems()
        cells = (f"{statistics.median(each):.2f}" for each in zip(*times, strict=True))
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    client.leave()


TABLES = {"scram": beside_scram, "commands": whole_commands, "editor": editor}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument("--runs", type=int, default=1)
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=list(SHAPES))
    parser.add_argument("--commands", nargs="+", choices=COMMANDS, default=COMMANDS)
    chosen = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for table in chosen.tables:
            TABLES[table](chosen, Path(scratch))


if __name__ == "__main__":
    main()
