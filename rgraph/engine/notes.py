"""The sentences that say what a result rests on."""

from __future__ import annotations

from rgraph.model.model import Model

NON_COHERENT = (
    "The tree has negations. Its cut sets are the minimal sets of failed events; "
    "what must work is left out of them."
)


class Note(str):
    """A note whose words may differ between the points of a study.

    `general` stands for all its forms, or is "" if the study says this itself.
    """

    general = ""

    @classmethod
    def timed(cls, text: str, time: str) -> Note:
        """`text` has `{}` in the place of a time."""
        note = cls(text.format(time))
        note.general = text.format("each point")
        return note


def change_notes(model: Model) -> list[str]:
    return [Note(f"For this run, {'; '.join(model.changes)}.")] if model.changes else []
