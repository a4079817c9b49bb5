# cython: boundscheck=True, wraparound=True
"""A contextual lexer and an LALR loop over the tables that Lark builds. Compiled by Cython.

It does what Lark's own parser does with an inline transformer, and the tests hold it to that.
"""

import re
from array import array
from collections.abc import Callable
from typing import Any

from rgraph.errors import Location, Source
from rgraph.formats.rg import parse_tables
from rgraph.formats.rg.parse_tables import END, LINE_END, Tables

try:
    import cython
except ImportError:
    from rgraph.kernel import cython_stand_in as cython

# A line goes on after these, and within round and square brackets.
CONTINUES = frozenset(
    "AND OR XOR NOT PLUS MINUS STAR SLASH CARET EQUAL COMMA COLON TILDE COMPARISON LBRACE ARROW "  # noqa: SIM905
    "BOTH_WAYS _AT EVERY _NL".split()
)
_OPENING, _CLOSING = ("LPAR", "LSQB", "LBRACE"), ("RPAR", "RSQB", "RBRACE")

_KEEP = cython.declare(cython.int, parse_tables.KEEP)
_SPLICE = cython.declare(cython.int, parse_tables.SPLICE)
_ABSENT = cython.declare(cython.int, parse_tables.ABSENT)

# What a terminal means for the lines, as bits.
_IGNORED = cython.declare(cython.int, 1)
_ENDS_LINE = cython.declare(cython.int, 2)
_GOES_ON = cython.declare(cython.int, 4)
_OPENS = cython.declare(cython.int, 8)
_CLOSES = cython.declare(cython.int, 16)

_new_tuple = cython.declare(object, tuple.__new__)

# What a rule makes of its children. The first argument is the `target` of the parse.
Action = Callable[[Any, list[Any]], Any]


@cython.final
@cython.no_gc
@cython.cclass
class Token:
    """`kind` is the name of its terminal, and `offset` its index in the text."""

    kind = cython.declare(str, visibility="readonly")
    text = cython.declare(str, visibility="readonly")
    offset = cython.declare(cython.Py_ssize_t, visibility="readonly")
    _source: Any
    _line: Any
    _column: cython.Py_ssize_t

    @property
    def location(self) -> Any:
        return _new_tuple(Location, (self._source, self._line, self._column, ""))


class UnexpectedInputError(Exception):
    """The text does not parse.

    Attributes:
        token: what came. Its kind is "" if no terminal matches there, and `END` at the end.
        expected: the terminals that could have come instead.
        opened: the brackets that were open.
        start: the offset of the statement.
    """

    def __init__(self, token: Token, expected: Any, opened: Any, start: Any) -> None:
        super().__init__(f"unexpected {token.text!r} at {token.location}")
        self.token, self.expected, self.opened, self.start = token, expected, opened, start


@cython.final
@cython.cclass
class _Production:
    symbol: cython.int
    size: cython.int
    steps: bytes
    action: Any  # None if its children become those of its parent
    collapses: cython.bint
    passes_on: cython.bint  # whether its value is always that of its one symbol


