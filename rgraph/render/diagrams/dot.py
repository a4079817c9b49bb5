"""Writing DOT in which users' text stays text."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from rgraph.render.text import clean, wrap

FONT_SIZE = 11

# In a label Graphviz obeys backslash codes, such as \N, and HTML entities.
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})

Attribute = str | Sequence[str]


def quote(value: Attribute) -> str:
    """A string, or the lines of a label, in quotes."""
    lines = [value] if isinstance(value, str) else value
    return '"' + "\\n".join(clean(line).translate(_ESCAPES) for line in lines) + '"'


def statement(subject: str, /, **attributes: Attribute) -> str:
    listed = ", ".join(f"{key}={quote(value)}" for key, value in attributes.items())
    return f"{subject} [{listed}]" if listed else subject


def caption(lines: Iterable[str]) -> str:
    """Text under the graph. Each line is its own string, since `dot` limits their length."""
    strings = " +\n        ".join(f'{quote(line)[:-1]}\\l"' for line in lines)
    return f"graph [labelloc=b, labeljust=l, label={strings}]"


def preamble(texts: Iterable[str], **layout: str) -> list[str]:
    """The font, white boxes, and the texts as a caption."""
    font = {"fontname": "Helvetica", "fontsize": str(FONT_SIZE)}
    return [
        statement("graph", **layout, **font),
        caption(line for text in texts for line in wrap(text, 800, FONT_SIZE)),
        statement("node", shape="box", style="filled", fillcolor="white", **font),
        statement("edge", **font),
    ]


def digraph(name: str, statements: Iterable[str]) -> str:
    return f"digraph {name} {{\n" + "".join(f"    {line};\n" for line in statements) + "}\n"
