"""Solve each pass's equations, and check every solution before it is used."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy import sparse

from tablo.compute.elements import Array
from tablo.runtime.profile import Profile
from tablo.simulate.elimination import ALWAYS_DENSE, Factors, Singular, row_maxima
from tablo.simulate.iteration import History, Solve, magnitudes, refine, sizes_of
from tablo.simulate.triangular import Triangular

MOST_ITERATIONS = 25
FACTORING_COST = 60  # in iterations
SUSPECT_GROWTH, SINGULAR_GROWTH = 1e5, 1e6


def weak_direction(matrix: sparse.csr_array, solve: Solve) -> tuple[Array, float]:
    """The direction in which small relative errors in the coefficients move a solution most, and by what factor.

    The factor does not depend on the units of the variables or of the equations.
    """
    random, sizes = np.random.default_rng(0), magnitudes(matrix)
    direction, growths = np.ones(matrix.shape[0]), []
    for _ in range(3):
        direction = solve(random.standard_normal(len(direction)) * (sizes @ np.abs(direction)))
        growths.append(np.abs(direction).max())
        direction /= growths[-1]
    return direction, float(np.sqrt(growths[1] * growths[2]))


def eliminate(matrix: sparse.csr_array) -> Solve:
    return Factors(matrix).solve


def superlu(matrix: sparse.csr_array) -> Solve:
    from scipy.sparse.linalg import splu

    scales = 1 / row_maxima(matrix)
    try:
        factors = splu((sparse.diags_array(scales) @ matrix).tocsc())
    except RuntimeError:
        raise Singular from None
    return lambda side: factors.solve(side * scales)


class Solver:
    """SuperLU on the whole system at each pass: plain and slow."""

    def __init__(self, double: bool, profile: Profile, warn: Callable[[Array], None]) -> None:
        """`warn` is given the components that the equations hardly determine."""
        self._rounding = float(np.finfo(np.float64 if double else np.float32).eps)
        self._tolerance = 1e-11 if double else 1e-6
        self._stage, self._warn = profile.stage, warn

    def solve(self, matrix: sparse.csr_array, sides: Sequence[Array]) -> list[Array]:
        if not matrix.shape[0]:
            return list(sides)
        with self._stage("factoring"):
            solve = superlu(matrix)
            self._check_conditioning(matrix, solve, sides[0], np.arange(matrix.shape[0]))
        return [self._verified(matrix, side, self._refined(matrix, side, None, solve)[0]) for side in sides]

    def _refined(self, matrix: sparse.csr_array, side: Array, guess: Array | None, solve: Solve) -> tuple[Array, int]:
        return refine(matrix, side, guess, solve, self._tolerance, MOST_ITERATIONS)

    def _satisfies(self, matrix: sparse.csr_array, side: Array, solution: Array) -> bool:
        allowed = 10 * self._tolerance * (magnitudes(matrix) @ sizes_of(solution))
        return bool((np.abs(side - matrix @ solution) <= allowed).all())

    def _verified(self, matrix: sparse.csr_array, side: Array, solution: Array) -> Array:
        if not self._satisfies(matrix, side, solution):
            raise Singular("no solution that was found satisfies them")
        return solution

    def _check_conditioning(self, matrix: sparse.csr_array, solve: Solve, side: Array, columns: Array) -> None:
        """A model with no numeraire is singular only to within rounding, so a small residual proves nothing."""
        direction, growth = weak_direction(matrix, solve)
        if growth <= SUSPECT_GROWTH:
            return
        solution, noise = solve(side), np.random.default_rng(1).standard_normal(len(side))
        doubt = np.abs(solve(self._rounding * noise * (magnitudes(matrix) @ np.abs(solution)))) / sizes_of(solution)
        if not (growth * self._rounding <= SINGULAR_GROWTH * np.finfo(np.float32).eps or doubt.max() <= 0.01):
            raise Singular("rounding errors would decide the results")
        self._warn(columns[largest(direction)])


class EliminatingSolver(Solver):
    """Substitutes where it can, factors the core rarely, and iterates from earlier solutions in between."""

    _parts: Triangular | None = None
    _nearly: Solve | None = None  # with the factors of an earlier core
    _spent = 0  # iterations that fresh factors would have saved

    def solve(self, matrix: sparse.csr_array, sides: Sequence[Array]) -> list[Array]:
        if self._parts is None or self._parts.matrix is not matrix:
            self._parts, self._nearly, self._spent = None, None, 0
            self._parts = Triangular(matrix)
            self._histories = [History(len(self._parts.rows)) for _ in sides]
        parts = self._parts
        parts.refresh()
        if self._spent > FACTORING_COST or len(parts.rows) <= ALWAYS_DENSE:
            self._nearly = None
        cores = (partial(self._solve_core, parts, history) for history in self._histories)
        return [parts.solve(side, core) for side, core in zip(sides, cores, strict=True)]

    def _solve_core(self, parts: Triangular, history: History, side: Array) -> Array:
        core = parts.core
        if self._nearly is not None:
            if not side.any():
                return side
            solution, iterations = self._refined(core, side, history.guess(core, side), self._nearly)
            self._spent += max(0, iterations - 3)
            if iterations < MOST_ITERATIONS and self._satisfies(core, side, solution):
                history.add(solution)
                return solution
        self._nearly, self._spent = None, 0
        for factor in (eliminate, superlu):
            with self._stage("factoring"):
                nearly = factor(core)
                self._check_conditioning(core, nearly, side, parts.columns)
            solution, _ = self._refined(core, side, None, nearly)
            if self._satisfies(core, side, solution):
                break
        history.add(self._verified(core, side, solution))
        self._nearly = nearly
        return solution


def largest(direction: Array) -> Array:
    """The positions that matter in a direction, the largest first."""
    sizes = np.abs(direction)
    chosen = np.flatnonzero(sizes >= 1e-3 * sizes.max())
    return chosen[np.argsort(-np.round(sizes[chosen] / sizes.max(), 3), kind="stable")]
