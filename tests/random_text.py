"""Random texts of the whole grammar. They parse, but need not be valid models.

A text is a list of tokens and marks, so that one model can be typed in many ways.
"""

import itertools

GAP = object()  # a line may end here
END = object()  # of a statement, or of a row within braces
SEPARATOR = object()  # a comma or a line end
LAST = object()  # a comma is allowed

_NAMES = ["A", "pump.FTS", "`23-PT #1`", "d", "by", "mode", "when", "ventil_på", "弁", "orange"]
_NAMES += ["subsystem", "a_rather_long_name_of_a_component", "another_name_that_takes_much_room"]
_NAMES += ["crew", "every", "phase"]
_PLAIN_BLOCKS = ["ccf", "dependency", "restriction", "crew"]
_NUMBERS = ["1", "0.50", ".5", "1.", "1E-06 /h", "2/d", "5%", "3 /1e6h", "8760 h", "10 FIT"]
_STRINGS = ['""', '"a # b"', r'"say \"x\" \\"', '"  two  spaces 🛢 "', f'"{"long " * 9}"']


class Grammar:
    def __init__(self, random):
        self.random = random

    def one(self, *choices):
        return self.random.choice(choices)

    def name(self):
        return [self.one(*_NAMES)]

    def label(self):
        return self.one([], [self.one(*_STRINGS)])

    def some(self, make, between, least=0):
        items = [make() for _ in range(least + self.one(0, 0, 1, 1, 2, 4))]
        return [token for item in items for token in [*between, *item]][len(between) :]

    def listed(self, opening, make, closing):
        items = self.some(make, [",", GAP])
        return [opening, *items, *([LAST] if items else []), closing]

    def block(self, make, separator=SEPARATOR):
        entries = self.some(make, [separator])
        return ["{", GAP, *entries, *([LAST] if entries and separator is not END else []), GAP, "}"]

    def pair(self, sign="=", depth=2):
        return [*self.name(), sign, GAP, *self.expression(depth)]

    def call(self, depth=1):
        def argument():
            return self.one(self.expression, lambda d: self.pair("=", d))(depth)

        return [self.one("atleast", "f"), *self.listed("(", argument, ")")]

    def table(self, depth=1):
        return self.block(lambda: self.pair(":", depth))

    def atom(self, depth):
        inner = depth - 1
        simple = [self.name, lambda: [self.one(*_NUMBERS, *_STRINGS, "true")]]
        nested = [
            lambda: self.call(inner),
            lambda: self.listed("[", lambda: self.expression(inner), "]"),
            lambda: self.listed("[", lambda: [self.one(*_NUMBERS)], "]"),
            lambda: self.table(inner),
            lambda: ["by r", *self.table(inner)],
            lambda: ["(", *self.expression(inner), ")"],
        ]
        return self.one(*simple * 4, *(nested if depth else []))()

    def expression(self, depth=2):
        tokens = self.one([], [], [], ["not", GAP], ["-", GAP, "+", GAP]) + self.atom(depth)
        for _ in range(self.one(0, 0, 0, 1, 3)):
            operator = self.one("or", "and", "xor", "+", "-", "*", "/ ", "^")
            tokens += [operator, GAP, *self.atom(depth)]
        return tokens

    def rows(self, row):
        return self.block(lambda: self.one(row, self.pair)())

    def transition(self):
        return [
            *self.name(),
            "->",
            GAP,
            *self.name(),
            self.one("at", "every"),
            GAP,
            *self.expression(1),
        ]

    def chain(self):
        def place():
            return self.name() + self.one([], ["@1"])

        return self.some(place, [self.one("->", "<->"), GAP], 2)

    def path(self):
        conditions = self.some(lambda: [*self.name(), self.one("works", "fails")], [",", GAP])
        houses = self.one([], [], self.block(self.pair))
        return [*conditions, "->", GAP, *self.name(), *self.label(), *houses]

    def when(self):
        more = self.one([], [",", GAP, "q", "=", GAP, "low"])
        return ["when p", "=", GAP, *self.name(), *more, *self.table()]

    def part(self):
        return [self.one("cause C", "mode M"), *self.label(), *self.block(self.pair)]

    def subsystem(self):
        return ["subsystem S", *self.label(), *self.block(self.pair)]

    def phase(self):
        return ["phase P", *self.label(), *self.block(self.pair)]

    def template(self):
        arguments = self.listed("(", lambda: self.one(self.name, self.pair)(), ")")
        body = self.block(lambda: self.statement(within=True), END)
        return ["template", *self.name(), *arguments, *self.label(), GAP, *body]

    def statement(self, within=False):
        head, names = self.name() + self.label(), self.some(self.name, [",", GAP], 1) + self.label()
        spread = self.one([], ["~", GAP, *self.call(0)])
        choices = [
            lambda: ["param", *head, "=", GAP, *self.expression(), *spread],
            lambda: ["event", *names, *self.one([], self.block(self.pair))],
            lambda: ["house", *names, "=", GAP, *self.expression()],
            lambda: [self.one("gate", "rbd"), *head, "=", GAP, *self.expression()],
            lambda: [self.one(*_PLAIN_BLOCKS), *head, GAP, *self.block(self.pair)],
            lambda: ["markov", *head, GAP, *self.rows(self.transition)],
            lambda: ["rbd", *head, GAP, *self.block(self.chain)],
            lambda: ["sif", *head, GAP, *self.rows(self.subsystem)],
            lambda: ["instance", *names, "=", GAP, *self.call()],
            lambda: ["require", "pfd", "(", *self.name(), ")", "<=", GAP, *self.expression(1)],
        ]
        outer = [
            lambda: ["rgraph 1"],
            lambda: ["mission", *self.expression(1)],
            lambda: ["import", '"a.rg"', *self.one([], self.block(self.pair))],
            lambda: ["event_tree", *head, GAP, *self.rows(self.path)],
            lambda: ["rif", *names, *self.one([], self.rows(self.when))],
            lambda: ["influence", *head, GAP, *self.rows(self.part)],
            lambda: [self.one("observe", "scenario"), *self.name(), GAP, *self.block(self.pair)],
            lambda: ["alignment", *head, GAP, *self.rows(self.phase)],
            lambda: ["substitution", *head, GAP, *self.block(self.pair)],
            self.template,
        ]
        return self.one(*choices, *([] if within else outer))()

    def file(self):
        title = self.one([], ["title", '"T"', END])
        return [GAP, *title, *self.some(self.statement, [END], 1), GAP]


