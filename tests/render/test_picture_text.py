import pytest

from rgraph.render.fonts import text_width
from rgraph.render.palette import IMPORTANCE, INK, importance_colour
from rgraph.render.text import probability_text, wrap


@pytest.mark.parametrize("text", ["a valve that stays shut", "W" * 90, "压力" * 30, "a_b-c." * 20])
def test_wrapping_fits_and_loses_nothing(text):
    lines = wrap(text, 60, 12)
    assert all(text_width(line, 12) <= 60 for line in lines)
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")


def test_wrapping_prefers_spaces_and_joints():
    assert wrap("pilot  valve\nfails", 70, 12) == ["pilot valve", "fails"]
    assert wrap("yellow_electronics", 80, 12) == ["yellow_", "electronics"]


def test_cut_text_ends_in_an_ellipsis():
    first, last = wrap("x" * 100_000, 60, 12, most=2)
    assert last.endswith("…")
    assert max(text_width(first, 12), text_width(last, 12)) <= 60


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0"), (1, "1"), (0.99999, ">0.999"), (0.25, "0.250"), (7.277e-4, "7.28e-4")],
)
def test_probability_text(value, text):
    assert probability_text(value) == text


def luminance(colour):
    channels = (int(colour[i : i + 2], 16) / 255 for i in (1, 3, 5))
    return sum(w * c**2.2 for w, c in zip((0.2126, 0.7152, 0.0722), channels, strict=True))


def test_importance_darkens_in_grey_and_keeps_text_legible():
    greys = [luminance(importance_colour(bound)) for bound, _, _ in IMPORTANCE]
    assert all(greys[n] - greys[n + 1] > 0.08 for n in range(len(greys) - 1))
    assert (greys[-1] + 0.05) / (luminance(INK) + 0.05) > 4.5
