"""Compare rgraph with the plain explorer of tests/dynamic_oracle.py, on random dynamic trees.

Each disagreement is printed with its model, shrunk. The exit status is then 1.
"""

import argparse
import math
import os
import re
import sys
import time
from collections import Counter
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # threads only slow such small matrices down
sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from dynamic_comparison import CHECKS, FAULTS, Trial, shrunk
from dynamic_oracle import TooLarge, Undefined
from random_dynamic import random_dynamic

import rgraph


def gist(message: object) -> str:
    """A message without its names and places, so that like ones are counted together."""
    return re.sub(r"<text>\S* |'[^']*'(, '[^']*')*|\d+", "", str(message).split("\n")[0])[:90]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--tangled", action="store_true", help="few events, much shared")
    parser.add_argument("--seconds", type=float, default=math.inf, help="stop after so long")
    parser.add_argument("--states", type=int, default=1000, help="the explorer's limit")
    parser.add_argument("--checks", nargs="+", default=CHECKS, choices=[*CHECKS, "simulate"])
    parser.add_argument("--show", nargs="+", default=FAULTS, help="the verdicts to print")
    parser.add_argument("--shrink", type=int, default=10, help="how many models to shrink")
    options = parser.parse_args()

    models, verdicts, refusals, shown = Counter(), Counter(), Counter(), 0
    deadline = time.monotonic() + options.seconds
    for seed in range(options.first, options.first + options.models):
        if time.monotonic() > deadline:
            break
        model = random_dynamic(seed, options.tangled)
        try:
            trial = Trial(model, options.states)
        except TooLarge:
            models["too large for the explorer"] += 1
            continue
        except (Undefined, rgraph.RgraphError) as error:
            models[f"left out: {gist(error)}"] += 1
            continue
        models["compared"] += 1
        outcomes = [(check, each) for check in options.checks for each in trial.check(check)]
        verdicts.update(each[:2] for _, each in outcomes)
        refusals.update(gist(each.detail) for _, each in outcomes if each.verdict == "refused")
        for check, outcome in [pair for pair in outcomes if pair[1].verdict in options.show][:1]:
            shown += 1
            if shown <= options.shrink:
                model, outcome = shrunk(model, check, outcome, options.states)
            print(f"seed {seed}, top {model.top}:", *outcome, sep=" | ", flush=True)
            if shown <= options.shrink:
                print(model.text(), flush=True)

    for counts in (models, {": ".join(key): n for key, n in verdicts.items()}, refusals):
        print(*(f"{n:7} {name}" for name, n in sorted(counts.items())), "", sep="\n")
    print(f"{time.process_time():.0f} s of CPU")
    return int(any(verdict in FAULTS for _, verdict in verdicts))


if __name__ == "__main__":
    sys.exit(main())
