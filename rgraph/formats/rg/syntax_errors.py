"""The parser's errors, put in the user's terms."""

from __future__ import annotations

import re
from collections.abc import Collection

from rgraph.errors import Diagnostic, Location, Source, listing, suggestion
from rgraph.formats.rg.parse_tables import END
from rgraph.formats.rg.parser import Token, UnexpectedInputError
from rgraph.model.safety_functions import OPTIONS

KEYWORDS = (
    "rgraph",
    "title",
    "mission",
    "param",
    "event",
    "house",
    "gate",
    "ccf",
    "markov",
    "rbd",
    "sif",
    "event_tree",
    "rif",
    "influence",
    "observe",
    "import",
    "template",
    "instance",
    "scenario",
    "alignment",
    "substitution",
    "dependency",
    "restriction",
    "crew",
    "require",
)
_WORDS = "|".join(KEYWORDS)
STATEMENT_START = re.compile(rf'^[^\S\n]*(?:{_WORDS})[^\S\n]+(?!(?:and|x?or)\b)[\w"`]', re.M)

_EXPECTED = {
    "EQUAL": "'='",
    "COLON": "':'",
    "LBRACE": "'{'",
    "_AT": "'at' and a rate",
    "EVERY": "'every' and an interval",
    "ARROW": "'->'",
    "OUTCOME": "'works' or 'fails'",
    "COMPARISON": "a comparison such as '<'",
    "NAME": "a name",
    "STRING": "text in double quotes",
    "NUMBER": "a number",
    "LPAR": "'('",
    "RPAR": "')'",
}
# What the literature on dynamic fault trees calls these statements.
_OTHER_WORDS = {
    **dict.fromkeys(("fdep", "pdep"), "'dependency NAME { trigger = T, fails = [A, B] }'"),
    "seq": "'restriction NAME { sequence = [A, B] }'",
    "mutex": "'restriction NAME { exclusive = [A, B] }'",
    **dict.fromkeys(("spare", "csp", "wsp", "hsp"), "'gate NAME = spare(A, B)'"),
    "standby": "'rbd NAME = standby(A, B)'",
    **{gate: f"'gate NAME = {gate}(A, B)'" for gate in ("pand", "por")},
}
_CHARACTER_HINTS = {
    '"': "this text has no closing quote on its line",
    "`": "this name has no closing backtick on its line",
    **dict.fromkeys("'‘’“”„«»", 'text goes in straight double quotes: "like this"'),
    **dict.fromkeys("−–—", "write a minus sign as a plain '-'"),
    "&": "write 'and' for '&'",
    "|": "write 'or' for '|'",
    "!": "write 'not' for '!'",
    ";": "unexpected ';': a statement ends at its line's end, and commas separate entries",
}


def explain(error: UnexpectedInputError, source: Source) -> Diagnostic:
    at: Location = error.token.location
    expected, opened = error.expected if error.token.kind else (), error.opened
    line = source.lines[min(at.line, len(source.lines)) - 1]
    before, rest = line[: at.column - 1], line[at.column - 1 :]
    if not error.token.kind and rest[:1] in _CHARACTER_HINTS:
        return Diagnostic(_CHARACTER_HINTS[rest[0]], at)
    at_end = error.token.kind == END

    if at_end or (STATEMENT_START.match(line) and len(before.split()) <= 1):
        if unclosed := [t for t in opened if at_end or t.location.line < at.line]:
            return _never_closed(unclosed[-1])
        if at_end:
            return Diagnostic("the statement is unfinished", at)
        if len(before.split()) == 1 and "_NL" in expected:
            message = "the line above is unfinished, so this statement reads as a part of it"
            return Diagnostic(message, at._replace(column=len(line) - len(line.lstrip()) + 1))

    found = re.match(r'\w[\w.]*|"[^"]*"|\S', rest)
    word = found[0] if found else ""
    if not before.strip() and "_EVENT" in expected:
        return Diagnostic(_not_a_statement(word), at)
    what = f"'{word}'" if word else "end of line"
    advice = ""
    if within := _from_sif(source, opened):
        if within[1:] and opened[-1].location.line < at.line and before.split() == ["subsystem"]:
            return _never_closed(opened[-1])
        advice = _advice_in_a_sif(before, len(within))
    return Diagnostic(f"unexpected {what}{advice or _advice(before, rest, expected, opened)}", at)


def _never_closed(bracket: Token) -> Diagnostic:
    return Diagnostic(f"this '{bracket.text}' is never closed", bracket.location)


def _from_sif(source: Source, opened: list[Token]) -> list[Token]:
    """The open brackets from that of a safety function on; none outside one."""
    for index, bracket in enumerate(opened):
        head = source.text[: bracket.offset].rstrip().rpartition("\n")[2]
        if bracket.text == "{" and re.match(r"\s*sif\s+(?!=)", head):
            return opened[index:]
    return []


def _advice_in_a_sif(before: str, depth: int) -> str:
    if vote := re.search(r"\b(\d+)oo\d+\s*$", before):
        return f"; write this vote as koon({vote[1]}, A, B, ...)"
    if (
        depth == 1
        and "=" not in before
        and before.strip()
        and before.split()[0] not in OPTIONS["sif"]
    ):
        return "; write a subsystem as 'subsystem NAME { vote = ... }', with '{' on that line"
    return ""


def _not_a_statement(word: str) -> str:
    if word in ("and", "or", "xor"):
        return f"to continue a formula, end the line above with '{word}', or use brackets"
    if word == "{":
        return "'{' goes on the same line as the names that it belongs to"
    if word == "subsystem":
        return "a subsystem goes within the braces of a 'sif'"
    if word == "phase":
        return "a phase goes within the braces of an 'alignment'"
    if word in _OTHER_WORDS:
        return f"unknown statement '{word}'; write {_OTHER_WORDS[word]}"
    if word == "/":
        return "unexpected '/'; a comment begins with '#'"
    hint = suggestion(word, KEYWORDS) or f"; a statement begins with {listing(KEYWORDS[1:], 30)}"
    return f"unknown statement '{word}'{hint}"


def _advice(before: str, rest: str, expected: Collection[str], opened: list[Token]) -> str:
    if re.search(r"\d,\d+(?!\d)", before + rest[:2]) and re.search(r"\d,?$", before):
        return "; write decimals with a point, and no thousands separator"
    if rest[:1] == "~" and opened:
        return "; only a parameter has a distribution: write 'param x = ... ~ ...', then use 'x'"
    if "NAME" not in expected and rest[:1] == "-" and before[-1:].isalnum():
        return "; a name with '-' in it goes in backticks: `like-this`"
    if "NAME" in expected and "NUMBER" not in expected and rest[:1].isdigit():
        return "; a name that begins with a digit goes in backticks: `23-PT-1042`"
    if "NAME" in expected and "NUMBER" in expected:
        return "; expected a name or a value"
    if "OR" in expected and "EQUAL" not in expected:
        if re.match(r"(?i)(and|or|xor)\b", rest):
            return "; operators are in lower case"
        if opened and "_NL" not in expected:
            return "; expected an operator, a comma or a closing bracket"
        return "; expected an operator, or the end of the " + ("entry" if opened else "statement")
    wanted = [text for name, text in _EXPECTED.items() if name in expected]
    return f"; expected {' or '.join(wanted)}" if wanted else ""
