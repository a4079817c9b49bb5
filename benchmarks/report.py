"""Time the report and the FMECA workbook on plants of 1,000 to 100,000 events.

The time for each event should stay about the same, but for importance, which takes two passes over
the whole diagram for each common-cause group. Give other sizes as arguments.
"""

import sys
import tempfile
import time
from pathlib import Path

import rgraph

SECONDS = 3600  # so that no part is cut short, which would flatter the time
SEVERITIES = ("minor", "major", "critical", "catastrophic")


def plant(events: int) -> str:
    """Redundant pairs in series, fifty to a unit. One pair in a hundred has a common cause."""
    lines = [f'title "A plant of {events:,} events"', "require pfd(plant) < 0.1"]
    pairs = range(events // 2)
    for n in pairs:
        info = f'{{ effect: "Line {n} is lost", severity: "{SEVERITIES[n % 4]}" }}'
        data = f"rate = {1 + n % 97}e-9 /h, test = {6 * (1 + n % 2)} mo, info = {info}"
        lines += [f'event A{n}, B{n} "Valve of line {n}" {{ {data} }}']
        lines += [f"gate line{n} = A{n} and B{n}"]
        if n % 100 == 0:
            lines += [f"ccf pair{n} {{ members = [A{n}, B{n}], beta = 5% }}"]
    units = pairs[::50]
    lines += [f"gate unit{u} = {' or '.join(f'line{n}' for n in pairs[u : u + 50])}" for u in units]
    return "\n".join([*lines, f"gate plant = {' or '.join(f'unit{u}' for u in units)}"])


def measure(events: int, folder: Path) -> None:
    model = rgraph.loads(plant(events))
    start = time.process_time()
    size = len(rgraph.report(model, time_limit=SECONDS).html.encode())
    middle = time.process_time()
    rgraph.fmeca(model, time_limit=SECONDS).save(folder / "fmeca.xlsx")
    report, workbook = middle - start, time.process_time() - middle
    print(
        f"{events:7,} events  report {report:6.1f} s CPU ({1e3 * report / events:.2f} ms each), "
        f"{size / 1e6:.1f} MB  workbook {workbook:6.1f} s CPU"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for count in map(int, sys.argv[1:] or (1_000, 10_000, 100_000)):
            measure(count, Path(scratch))