@cython.final
@cython.cclass
class Parser:
    """Holds nothing of any one parse, so threads can share it."""

    _tables: Any
    _symbols: list[str]
    _roles: cython.int[::1]
    _moves: cython.int[::1]
    _lexer_of: cython.int[::1]
    _lexers: list[Any]
    _productions: list[_Production]

    def __init__(self, tables: Tables, action_of: Any, all_tokens: bool = False) -> None:
        """`action_of` gives the `Action` for a rule's name.

        With `all_tokens`, a rule gets its keywords and punctuation too, and nothing in the place of
        an optional part that is absent.
        """
        self._tables, self._symbols = tables, tables["symbols"]
        width = len(self._symbols)
        moves = array("i", [0]) * (width * len(tables["moves"]))
        for state, row in enumerate(tables["moves"]):
            for index in range(0, len(row), 2):
                moves[state * width + row[index]] = row[index + 1]
        self._moves = moves
        roles = [
            _IGNORED * (index in tables["ignored"])
            + _ENDS_LINE * (name == LINE_END)
            + _GOES_ON * (name in CONTINUES)
            + _OPENS * (name in _OPENING)
            + _CLOSES * (name in _CLOSING)
            for index, name in enumerate(self._symbols)
        ]
        self._roles = array("i", roles)
        self._lexer_of = array("i", tables["lexer_of"])
        self._lexers = [None] * len(tables["lexers"])
        self._productions = [
            _production(each, action_of, all_tokens) for each in tables["productions"]
        ]

    def parse(
        self, source: Source, start: str, target: Any, offset: int = 0, seen: Any = None
    ) -> Any:
        """The value of the rule `start`, for the source's text from `offset` on.

        Each action gets `target`. The list `seen` gets each token and comment.
        Raises `UnexpectedInputError` at the first syntax error.
        """
        text: str = source.text + "\n"
        at: cython.Py_ssize_t = offset
        line: Any = text.count("\n", 0, at) + 1
        line_start: cython.Py_ssize_t = text.rfind("\n", 0, at) + 1
        first_state, last_state = self._tables["starts"][start]
        states: list[int] = [first_state]
        values: list[Any] = []
        opened: list[Token] = []
        statement: cython.Py_ssize_t = -1
        goes_on: cython.bint = True
        symbol: cython.int
        role: cython.int
        state: cython.int
        end: cython.Py_ssize_t
        token: Token
        last: Token = _token(END, "", 0, source, 1, 1)
        while at < len(text):
            if text[at] == " ":
                at += 1
                continue
            state = states[-1]
            match, symbol_of = self._lexer(self._lexer_of[state])
            if (found := match(text, at)) is None:
                match, symbol_of = self._lexer(0)
                found = match(text, at)
                kind = self._symbols[symbol_of[found.lastindex]] if found else ""
                written = found[0] if found else text[at]
                token = _token(kind, written, at, source, line, at - line_start + 1)
                raise self._error(token, states, opened, statement)
            symbol, end = symbol_of[found.lastindex], found.end()
            token = _token(
                self._symbols[symbol], text[at:end], at, source, line, at - line_start + 1
            )
            at, role = end, self._roles[symbol]
            if seen is not None and not (role & _IGNORED and token.text.isspace()):
                seen.append(token)
            if role & _IGNORED:
                continue
            if role & _ENDS_LINE:
                line, line_start = line + 1, end
                if goes_on or (opened and opened[-1].text != "{"):
                    continue
            elif statement < 0:
                statement = token.offset
            if not self._feed(symbol, states, values, target, -1):
                raise self._error(token, states, opened, statement)
            values.append(token)
            last, goes_on = token, role & _GOES_ON
            if role & _OPENS:
                opened.append(token)
            elif role & _CLOSES:
                opened.pop()
            elif role & _ENDS_LINE and not opened:
                statement = -1
        if not self._feed(self._symbols.index(END), states, values, target, last_state):
            token = _token(END, "", last.offset, source, last._line, last._column)
            raise self._error(token, states, opened, statement)
        return values[-1]

    @cython.cfunc
    def _lexer(self, index: cython.int) -> tuple[Any, Any]:
        """The `match` of its terminals, and the terminal of each `lastindex`."""
        if self._lexers[index] is None:
            patterns, tried = self._tables["patterns"], self._tables["lexers"][index]
            # With the mark last, `re` passes over an alternative by its first character alone.
            whole = re.compile("|".join([f"(?:{patterns[x]})(?P<_{x}>)" for x in tried]))
            marks = {group: int(name[1:]) for name, group in whole.groupindex.items()}
            self._lexers[index] = whole.match, marks
        return self._lexers[index]

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _feed(
        self,
        symbol: cython.int,
        states: list[int],
        values: list[Any] | None,
        target: Any,
        last_state: cython.int,
    ) -> cython.int:
        """Reduce until the symbol is shifted or the last state is reached; 0 if neither can be.

        Without `values`, no action is run.
        """
        width: cython.Py_ssize_t = len(self._symbols)
        state: cython.int = states[-1]
        below: cython.int
        move: cython.int
        rule: _Production
        while state != last_state:
            move = self._moves[state * width + symbol]
            if move >= 0:
                states[-1] = state
                if move:
                    states.append(move - 1)
                return move
            rule = self._productions[-move - 1]
            if values is not None and not rule.passes_on:
                _reduce(rule, values, target)
            if not rule.size:
                states[-1] = state
                states.append(0)
            for _ in range(rule.size - 1):
                states.pop()
            below = states[-2]
            state = self._moves[below * width + rule.symbol] - 1
        return 1

    def _error(self, token: Token, states: Any, opened: Any, statement: Any) -> Any:
        """A state's own row is not enough: LALR reduces on terminals that it then refuses."""
        ends = [last for _, last in self._tables["starts"].values()]
        end, expected = self._symbols.index(END), set()
        for symbol in range(end + 1):
            for last_state in ends if symbol == end else [-1]:
                if self._feed(symbol, list(states), None, None, last_state):
                    expected.add(self._symbols[symbol])
        start = token.offset if statement < 0 else statement
        return UnexpectedInputError(token, expected, opened, start)


@cython.cfunc
def _token(
    kind: str,
    text: str,
    offset: cython.Py_ssize_t,
    source: Any,
    line: Any,
    column: cython.Py_ssize_t,
) -> Token:
    token: Token = Token.__new__(Token)
    token.kind, token.text, token.offset = kind, text, offset
    token._source, token._line, token._column = source, line, column
    return token


@cython.cfunc
@cython.exceptval(-1, check=False)
def _reduce(rule: _Production, values: list[Any], target: Any) -> cython.int:
    """Put the rule's value in the place of its symbols' values."""
    children: list[Any] = []
    at: cython.Py_ssize_t = len(values) - rule.size
    step: cython.int
    for step in rule.steps:
        if step == _ABSENT:
            children.append(None)
            continue
        if step == _KEEP:
            children.append(values[at])
        elif step == _SPLICE and children:
            children.extend(values[at])
        elif step == _SPLICE:  # a copy would make a long list take quadratic time
            children = values[at]
        at += 1
    for _ in range(rule.size):
        values.pop()
    if rule.action is None:
        values.append(children)
    elif rule.collapses and len(children) == 1:
        values.append(children[0])
    else:
        values.append(rule.action(target, children))
    return 0


def _production(written: Any, action_of: Any, all_tokens: bool) -> _Production:
    steps = written["steps"]
    if all_tokens:
        steps = [step if step == _SPLICE else _KEEP for step in steps if step != _ABSENT]
    rule: _Production = _Production()
    rule.symbol, rule.collapses = written["symbol"], written["collapses"]
    rule.steps, rule.size = bytes(steps), len(steps) - steps.count(_ABSENT)
    rule.passes_on = (
        steps == [_SPLICE] if written["inline"] else rule.collapses and steps == [_KEEP]
    )
    is_one = rule.collapses and steps.count(_KEEP) == 1 and not {_SPLICE, _ABSENT} & set(steps)
    rule.action = None if written["inline"] else _only if is_one else action_of(written["name"])
    return rule


def _only(target: Any, children: list[Any]) -> Any:
    return children[0]
