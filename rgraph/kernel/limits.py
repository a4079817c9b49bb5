"""Limits on time, memory and stack depth."""

from __future__ import annotations

import copy
import math
import os
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar, copy_context
from typing import TypeVar

from rgraph.errors import LimitError, MemoryLimitError, UsageError, option

DEFAULT_SECONDS = 60.0
DEFAULT_MEMORY = "2 GiB"
MEMORY_VARIABLE = "RGRAPH_MEMORY_LIMIT"  # in the environment, where worker processes see it too

_SAFE_COMPILED_DEPTH = 3_000  # fits the smallest stack of a common platform, 512 KiB
_BYTES_PER_FRAME = 1024

_T = TypeVar("_T")
_enclosing: ContextVar[Budget | None] = ContextVar("budget", default=None)
_cancellation: ContextVar[threading.Event | None] = ContextVar("cancellation", default=None)


class Cancelled(BaseException):
    """The result is no longer wanted. Unlike a limit, this must not lead to bounds or a note."""


class OutOfStepsError(Exception):
    """A store reached its step limit. The caller may go on in another way."""


class StepLimitError(LimitError):
    """A diagram needs more steps than the budget gives it, so a cheaper way may be tried."""

    def __init__(self) -> None:
        super().__init__("the exact diagram is costly")


def memory_size(text: str) -> int:
    """The bytes in a size such as "8 GiB" or "500 MB"."""
    found = re.fullmatch(r"\s*(\d{1,9}(?:\.\d{1,9})?)\s*([kmgt])(i?)b?\s*", text, re.IGNORECASE)
    if not found or not float(found[1]):
        raise UsageError(f"the memory limit must be a size such as '8 GiB', not '{text}'")
    return int(
        float(found[1]) * (1024 if found[3] else 1000) ** ("kmgt".index(found[2].lower()) + 1)
    )


class Budget:
    """What one analysis may spend. Long loops call `check`, which also lets Ctrl-C through."""

    def __init__(self, seconds: float | None = None, memory: int | None = None) -> None:
        self.seconds = DEFAULT_SECONDS if seconds is None else seconds
        if not self.seconds > 0:
            raise UsageError(f"the time limit must be above 0 seconds, not {seconds}")
        self.memory = memory or memory_size(os.environ.get(MEMORY_VARIABLE) or DEFAULT_MEMORY)
        self.deadline = time.monotonic() + self.seconds
        self.steps = 2**61  # for one module of a diagram
        self.analysis = object()  # identifies the analysis, in each `share` of its budget
        self._late = f"the time limit of {self.seconds:g} s was reached"
        if (outer := _enclosing.get()) and outer.deadline < self.deadline:
            self.deadline, self._late = outer.deadline, outer._late

    @contextmanager
    def enclosing(self) -> Iterator[None]:
        """Within this, no new budget ends later than this one."""
        token = _enclosing.set(self)
        try:
            yield
        finally:
            _enclosing.reset(token)

    def share(self, fraction: float) -> Budget:
        """A budget with part of the time that is left, so that another way can be tried after."""
        part, now = copy.copy(self), time.monotonic()
        part.deadline = now + fraction * (self.deadline - now)
        part._late = f"the work does not fit the time limit of {self.seconds:g} s"
        return part

    def within_steps(self, steps: int) -> Budget:
        """A budget for a trial, whose outcome is the same on any machine that is fast enough."""
        part = copy.copy(self)
        part.steps = steps
        return part

    def check(self) -> None:
        check_cancelled()
        if time.monotonic() > self.deadline:
            raise LimitError(self._late, f"try a higher {option('time_limit')}")

    def claim(self, size: float, what: str) -> None:
        if size > self.memory:
            raise MemoryLimitError(
                f"{what} would pass the memory limit of {self.memory / 2**20:,.4g} MiB",
                f"try a higher {option('memory_limit')}",
            )


@contextmanager
def cancelled_by(stop: threading.Event) -> Iterator[None]:
    """Within this, every check of a budget raises `Cancelled` once another thread sets `stop`."""
    token = _cancellation.set(stop)
    try:
        yield
    finally:
        _cancellation.reset(token)


def check_cancelled() -> None:
    if (stop := _cancellation.get()) and stop.is_set():
        raise Cancelled


def check_enclosing() -> None:
    """For a long loop that is handed no budget of its own."""
    check_cancelled()
    if budget := _enclosing.get():
        budget.check()


def in_turn(tasks: Sequence[_T]) -> Iterator[_T]:
    """Yield the tasks. Under an enclosing budget, each but the last gets half the time left."""
    for left, task in zip(range(len(tasks), 0, -1), tasks, strict=True):
        outer = _enclosing.get()
        with outer.share(0.5).enclosing() if outer and left > 1 else nullcontext():
            yield task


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
        thread = threading.Thread(target=copy_context().run, args=(run,), daemon=True)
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
