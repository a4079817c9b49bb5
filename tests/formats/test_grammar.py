"""The parser does what Lark's own does with the grammar: the same trees, and the same errors."""

import importlib.util
import json
import random
from functools import cache
from pathlib import Path

import lark
import pytest
from mutations import mutated_text
from random_text import Grammar, typed

from rgraph.errors import Source
from rgraph.formats.rg import parse_tables, parser

ROOT = Path(__file__).parents[2]
_PIECES = [*'(){}[]=,:~@`"#&\n\n\t\xa0', " or ", " not ", " by ", "->", " 2 ", " event ", " at "]


class LineEnds(lark.lark.PostLex):
    always_accept = ("_NL",)

    def process(self, stream):
        self.opened, previous = [], "_NL"
        for token in stream:
            within = self.opened and self.opened[-1] != "{"
            if token.type == "_NL" and (within or previous in parser.CONTINUES):
                continue
            yield token
            previous = token.type
            if token in ("(", "[", "{"):
                self.opened.append(token)
            elif token in (")", "]", "}"):
                self.opened.pop()


@cache
def larks(all_tokens):
    grammar = (ROOT / "dsl" / "rgraph.lark").read_text(encoding="utf-8")
    shape = {"keep_all_tokens": all_tokens, "maybe_placeholders": not all_tokens}
    return lark.Lark(grammar, parser="lalr", start=["file", "value"], postlex=LineEnds(), **shape)


def plain(node):
    if isinstance(node, lark.Tree):
        return node.data, [plain(child) for child in node.children]
    if isinstance(node, lark.Token):
        return node.type, str(node), node.start_pos, node.line, node.column
    return node and (node.kind, node.text, node.offset, *node.location[1:3])


def by_lark(text, start, all_tokens):
    reference = larks(all_tokens)
    try:
        return plain(reference.parse(text + "\n", start))
    except lark.UnexpectedInput as error:
        token = getattr(error, "token", None)
        found = None if token is None else (token.type, error.accepts)
        opened = list(map(plain, reference.options.postlex.opened))
        return "error", error.line, error.column, found, opened


@cache
def ours(all_tokens, module):
    def action_of(name):
        return lambda _, children: lark.Tree(name, children)

    return module.Parser(parse_tables.tables(), action_of, all_tokens)


def by_us(text, start, all_tokens, module=parser):
    try:
        return plain(ours(all_tokens, module).parse(Source("<text>", text), start, None))
    except module.UnexpectedInputError as error:
        found = (error.token.kind, error.expected) if error.token.kind else None
        return "error", *error.token.location[1:3], found, list(map(plain, error.opened))


def damaged(text, rng):
    at = rng.randrange(len(text) + 1)
    return text[:at] + rng.choice(["", *_PIECES]) + text[at + rng.choice([0, 0, 1, 3, 9999]) :]


def texts(seeds):
    for seed in seeds:
        rng = random.Random(seed)
        text = typed(Grammar(rng).file(), rng, comments=0.1, blanks=0.1)[0]
        yield from (text, damaged(text, rng), damaged(text, rng), mutated_text(text, seed))


@pytest.mark.parametrize("all_tokens", [False, True])
def test_random_texts(all_tokens):
    outcomes = set()
    for text in texts(range(8) if all_tokens else range(8, 30)):
        expected = by_lark(text, "file", all_tokens)
        assert by_us(text, "file", all_tokens) == expected, text
        outcomes.add(expected[0])
    assert outcomes == {"file", "error"}


@pytest.mark.parametrize(
    "text", ["", "\n", "1 y", "\n-2 ^ -x\n", "f(a = 1,\n)", "[1, 2", "1 +", "a b", "a\nb", "1 & 2"]
)
def test_values(text):
    assert by_us(text, "value", False) == by_lark(text, "value", False)


def test_it_runs_uncompiled():
    spec = importlib.util.spec_from_file_location("source", ROOT / "rgraph/formats/rg/parser.py")
    source = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(source)
    for text in texts(range(3)):
        assert by_us(text, "file", False, source) == by_us(text, "file", False)


def test_stored_tables_serve_only_their_own_grammar(tmp_path):
    grammar, stored = tmp_path / parse_tables.GRAMMAR, tmp_path / parse_tables.STORED
    grammar.write_text('file: "a"\nvalue: "b"\n_NL: /\\n/\n', encoding="utf-8")
    parse_tables.store(tmp_path)
    marked = json.loads(stored.read_bytes()) | {"patterns": ["stored"]}
    stored.write_text(json.dumps(marked), encoding="utf-8")
    assert parse_tables.tables_in(tmp_path) == marked
    grammar.write_text('file: "c"\nvalue: "b"\n_NL: /\\n/\n', encoding="utf-8")
    assert "c" in parse_tables.tables_in(tmp_path)["patterns"]
    stored.write_text('{"digest": ', encoding="utf-8")
    assert "c" in parse_tables.tables_in(tmp_path)["patterns"]
    stored.unlink()
    assert "c" in parse_tables.tables_in(tmp_path)["patterns"]
