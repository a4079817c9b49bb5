"""Limits on time, memory and stack depth."""

from __future__ import annotations

import math
import sys
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from rgraph.errors import LimitError, UsageError

DEFAULT_SECONDS = 300.0
DEFAULT_BYTES = 4 * 2**30

_SAFE_COMPILED_DEPTH = 3_000  # fits the smallest stack of a common platform, 512 KiB
_BYTES_PER_FRAME = 1024

_T = TypeVar("_T")


class OutOfNodesError(Exception):
    """A store reached its ceiling or its step limit. The caller may make room and try again."""


class Budget:
    """What one analysis may spend. Long loops call `check`, which also lets Ctrl-C through."""

    def __init__(self, seconds: float | None = None, memory: int = DEFAULT_BYTES) -> None:
        self.seconds = DEFAULT_SECONDS if seconds is None else seconds
        if not self.seconds > 0:
            raise UsageError(f"the time limit must be above 0 seconds, not {seconds}")
        self.memory = memory
        self.deadline = time.monotonic() + self.seconds

    def check(self) -> None:
        if time.monotonic() > self.deadline:
            raise LimitError(f"the time limit of {self.seconds:g} s was reached")

    def claim(self, size: float, what: str) -> None:
        if size > self.memory:
            raise LimitError(f"{what} would pass the memory limit of {self.memory >> 20:,} MiB")


def with_stack(depth: int, budget: Budget, work: Callable[[], _T]) -> _T:
    """Run work that recurses up to `depth` frames deep, on a stack that is large enough."""
    # Uncompiled, the frames are Python's own, which live on the heap but count toward its limit.
    if sys.getrecursionlimit() < depth + 1000:
        sys.setrecursionlimit(depth + 1000)
    if depth <= _SAFE_COMPILED_DEPTH:
        return work()
    results: list[_T] = []
    failures: list[BaseException] = []

    def run() -> None:
        try:
            results.append(work())
        except BaseException as error:
            failures.append(error)

    usual = threading.stack_size((depth * _BYTES_PER_FRAME >> 20) + 16 << 20)
    try:
        thread = threading.Thread(target=run, daemon=True)
        thread.start()
    finally:
        threading.stack_size(usual)
    try:
        while thread.is_alive():
            thread.join(0.1)
    except KeyboardInterrupt:
        budget.deadline = -math.inf  # stops the thread at its next check
        raise
    if failures:
        raise failures[0]
    return results[0]
