"""Choosing where lines end, after Oppen's "Prettyprinting" (1980). Nothing here recurses.

A comment goes to the first possible line end at or after its place, and forces it. So no comment
ends a line where the grammar allows none, and a second run finds each one where it belongs.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from rgraph.errors import display_width

WIDTH = 100
INDENT = 4
_NEVER_FITS = WIDTH + 1


@dataclass(slots=True)
class Word:
    """Text from the source, with where it stood."""

    text: str
    offset: int


class Comment(NamedTuple):
    text: str
    offset: int
    alone: bool  # on its line


@dataclass(slots=True)
class Break:
    """A possible line end."""

    flat: str = " "  # what stands here if the line goes on
    tail: str = ""  # what ends the line if it does not
    opening: bool = False  # just within a bracket
    closing: bool = False
    keeps_blank: bool = False
    comments: tuple[Comment, ...] = ()
    offset: int = -1  # of the word that follows
    run: int = 0  # the width from here to the next break


@dataclass(slots=True)
class Group:
    """Stays on one line if it can. If not, `style` says which of its own breaks are taken.

    "all": each. "always": each, even if it fits. "fill": those before what would not fit.
    "hug": its one break, unless the bracket after it would be split in any case.
    "comments": none, unless it holds a comment.
    """

    parts: list[Part]
    style: Literal["all", "always", "fill", "hug", "comments"] = "all"
    indent: int = INDENT
    width: int = 0  # on one line, with all that follows up to the next break


@dataclass(slots=True)
class _End:
    group: Group


Part = str | Word | Break | Group
_Step = str | Break | Group | _End


def lay_out(root: Group, comments: Iterable[Comment], after_blank: set[int]) -> str:
    """`after_blank` has the offsets of the words and comments that follow a blank line."""
    steps = _flatten(root, deque(comments))
    _measure(steps)
    page = _LineWriter(after_blank)
    opened: list[tuple[Group, bool, int]] = []  # each with whether it is split, and its margin
    for index, step in enumerate(steps):
        if isinstance(step, str):
            page.write(step)
        elif isinstance(step, Group):
            opened.append((step, _is_split(step, steps[index + 1], page), page.margin))
        elif isinstance(step, _End):
            opened.pop()
        else:
            group, split, margin = opened[-1]
            if group.style == "fill":
                split = bool(step.comments) or page.column + len(step.flat) + step.run > WIDTH
            if split:
                page.end_line(step, margin + group.indent, margin)
            else:
                page.write(step.flat)
    return page.text()


def _is_split(group: Group, first: _Step, page: _LineWriter) -> bool:
    if group.style == "comments":
        return isinstance(first, Break) and bool(first.comments)
    if page.column + group.width <= WIDTH:
        return False
    if group.style == "hug" and isinstance(first, Break) and not first.comments:
        fits_below = page.margin + group.indent + group.width - len(first.flat) <= WIDTH
        return fits_below or page.column + len(first.flat) + first.run > WIDTH
    return True


def _walk(root: Group) -> Iterator[Part | _End]:
    stack: list[Part | _End] = [root]
    while stack:
        part = stack.pop()
        yield part
        if isinstance(part, Group):
            stack += [_End(part), *reversed(part.parts)]


def _flatten(root: Group, comments: deque[Comment]) -> list[_Step]:
    """All the parts in order, with each comment attached to a break. The last part is a break."""
    steps: list[_Step] = []
    last, waiting = Break(), False
    for part in _walk(root):
        if isinstance(part, Break):
            last, waiting = part, True
        elif isinstance(part, Word) and waiting:
            last.offset, waiting = part.offset, False
            before = []
            while comments and comments[0].offset < part.offset:
                before.append(comments.popleft())
            last.comments = tuple(before)
        steps.append(part.text if isinstance(part, Word) else part)
    last.comments += tuple(comments)
    return steps


def _measure(steps: list[_Step]) -> None:
    total = run = 0  # from the end of the text, and from the next break
    ends: list[tuple[Group, int]] = []
    for step in reversed(steps):
        if isinstance(step, str):
            width = display_width(step)
            total, run = total + width, run + width
        elif isinstance(step, _End):
            ends.append((step.group, total - run))
        elif isinstance(step, Group):
            step.width = total - ends.pop()[1]
        else:
            style = ends[-1][0].style
            total += _NEVER_FITS if step.comments or style == "always" else len(step.flat)
            if step.comments or style != "comments":
                step.run, run = run, len(step.tail)


class _LineWriter:
    def __init__(self, after_blank: set[int]) -> None:
        self._after_blank = after_blank
        self._pieces: list[str] = []
        self.margin = self.column = 0

    def write(self, text: str) -> None:
        self._pieces.append(text)
        self.column += display_width(text)

    def end_line(self, at: Break, inner: int, outer: int) -> None:
        self.write(at.tail)
        comments = at.comments
        if comments and not comments[0].alone:
            self.write(f"  {comments[0].text}")
            comments = comments[1:]
        # No blank line comes first or last within braces.
        blank = at.keeps_blank and not at.opening
        for comment in comments:
            self._new_line(inner, blank and comment.offset in self._after_blank)
            self.write(comment.text)
            blank = at.keeps_blank
        if at.closing:
            self._new_line(outer, False)
        else:
            self._new_line(inner, blank and at.offset in self._after_blank)

    def _new_line(self, margin: int, blank: bool) -> None:
        self._pieces.append("\n" * (1 + blank) + " " * margin)
        self.margin = self.column = margin

    def text(self) -> str:
        return "".join(self._pieces).lstrip("\n")
