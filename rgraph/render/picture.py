"""A finished diagram or chart."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from pathlib import Path

from rgraph.errors import Diagnostic, UsageError
from rgraph.files import replacing
from rgraph.render.png import to_png


@dataclass(frozen=True)
class Picture:
    """A diagram or chart, which shows itself in a notebook.

    Attributes:
        svg: the picture, as a standalone SVG document that can also stand inside HTML.
        dot: the same content for Graphviz's `dot`, or None if the picture is not a graph.
        warnings: what the picture leaves out.
    """

    svg: str = field(repr=False)
    dot: str | None = field(default=None, repr=False)
    warnings: tuple[Diagnostic, ...] = ()

    def png(self) -> bytes:
        """The picture at twice its nominal size, or less if it is very large."""
        return to_png(self.svg)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the format that the suffix names: .svg, .png, .dot or .gv."""
        suffix = Path(path).suffix.lower()
        if suffix == ".svg":
            content = self.svg.encode()
        elif suffix == ".png":
            content = self.png()
        elif suffix in (".dot", ".gv") and self.dot is not None:
            content = self.dot.encode()
        else:
            formats = ".svg or .png" if self.dot is None else ".svg, .png, .dot or .gv"
            raise UsageError(
                f"cannot save this picture as '{os.fspath(path)}'; end the name in {formats}"
            )
        with replacing(path) as stream:
            stream.write(content)

    def _repr_svg_(self) -> str:
        return self.svg
