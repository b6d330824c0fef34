"""One pass: from a state, update the coefficients, build and solve the equations, and give the state's increment."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tablo.check import program, tree
from tablo.check.symbols import Coefficient
from tablo.compute.elements import Array
from tablo.errors import TabloError
from tablo.runtime.interpreter import Interpreter
from tablo.simulate.assembly import Assembler
from tablo.simulate.elimination import Singular
from tablo.simulate.numbering import Numbering
from tablo.simulate.replay import Replay
from tablo.simulate.solvers import EliminatingSolver, Solver
from tablo.simulate.updates import Updates


class Passes:
    """The state is, end to end: the updated data, the results, and the results of each subtotal.

    Results are kept only for the components that move: the endogenous ones, and then the shocked.
    """

    def __init__(
        self,
        checked: program.Program,
        interpreter: Interpreter,
        replay: Replay,
        numberings: tuple[Numbering[int], Numbering[Coefficient]],
        exogenous: Array,
        shocks: Array,
        groups: Sequence[Array],
        solver: str,
    ) -> None:
        self._interpreter, self._replay, self._stage = interpreter, replay, interpreter.profile.stage
        self._equations, self._variables = numberings
        store = interpreter.store
        self.updates = Updates(store, checked.updates)
        self.endogenous, shocked = np.flatnonzero(~exogenous), np.flatnonzero(shocks)
        self.moving = np.concatenate([self.endogenous, shocked])
        self._shocks, self._groups = shocks[shocked], [group[shocked] for group in groups]
        compounding, unsplit = np.zeros(len(shocks)), np.zeros(len(shocks), bool)
        for variable in checked.variables:
            span = self._variables.blocks[variable].span
            compounding[span], unsplit[span] = 0 if variable.change else 0.01, variable.no_split
        self._compounding, self._unsplit = compounding[self.moving], unsplit[shocked]
        self._assembler = Assembler(
            store, checked.equations, numberings, (self.endogenous, shocked), replay.varying, interpreter.profile
        )
        kind = Solver if solver == "superlu" else EliminatingSolver
        self._solver = kind(store.real == np.float64, interpreter.profile, self._warn_of_weak_components)
        self._solution = np.zeros(len(shocks))
        for symbol in tree.coefficients_in(tuple(checked.updates)) & self._variables.blocks.keys():
            store.put(symbol, self._variables.blocks[symbol].of(self._solution))

    def split(self, state: Array) -> tuple[Array, Array]:
        """Views of the data, and of the results with a further row for each subtotal."""
        size = self.updates.numbering.size
        return state[:size], state[size:].reshape(1 + len(self._groups), len(self.moving))

    def name_unknown(self, number: int) -> str:
        return self._variables.name(self.endogenous[number])

    def _describe_unknowns(self, numbers: Array) -> str:
        return self._variables.describe(self.endogenous[numbers])

    def _warn_of_weak_components(self, numbers: Array) -> None:
        fault = "the equations are nearly singular, so tiny errors in the data can make large ones in these results"
        self._interpreter.reporter.warn(
            f"{fault}: {self._describe_unknowns(numbers)}\nCheck that the closure has a numeraire.", topic=self
        )

    def initial_state(self) -> Array:
        state = np.zeros(self.updates.numbering.size + (1 + len(self._groups)) * len(self.moving))
        self.updates.start(self.split(state)[0])
        return state

    def coefficients(self, state: Array, *, extrapolated: bool) -> dict[Coefficient, Array]:
        """The updated coefficients of a state, put in the store and tested against their ranges."""
        data = self.updates.as_coefficients(self.split(state)[0])
        for symbol, values in data.items():
            self._interpreter.store.put(symbol, values)
            if symbol.bounds and (extrapolated or symbol not in self._replay.recomputed):
                self._interpreter.test_range(symbol, self.updates.places[symbol], extrapolated=extrapolated)
        return data

    def increment(self, state: Array, length: float) -> Array:
        increments = np.zeros(len(state))
        (data, results), (data_increments, result_increments) = self.split(state), self.split(increments)
        with self._stage("formulas on updated data"):
            given = self.coefficients(state, extrapolated=False)
            self._replay.run(given)
            self.updates.absorb(data, given)
        with self._stage("building the equations"):
            matrix, shocked_columns = self._assembler.assemble()
        # The ratio of each level to its start; 1 for a change variable.
        ratios = 1 + self._compounding * results[0]
        unknowns = len(self.endogenous)
        with np.errstate(all="ignore"):
            shocks = np.where(self._unsplit, self._shocks, self._shocks * length / ratios[unknowns:])
        with self._stage("solving"):
            for number, row in enumerate(result_increments):
                row[unknowns:] = shocks * self._groups[number - 1] if number else shocks
            try:
                sides = [-(shocked_columns @ row[unknowns:]) for row in result_increments]
                for row, solution in zip(result_increments, self._solver.solve(matrix, sides), strict=True):
                    row[:unknowns] = solution
            except Singular as fault:
                from tablo.simulate.diagnosis import explain_singular

                raise TabloError(
                    explain_singular(matrix, fault, self._equations.describe, self._describe_unknowns)
                ) from None
        with self._stage("updates"):
            self._solution[self.moving] = result_increments[0]
            self.updates.step(data, data_increments)
            result_increments *= ratios
        return increments
