"""Each word of a text, and what its place says about it.

The parser gives up on a statement at its first error, and that is the statement being typed. So
this follows only the brackets and the last few tokens, and takes any text.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field, fields
from functools import cache, lru_cache
from itertools import pairwise
from operator import attrgetter
from typing import Any, NamedTuple

from rgraph.formats.rg.parse_tables import terminal
from rgraph.formats.rg.statements import plain_name, unquote
from rgraph.formats.rg.syntax_errors import STATEMENT_START
from rgraph.model.operators import KEYWORD_OPERATORS


class Role(NamedTuple):
    """What a word is. `owner` narrows that down: whose state, or which kind of name."""

    what: str
    owner: str = ""


ANY, LOGIC, VALUE, RIF = (Role("name", owner) for owner in ("", "logic", "value", "rif"))
_OPERATOR, _OTHER = Role("operator"), Role("other")

# Blocks, and those within them.
PARTS = {"influence": ("cause", "mode"), "sif": ("subsystem",), "alignment": ("phase",)}

_SIGNS = ("=", ":", "<", ">", "<=", ">=")
_GOES_ON = frozenset([*KEYWORD_OPERATORS, *_SIGNS, *"+-*/^~,", "->", "<->"])
_CLOSING = {")": "(", "]": "[", "}": "{"}
TRANSITION_WORDS = ("at", "every")
_NO_NAME = ("rgraph", "title", "import")
_BRACE_NEXT = re.compile(r"(?:\s|#.*)*+\{")
_ROW_START = re.compile(r"\s*\w+\s+(works|fails|at|every)\b")


@dataclass(slots=True)
class Mention:
    start: int
    end: int
    name: str
    role: Role
    template: str  # that it stands in, if any
    kind: str = ""  # of what it defines, if it does
    label: str = ""
    opens_entry_of: str = ""  # the kind of block or call, if it comes first in an entry there
    within: str = ""  # the name of that
    value_of: tuple[str, str] | None = None  # the kind of block, and its attribute that this opens
    made_from: str = ""  # the template of an instance
    given_as: tuple[str, str | int] | None = None  # a template, and which of its arguments


@dataclass(slots=True)
class _BracketLevel:
    """The file, or what is within one pair of brackets."""

    bracket: str
    kind: str
    owner: str = ""
    template: str = ""
    names: Role = VALUE  # of the names in the value that is being read
    keys: Role = _OTHER  # of the keys of a table there
    entry: list[str] = field(default_factory=list)  # the tokens of the statement or entry so far
    defined: list[Mention] = field(default_factory=list)  # by that
    in_value: bool = False
    count: int = 0  # of the entries before

    def next_entry(self) -> None:
        self.entry, self.defined, self.in_value = [], [], False
        self.count += 1


@cache
def token_pattern() -> re.Pattern[str]:
    return re.compile(
        rf'(?P<comment>#.*)|(?P<text>"(?:[^"\\\n]|\\.)*"?)|(?P<number>{terminal("NUMBER")})'
        r"|(?P<name>`[^`\n]*`?|[^\W\d][\w.]*)|(?P<sign><?->|[<>]=|@\w+|\n|\S)"
    )


def scan(text: str) -> list[Mention]:
    """Every word of the text with its role, in written order.

    >>> [(m.name, m.role.what) for m in scan("markov m { start = up")][1:]
    [('m', 'name'), ('start', 'attribute'), ('up', 'markov')]
    """
    mentions: list[Mention] = []
    starts = [
        m.start() for m in STATEMENT_START.finditer(text) if not _ROW_START.match(text, m.start())
    ]
    template: _MentionScanner | None = None  # one whose body goes on in the next statement
    for start, end in pairwise([0, *starts, len(text)]):
        statement = text[start:end]
        if template or "template" in statement:
            template = template or _MentionScanner()
            found = template.read(statement)
            template = template if template.is_in_template else None
        else:
            found = _scanned_alone(statement)
        mentions += [Mention(start + first, start + last, *rest) for first, last, rest in found]
    return mentions


# A mention's start and end within its statement, and its other fields.
_Unplaced = tuple[int, int, tuple[Any, ...]]
_OTHER_FIELDS = attrgetter(*(part.name for part in fields(Mention)[2:]))


@lru_cache(maxsize=2**17)
def _scanned_alone(statement: str) -> list[_Unplaced]:
    """An edit leaves nearly all the statements as they were."""
    return _MentionScanner().read(statement)


class _MentionScanner:
    def __init__(self) -> None:
        self._levels = [_BracketLevel("", "statements")]

    @property
    def is_in_template(self) -> bool:
        return len(self._levels) > 1

    def read(self, text: str) -> list[_Unplaced]:
        """The text ends where a line begins a statement, which closes whatever was left open."""
        self.mentions: list[Mention] = []
        self._text = text
        found = [m for m in token_pattern().finditer(text) if m.lastgroup != "comment"]
        for index, match in enumerate(found):
            level, word = self._levels[-1], match[0]
            if word == "\n":
                self._line_end(level, match.end())
            elif match.lastgroup == "name":
                self._name(level, match, found[index + 1][0] if index + 1 < len(found) else "")
            elif match.lastgroup == "text" and not level.in_value:
                for mention in level.defined:
                    mention.label = unquote(word)
                level.entry.append(word)
            else:
                self._sign(level, word)
        while self._levels[-1].kind != "statements":
            self._levels.pop()
        self._levels[-1].next_entry()
        return [(each.start, each.end, _OTHER_FIELDS(each)) for each in self.mentions]

    def _line_end(self, level: _BracketLevel, start: int) -> None:
        if level.bracket in ("", "{") and level.entry:
            goes_on = level.entry[-1] in _GOES_ON or _awaits_rate(level)
            if not goes_on and not _BRACE_NEXT.match(self._text, start):
                level.next_entry()

    def _sign(self, level: _BracketLevel, sign: str) -> None:
        if sign in _CLOSING:
            while len(self._levels) > 1:
                inner = self._levels[-1]
                if inner.kind == "statements" and sign != "}":
                    break
                if self._levels.pop().bracket == _CLOSING[sign]:
                    break
            self._levels[-1].entry.append(sign)
        elif sign in ("(", "[", "{"):
            self._levels.append(self._within(level, sign))
        elif sign == "," and level.kind != "statements" and not _in_when(level):
            level.next_entry()
        else:
            level.entry.append(sign)
            level.in_value |= sign in _SIGNS and not _in_when(level)

    def _within(self, level: _BracketLevel, bracket: str) -> _BracketLevel:
        entry = [plain_name(word) for word in level.entry[:2]] + ["", ""]
        inner = _BracketLevel(bracket, "list", "", level.template, level.names, level.keys)
        last = self.mentions[-1] if self.mentions else None
        if not level.in_value and level.kind in ("statements", *PARTS):
            inner.kind, inner.owner = entry[0], entry[1]
            if level.kind in PARTS:
                inner.owner = level.owner
            elif entry[0] == "template":
                inner.kind = "signature" if bracket == "(" else "statements"
                inner.template = entry[1]
        elif bracket == "{" and level.kind == "event_tree" and not level.in_value:
            inner.kind = "path"
        elif bracket == "{":
            inner.kind, inner.names = "table", VALUE
            if level.entry[-2:-1] == ["by"]:
                inner.keys = Role("state", plain_name(level.entry[-1]))
            elif _in_when(level):
                inner.keys = Role("new state", level.owner)
        elif bracket == "(" and last and last.role.what in ("function", "template"):
            is_call = bool(level.entry) and last.name == plain_name(level.entry[-1])
            inner.kind, inner.owner = f"{last.role.what} call" if is_call else "list", last.name
        return inner

    def _name(self, level: _BracketLevel, match: re.Match[str], following: str) -> None:
        word = match[0]
        name = plain_name(word)
        mention = Mention(match.start(), match.end(), name, _OTHER, level.template)
        if not level.entry:
            mention.opens_entry_of, mention.within = level.kind, level.owner
        elif level.entry[1:] == ["="]:
            mention.value_of = level.kind, plain_name(level.entry[0])
        if level.kind == "function call" and level.in_value and level.names == LOGIC:
            level.names = VALUE  # that of `switch_failure`, which follows the inputs
        if level.in_value or level.kind == "list":
            mention.role = _in_value(level, word, following)
        elif level.kind.endswith("call"):
            is_key = following == "=" and not level.entry
            key = Role("argument" if level.kind == "template call" else "option", level.owner)
            mention.role = key if is_key else _in_value(level, word, following)
        elif level.kind == "statements":
            mention.role, mention.kind = _in_head(level, name)
        else:
            mention.role, mention.kind = _in_entry(level, word, following)
        if mention.role.what == "template" and level.in_value:
            for instance in level.defined:
                instance.made_from = name
        elif level.kind == "template call" and mention.role.what == "name":
            argument = plain_name(level.entry[0]) if level.in_value else level.count
            mention.given_as = (level.owner, argument)
        if mention.kind:
            level.defined.append(mention)
        level.entry.append(word)
        self.mentions.append(mention)


def _awaits_rate(level: _BracketLevel) -> bool:
    return len(level.entry) == 4 and level.entry[1] == "->" and level.entry[3] in TRANSITION_WORDS


def _in_when(level: _BracketLevel) -> bool:
    entry = level.entry
    return level.kind == "rif" and entry[:1] == ["when"] and entry[-1] != "}"


def _in_head(level: _BracketLevel, name: str) -> tuple[Role, str]:
    if not level.entry:
        level.names = {"gate": LOGIC, "rbd": LOGIC, "house": ANY, "instance": ANY}.get(name, VALUE)
        level.in_value = name == "mission"
        return Role("keyword", level.template), ""
    keyword = level.entry[0]
    if keyword in _NO_NAME or (len(level.entry) > 1 and level.entry[-1] != ","):
        return _OTHER, ""
    if keyword in ("require", "observe"):
        return Role("measure") if keyword == "require" else ANY, ""
    return Role("template") if keyword == "template" else ANY, keyword


def _in_value(level: _BracketLevel, word: str, following: str) -> Role:
    previous = level.entry[-1] if level.entry else "="
    is_name = following[:1] == "`" or following[:1].isidentifier()
    if word in (*KEYWORD_OPERATORS, "true", "false"):
        return _OPERATOR
    if word == "by" and is_name and following not in KEYWORD_OPERATORS:
        return _OPERATOR
    if previous == "by":
        return RIF
    if previous == "~":
        return Role("function", "distribution")
    if previous not in _GOES_ON and previous not in (*TRANSITION_WORDS, "mission"):
        return _OPERATOR
    if level.kind == "statements" and level.entry[0] == "instance":
        return Role("template")
    return Role("function", level.names.owner) if following == "(" else level.names


def _in_entry(level: _BracketLevel, word: str, following: str) -> tuple[Role, str]:
    """The role of a word that is not part of a value, and the kind of what it defines."""
    kind, entry, owner = level.kind, level.entry, level.owner
    previous = entry[-1] if entry else ""
    if kind == "table":
        return _OTHER if entry else level.keys, ""
    if kind == "signature":
        level.names = ANY
        return ANY, "argument"
    if kind == "require":
        return Role("subject"), ""
    if kind == "rbd":
        return _OTHER if plain_name(word) in ("in", "out") else Role("name", "place"), ""
    if kind == "markov" and following != "=":
        if len(entry) == 3 and word in TRANSITION_WORDS:
            level.in_value, level.names = True, VALUE
        return (Role("markov", owner), "state") if len(entry) < 3 else (Role("at"), "")
    if kind == "event_tree" and following != "=":
        if previous == "->":
            return Role("next"), ""
        return Role("outcome") if entry else Role("name", "barrier"), ""
    if _in_when(level):
        return Role("state", plain_name(entry[-2])) if previous == "=" else RIF, ""
    if previous in PARTS.get(kind, ()):
        return Role(previous, owner), previous
    if entry:
        return _OTHER, ""
    name = plain_name(word)
    level.names, level.keys = _value_roles(kind, name, owner)
    return Role("name", "setting") if kind == "scenario" else Role("attribute", kind), ""


def _value_roles(block: str, attribute: str, owner: str) -> tuple[Role, Role]:
    """The roles of the names in an attribute's value, and of the keys of a table there."""
    if block == "scenario":
        return Role("setting", attribute), _OTHER
    if (block, attribute) not in _special_roles(""):  # as for every attribute of an event
        return VALUE, _OTHER
    return _special_roles(owner)[block, attribute]


