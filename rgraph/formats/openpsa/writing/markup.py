"""XML elements to write, and names that are legal in them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from xml.sax.saxutils import escape, quoteattr

from rgraph.formats.unique_names import UniqueNames

NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_ESCAPED = re.compile(r'[&<>"\t\n\r]')
# The letters that every edition of XML allows in a name.
_LETTERS = "A-Za-z_À-ÖØ-öø-ÿΑ-ΡΣ-Ωα-ωА-я"
_WORD = re.compile(f"[{_LETTERS}0-9]+")
_IDENTIFIER = re.compile(f"[{_LETTERS}][{_LETTERS}0-9]*(-{_WORD.pattern})*")


@dataclass(slots=True)
class Tag:
    tag: str
    attributes: dict[str, str] = field(default_factory=dict)
    children: list[Tag] = field(default_factory=list)
    text: str = ""

    def depth(self) -> int:
        return 1 + max(map(Tag.depth, self.children)) if self.children else 1

    def lines(self, indent: str = "") -> Iterator[str]:
        head = "".join([f" {name}={_quoted(value)}" for name, value in self.attributes.items()])
        if self.children:
            yield f"{indent}<{self.tag}{head}>"
            for child in self.children:
                yield from child.lines(f"{indent}  ")
            yield f"{indent}</{self.tag}>"
        elif self.text:
            yield f"{indent}<{self.tag}{head}>{escape(self.text)}</{self.tag}>"
        else:
            yield f"{indent}<{self.tag}{head}/>"


def _quoted(value: str) -> str:
    """`quoteattr` is slow, and few values hold anything that it would escape."""
    return quoteattr(value) if _ESCAPED.search(value) else f'"{value}"'


def tag(name: str, /, *children: Tag, **attributes: str) -> Tag:
    return Tag(name, {k.replace("_", "-"): v for k, v in attributes.items()}, list(children))


def is_identifier(name: str) -> bool:
    return _IDENTIFIER.fullmatch(name) is not None


class Identifiers:
    """One namespace. A name that is legal stays, and any other becomes one that is free."""

    def __init__(self, names: Iterable[str]) -> None:
        self._of = {name: name for name in names if is_identifier(name)}
        self._free = UniqueNames(self._of, separator="-")

    def __getitem__(self, name: str) -> str:
        if name not in self._of:
            self._of[name] = self.fresh(name)
        return self._of[name]

    def fresh(self, like: str) -> str:
        plain = (c if _WORD.match(c) else unicodedata.normalize("NFKD", c)[0] for c in like)
        stem = "-".join(_WORD.findall("".join(plain)))
        return self._free.unique(stem if is_identifier(stem) else f"_{stem}")