def typed(tokens, random, breaks=0.2, comments=0.0, blanks=0.0):
    """The text, and its comments in order."""
    numbers, written, pieces, opened = itertools.count(), [], [], []

    def line_end():
        text = ""
        while True:
            if random.random() < comments:
                written.append(f'#{next(numbers)} "é` {{ (, #')
                text += written[-1]
            text += "\n" + ("\n \n" if random.random() < blanks else "")
            if random.random() >= comments / 2:
                return text

    for token in tokens:
        if token is END:
            pieces.append(line_end())
        elif token is SEPARATOR:
            pieces.append(random.choice([lambda: ",", line_end, lambda: "," + line_end()])())
        elif token is LAST:
            pieces.append(random.choice(["", ","]))
        elif token is not GAP:
            pieces.append(token)
            if token in ("(", "[", "{"):
                opened.append(token)
            elif token in (")", "]", "}"):
                opened.pop()
        if (token is GAP or opened[-1:] in (["("], ["["])) and random.random() < breaks:
            pieces.append(line_end())
    text = ""
    for piece in pieces:
        touch = piece[:1] in ",()[]{}=:~" or text[-1:] in ",()[]{}=:~"
        text += random.choice(["", " "] if touch else [" ", "  ", "\t"]) * bool(piece) + piece
    return text, written