@lru_cache(maxsize=16)
def _special_roles(owner: str) -> dict[tuple[str, str], tuple[Role, Role]]:
    return {
        ("ccf", "members"): (Role("name", "event"), _OTHER),
        ("dependency", "trigger"): (Role("name", "barrier"), _OTHER),
        ("dependency", "fails"): (Role("name", "event"), _OTHER),
        ("restriction", "sequence"): (Role("name", "barrier"), _OTHER),
        ("restriction", "exclusive"): (Role("name", "barrier"), _OTHER),
        ("crew", "members"): (Role("name", "event"), _OTHER),
        ("subsystem", "vote"): (LOGIC, _OTHER),
        ("phase", "houses"): (VALUE, Role("name", "house")),
        ("substitution", "hypothesis"): (LOGIC, _OTHER),
        ("substitution", "source"): (Role("name", "event"), _OTHER),
        ("substitution", "target"): (Role("name", "event"), _OTHER),
        ("markov", "start"): (Role("markov", owner), _OTHER),
        ("markov", "down"): (Role("markov", owner), _OTHER),
        ("event_tree", "consequences"): (VALUE, Role("end")),
        ("event_tree", "houses"): (_OTHER, Role("name", "house")),
        ("path", "houses"): (_OTHER, Role("name", "house")),
        ("rif", "prior"): (VALUE, Role("new state", owner)),
        ("rif", "noisy_or"): (Role("new state", owner), _OTHER),
        ("observe", "state"): (Role("state", owner), _OTHER),
        ("observe", "likelihood"): (VALUE, Role("state", owner)),
        ("influence", "new"): (RIF, _OTHER),
        ("cause", "new"): (RIF, _OTHER),
        ("cause", "scores"): (VALUE, RIF),
        ("cause", "weights"): (VALUE, RIF),
        ("mode", "causes"): (VALUE, Role("cause", owner)),
    }
