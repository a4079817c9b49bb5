"""What a change to a model does to its risk."""

from __future__ import annotations

import os

from rgraph import arguments
from rgraph.analysis.difference.comparison import Comparison, Diff
from rgraph.analysis.difference.subjects import chosen, subject_pairs
from rgraph.formats.git import load_version
from rgraph.formats.rg.spelling import Speller
from rgraph.kernel.limits import in_turn
from rgraph.model.model import Model


def diff(
    old: Model | str | os.PathLike[str],
    new: Model | str | os.PathLike[str],
    *,
    top: str | None = None,
    limit: int = arguments.DEFAULT_LIMIT,
    seed: int = 0,
    time_limit: float | None = None,
    frequency_unit: str | None = None,
) -> Diff:
    """The edits, the cut sets gained and lost, the change in each figure, and what caused it.

    Args:
        old: a model, a file, a file at a git revision, as in "HEAD~1:models/bop.rg", or a staged
            file, as in ":models/bop.rg".
        new: the version to compare it with, in any of those forms.
        top: a gate, event tree or diagram; by default the only one that both models have.
        limit: list at most so many cut sets each way and moves in the ranking, or all if 0.
            Single failures are always all listed.
        seed: of the random numbers, where a figure or its causes are sampled.
        time_limit: the most seconds for one result.
        frequency_unit: as for `load`, for each side that is a file.

    Returns:
        The changes in the model, its cut sets, its figures and its requirements.

    Raises:
        ModelError: a version cannot be read, or is wrong.
        UsageError: git knows no such revision, or `top` is needed or unknown.
        LimitError: the time or the memory ran out.

    >>> import rgraph
    >>> old = rgraph.loads("event A, B, C \\n gate top = A or B and C")
    >>> change = rgraph.diff(old, rgraph.loads("event A, B \\n gate top = B or A"))
    >>> change.new_single_failures, change.removed_cut_sets
    (('B',), (('B', 'C'),))
    """
    before, after = (
        m if isinstance(m, Model) else load_version(os.fspath(m), frequency_unit)
        for m in (old, new)
    )
    limit = arguments.at_least(limit, 0, "the limit")
    comparison = Comparison(before, after, Speller().expression)
    return comparison.of(chosen(before, after, top), limit, seed, time_limit)


def diff_all(old: Model, new: Model, limit: int, seed: int, time_limit: float | None) -> list[Diff]:
    """One result for each top event, tree and diagram of either model."""
    comparison = Comparison(old, new, Speller().expression)
    pairs = in_turn(subject_pairs(old, new))
    return [comparison.of(subject, limit, seed, time_limit) for subject in pairs]
