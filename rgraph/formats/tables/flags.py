"""The words for yes and no."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping

from rgraph.formats.tables.grid import Cell, as_text
from rgraph.formats.tables.numbers import readings

_YES = "1 yes y true t ja j oui si sí sim wahr vrai sann verdadero ✓ ✔"
_NO = "0 no n false nein nei nej non não falsch faux usann falso"
_WORDS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)


def word(cell: Cell) -> str:
    """A cell in lower case, with 1.00 and 1E+00 as 1."""
    text = " ".join(as_text(float(cell) if isinstance(cell, float) else cell).casefold().split())
    values, suffix = readings(text)
    if len(found := set(values.values())) == 1 and not suffix and (found <= {0, 1} or "e+" in text):
        return as_text(found.pop() + 0.0)  # adding zero turns -0 into 0
    return re.sub(r"(?<=\d)[.,]0{1,2}$", "", text)


def meanings(used: Collection[str], more: Mapping[str, bool]) -> dict[str, bool]:
    """What the words mean in a column that uses these, given the caller's own words as well.

    F is "false" beside T but "failed" beside S, and S is "sí" beside N. Where the column
    does not settle such a letter, the letter has no meaning.
    """
    found = _WORDS | {"f": False} | dict(more)
    if more.get("f") and "f" in used:
        as_false, as_true = "t" in used, any(more.get(other) is False for other in used)
        found["f"] = as_true
        if as_false == as_true:
            del found["f"]
    if "s" in found and "n" in used and "f" not in used:
        del found["s"]
    return found
