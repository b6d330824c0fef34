"""Translate a data program into plain Fortran loops, as a compiled edition of GEMPACK would.

It covers what the benchmark's model needs: whole Reads and Writes, and formulas of + - * /, sums and IF(i IN S, ...).
"""

import re
from collections.abc import Mapping, Sequence

from tablo.check import program, tree
from tablo.check.symbols import Index, Set


class Translation:
    """The program reads raw reals from in.bin and writes them to out.bin, in the order of the statements."""

    def __init__(self, checked: program.Program, sets: Mapping[Set, Sequence[str]]) -> None:
        self._sets = sets
        self._body: list[str] = []
        self._declarations: dict[str, str] = {}
        for coefficient in checked.coefficients:
            sizes = ",".join(str(len(sets[over])) for over in coefficient.sets)
            self._declarations[coefficient.name] = f"real, save :: c_{coefficient.name}{f'({sizes})' if sizes else ''}"
        for statement in checked.statements:
            self._statement(statement)

    def __str__(self) -> str:
        opening = [
            "open(1, file='in.bin', access='stream')",
            "open(2, file='out.bin', access='stream', status='replace')",
        ]
        return "\n".join(["program p", "implicit none", *self._declarations.values(), *opening, *self._body, "end", ""])

    def _statement(self, statement: program.Statement) -> None:
        match statement:
            case program.Read(quantifiers=()):
                self._body.append(f"read(1) c_{statement.target.symbol.name}")
            case program.Write(quantifiers=()):
                self._body.append(f"write(2) c_{statement.source.symbol.name}")
            case program.Formula() if not any(condition for _, condition in statement.quantifiers):
                # The first index innermost, which is the order of memory.
                indices = list(dict.fromkeys(filter(None, map(tree.index_of, reversed(statement.target.arguments)))))
                self._body += map(self._loop, indices)
                value = self._expression(statement.value)
                self._body += [f"{self._expression(statement.target)} = {value}", *["end do"] * len(indices)]
            case program.DefineSet() | program.Subset() | program.Assertion():
                pass  # the sets are given, and neither side tests assertions
            case _:
                raise NotImplementedError(f"no Fortran for the statement at {statement.place}")

    def _loop(self, index: Index) -> str:
        self._declarations[f"i_{index.name}"] = f"integer :: i_{index.name}"
        return f"do i_{index.name} = 1, {len(self._sets[index.set])}"

    def _subscript(self, subscript: tree.Subscript, declared: Set) -> str:
        if not isinstance(subscript, tree.At):
            raise NotImplementedError(f"no Fortran for the subscript at {subscript.place}")
        index, elements = subscript.of, self._sets[declared]
        if self._sets[index.set] == elements:
            return f"i_{index.name}"
        table, positions = f"m_{index.set.name}_{declared.name}", [elements.index(e) + 1 for e in self._sets[index.set]]
        self._declarations[table] = f"integer, parameter :: {table}({len(positions)}) = {positions}"
        return f"{table}(i_{index.name})"

    def _expression(self, node: tree.Expression) -> str:
        match node:
            case tree.Number():
                return f"({float(node.value)})"
            case tree.Ref():
                subscripts = ",".join(map(self._subscript, node.arguments, node.symbol.sets))
                return f"c_{node.symbol.name}{f'({subscripts})' if subscripts else ''}"
            case tree.Terms():
                return self._chain(["-" if minus else "+" for minus in node.negated], node.operands)
            case tree.Factors():
                return self._chain(["/" if slash else "*" for slash in node.slashes], node.operands)
            case tree.If(condition=tree.Member(argument=tree.At(of=index), set=chosen)):
                table = f"in_{index.set.name}_{chosen.name}"
                flags = [".true." if e in self._sets[chosen] else ".false." for e in self._sets[index.set]]
                self._declarations[table] = f"logical, parameter :: {table}({len(flags)}) = [{','.join(flags)}]"
                return f"merge({self._expression(node.body)}, 0.0, {table}(i_{index.name}))"
            case tree.Reduction(operator="sum", quantifier=tree.Quantifier(over=index, condition=None)):
                total = f"t_{len(self._declarations)}"
                self._declarations[total] = f"real(8) :: {total}"
                self._body += [f"{total} = 0", self._loop(index)]
                term = self._expression(node.body)
                self._body += [f"{total} = {total} + {term}", "end do"]
                return total
        raise NotImplementedError(f"no Fortran for the expression at {node.place}")

    def _chain(self, operators: Sequence[str], operands: Sequence[tree.Expression]) -> str:
        text = "".join(sign + self._expression(operand) for sign, operand in zip(operators, operands, strict=True))
        return f"({re.sub('^[+*]', '', text)})"
