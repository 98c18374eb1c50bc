"""Krylov methods for a large matrix whose spectrum is about a disc: its outermost eigenvalues, and a linear system.

Arnoldi's method projects an n by n matrix onto the first m powers of a random vector v. The eigenvalues of the
projection converge from the rim of the spectrum inwards, and for a disc m need grow only as the root of n.

The result is checked. Let p be the projection's characteristic polynomial, and b the product of the lengths by which
the basis was normalised. Every eigenvalue z of the matrix, with the unit left eigenvector w, has |p(z)| <= b / |w . v|,
and |w . v| is about 1 / sqrt(n). So where |p| is far above b sqrt(n), there is no eigenvalue. That must hold just
outside the extremes, and then holds beyond them too. The plain twin is LAPACK, which also takes whatever fails.
"""

import math
from typing import NamedTuple

import numpy as np

from glvsim.activity import checkpoint
from glvsim.arrays import Array, Floats
from glvsim.kernels import linalg

FEWEST_ROWS = 200  # below this LAPACK is nearly as fast
VECTORS = (8.5, 10.5)  # times sqrt(n), at the first try and at the second
MOST_VECTORS_IN_LANES = 300  # a projection is in Hessenberg form already, and the kernel beats LAPACK on it up to here
# A spectrum is taken for a disc if the diagonal's deviation is below this share of its radius, and if the entries of a
# pair are correlated by less than the next.
MOST_UNEVEN = 0.4
MOST_CORRELATED = 0.2
SOLVING_VECTORS = (10, 25)
ROUGH = 1e-8
BEYOND = 1e-3  # of the radius: how far outside the extremes |p| is looked at
LEAST_NEW = 1e-4  # a power has no new direction if less than this is left of it, in a matrix of size about 1
CLEARANCE = 1e4  # by which it must exceed b sqrt(n) there. The extremes then err by less than about BEYOND / CLEARANCE


class _Disc(NamedTuple):
    centre: float
    radius: float
    projection: "_Projection"  # of the matrix, moved and scaled to the unit disc


def outermost(matrices: Floats) -> Floats:
    """Each matrix's largest and smallest real part, and its largest imaginary one: (count, 3).

    They are NaN if they are not clear, or near 0.
    """
    count, size, _ = matrices.shape
    found = np.full((count, 3), np.nan)
    with np.errstate(all="ignore"):
        unclear = {which: disc for which in range(count) if (disc := _as_disc(matrices[which]))}
        for share in VECTORS:
            vectors = round(share * math.sqrt(size))
            grown = {which: disc for which, disc in unclear.items() if disc.projection.grow_to(vectors)}
            if not grown:
                break
            projected = np.array([disc.projection.hessenberg[:vectors, :vectors] for disc in grown.values()])
            real, imag = linalg.eigenvalues(projected, most_in_lanes=MOST_VECTORS_IN_LANES)
            unclear = {}
            for (which, disc), roots in zip(grown.items(), real + 1j * imag, strict=True):
                if _has_none_beyond(roots, disc.projection.log_lengths() + math.log(CLEARANCE * math.sqrt(size))):
                    found[which] = _extremes(disc, roots)
                else:
                    unclear[which] = disc
    return found


def _as_disc(matrix: Floats) -> _Disc | None:
    size, centre = len(matrix), float(matrix.diagonal().mean())
    radius = _radius_of_disc(matrix)
    if not radius:
        return None
    shifted = matrix / radius
    shifted.flat[:: size + 1] -= centre / radius
    start = np.random.default_rng(0).standard_normal(size)
    return _Disc(centre, radius, _Projection(shifted, start, round(VECTORS[-1] * math.sqrt(size))))


def _extremes(disc: _Disc, roots: Array) -> tuple[float, float, float]:
    values = disc.centre + disc.radius * roots
    leading = values.real.max()
    if abs(leading) <= BEYOND * disc.radius:
        return np.nan, np.nan, np.nan
    return leading, values.real.min(), values.imag.max()


def rough_solution(matrix: Floats, side: Floats) -> Floats | None:
    """The solution by GMRES, with a residual below the share ROUGH; None unless the diagonal dominates enough."""
    diagonal = matrix.diagonal()
    with np.errstate(all="ignore"):
        side = side / diagonal
        projection = _Projection(matrix / diagonal[:, None], side, SOLVING_VECTORS[-1])
        for size in SOLVING_VECTORS:
            if not projection.grow_to(size):
                return None
            hessenberg, first = projection.hessenberg[: size + 1, :size], np.eye(1, size + 1)[0]
            weights = np.linalg.lstsq(hessenberg, first, rcond=None)[0]
            if np.linalg.norm(hessenberg @ weights - first) < ROUGH:
                return np.linalg.norm(side) * weights @ projection.basis[:size]
    return None


def _radius_of_disc(matrix: Floats) -> float | None:
    """What it would be if the entries were independent, apart from a common effect of each column."""
    size, diagonal = len(matrix), matrix.diagonal()
    deviations = matrix - (matrix.sum(axis=0) - diagonal) / (size - 1)
    deviations.flat[:: size + 1] = 0
    squares = float(np.vdot(deviations, deviations))
    radius = math.sqrt(squares / size)
    if not (1e-100 < radius < 1e100 and diagonal.std() < MOST_UNEVEN * radius and radius > 1e-6 * abs(diagonal[0])):
        return None
    return radius if abs(np.einsum("ij,ji", deviations, deviations)) < MOST_CORRELATED * squares else None


class _Projection:
    def __init__(self, matrix: Floats, start: Floats, most: int) -> None:
        self.matrix, self.size = matrix, 0
        self.basis, self.hessenberg = np.empty((most + 1, len(matrix))), np.zeros((most + 1, most))
        self.basis[0] = start / np.linalg.norm(start)

    def grow_to(self, size: int) -> bool:
        """Returns False if the powers run out of new directions, as they do where many eigenvalues are equal."""
        for last in range(self.size, size):
            checkpoint()
            vector, basis = self.matrix @ self.basis[last], self.basis[: last + 1]
            for _ in range(2):  # if most of the vector cancels, a second pass takes away what rounding has left
                overlaps = basis @ vector
                vector -= overlaps @ basis
                self.hessenberg[: last + 1, last] += overlaps
                length = math.sqrt(vector @ vector)
                if length**2 > overlaps @ overlaps / 4:
                    break
            if not LEAST_NEW < length < math.inf:
                return False
            self.hessenberg[last + 1, last] = length
            self.basis[last + 1] = vector / length
        self.size = size
        return True

    def log_lengths(self) -> float:
        return float(np.log(self.hessenberg.diagonal(-1)[: self.size]).sum())


def _has_none_beyond(roots: Array, log_bound: float) -> bool:
    """Whether ln |p| is above the bound on the three sides of the box about the roots. It dips opposite each root."""
    if not np.isfinite(roots).all():
        return False
    upper = roots[roots.imag >= 0]
    right, left, top = roots.real.max() + BEYOND, roots.real.min() - BEYOND, roots.imag.max() + BEYOND
    points = np.concatenate([right + 1j * upper.imag, left + 1j * upper.imag, upper.real + 1j * top])
    squared_distances = (points.real[:, None] - roots.real) ** 2 + (points.imag[:, None] - roots.imag) ** 2
    return bool(np.log(squared_distances).sum(axis=1).min() / 2 > log_bound)
