"""Solve equations that differ little from earlier ones, with the earlier factors and solutions."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from tablo.compute.elements import Array

Solve = Callable[[Array], Array]
REMEMBERED = 16
SAMPLED_EQUATIONS = 4000


def sizes_of(solution: Array) -> Array:
    """What an error in each component is measured against: its own size, or a typical one if it is near zero."""
    sizes = np.abs(solution)
    sample = np.sort(sizes[:: max(1, len(sizes) // 1000)])
    sizes += max(0.3 * sample[len(sample) * 9 // 10], 1e-6 * sizes.max(), 1e-250)
    return sizes


def magnitudes(matrix: sparse.csr_array) -> sparse.csr_array:
    return sparse.csr_array((np.abs(matrix.data), matrix.indices, matrix.indptr), matrix.shape)


class History:
    """Recent solutions. They lie along a smooth path, so some mix of them is very near the next."""

    def __init__(self, size: int) -> None:
        self._solutions = np.empty((REMEMBERED, size))
        self._count = 0
        self._rows = np.sort(np.random.default_rng(0).choice(size, min(size, SAMPLED_EQUATIONS), replace=False))

    def add(self, solution: Array) -> None:
        self._solutions[self._count % REMEMBERED] = solution
        self._sizes = sizes_of(solution)
        self._count += 1

    def guess(self, matrix: sparse.csr_array, side: Array) -> Array | None:
        """The mix that best satisfies a sample of the equations."""
        if not self._count:
            return None
        solutions = self._solutions[: self._count]
        # The shocks enter few equations, and without some of those the best mix would be none at all.
        shocked = np.flatnonzero(side)
        rows = np.concatenate([self._rows, shocked[:: 1 + len(shocked) // 200]])
        sample = matrix[rows]
        weights = 1 / np.maximum(magnitudes(sample) @ self._sizes, 1e-250)
        images = np.array([sample @ solution for solution in solutions]) * weights
        return np.linalg.lstsq(images.T, side[rows] * weights, rcond=1e-10)[0] @ solutions


def refine(
    matrix: sparse.csr_array, side: Array, guess: Array | None, nearly: Solve, tolerance: float, most: int
) -> tuple[Array, int]:
    """The solution, and the iterations used: `most` if it has not converged.

    This is GMRES in the form that keeps its residual at hand (GCR). `nearly` solves nearly the same equations, so it
    turns a residual into an estimate of the error, which is tested component by component.
    """
    solution = nearly(side) if guess is None else guess
    correction = nearly(side - matrix @ solution)
    sizes = sizes_of(solution + correction)
    error = correction / sizes
    directions: list[tuple[Array, Array]] = []
    # Slow progress shows that the estimate is a poor one, so it must then be smaller still.
    while len(directions) < most and not np.abs(error).max() * max(1, len(directions) - 2) ** 2 <= tolerance:
        direction = error * sizes
        effect = nearly(matrix @ direction) / sizes
        for earlier_direction, earlier_effect in directions:
            overlap = effect @ earlier_effect
            effect -= overlap * earlier_effect
            direction -= overlap * earlier_direction
        norm = np.sqrt(effect @ effect)
        directions.append((direction := direction / norm, effect := effect / norm))
        step = error @ effect
        solution += step * direction
        error -= step * effect
    return solution + error * sizes, len(directions)
