"""What may be typed at the cursor."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from rgraph.editor.document import Document
from rgraph.editor.mentions import PARTS, TRANSITION_WORDS, Mention, scan, token_pattern
from rgraph.editor.renaming import spelt
from rgraph.editor.symbols import END_STATES, MODEL, Space, Symbol
from rgraph.editor.workspace import Project
from rgraph.formats.rg.syntax_errors import KEYWORDS
from rgraph.formats.tables.model.import_options import OPTIONS
from rgraph.model import (
    alignments,
    couplings,
    distributions,
    evaluate,
    event_trees,
    events,
    groups,
    influence,
    safety_functions,
    substitutions,
    units,
)
from rgraph.model.attributes import DEVICE_TYPES
from rgraph.model.evidence import COUNT_ATTRIBUTES, RATE_KINDS
from rgraph.model.graph import LOGIC_KINDS
from rgraph.model.operators import KEYWORD_OPERATORS, OPERATORS, STRUCTURES
from rgraph.model.requirements import DIMENSIONS

MOST_CHOICES = 500  # that are sent at once

_UNITS = (*units.HOURS, *(f"/{unit}" for unit in units.HOURS), "/1e6h", "FIT", "%")
_AFTER_A_NUMBER = re.compile(r"(?<![\w.])[\d.]+(?:[eE][+-]?\d+)?[^\S\n]*(/?\w*|%)$")
_IN_A_TEMPLATE = (
    "param",
    "event",
    "house",
    "gate",
    "ccf",
    "markov",
    "rbd",
    "sif",
    *couplings.COUPLING_KINDS,
    "instance",
    "require",
)

# The tables of the model's own readers, where they have one, so that these cannot fall behind.
ATTRIBUTES = {
    "event": tuple(events.ATTRIBUTES),
    "ccf": groups.ATTRIBUTES,
    "markov": ("start", "down"),
    "event_tree": event_trees.ATTRIBUTES,
    "path": ("houses",),
    "rif": ("prior", "noisy_or", "leak"),
    "influence": influence.ATTRIBUTES,
    "import": OPTIONS,
    "cause": ("scores", "weights", "new"),
    "mode": ("rate", "causes", "bounds"),
    "observe": ("state", "likelihood", *COUNT_ATTRIBUTES),
    **safety_functions.ATTRIBUTES,
    **alignments.ATTRIBUTES,
    **couplings.ATTRIBUTES,
    "substitution": substitutions.ATTRIBUTES,
}
# The texts that an attribute may be, by its block and its name.
_TEXTS = {
    ("event", "type"): DEVICE_TYPES,
    ("ccf", "base"): groups.BASES,
    ("ccf", "split"): ("rate", "probability"),
    **{
        (kind, option): choices
        for kind, options in safety_functions.OPTIONS.items()
        for option, choices in options.items()
    },
}
_ROWS = {"rif": ("when",), **PARTS}
_FUNCTIONS = {
    "logic": (*(name for name, each in OPERATORS.items() if each.form == "call"), *STRUCTURES),
    "value": (*filter(str.isalpha, evaluate.FUNCTIONS), "weibull"),
    "distribution": tuple(distributions.FORMS),
}
_OPTIONS = {
    "weibull": ("shape", "scale", "shift"),
    "table": OPTIONS,
    **dict.fromkeys(("spare", "standby"), (couplings.SWITCH_FAILURE,)),
    **{
        family: tuple(name for form in forms for name in form)
        for family, forms in distributions.FORMS.items()
    },
}
_WORDS = {
    "operator": tuple(name for name in KEYWORD_OPERATORS if name != "not"),
    "outcome": ("works", "fails"),
    "measure": tuple(DIMENSIONS),
    "at": TRANSITION_WORDS,
}
# By the owner in a name's role: the kinds that fit there, and the words that do.
_FITTING = {
    "logic": (LOGIC_KINDS, ("not",)),
    "place": (LOGIC_KINDS, ("in", "out")),
    "barrier": (LOGIC_KINDS, ()),
    "value": (RATE_KINDS, ("by", "true", "false")),
    "event": (("event",), ()),
    "house": (("house", "event"), ()),
    "rif": (("rif",), ()),
    "setting": (("param", "house", "rif"), ("mission",)),
    "": ((*LOGIC_KINDS, *RATE_KINDS, "rif", "instance", "influence"), ("true", "false")),
}


class Completion(NamedTuple):
    """`kind` is that of an element, or "keyword", "attribute", "function", "unit" or "state"."""

    text: str
    kind: str
    label: str = ""


def complete(project: Project, document: Document, offset: int) -> tuple[int, list[Completion]]:
    """Where the word at the cursor begins, and what may take its place."""
    _, line_start = document.line_of(offset)
    line = document.text[line_start:offset]
    *_, last = token_pattern().finditer(line + "x")
    if last.lastgroup == "comment":
        return offset, []
    if last.lastgroup == "text":
        # Within the quotes, which an editor may have closed already.
        opening = line_start + last.start()
        before = scan(document.text[:opening] + "x")
        texts = _texts(before[-1]) if before and before[-1].end > opening else []
        return opening + 1 if texts else offset, texts
    number = None if last[0][0] == "`" else _AFTER_A_NUMBER.search(line)
    if number:
        return line_start + number.start(1), _words(_UNITS, "unit")
    # With a letter more, there is a word at the cursor even if none has been begun.
    mentions = scan(document.text[:offset] + "x")
    if not mentions or mentions[-1].end <= offset:
        return offset, []
    return mentions[-1].start, list(dict.fromkeys(_choices(project, mentions[-1])))


def nearest(choices: list[Completion], typed: str) -> list[Completion]:
    """Those that begin with what is typed, and then those that have its letters in order.

    >>> some = [Completion(name, "event") for name in ("stop_valve", "pump", "Valve")]
    >>> [each.text for each in nearest(some, "va")]
    ['Valve', 'stop_valve']
    """
    typed = typed.strip("`").casefold()
    in_order = re.compile("".join(f"[^{re.escape(x)}]*+{re.escape(x)}" for x in typed))
    fitting = [each for each in choices if in_order.match(each.text.casefold())]
    fitting.sort(key=lambda each: not each.text.strip("`").casefold().startswith(typed))
    return fitting[:MOST_CHOICES]


def _words(words: Iterable[str], kind: str = "keyword") -> list[Completion]:
    return [Completion(word, kind) for word in words]


def _texts(at: Mention) -> list[Completion]:
    texts = _TEXTS.get(at.value_of, ()) if at.value_of else ()
    meanings = safety_functions.RULES if at.value_of == ("subsystem", "on_detected") else {}
    return [Completion(text, "state", meanings.get(text, "")) for text in texts]


def _choices(project: Project, at: Mention) -> Iterator[Completion]:
    what, owner = at.role
    space = project.symbols.home(at)
    yield from _words(_WORDS.get(what, ()))
    yield from (choice._replace(text=f'"{choice.text}"') for choice in _texts(at))
    if what == "keyword":
        yield from _words(_IN_A_TEMPLATE if owner else KEYWORDS)
    elif what == "attribute":
        yield from _words(ATTRIBUTES.get(owner, ()), "attribute") + _words(_ROWS.get(owner, ()))
    elif what == "function":
        yield from _words(_FUNCTIONS.get(owner, ()), "function")
    elif what == "next":
        yield from _defined(project, END_STATES)
        yield from (choice for choice in _defined(project, MODEL) if choice.kind == "event_tree")
    elif what in ("name", "subject", "setting") and space[:1] != ("states",):
        if not at.kind:  # a new name is the user's to choose
            yield from _names(project, at, owner if what == "name" else "")
    elif space and (what == "markov" or not at.kind):
        yield from _defined(project, space)
    if at.opens_entry_of in ("markov", "event_tree"):
        yield from _words(ATTRIBUTES[at.opens_entry_of], "attribute")
    elif at.opens_entry_of == "function call":
        yield from _words(_OPTIONS.get(at.within, ()), "attribute")
    elif at.opens_entry_of == "template call":
        arguments = _defined(project, ("local", at.within))
        yield from (choice for choice in arguments if choice.kind == "argument")


def _defined(project: Project, space: Space) -> Iterator[Completion]:
    symbols = project.symbols
    for name, (_, mention) in symbols.defined[space].items():
        yield Completion(spelt(name), symbols.kind(Symbol(space, name)), mention.label)


def _names(project: Project, at: Mention, owner: str) -> Iterator[Completion]:
    kinds, words = _FITTING[owner]
    symbols = project.symbols
    found = {name: (element.kind, element.label) for name, element in project.elements.items()}
    # The text knows what a model with errors does not.
    for space in (MODEL, ("local", at.template)):
        for name, (_, mention) in symbols.defined[space].items():
            found[name] = (mention.kind, mention.label)
            if inner := symbols.inside(Symbol(space, name)):
                for part, (_, each) in symbols.defined[inner].items():
                    found.setdefault(
                        f"{name}.{part}", (symbols.kind(Symbol(inner, part)), each.label)
                    )
            if mention.kind == "influence":
                found[f"{name}.total"] = ("total", mention.label)
    for name, (kind, label) in found.items():
        if kind in kinds or (kind == "argument" and "." not in name):
            yield Completion(spelt(name), kind, label)
    yield from _words(words) + _words(_FUNCTIONS.get(owner, ()), "function")
