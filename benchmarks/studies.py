"""Time the studies against their targets; the exit status is 1 if one is missed.

    python benchmarks/studies.py [ARALIA_FOLDER]

With the folder of the Aralia trees, and `scram` installed, edf9204 is run beside SCRAM. Each case
is a whole command in a process of its own, from start-up to the written result.
"""

import json
import re
import shutil
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from timing import RGRAPH, Run, run

import rgraph

TARGET_SECONDS = 5.0
TARGET_MEGABYTES = 1000
TARGET_RATIO = 10.0
TRIALS = 10_000
ERROR_FACTOR = 3


def study(folder: Path, *arguments: object) -> tuple[Run, list[dict]]:
    path = folder / "result.json"
    cost = run(*RGRAPH, *arguments, "--time-limit", 900, "-o", path)
    return cost, json.loads(path.read_text())["results"]


def uncertain_bop(folder: Path) -> Path:
    """The BOP, with a lognormal parameter of its own for each of the 39 rates."""
    parameters = []

    def lift(rate: re.Match) -> str:
        name = f"rate_{len(parameters)}"
        parameters.append(f"param {name} = {rate[1]} ~ lognormal(error_factor = {ERROR_FACTOR})")
        return f"rate = {name}"

    text = re.sub(r"rate = (\S+ /d)", lift, rgraph.example("bop"))
    path = folder / "bop.rg"
    path.write_text("\n".join([text, *parameters, ""]), encoding="utf-8")
    return path


def bop(folder: Path) -> list[bool]:
    model, costs = uncertain_bop(folder), []
    for samples in (100_000, 1_000_000):
        cost, (found,) = study(folder, "uncertainty", model, "--samples", samples)
        print(f"BOP, {samples:>9,} samples       {cost}  mean PFDavg {found['mean']:.4e}")
        costs.append(cost)
    return [costs[0].wall < TARGET_SECONDS, costs[1].megabytes < TARGET_MEGABYTES]


def hipps(folder: Path) -> list[bool]:
    model = folder / "hipps.rg"
    model.write_text(rgraph.example("hipps"), encoding="utf-8")
    rates = ["--vary", "lambda_valve=logarithmic(1e-7 /h, 1e-4 /h, 100)"]
    met = []
    for name, values in (
        ("delay", "linear(0 h, 4000 h, 100)"),
        ("tests", "linear(2 mo, 5 y, 100)"),
    ):
        flags = ["--top", "hipps_1oo2", *rates, "--vary", f"{name}={values}"]
        cost, points = study(folder, "sweep", model, *flags)
        print(f"HIPPS map, rate by {name}     {cost}  {len(points):,} points")
        met.append(cost.wall < TARGET_SECONDS)
    return met


def lognormal_tree(source: Path, target: Path) -> None:
    document = ElementTree.parse(source)
    for event in document.iter("define-basic-event"):
        mean = event.find("float")
        event.remove(mean)
        deviate = ElementTree.SubElement(event, "lognormal-deviate")
        for value in (mean.get("value"), ERROR_FACTOR, 0.95):
            ElementTree.SubElement(deviate, "float", value=str(value))
    document.write(target)


def beside_scram(folder: Path, aralia: Path) -> list[bool]:
    model, report = folder / "edf9204.xml", folder / "report.xml"
    lognormal_tree(aralia / model.name, model)
    flags = ["--measure", "probability", "--samples", TRIALS]
    ours, (found,) = study(folder, "uncertainty", model, *flags)
    summary = spread(found["mean"], found["standard_deviation"])
    print(f"edf9204, {TRIALS:,} trials       {ours}  {summary}")
    # With products of order 1 only, SCRAM spends its time on the trials and not on cut sets.
    flags = ["--bdd", "--uncertainty", "true", "--num-trials", TRIALS, "--limit-order", 1]
    theirs = run("scram", *flags, model, "-o", report)
    measure = ElementTree.parse(report).find(".//measure")
    figures = (float(measure.find(tag).get("value")) for tag in ("mean", "standard-deviation"))
    print(f"  the same in SCRAM          {theirs}  {spread(*figures)}")
    print(f"  {theirs.wall / ours.wall:.1f} times faster ({theirs.cpu / ours.cpu:.1f} by CPU time)")
    return [theirs.wall > TARGET_RATIO * ours.wall]


def spread(mean: float, deviation: float) -> str:
    return f"mean {mean:.4f}, standard deviation {deviation:.4f}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        met = bop(Path(name)) + hipps(Path(name))
        if len(sys.argv) > 1 and shutil.which("scram"):
            met += beside_scram(Path(name), Path(sys.argv[1]))
        else:
            print("edf9204 is skipped: it needs the Aralia folder as an argument, and scram")
    sys.exit(not all(met))
