"""Random models with made-up rates, so high that second-order effects are plain to see."""

import random

INTERVALS = (250, 500, 750, 1000)


def random_model(seed):
    """The text of a model whose top is `top`. One in three has no mission."""
    rng = random.Random(seed)
    long_run = seed % 3 == 0
    lines = [] if long_run else [f"mission {rng.choice([900, 2000, 3333, 5000])} h"]
    leaves = []
    for index in range(rng.randint(1, 3)):
        roll = rng.random()
        if roll < 0.15 and not long_run:
            lines.append(_chain(rng, f"M{index}"))
            leaves.append(f"M{index}")
            continue
        names = [f"E{index}_{i}" for i in range(1 if roll < 0.5 else rng.randint(2, 4))]
        split = rng.random() < 0.3
        laws = [_any_law(rng, long_run)] * len(names) if split else _laws(rng, names, long_run)
        lines += [f"event {name} {{ {law} }}" for name, law in zip(names, laws, strict=True)]
        if len(names) > 1:
            model = _ccf(rng, names) + ', split = "probability"' * split
            lines.append(f"ccf G{index} {{ members = [{', '.join(names)}], {model} }}")
        leaves += rng.sample(names, len(names) - (len(names) > 1 and rng.random() < 0.3))
    if rng.random() < 0.1:
        lines.append(f"house H = {rng.choice(['true', 'false'])}")
        leaves.append("H")
    return "\n".join([*lines, *_gates(rng, leaves)])


def _laws(rng, names, long_run):
    """Members that can share a rate. Each part of their data is alike in some groups."""
    if rng.random() < 0.1:
        return [f"probability = {rng.uniform(0.1, 0.7):.3f}" for _ in names]
    seeds = [rng.random() if rng.random() < 0.4 else None for _ in range(3)]
    return [
        _law(*(rng if seed is None else random.Random(seed) for seed in seeds), long_run)
        for _ in names
    ]


def _law(hazard_rng, coverage_rng, upkeep_rng, long_run):
    parts = []
    if not long_run and hazard_rng.random() < 0.5:
        shape, scale = hazard_rng.choice([0.3, 0.7, 1, 2, 3.5]), hazard_rng.randint(1200, 5000)
        parts.append(f"wear = weibull(shape = {shape}, scale = {scale} h)")
    if not parts or hazard_rng.random() < 0.8:
        parts.append(_rate(hazard_rng))
    kinds = ["tested", "diagnosed"] * 3 + ([] if long_run else ["repaired", "unattended"])
    kind, partial = coverage_rng.choice(kinds), coverage_rng.random() < 0.4
    if kind in ("repaired", "diagnosed"):
        parts.append(f"repair = {hazard_rng.choice([5, 60, 400, 2000])} h")
    if kind == "diagnosed":
        parts.append(f"diagnostic_coverage = {coverage_rng.choice([0, 20, 50, 70, 90, 100])}%")
    if kind in ("tested", "diagnosed"):
        parts += _upkeep(upkeep_rng, partial, long_run)
        parts += [f"test_coverage = {coverage_rng.choice([0, 30, 60, 90, 100])}%"] * partial
    return ", ".join(parts)


def _rate(rng):
    return f"rate = {10 ** rng.uniform(-4, -2.6):.3g} /h"


def _any_law(rng, long_run):
    """One of those above, or one of Open-PSA's."""
    roll, parts = rng.random(), [_rate(rng)]
    if long_run or roll < 0.2:
        return _laws(rng, ["one"], long_run)[0]
    if roll < 0.3:
        parts.append(f"initial_probability = {rng.choice([0, 0.3, 1])}")
        parts += ["repair = 400 h"] * (rng.random() < 0.7)
    elif roll < 0.4:
        shape, shift = rng.choice([0.5, 1, 3]), rng.choice([300, 1000])
        parts.append(f"wear = weibull(shape = {shape}, scale = 1500 h, shift = {shift} h)")
    else:
        gap = rng.choice(INTERVALS)
        parts += [f"test = {gap} h", f"repair_after_test = {rng.choice([5, 60, 400])} h"]
        options = [
            f"first_test = {rng.choice([0, 100, 375])} h",
            f"test_damage = {rng.choice([0.05, 0.3, 1])}",
            f"test_detection = {rng.choice([0, 0.5, 0.9])}",
            f"repair_error = {rng.choice([0.1, 0.5, 1])}",
        ]
        if rng.random() < 0.7:
            parts.append(f"test_duration = {gap * rng.choice([0.05, 0.25, 0.5, 1])} h")
            options += ["available_in_test = false", f"rate_in_test = {rng.choice([0, 3e-3])} /h"]
        parts += [option for option in options if rng.random() < 0.5]
    return ", ".join(parts)


def _upkeep(rng, partial, long_run):
    gap = rng.choice(INTERVALS)
    if long_run or rng.random() < 0.7:
        parts = [f"test = {gap} h"]
        parts += [f"first_test = {rng.choice([0, 100, 375, 1800])} h"] * (rng.random() < 0.5)
    else:
        times = sorted(rng.sample(range(0, 6000, gap), 3))
        parts = [f"test = [{', '.join(f'{time} h' for time in times)}]"]
    if rng.random() < 0.6:
        parts.append(f"repair_delay = {gap * rng.choice([0.1, 0.5, 0.9, 1])} h")
    if partial and (long_run or rng.random() < 0.7):
        listed = [] if long_run else ["[1100 h, 2600 h]"]
        parts.append(f"overhaul = {rng.choice(['1000 h', '1500 h', *listed])}")
    return parts


def _ccf(rng, names):
    weights = [rng.random() for _ in names]
    return rng.choice(
        [
            f"beta = {rng.choice([0.1, 0.4, 0.8, 1])}",
            f"pds = {rng.uniform(0.1, 0.5):.2f}",
            f"mgl = {[round(weight, 2) for weight in weights[1:]]}",
            f"phi = {[round(weight / sum(weights), 6) for weight in weights]}",
            f"alpha = {[round(weight / sum(weights), 6) for weight in weights]}",
        ]
    )


def _chain(rng, name):
    size = rng.randint(2, 5)
    pairs = {(i, i + 1) for i in range(size - 1)}
    pairs |= {tuple(rng.sample(range(size), 2)) for _ in range(rng.randint(0, 8))}
    down = rng.sample(range(size), rng.randint(1, size - 1))
    entries = ["start = s0", f"down = [{', '.join(f's{state}' for state in down)}]"]
    entries += [f"s{a} -> s{b} at {10 ** rng.uniform(-4, -2):.3g} /h" for a, b in sorted(pairs)]
    return f"markov {name} {{ {', '.join(entries)} }}"


def _gates(rng, leaves):
    operators = ["and", "or", "atleast"] + ["xor", "not"] * (rng.random() < 0.3)
    unused, known, lines = rng.sample(leaves, len(leaves)), list(leaves), []
    while len(unused) > 1:
        inputs = [unused.pop() for _ in range(min(len(unused), rng.randint(2, 4)))]
        inputs = list(dict.fromkeys(inputs + rng.sample(known, rng.random() < 0.3)))
        operator = rng.choice(operators)
        if operator == "atleast":
            formula = f"atleast(2, {', '.join(inputs)})"
        else:
            formula = (" and not " if operator == "not" else f" {operator} ").join(inputs)
        name = f"g{len(lines)}"
        lines.append(f"gate {name} = {formula}")
        known.append(name)
        unused.insert(0, name)
    return [*lines, f"gate top = {unused[0]}"]
