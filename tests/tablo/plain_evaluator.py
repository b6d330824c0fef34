"""Random TABLO programs, and their meaning worked out one element at a time, with no code from tablo.

Each piece of a program is a `Piece`: its text, and a function from the indices' elements to its value.
"""

import itertools
import math
import operator
from collections import namedtuple

Piece = namedtuple("Piece", "text value")
COMPARISONS = {"=": operator.eq, "<>": operator.ne, "<": operator.lt, ">=": operator.ge}
NUMBERS = [0, 0, 1, 2, -1, 3, 0.5, -2.5, 4]  # exact in binary, so that no comparison turns on rounding
PARENT = {"SUB": "A", "NONE": "A", "EARLY": "T", "LATE": "T"}
SHAPES = [(), ("A",), ("B",), ("T",), ("SUB",), ("A", "A"), ("A", "B"), ("T", "A"), ("B", "A", "T"), ("NONE", "B")]


class Fault(Exception):
    """The program must stop with an error."""


class RandomProgram:
    def __init__(self, random, formulas=4):
        self.random, self.names = random, (f"i{n}" for n in itertools.count())
        elements = [f"a{n}" for n in range(random.randint(2, 4))]
        self.sets = {
            "A": elements,
            "B": [f"b{n}" for n in range(random.randint(1, 3))],
            "SUB": random.sample(elements, random.randint(1, len(elements))),
            "NONE": [],
            "T": ["t0", "t1", "t2", "t3"],
            "EARLY": ["t0", "t1", "t2"],
            "LATE": ["t1", "t2", "t3"],
        }
        self.mapping = {a: random.choice(self.sets["B"]) for a in elements}
        self.shapes = {f"C{n}": shape for n, shape in enumerate(SHAPES)}
        self.data = {name: {cell: float(random.choice(NUMBERS)) for cell in self.cells(name)} for name in self.shapes}
        self.start = {name: [self.data[name][cell] for cell in self.cells(name)] for name in self.shapes}
        self.defaults = random.choice([(0, None), (0, 2), (1, -1), (None, 4)])
        self.inexact = set()
        self.lines, self.fails = self.declarations(), False
        for _ in range(formulas):
            try:
                self.add_formula()
            except Fault:
                self.fails = True
                break

    def cells(self, name):
        return list(itertools.product(*(self.sets[over] for over in self.shapes[name])))

    def declarations(self):
        lines = ["File DATA;"]
        for name, elements in self.sets.items():
            lines.append(f"Set {'(intertemporal) ' * (PARENT.get(name, name) == 'T')}{name} ({', '.join(elements)});")
        lines += [f"Subset {small} is subset of {big};" for small, big in PARENT.items()]
        lines.append("Mapping M from A to B;")
        lines += [f'Formula (by_elements) M("{a}") = "{b}";' for a, b in self.mapping.items()]
        for name, shape in self.shapes.items():
            quantifiers = "".join(f"(all,d{n},{over})" for n, over in enumerate(shape))
            arguments = f"({','.join(f'd{n}' for n in range(len(shape)))})" if shape else ""
            lines.append(f'Coefficient {quantifiers} {name}{arguments}; Read {name} from file DATA header "{name}";')
        for kind, value in zip(("zero_by_zero", "nonzero_by_zero"), self.defaults, strict=True):
            lines.append(f"Zerodivide ({kind}) {'off' if value is None else f'default {value}'};")
        return lines

    def add_formula(self):
        random = self.random
        self.target = target = random.choice(list(self.shapes))
        self.cells_collide = False
        # A recurrence sees the cells computed before it; any other formula sees the old values.
        self.recurrence = "T" in self.shapes[target] and random.random() < 0.5
        self.products_only = random.random() < 0.25
        scope, self.left = {}, []
        for over in self.shapes[target]:
            self.left.append(self.left_subscript(over, scope))
        order = random.sample(list(scope), len(scope))
        conditions = [
            self.condition({i: scope[i] for i in order[: n + 1]}, 1)
            if random.random() < 0.25 and not self.products_only
            else None
            for n in range(len(order))
        ]
        value = self.number(scope, 3, exact=False)
        quantifiers = "".join(
            self.quantifier("all,", i, scope[i], c) + ")" for i, c in zip(order, conditions, strict=True)
        )
        self.lines.append(f"Formula {quantifiers} {self.reference(target, self.left).text} = {value.text};")
        new = self.data[target] if self.recurrence else dict(self.data[target])
        for elements in itertools.product(*(self.sets[scope[index]] for index in order)):
            at = dict(zip(order, elements, strict=True))
            if all(condition is None or condition.value(at) for condition in conditions):
                new[tuple(part.value(at) for part in self.left)] = value.value(at)
        self.data[target] = new
        if any(number != round(number, 3) or abs(number) > 100 for number in new.values()) or "/" in value.text:
            self.inexact.add(target)

    def left_subscript(self, over, scope):
        random, index = self.random, next(self.names)
        if over == "T" and self.recurrence:
            scope[index] = "LATE"
        elif random.random() < 0.15 and self.sets[over]:
            return self.element(over)
        elif random.random() < 0.2 and (repeatable := [i for i in scope if PARENT.get(scope[i], scope[i]) == over]):
            index = repeatable[0]
        elif over == "B" and random.random() < 0.2 and not self.recurrence:
            scope[index], self.cells_collide = "A", True
            return Piece(f"M({index})", lambda at: self.mapping[at[index]])
        else:
            scope[index] = random.choice([over] * 4 + [small for small, big in PARENT.items() if big == over])
        return Piece(index, lambda at: at[index])

    @staticmethod
    def quantifier(opening, index, over, condition):
        return f"({opening}{index},{over}{f': {condition.text}' if condition else ''}"

    def element(self, over):
        name = self.random.choice(self.sets[over])
        return Piece(f'"{name}"', lambda at: name)

    def shifted(self, piece, steps):
        def value(at):
            position = self.sets["T"].index(piece.value(at)) + steps
            if not 0 <= position < len(self.sets["T"]):
                raise Fault
            return self.sets["T"][position]

        return Piece(f"{piece.text}{steps:+}", value)

    def subscript(self, over, scope, offsets=True):
        choices = [Piece(i, lambda at, i=i: at[i]) for i, own in scope.items() if over in (own, PARENT.get(own))]
        if over == "T" and offsets and choices and self.random.random() < 0.3:
            index = self.random.choice(choices)
            safe = {"EARLY": 1, "LATE": -1}.get(scope[index.text])
            return self.shifted(index, safe or self.random.choice([1, -1]))
        if over == "B":
            mapped = [i for i, own in scope.items() if PARENT.get(own) == "A"]
            choices += [Piece(f"M({i})", lambda at, i=i: self.mapping[at[i]]) for i in mapped]
        if self.sets[over] and (not choices or self.random.random() < 0.1):
            return self.element(over)
        return self.random.choice(choices) if choices else None

    def reference(self, name, subscripts):
        text = f"{name}({','.join(part.text for part in subscripts)})" if subscripts else name
        return Piece(text, lambda at: self.data[name][tuple(part.value(at) for part in subscripts)])

    def leaf(self, scope, exact):
        random = self.random
        name = random.choice([*self.shapes, self.target])
        is_own = name == self.target
        unfit = (exact and (is_own or name in self.inexact)) or (is_own and self.cells_collide)
        if unfit or random.random() < 0.1:
            number = random.choice(NUMBERS)
            return Piece(f"({number})", lambda at: number)
        if is_own and self.recurrence:
            sides = zip(self.left, self.shapes[name], strict=True)
            return self.reference(name, [self.shifted(part, -1) if over == "T" else part for part, over in sides])
        subscripts = [self.subscript(over, scope, offsets=not is_own) for over in self.shapes[name]]
        if None in subscripts:
            return self.leaf(scope, exact)
        return self.reference(name, subscripts)

    def number(self, scope, depth, exact):
        """With `exact`, the value has no rounding error, so that it can be compared or divided by."""
        random = self.random
        kinds = ["leaf", "+", "-", "*", "*", "sum", "sum", "if", "in", "max", "abs", "id01", "pos", "maxs", "prod"]
        kinds = ["*", "*", "+", "leaf"] if self.products_only else kinds + ["/", "/", "sqrt"] * (not exact)
        kind = random.choice(kinds) if depth else "leaf"

        def operand(scope=scope, exact=exact):
            return self.number(scope, depth - 1, exact)

        if kind in ("+", "-", "*", "max"):
            a, b = operand(), operand()
            function = {"+": operator.add, "-": operator.sub, "*": operator.mul, "max": max}[kind]
            text = f"MAX({a.text}, {b.text})" if kind == "max" else f"[{a.text} {kind} {b.text}]"
            return Piece(text, lambda at: function(a.value(at), b.value(at)))
        if kind == "/":
            a, b = operand(exact=True), operand(exact=True)
            return Piece(f"[{a.text} / {b.text}]", lambda at: self.divide(a.value(at), b.value(at)))
        if kind in ("abs", "id01", "sqrt"):
            a, function = (
                operand(exact=exact or kind != "abs"),
                {"abs": abs, "id01": lambda x: x or 1, "sqrt": root}[kind],
            )
            return Piece(f"{kind}({a.text})", lambda at: function(a.value(at)))
        if kind == "if":
            test, a = self.condition(scope, depth - 1), operand()
            return Piece(f"IF({test.text}, {a.text})", lambda at: a.value(at) if test.value(at) else 0)
        if kind == "in" and (index := next((i for i in scope if scope[i] == "A"), None)):
            a = operand({**scope, index: "SUB"})
            return Piece(
                f"IF({index} in SUB, {a.text})", lambda at: a.value(at) if at[index] in self.sets["SUB"] else 0
            )
        if kind == "pos" and scope:
            index = random.choice(list(scope))
            within = PARENT.get(scope[index], scope[index])
            return Piece(f"$POS({index},{within})", lambda at: self.sets[within].index(at[index]) + 1)
        if kind in ("sum", "maxs", "prod"):
            return self.reduction(kind, scope, depth, exact)
        return self.leaf(scope, exact)

    def reduction(self, kind, scope, depth, exact):
        index = next(self.names)
        over = self.random.choice(["A", "B", "SUB"] + ["NONE", "LATE", "T"] * (kind == "sum"))
        inner = {**scope, index: over}
        test = self.condition(inner, depth - 1) if kind != "maxs" and self.random.random() < 0.4 else None
        body = self.number(inner, 0 if kind == "prod" else depth - 1, exact)
        combine = {"sum": sum, "maxs": max, "prod": math.prod}[kind]

        def value(at):
            cells = [{**at, index: element} for element in self.sets[over]]
            return combine([body.value(cell) for cell in cells if test is None or test.value(cell)])

        return Piece(f"{kind}{self.quantifier('', index, over, test)}, {body.text})", value)

    def condition(self, scope, depth):
        random = self.random
        kind = random.choice(["numbers", "numbers", "elements", "and", "or", "not"][: 6 if depth else 3])
        if kind == "not":
            a = self.condition(scope, depth - 1)
            return Piece(f"not ({a.text})", lambda at: not a.value(at))
        if kind in ("and", "or"):
            a, b = self.condition(scope, depth - 1), self.condition(scope, depth - 1)
            combine = all if kind == "and" else any
            return Piece(f"({a.text}) {kind} ({b.text})", lambda at: combine(part.value(at) for part in (a, b)))
        over, sign = random.choice(["A", "B", "T"]), random.choice(list(COMPARISONS))
        a, b = self.subscript(over, scope, offsets=False), self.subscript(over, scope, offsets=False)
        if kind == "elements" and a.text[0] != '"' and b.text[0] != '"':
            sign = sign if over == "T" else random.choice(["=", "<>"])
        else:
            a, b = self.number(scope, min(depth, 1), True), self.number(scope, 0, True)
        return Piece(f"{a.text} {sign} {b.text}", lambda at: COMPARISONS[sign](a.value(at), b.value(at)))

    def divide(self, dividend, divisor):
        if divisor != 0:
            return dividend / divisor
        if (default := self.defaults[dividend != 0]) is None:
            raise Fault
        return default


def root(value):
    if value < 0:
        raise Fault
    return math.sqrt(value)
