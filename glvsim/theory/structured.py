"""The spectrum of M + L J R: a fixed structure M, plus noise J with independent entries of variance v.

The bulk fills the region T(z) = |R (z - M)^-1 L|^2 >= 1 / v, in the Frobenius norm (Ahmadian et al. 2015).
"""

import numpy as np

from glvsim.arrays import Array, Floats
from glvsim.theory import NotApplicable

WORST_CONDITION = 1e4  # of M's eigenvectors
GRID = 161


class StructuredSupport:
    def __init__(self, structure: Floats, left: Floats, right: Floats, variance: float) -> None:
        if not np.isfinite(structure).all():
            raise NotApplicable("no equilibrium was found")
        self.poles, vectors = np.linalg.eig(structure)
        if not np.linalg.cond(vectors) < WORST_CONDITION:
            raise NotApplicable("the structure is far from normal, where the trace formula overstates the support")
        after, before = right @ vectors, np.linalg.solve(vectors, left)
        self.overlaps = variance * (after.conj().T @ after) * (before @ before.conj().T).T

    def level(self, points: Array) -> Floats:
        """Evaluates v T(z) at complex points, as a quadratic form in 1 / (z - pole). The poles are M's eigenvalues."""
        offsets = points[:, None] - self.poles
        inverse = 1 / np.where(np.abs(offsets) < 1e-100, 1e-100, offsets)
        return ((inverse.conj() @ self.overlaps) * inverse).sum(axis=1).real

    def boundary(self) -> list[Floats]:
        """The outline of the bulk, as closed curves (points, 2) traced on a grid round each cluster of poles."""
        from contourpy import contour_generator

        reach = 1.05 * np.sqrt(np.abs(self.overlaps).sum())  # further than this from every pole, v T < 1
        poles = self.poles[np.argsort(self.poles.real)]
        curves: list[Floats] = []
        for cluster in np.split(poles, np.flatnonzero(np.diff(poles.real) > 2 * reach) + 1):
            x = np.linspace(cluster.real.min() - reach, cluster.real.max() + reach, GRID)
            y = np.linspace(-1, 1, GRID) * (np.abs(cluster.imag).max() + reach)
            distance = np.array([self.level(x + 1j * height) for height in y]).clip(1e-300) ** -0.5
            lines = contour_generator(x, y, distance, line_type="Separate").lines(1.0)
            curves += [np.asarray(line) for line in lines]
        return curves


def critical_variance(structure: Floats) -> float:
    """The variance 1 / |Q^-1|^2 of noise J below which diag(N) (Q + J) is stable for any N > 0 (Stone 2018)."""
    if np.linalg.eigvalsh(structure + structure.T)[-1] >= 0:
        raise NotApplicable("the structure alone is not stable for all abundances")
    return 1 / float(np.square(np.linalg.inv(structure)).sum())
