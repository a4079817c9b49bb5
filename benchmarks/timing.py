"""What a child process costs. Needs Linux or macOS."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

RGRAPH = [sys.executable, "-m", "rgraph"]


class Run(NamedTuple):
    """The wall-clock and CPU seconds, the peak memory, the exit status and what was printed."""

    wall: float
    cpu: float
    megabytes: float
    status: int
    output: bytes

    def __str__(self) -> str:
        return f"{self.wall:6.2f} s ({self.cpu:.2f} s CPU), {self.megabytes:4.0f} MB"


def run(
    *command: object, cwd: Path | None = None, most_cpu: int | None = None, check: bool = True
) -> Run:
    """With `check`, a failure ends the benchmark. `most_cpu` is in seconds.

    A child's peak memory starts from that of its parent, so measure before this process grows.
    """
    words = list(map(str, command))

    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (most_cpu, most_cpu))

    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        child = subprocess.Popen(
            words, cwd=cwd, stdout=out, stderr=errors, preexec_fn=limit if most_cpu else None
        )
        _, status, usage = os.wait4(child.pid, 0)
        wall = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        if check and child.returncode:
            errors.seek(0)
            said = errors.read().decode(errors="replace")
            sys.exit(f"{said}{' '.join(words)}: failed with status {child.returncode}")
        out.seek(0)
        megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
        return Run(wall, usage.ru_utime + usage.ru_stime, megabytes, child.returncode, out.read())
