"""docs/reference/validation.md shows what rgraph computes, and owns up to each difference."""

from decimal import Decimal

import manual
import pytest
from published import FIGURES

TABLES = {
    heading: rows
    for heading, text in manual.sections(manual.read("validation.md")).items()
    if (rows := list(manual.rows(text)))
}


def _rounds_to(value, printed):
    last_digit = 10.0 ** Decimal(printed).as_tuple().exponent
    return abs(value - float(printed)) <= 0.500001 * last_digit


def test_every_table_is_recomputed():
    assert list(TABLES) == list(FIGURES)


@pytest.mark.parametrize("heading", FIGURES)
def test_the_computed_column_is_true(heading):
    for row, value in zip(TABLES[heading], FIGURES[heading](), strict=True):
        figure, published, computed, difference = row
        assert _rounds_to(value, computed), (figure, value)
        assert _rounds_to(value, published) == (not difference), (figure, value)
