"""Turn each rule of tab.lark into a syntax node, as the parser reduces it."""

from typing import Any

from tablo.syntax import nodes
from tablo.syntax.scanner import Token

Parts = dict[str, Any]  # fields of nodes.Statement


def _present(*items: Any) -> tuple[Any, ...]:
    return tuple(item for item in items if item is not None)


class Builder:
    """Each method has the name of a rule or alias, and takes the list of that rule's children."""

    def file(self, children: list[Any]) -> Parts:
        return {**children[0], "names": _present(*children[1:])}

    mapping = transfer = condensation = marker = file

    def set(self, children: list[Any]) -> Parts:
        prefix, name, _maximum_size, size, definition = children
        return {**prefix, "names": (name,), "expressions": _present(size), "definition": definition}

    def subset(self, children: list[Any]) -> Parts:
        prefix, small, big, location = children
        return {**prefix, "names": (small, big), "location": location}

    def named(self, children: list[Any]) -> Parts:
        return {**children[0], "subject": children[1]}

    def data(self, children: list[Any]) -> Parts:
        prefix, subject, location = children
        return {**prefix, "subject": subject, "location": location}

    def assignment(self, children: list[Any]) -> Parts:
        prefix, subject, _equals, value = children
        return {**prefix, "subject": subject, "expressions": _present(value)}

    def formula_equation(self, children: list[Any]) -> Parts:
        before, name, after, subject, _equals, value = children
        prefix = {part: before[part] + after[part] for part in before}
        return {**prefix, "names": (name,), "subject": subject, "expressions": (value,)}

    def equation(self, children: list[Any]) -> Parts:
        prefix, name, after, left, _equals, right = children
        if name is None:
            return prefix
        return self.complementarity([prefix, name, after, left, right])

    def complementarity(self, children: list[Any]) -> Parts:
        prefix, name, after, *sides = children
        quantifiers = prefix["quantifiers"] + after["quantifiers"]
        return {**prefix, "quantifiers": quantifiers, "names": (name,), "expressions": tuple(sides)}

    def test(self, children: list[Any]) -> Parts:
        return {**children[0], "expressions": tuple(children[1:])}

    zerodivide = test

    def prefix(self, children: list[Any]) -> Parts:
        return {
            "qualifiers": tuple(child for child in children if not isinstance(child, nodes.Quantifier)),
            "quantifiers": tuple(child for child in children if isinstance(child, nodes.Quantifier)),
        }

    def qualifier(self, children: list[Token]) -> tuple[Token, ...]:
        return tuple(children)

    def quantifier(self, children: list[Any]) -> nodes.Quantifier:
        return nodes.Quantifier(*children)

    def location(self, children: list[Any]) -> nodes.Location:
        return nodes.Location(*children)

    def terminal(self, children: list[Any]) -> nodes.Location:
        return nodes.Location(None)

    def listed(self, children: list[Any]) -> nodes.Listed:
        return nodes.Listed(tuple(children))

    def element(self, children: list[Any]) -> tuple[nodes.Reference, nodes.Reference | None]:
        first, _dash, last = children
        return first, last

    def derived(self, children: list[Any]) -> nodes.SetDefinition:
        return nodes.SetChain((children[1],), ()) if isinstance(children[1], Token) else children[1]

    def ranked(self, children: list[Token]) -> nodes.Ranked:
        return nodes.Ranked(*children[1:])

    def set_chain(self, children: list[Any]) -> nodes.SetChain:
        return nodes.SetChain(tuple(children[::2]), tuple(children[1::2]))

    def terms(self, children: list[Any]) -> nodes.Chain:
        return nodes.Chain(children[1], tuple(children[::2]), tuple(children[1::2]))

    factors = conjunction = condition = terms

    def prefixed(self, children: list[Any]) -> nodes.Prefixed:
        return nodes.Prefixed(*children)

    def binary(self, children: list[Any]) -> nodes.Binary:
        left, operator, right = children
        return nodes.Binary(operator, left, right)

    def member(self, children: list[Any]) -> nodes.Member:
        return nodes.Member(children[1], children[0])

    def number(self, children: list[Token]) -> nodes.Number:
        return nodes.Number(children[0])

    def quoted(self, children: list[Token]) -> nodes.Quoted:
        return nodes.Quoted(children[0])

    def bracket(self, children: list[Any]) -> nodes.Bracket:
        return nodes.Bracket(children[0].token, children[0])

    def reduction(self, children: list[Any]) -> nodes.Reduction:
        operator, index, over, condition, body = children
        return nodes.Reduction(operator, nodes.Quantifier(index, over, condition), body)

    def conditional(self, children: list[Any]) -> nodes.Conditional:
        return nodes.Conditional(*children)

    def reference(self, children: list[Any]) -> nodes.Reference:
        return nodes.Reference(children[0], tuple(children[1:]))
