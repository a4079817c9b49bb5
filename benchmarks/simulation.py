"""Time a million simulated lives of the worked models, and compare them with the exact PFDavg.

The target for the 1oo2 HIPPS is 5 s; the exit status is 1 if that is missed.
"""

import sys
import time

import rgraph
from rgraph.simulation.simulate import simulate

TARGET_SECONDS = 5.0


def measure(example: str, top: str) -> float:
    model = rgraph.loads(rgraph.example(example))
    wall, cpu = time.perf_counter(), time.process_time()
    result = simulate(model, top=top, lives=1_000_000)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    exact = rgraph.pfd(model, top=top).pfd_avg
    print(
        f"{example:16} {top:11} {wall:5.2f} s ({cpu:.2f} s CPU)  PFDavg {result.pfd_avg:.3e}, "
        f"standard error {result.standard_error:.1e}, exact {exact:.3e}"
    )
    return wall


if __name__ == "__main__":
    seconds = measure("hipps", "hipps_1oo2")
    measure("safety_function", "no_trip")
    measure("scm", "scm")
    measure("bop", "no_shear")
    sys.exit(seconds > TARGET_SECONDS)
