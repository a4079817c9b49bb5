import random

import pytest

from rgraph.render.blocks import TextTable
from rgraph.render.markdown import block_lines, bullets, escaped, heading

PIECES = [*"\\`*_[]()<>|~&$#!-+.:@= a1", "amp;", "<b>", "www.", "x://", "__", "1. ", "---"]


def shown(markdown):
    """The kinds of block, and the text of each, as an independent parser reads them."""
    parser = pytest.importorskip("markdown_it").MarkdownIt().enable(["table", "strikethrough"])
    tokens = parser.parse(markdown)
    inline = [token.children for token in tokens if token.type == "inline"]
    assert {part.type for parts in inline for part in parts} <= {"text", "code_inline"}
    return [t.type for t in tokens], ["".join(part.content for part in parts) for parts in inline]


def test_random_text_reads_back_as_itself_in_every_place():
    def page(text):
        table = block_lines(TextTable("", ["head"], "<", [[text]]))
        return "\n".join([heading(text, 3), "", *table, "", *bullets([text])])

    rng = random.Random(0)
    blocks = shown(page("plain"))[0]
    for _ in range(1000):
        if text := "".join(rng.choices(PIECES, k=rng.randint(1, 7))).strip():
            assert shown(page(text)) == (blocks, [text, "head", text, text])


@pytest.mark.parametrize("live", ["@team/all", "#12", "!7", "https://example.invalid/a", ":fire:"])
def test_nothing_is_mentioned_or_linked(live):
    assert escaped(f"see {live} now") == f"see `{live}` now"
