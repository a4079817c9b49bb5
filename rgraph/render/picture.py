"""A finished diagram or chart."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from rgraph.errors import Diagnostic, UsageError
from rgraph.files import replacing
from rgraph.render.png import to_png

if TYPE_CHECKING:
    from graphviz import Digraph


@dataclass(frozen=True)
class Picture:
    """A diagram or chart, which shows itself in a notebook.

    Attributes:
        svg: the picture, as a standalone SVG document that can also stand inside HTML.
        graphs: each diagram in the picture, for Graphviz. A chart has none.
        warnings: what the picture leaves out.
    """

    svg: str = field(repr=False)
    graphs: tuple[Digraph, ...] = field(default=(), repr=False, compare=False)
    warnings: tuple[Diagnostic, ...] = ()

    @cached_property
    def graph(self) -> Digraph | None:
        """The diagram as a `graphviz.Digraph`, to restyle or render; None for a chart.

        Several diagrams become a cluster each. To change the graph does not change the picture.

        >>> import rgraph
        >>> rgraph.draw(rgraph.loads("event A, B \\n gate top = A or B")).graph.name
        'fault_tree'
        """
        if len(self.graphs) > 1:
            from rgraph.render.diagrams.dot import joined

            return joined(self.graphs)
        return self.graphs[0].copy() if self.graphs else None

    @property
    def dot(self) -> str | None:
        """The DOT source, with a graph for each diagram; None for a chart."""
        return "".join(graph.source for graph in self.graphs) or None

    def png(self) -> bytes:
        """The picture at twice its nominal size, or less if it is very large.

        Returns:
            The content of a PNG file.

        Raises:
            LimitError: if the picture is too large for a readable PNG.

        >>> import rgraph
        >>> picture = rgraph.draw(rgraph.loads("event A, B \\n gate top = A or B"))
        >>> picture.png()[1:4]
        b'PNG'
        """
        return to_png(self.svg)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the format that the suffix names: .svg, .png, .dot or .gv.

        Args:
            path: the file to write.

        Raises:
            UsageError: for another suffix, or for the DOT of a chart.
            LimitError: if the picture is too large for a readable PNG.
            OSError: if the file cannot be written.

        >>> import rgraph
        >>> picture = rgraph.draw(rgraph.loads("event A, B \\n gate top = A or B"))
        >>> from tempfile import TemporaryDirectory
        >>> with TemporaryDirectory() as folder:
        ...     picture.save(f"{folder}/top.svg")
        """
        suffix = Path(path).suffix.lower()
        if suffix == ".svg":
            content = self.svg.encode()
        elif suffix == ".png":
            content = self.png()
        elif suffix in (".dot", ".gv") and (source := self.dot):
            content = source.encode()
        else:
            formats = ".svg, .png, .dot or .gv" if self.graphs else ".svg or .png"
            raise UsageError(
                f"cannot save this picture as '{os.fspath(path)}'; end the name in {formats}"
            )
        with replacing(path) as stream:
            stream.write(content)

    def _repr_svg_(self) -> str:
        return self.svg
