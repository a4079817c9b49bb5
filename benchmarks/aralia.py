"""rgraph beside SCRAM on the Aralia fault trees: python benchmarks/aralia.py FOLDER

The trees are at https://github.com/openpra-org/aralia-fault-tree-dataset. Exits 1 if any answers
disagree. Times are processor seconds. Let Python cache its bytecode, as an install does.
"""

import json
import math
import random
import sys
import tempfile
import time
import xml.etree.ElementTree as ET
from functools import partial
from pathlib import Path

from timing import RGRAPH, run

import rgraph

UNSOLVED = "nus9601"
SLOW = 0.4  # seconds of SCRAM, from which a tree gets a row
RUNS = 9
SCRAM = ["scram", "--bdd", "--probability", "true", "-l", "1"]


def timed(analysis, path):
    start = time.process_time()
    result = analysis(rgraph.load(path))
    return result, time.process_time() - start


def quickest(*commands):
    """Each one's best run. In a close race they take turns, as a machine's speed wanders."""
    rounds = [[run(*each) for each in commands]]
    if all(0.25 < done.cpu < 5 for done in rounds[0]):
        rounds += [[run(*each) for each in commands] for _ in range(RUNS - 1)]
    return [min(each, key=lambda done: done.cpu) for each in zip(*rounds, strict=True)]


def shuffled(path, folder, seed):
    """The same tree with other names, and its definitions and arguments in another order."""
    rng, tree = random.Random(seed), ET.parse(path)
    names = sorted({node.get("name") for node in tree.iter() if node.get("name")})
    renamed = dict(zip(names, rng.sample(range(len(names)), len(names)), strict=True))
    for node in tree.iter():
        if node.get("name"):
            node.set("name", f"n{renamed[node.get('name')]}")
        if node.tag in ("define-fault-tree", "model-data", "and", "or", "xor", "atleast"):
            node[:] = rng.sample(list(node), len(node))
    target = Path(folder, path.name)
    tree.write(target)
    return target


def agree(name, found, expected, tolerance):
    if not (found.exact and math.isclose(found.probability, expected, rel_tol=tolerance)):
        sys.exit(f"{name}: {found.probability} against {expected}")


def main(folder):
    paths = [path for path in sorted(Path(folder).glob("*.xml")) if path.stem != UNSOLVED]
    # Before this process grows: a child's peak memory starts from its parent's.
    commands, peer = {}, {}
    for path in paths:
        commands[path], peer[path] = quickest([*RGRAPH, "probability", path], [*SCRAM, path])
    timed(rgraph.probability, paths[0])  # the imports
    ours = {path: timed(rgraph.probability, path) for path in paths}

    print("| Tree | SCRAM | rgraph command | MB | Probability | Importance | 1,000 cut sets |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for path in sorted(paths, key=lambda path: -peer[path].cpu):
        report, seconds = peer[path].output, peer[path].cpu
        expected = float(ET.fromstring(report).find(".//sum-of-products").get("probability"))
        agree(path.stem, ours[path][0], expected, 1e-5)
        if seconds > SLOW:
            ranking, importance = timed(partial(rgraph.importance, time_limit=300), path)
            gap, mark = ranking.fussell_vesely_gap, " *" * (not ranking.exact)
            mark = f" (within {gap:.1%})" if gap else mark
            print(
                f"| {path.stem} | {seconds:.2f} | {commands[path].cpu:.2f} "
                f"| {commands[path].megabytes:.0f} | {ours[path][1]:.2f} "
                f"| {importance:.2f}{mark} "
                f"| {timed(rgraph.cutsets, path)[1]:.2f} |"
            )
    print("\nWithin: the gap between the bounds on Fussell-Vesely. *: it is approximated.\n")
    total, theirs = sum(t for _, t in ours.values()), sum(each.cpu for each in peer.values())
    print(
        f"All {len(paths)}: SCRAM {theirs:.1f} s, rgraph {total:.2f} s: {theirs / total:.1f} times"
    )
    print(f"Peak memory: {max(each.megabytes for each in commands.values()):.0f} MB")
    for what, times in (
        ("as a command", {path: commands[path].cpu for path in paths}),
        ("in one process", {path: ours[path][1] for path in paths}),
    ):
        lost = {p.stem: times[p] - peer[p].cpu for p in paths if times[p] > peer[p].cpu}
        worst = max(lost.values(), default=0)
        print(f"Slower than SCRAM {what}, by up to {worst:.2f} s: {len(lost)}: {', '.join(lost)}")

    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(3):
            total = 0.0
            for path in paths:
                found, seconds = timed(rgraph.probability, shuffled(path, scratch, seed))
                agree(path.stem, found, ours[path][0].probability, 1e-9)
                total += seconds
            print(f"Shuffled with seed {seed}: {total:.2f} s")

    if (hard := Path(folder, f"{UNSOLVED}.xml")).exists():
        done = run(*RGRAPH, "cutsets", hard, "--max-order", 6, "--json")
        (found,) = json.loads(done.output)["results"]
        print(
            f"{UNSOLVED}: {found['count']:,} cut sets up to order 6, and at most "
            f"{found['left_out_bound']:.3g} left out, in {done.cpu:.1f} s"
        )
        done = run(*RGRAPH, "probability", hard, "--json")
        lower, upper = (json.loads(done.output)["results"][0][key] for key in ("lower", "upper"))
        print(
            f"{UNSOLVED}: {lower:.5e} to {upper:.5e}, {upper / lower - 1:.2%}, in {done.wall:.0f} s"
        )


if __name__ == "__main__":
    main(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__)
