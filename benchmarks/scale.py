"""CPU time and peak memory of whole commands, on modular trees of 10,000 and 100,000 events.

Both should grow about as the number of events does. Needs Linux or macOS.

    python benchmarks/scale.py [--events 3000 30000] [--shapes deep] [--commands pfd fmt]
"""

import argparse
import sys
import tempfile
from pathlib import Path

from report import plant
from timing import run

COMMANDS = "load check cutsets probability pfd importance analyze draw fmt".split()  # noqa: SIM905
MOST_SECONDS = 300


def _events(count: int) -> list[str]:
    return ["mission 1 y", "require pfd(g0) < 0.9"] + [
        f"event E{n} {{ rate = {1 + n % 97}e-9 /h, test = {6 * (1 + n % 2)} mo }}"
        for n in range(count)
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


SHAPES = {"wide": wide, "deep": deep, "plant": plant}


def measure(command: str, model: Path) -> str:
    arguments = {
        "load": ["-c", "import rgraph, sys; rgraph.load(sys.argv[1])", model],
        "draw": ["-m", "rgraph", "draw", model, "-o", model.with_suffix(".svg")],
    }.get(command, ["-m", "rgraph", command, model])
    done = run(sys.executable, *arguments, most_cpu=MOST_SECONDS, check=False)
    failure = f" (exit {done.status})" if done.status else ""
    return f"{done.cpu:.1f} s, {done.megabytes:,.0f} MB{failure}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=list(SHAPES))
    parser.add_argument("--commands", nargs="+", choices=COMMANDS, default=COMMANDS)
    chosen = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        models = {
            f"{shape}, {events:,}": (SHAPES[shape], events, Path(scratch, f"{shape}{events}.rg"))
            for shape in chosen.shapes
            for events in chosen.events
        }
        for make, events, path in models.values():
            path.write_text(make(events), encoding="utf-8")
        print(f"| Command | {' | '.join(models)} |\n|---|{'---:|' * len(models)}")
        for command in chosen.commands:
            cells = [measure(command, path) for *_, path in models.values()]
            print(f"| `{command}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
