"""Linear algebra on a batch of matrices (count, n, n), by whichever path is faster.

The path depends on n alone, never on the length of the batch, so that a replicate's result does not
depend on the replicates beside it.
"""

from typing import NamedTuple

import numpy as np

from glvsim.arrays import Flags, Floats, laid_out
from glvsim.kernels import backend, squaring, twin

# Past these sizes a register's worth of matrices leaves the cache, and LAPACK is as fast.
LARGEST_EIGENPROBLEM = 128
LARGEST_FACTORISATION = 112
LARGEST_POLYNOMIAL = 12  # past it, the bounds on rounding leave too many signs in doubt


class Spectrum(NamedTuple):
    """Eigenvalues (count, n), in no particular order."""

    real: Floats
    imag: Floats

    def ordered(self) -> "Spectrum":
        """Returns the eigenvalues sorted by falling real part, so that the leading one is first."""
        order = np.lexsort((-self.imag, -self.real), axis=1)
        return Spectrum(*(np.take_along_axis(part, order, axis=1) for part in self))


def eigenvalues(
    matrices: Floats, row_scales: Floats | None = None, most_in_lanes: int = LARGEST_EIGENPROBLEM
) -> Spectrum:
    """The eigenvalues of diag(row_scales) @ matrices; NaN where an entry is not finite."""
    kernels = backend.native()
    if not kernels or matrices.shape[1] > most_in_lanes:
        values = twin.eigenvalues(matrices, row_scales)
        return Spectrum(laid_out(values.real), laid_out(values.imag))
    real, imag = np.empty(matrices.shape[:2], order="F"), np.empty(matrices.shape[:2], order="F")
    if kernels.eigenvalues(matrices, row_scales, real, imag):
        left = np.isnan(real[:, 0])
        if row_scales is not None:
            left &= np.isfinite(row_scales).all(axis=1)
        values = twin.eigenvalues(matrices[left], None if row_scales is None else row_scales[left])
        real[left], imag[left] = values.real, values.imag
    return Spectrum(real, imag)


def proven_signs(matrices: Floats, row_scales: Floats, shift: float) -> Floats:
    """1 where diag(row_scales) @ matrices + shift I is surely stable, -1 where it surely is not, and otherwise 0."""
    signs, size = np.zeros(len(matrices)), matrices.shape[1]
    if (kernels := backend.native()) and size <= LARGEST_POLYNOMIAL:
        kernels.hurwitz(matrices, row_scales, shift, signs)
    for at in range(len(matrices) if size > LARGEST_EIGENPROBLEM else 0):
        shifted = matrices[at] * row_scales[at, :, None]
        shifted.flat[:: size + 1] += shift
        signs[at] = {True: 1, False: -1, None: 0}[squaring.proven_stable(shifted)]
    return signs


def solves_columns_alike(size: int) -> bool:
    """Whether a solution's bits are the same whatever other right sides are solved with it. LAPACK's are not."""
    return bool(backend.native()) and size <= LARGEST_FACTORISATION


def solve(matrices: Floats, right_sides: Floats) -> Floats:
    """Solves each system. The solutions are (count, n, sides), and not finite for an exactly singular matrix."""
    kernels = backend.native()
    if not kernels or matrices.shape[1] > LARGEST_FACTORISATION:
        return twin.solve(matrices, right_sides)
    solutions = np.empty(right_sides.shape, order="F")
    kernels.solve(matrices, right_sides, solutions)
    return solutions


def inverses(matrices: Floats) -> Floats:
    return solve(matrices, np.broadcast_to(np.eye(matrices.shape[1]), matrices.shape))


def top_eigenvalues(matrices: Floats) -> Floats:
    """The largest eigenvalue of (M + M^T) / 2 for each matrix M."""
    kernels = backend.native()
    if not kernels or matrices.shape[1] > LARGEST_FACTORISATION:
        return twin.top_eigenvalues(matrices)
    tops = np.empty(len(matrices))
    kernels.top_eigenvalues(matrices, tops)
    return tops


def negative_definite(matrices: Floats, shifts: Floats) -> Flags:
    """Whether (M + M^T) / 2 + diag(shifts) is negative definite, by a Cholesky factorisation."""
    kernels = backend.native()
    if not kernels or matrices.shape[1] > LARGEST_FACTORISATION:
        return twin.negative_definite(matrices, shifts)
    verdicts = np.empty(len(matrices))
    kernels.negative_definite(matrices, shifts, verdicts)
    return verdicts > 0
