"""A line of progress on standard error, for a person at a terminal."""

from __future__ import annotations

import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rgraph.errors import display_width, printable

_QUIET_SECONDS = 0.2  # before the first line, so that a quick run shows none; and between lines


@contextmanager
def progress_line(label: str, unit: str) -> Iterator[Callable[[int, int], None] | None]:
    """Gives an analysis its `progress`, or None if no one is watching. The line is wiped after."""
    stream = sys.stderr
    if not stream.isatty():
        yield None
        return
    started = last = time.monotonic()
    width = 0

    def show(done: int, total: int) -> None:
        nonlocal last, width
        now = time.monotonic()
        if not done or now - last < _QUIET_SECONDS:
            return
        left = (now - started) * (total - done) / done
        line = f"{100 * done // total}%  {done:,} of {total:,} {unit}, {left:,.0f} s left  {label}"
        # A line that wraps could not be overwritten.
        room = shutil.get_terminal_size().columns - 1
        line = printable(line)[:room]
        while line and display_width(line) > room:
            line = line[:-1]
        last, width = now, max(width, display_width(line))
        stream.write(f"\r{line}{' ' * (width - display_width(line))}")
        stream.flush()

    try:
        yield show
    finally:
        if width:
            stream.write(f"\r{' ' * width}\r")
            stream.flush()
