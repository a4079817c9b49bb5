"""Generate the made-up records of the worked example on field data.

python benchmarks/control_module_records.py > models/field_data/records.csv
"""

import numpy as np

# The shape and the scale in hours of each mode's Weibull life. All are made up.
MODES = {"electronics": (0.75, 1.2e6), "hydraulics": (1.0, 9e5), "valve sticks": (1.8, 2.4e5)}
FIELDS = {"North": (350, 1.0), "South": (900, 1.0), "West": (600, 2.0)}  # depth, hazard ratio
PER_METRE = 0.001  # on the logarithm of the hazard, from 600 m


def records(size: int = 600, seed: int = 1) -> str:
    random = np.random.default_rng(seed)
    field = random.choice(list(FIELDS), size)
    usual_depth, ratio = np.array([FIELDS[name] for name in field]).T
    depth = np.round(usual_depth + random.uniform(-250, 250, size), -1)
    ratio = ratio * np.exp(PER_METRE * (depth - 600))
    lives = np.array(
        [
            scale * (random.exponential(size=size) / ratio) ** (1 / shape)
            for shape, scale in MODES.values()
        ]
    )
    watched = random.uniform(4380, 70080, size)
    failed = lives.min(axis=0) <= watched
    times = np.ceil(np.minimum(lives.min(axis=0), watched))
    modes = np.where(failed, np.array(list(MODES))[lives.argmin(axis=0)], "")
    rows = (
        f"SCM-{i + 1:04},{field[i]},{depth[i]:.0f},{times[i]:.0f},{failed[i]:d},{modes[i]}\n"
        for i in range(size)
    )
    return (
        "# Generated records of subsea control modules. They describe no real equipment.\n"
        "module,field,depth (m),time (h),failed,mode\n" + "".join(rows)
    )


if __name__ == "__main__":
    print(records(), end="")
