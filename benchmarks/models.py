"""Start-up, and large models of each kind: python benchmarks/models.py [FOLDER OF PWR FILES]"""

import random
import re
import sys
import tempfile
from pathlib import Path

from timing import RGRAPH, run

MODELS = Path(__file__).resolve().parent.parent / "models"


def mixed_tests():
    """A thousand events in voted channels, tested at six intervals over 20 years."""
    rng, lines = random.Random(0), ["mission 20 y"]
    for i in range(1000):
        test = rng.choice(["1 mo", "3 mo", "6 mo", "1 y", "2 y", "5 y"])
        lines.append(f"event E{i} {{ rate = {rng.uniform(1e-8, 1e-6):.3g} /h, test = {test} }}")
    for i in range(200):
        own = " or ".join(f"E{5 * i + k}" for k in range(5))
        lines.append(f"gate channel{i} = {own} or E{(5 * i + 20) % 1000}")
    votes = (f"atleast(2, {', '.join(f'channel{4 * i + k}' for k in range(4))})" for i in range(50))
    return "\n".join([*lines, f"gate top = {' or '.join(votes)}"])


def ladder(rungs=67):
    """Two rails, joined both ways at each step: 201 blocks."""
    names = ", ".join(f"{side}{i}" for i in range(rungs) for side in "ABR")
    links = ["in -> A0", "in -> B0", f"A{rungs - 1} -> out", f"B{rungs - 1} -> out"]
    for i in range(rungs):
        after = [f"{side}{i + 1}" if i + 1 < rungs else "out" for side in "AB"]
        links += [f"A{i} -> R{i} -> {after[1]}", f"B{i} -> R{i} -> {after[0]}"]
        links += [f"A{i} -> {after[0]}", f"B{i} -> {after[1]}"] * (i + 1 < rungs)
    return f"event {names} {{ probability = 0.01 }}\nrbd ladder {{\n" + "\n".join(links) + "\n}"


def uncertain_compressor():
    """Every score may also be one lower or higher, and some failures have been seen."""
    text = (MODELS / "compressor.rg").read_text(encoding="utf-8")
    prior = r"\1 { prior = { better: 0.25, stated: 0.5, worse: 0.25 } }"
    text = re.sub(r"^(rif .*)", prior, text, flags=re.M)

    def spread(found):
        name, score = found[1], int(found[2])
        states = f"better: {max(score - 1, -3)}, stated: {score}, worse: {min(score + 1, 3)}"
        return f"param score_{name} = by {name} {{ {states} }}"

    text, count = re.subn(r"^param score_(\w+) = (-?\d)", spread, text, flags=re.M)
    assert count == 15
    name = re.search(r"^influence (\w+)", text, re.M)[1]
    return text, f"{text}\nobserve {name}.total {{ failures = 20, exposure = 40000 h }}\n"


def main(pwr=None):
    def best(*command):
        return min(run(*command).wall for _ in range(7))

    imports = best(sys.executable, "-c", "import numpy, networkx, lark")
    print(f"import numpy, networkx, lark: {imports:.2f} s")
    print(f"rgraph analyze models/bop.rg: {best(*RGRAPH, 'analyze', MODELS / 'bop.rg'):.2f} s")
    prior, observed = uncertain_compressor()
    with tempfile.TemporaryDirectory() as scratch:
        for title, command, text in [
            ("1,000 events, mixed tests, 20 y", "pfd", mixed_tests()),
            ("ladder of 201 blocks", "probability", ladder()),
            ("compressor, 15 uncertain RIFs", "rates", prior),
            ("the same after an observe", "infer", observed),
        ]:
            path = Path(scratch, "model.rg")
            path.write_text(text, encoding="utf-8")
            done = run(*RGRAPH, command, path)
            print(f"rgraph {command}, {title}: {done.wall:.2f} s, {done.megabytes:.0f} MB")
    for path in sorted(Path(pwr).glob("*.xml")) if pwr else ():
        print(f"rgraph sequences {path.name}: {run(*RGRAPH, 'sequences', path).wall:.2f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])
