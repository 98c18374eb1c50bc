"""Linear solves that know when a matrix is singular and when a component is zero, to rounding."""

from functools import cache

import numpy as np

from glvsim.arrays import EPSILON, Flags, Floats, laid_out, largest_entries, products, row_sums
from glvsim.kernels import linalg

SUSPECT_CONDITION = 1e8
SUSPECT_SMALLNESS = 1e-11


@cache
def _probe(species: int) -> Floats:
    """A fixed vector with no pattern. Its solution is huge when the matrix is nearly singular."""
    return np.sin(np.arange(1, species + 1) ** 2.0)


def solve(matrices: Floats, right_sides: list[Floats]) -> tuple[list[Floats], Flags]:
    """The solution (count, S) for each right side, from one factorisation, and which matrices are singular.

    A singular matrix has NaN solutions. A component smaller than its own error bound is exactly 0.
    """
    count, species, _ = matrices.shape
    stacked = np.empty((count, species, len(right_sides) + 1), order="F")
    for column, side in enumerate([*right_sides, _probe(species)]):
        stacked[..., column] = side
    *solutions, response = (laid_out(column) for column in np.moveaxis(linalg.solve(matrices, stacked), 2, 0))
    with np.errstate(invalid="ignore", over="ignore"):
        suspect = ~(largest_entries(response) * largest_entries(matrices) < SUSPECT_CONDITION)
    singular = np.zeros(count, dtype=bool)
    if suspect.any():
        singular[suspect] = ~(reciprocal_conditions(matrices[suspect]) >= species * EPSILON)
    for solution, side in zip(solutions, right_sides, strict=True):
        if suspect.any():
            solution[singular] = np.nan
        sizes = np.abs(solution)
        tiny = np.flatnonzero(sizes.min(axis=1) < SUSPECT_SMALLNESS * sizes.max(axis=1))
        if len(tiny):
            bounds = _error_bounds(matrices[tiny], sizes[tiny], side[tiny])
            solution[tiny] = np.where(sizes[tiny] <= bounds, 0.0, solution[tiny])
    return solutions, singular


def reciprocal_conditions(matrices: Floats) -> Floats:
    """In the infinity norm, once rows and columns are scaled to unit size: units are no singularity."""
    with np.errstate(all="ignore"):
        scaled = matrices / np.abs(matrices).max(axis=2, keepdims=True)
        scaled /= np.abs(scaled).max(axis=1, keepdims=True)
        norms = [row_sums(np.abs(each)).max(axis=1) for each in (scaled, linalg.inverses(scaled))]
        return np.nan_to_num(1 / (norms[0] * norms[1]))


def _error_bounds(matrices: Floats, sizes: Floats, right_sides: Floats) -> Floats:
    """Skeel's componentwise bound, S eps |A^-1| (|A| |x| + |b|)."""
    residuals = products(np.abs(matrices), sizes) + np.abs(right_sides)
    return matrices.shape[1] * EPSILON * products(np.abs(linalg.inverses(matrices)), residuals)
