"""rgraph beside Storm on dynamic fault trees: python benchmarks/galileo.py FOLDER --storm PYTHON

FOLDER has `.dft` files, such as those of https://qcomp.org/benchmarks. The unreliability is taken
at the `time` of an `expected.tsv` there, or else at 1 h. PYTHON has stormpy 2, which is under the
GPL and so is no dependency. Exits 1 if any answers disagree.

Times are CPU seconds. Those within a process leave out the imports, and are the least of three.
"""

import argparse
import csv
import json
import math
import signal
import sys
import time
from pathlib import Path

from timing import RGRAPH, run

import rgraph
from rgraph.engine.dynamic import chains

STORM = Path(__file__).with_name("galileo_storm.py")
# stormpy does not offer Storm's analysis by BDDs.
MODES = (
    "modules,symmetry,dont-care",
    "modules,dont-care",
    "symmetry,dont-care",
    "dont-care",
    "plain",
)
TOLERANCE = 1e-6  # Storm's default precision


def least_time(work):
    """The result and its seconds. The first run may hold imports, so there are at least two."""
    seconds = []
    while len(seconds) < 3 and (len(seconds) < 2 or sum(seconds) < 2):
        chains._generated.clear()
        chains._symmetries.cache_clear()  # or a run would find the chains of the one before
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return result, min(seconds)


def storm(python, path, hours, limit):
    """The answer of its fastest mode, as `galileo_storm.py` prints it; None if time runs out."""
    best, failures = None, []
    for mode in MODES:
        allowed = min(limit, best["seconds"] + 0.05) if best else limit
        child = run(python, STORM, path, hours, mode, allowed, check=False)
        if child.status == -signal.SIGPROF:
            continue
        found = {"error": f"status {child.status}"}
        if not child.status:
            found = json.loads(child.output.splitlines()[-1]) | {"mode": mode}
        if "error" in found:
            failures.append(found)
        elif not best or found["seconds"] < best["seconds"]:
            best = found
    return best or (failures[0] if len(failures) == len(MODES) else None)


def times_of(folder):
    if not (table := folder / "expected.tsv").exists():
        return {}
    with table.open() as rows:
        return {row["file"]: float(row["time"]) for row in csv.DictReader(rows, delimiter="\t")}


def measure(path, hours):
    """The unreliability; and the seconds for it, for it with the MTTF, and for the command."""
    at = f"{hours} h"
    found, seconds = least_time(lambda: rgraph.probability(rgraph.load(path), at=at))
    _, with_mttf = least_time(lambda: rgraph.reliability(rgraph.load(path), at=at))
    return found.probability, seconds, with_mttf, run(*RGRAPH, "reliability", path, "--at", at).cpu


def ratio(what, pairs):
    if pairs:
        ours, theirs = map(sum, zip(*pairs, strict=True))
        print(f"{what}: rgraph {ours:.3f} s, Storm {theirs:.3f} s, ratio {theirs / ours:.1f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--storm", metavar="PYTHON", help="without it, only rgraph is timed")
    parser.add_argument("--limit", type=float, default=20, help="Storm's seconds in each mode")
    flags = parser.parse_args()
    times, solved, unsolved, differing = times_of(flags.folder), [], [], []
    print("| Tree | Unreliability | rgraph | With the MTTF | Command | Storm | Its best mode |")
    print("|---|--:|--:|--:|--:|--:|---|")
    for path in sorted(flags.folder.glob("*.dft")):
        hours = times.get(path.name, 1.0)
        try:
            value, seconds, with_mttf, command = measure(path, hours)
        except rgraph.RgraphError as error:
            print(f"| {path.stem} | refused: {rgraph.errors.reason(error)[:60]} | | | | | |")
            continue
        theirs = " | "
        if flags.storm and (peer := storm(flags.storm, path, hours, flags.limit)) is None:
            unsolved.append((seconds, flags.limit))
            theirs = f">{flags.limit:g} | "
        elif flags.storm and "error" in peer:
            theirs = f"refused | {peer['error'][:60]}"
        elif flags.storm:
            solved.append((seconds, peer["seconds"]))
            theirs = f"{peer['seconds']:.3f} | {peer['mode']}"
            if not math.isclose(value, peer["value"], rel_tol=TOLERANCE, abs_tol=1e-15):
                differing.append(f"{path.name}: {value} against Storm's {peer['value']}")
        ours = f"{value:.6e} | {seconds:.3f} | {with_mttf:.3f} | {command:.2f}"
        print(f"| {path.stem} | {ours} | {theirs} |", flush=True)
    print()
    ratio(f"The {len(solved)} trees that both solve", solved)
    if unsolved:
        ratio(f"With the {len(unsolved)} where Storm is stopped, at its limit", solved + unsolved)
    if differing:
        sys.exit("\n".join(differing))


if __name__ == "__main__":
    main()
