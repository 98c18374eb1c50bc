"""The spectrum of diag(N) A for any dense ensemble of independent pairs, from the vector Dyson equation.

With poles c_i, and the covariances T_ij of the Jacobian's pairs, g_i = 1 / (z - c_i - sum_j T_ij g_j). A point z is
outside the bulk if that has a solution for which diag(|g|^2) V, with V the variances, has a spectral radius below 1.
An outlier is such a z that is an eigenvalue of the mean plus diag(T g). All sums are taken by groups of like species.
"""

from functools import cached_property, partial

import numpy as np

from glvsim.arrays import Array, Flags, Floats, bisect
from glvsim.ecology.sampling.groups import GroupMoments
from glvsim.theory import NotApplicable

MOST_ITERATIONS = 120
WORKING_ENTRIES = 1 << 15
GRID = (61, 26)  # over the upper half of the plane


class Dyson:
    """The predicted spectrum of one community, from its Jacobian's diagonal and its abundances."""

    def __init__(self, diagonal: Floats, abundances: Floats, moments: GroupMoments) -> None:
        if not (np.isfinite(diagonal).all() and abundances.min() > 0):
            raise NotApplicable("the ensemble has groups or correlated pairs, and some abundance is not positive")
        self.moments, group = moments, np.repeat(np.arange(len(moments.sizes)), moments.sizes)
        poles = diagonal - moments.means.diagonal()[group] * abundances
        # Species that are alike share one unknown.
        kinds, counts = np.unique(np.column_stack([group, poles, abundances]), axis=0, return_counts=True)
        self.group, self.poles, self.abundances = kinds[:, 0].astype(int), kinds[:, 1], kinds[:, 2]
        self.starts, self.weights = np.searchsorted(self.group, range(len(moments.sizes))), counts * self.abundances
        self.squares = self._by_group(self.weights * self.abundances)
        self.radius = float(np.sqrt(self._spectral_radius(self.squares[None])[0]))  # of the bulk, were all poles equal

    def _by_group(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts, axis=-1)

    def _spectral_radius(self, scales: Floats) -> Floats:
        """Of diag(scales) @ variances for each row of scales, by the power method. Averaging tames a bipartite one."""
        vectors, radii = np.ones_like(scales), np.zeros(len(scales))
        for _ in range(40 if scales.shape[1] > 1 else 1):
            images = scales * (vectors @ self.moments.variances.T)
            radii = images.sum(axis=1) / vectors.sum(axis=1)
            vectors = images / (radii[:, None] + 1e-300) + 0.5 * vectors
        return radii

    def _solve(self, points: Array) -> tuple[Array, Floats]:
        """Each group's sum of N g, and the spectral radius, which is infinite where there is no solution."""
        sums, levels = np.zeros((len(points), len(self.starts)), complex), np.zeros(len(points))
        step = max(WORKING_ENTRIES // len(self.poles), 1)
        with np.errstate(all="ignore"):
            for first in range(0, len(points), step):
                sums[first : first + step], levels[first : first + step] = self._iterate(points[first : first + step])
        return sums, np.nan_to_num(levels, nan=np.inf, posinf=np.inf)

    def _iterate(self, points: Array) -> tuple[Array, Floats]:
        offsets = points[:, None] - self.poles + 0j
        g = 1 / offsets
        sums, moving = self._by_group(g * self.weights), np.arange(len(points) * self.moments.covariances.any())
        for iteration in range(MOST_ITERATIONS):
            if not len(moving):
                break
            echoes = (sums[moving] @ self.moments.covariances.T)[:, self.group] * self.abundances
            g[moving] = own = 1 / (offsets[moving] - echoes)
            change = self._by_group(own * self.weights) - sums[moving]
            sums[moving] += 0.7 * change  # a whole step would swing where pairs are opposed
            going = np.abs(change).sum(axis=1) > 1e-7 * np.abs(sums[moving]).sum(axis=1)
            if iteration % 10 == 9:  # deep inside the bulk there is no need to go on
                going &= self._level(own) < 3
            moving = moving[going]
        levels = self._level(g)
        levels[moving] = np.maximum(levels[moving], 1.01)
        return sums, levels

    def _level(self, g: Array) -> Floats:
        return self._spectral_radius(self._by_group((g.real**2 + g.imag**2) * (self.weights * self.abundances)))

    def contains(self, points: Array) -> Flags:
        return self._solve(points.ravel())[1].reshape(points.shape) >= 1

    def _contains_at(self, y: Floats, x: Floats) -> Flags:
        return self.contains(x + 1j * y)

    @cached_property
    def _extent(self) -> tuple[float, float, float]:
        """The bulk's left end, right end and height, to within the spacing of a coarse grid."""
        reach = 2.2 * self.radius
        x, y = np.linspace(self.poles.min() - reach, self.poles.max() + reach, 25), np.linspace(0, reach, 13)
        inside, dx = self.contains(x + 1j * y[:, None]), x[1] - x[0]
        reals = np.concatenate([x[inside.any(axis=0)], self.poles])
        return reals.min() - dx, reals.max() + dx, y[inside.any(axis=1)].max(initial=0) + y[1]

    def edge(self) -> float:
        """The largest real part in the bulk, which need not lie on the real axis."""
        best, (left, right, top) = float(self.poles.max()), self._extent
        if not self.radius:
            return best
        heights, right = np.linspace(0, top, 9), right + 0.1 * (right - left)
        for _ in range(2):  # the second time, about the height that reached farthest
            x = np.linspace(best - 0.02 * (right - left), right, 9)
            inside = self.contains(x + 1j * heights[:, None])
            starts = np.maximum(
                np.where(inside, x, -np.inf).max(axis=1), np.where(heights == 0, self.poles.max(), -np.inf)
            )
            if not len(rows := np.flatnonzero(np.isfinite(starts))):
                break
            ends = bisect(partial(self._contains_at, heights[rows]), starts[rows], starts[rows] + x[1] - x[0], 12)
            best, farthest = max(best, float(ends.max())), heights[rows[ends.argmax()]]
            if not farthest:
                break
            heights = np.linspace(farthest - heights[1], farthest + heights[1], 9)
        return best

    @cached_property
    def outliers(self) -> Array:
        """Each eigenvalue of the mean is followed, by inverse iteration, to where the noise moves it."""
        totals = self._by_group(self.weights)
        mean, centres = self.moments.means * totals, self._by_group(self.weights * self.poles) / totals
        if not mean.any():
            return np.zeros(0, complex)
        values, vectors = np.linalg.eig(np.diag(centres) + mean + 0j)
        centre, size = centres @ totals / totals.sum(), float(np.abs(mean).sum(axis=1).max())
        kept = (values.imag > -1e-9 * size) & (np.abs(values - centre) > max(0.2 * self.radius, 1e-9 * size))
        values, vectors, eye = values[kept], vectors.T[kept], np.eye(len(mean))
        # They start well outside the bulk, and draw nearer as far as they can.
        points = values + (values - centre) / np.abs(values - centre) * (2 * self.radius + np.ptp(self.poles))
        with np.errstate(all="ignore"):
            for _ in range(40):
                sums, levels = self._solve(points)
                alive = np.isfinite(sums).all(axis=1) & (levels < 1.5)
                points, values, vectors, sums, levels = (
                    each[alive] for each in (points, values, vectors, sums, levels)
                )
                if not len(points):
                    break
                shifted = mean + (points[:, None] - totals / sums - values[:, None] + 1e-10j * size)[:, :, None] * eye
                images = np.linalg.solve(shifted, vectors[..., None])[..., 0]
                values = (
                    values - 1e-10j * size + (images.conj() * vectors).sum(axis=1) / (np.abs(images) ** 2).sum(axis=1)
                )
                vectors, misses = images / np.linalg.norm(images, axis=1)[:, None], values - points
                points = points + 0.8 * misses
                if np.abs(misses).max() < 1e-7 * size:
                    break
        if not len(points):
            return points
        found = points[(levels < 1) & (np.abs(misses) < 1e-4 * size)]
        found = found.real + 1j * np.where(np.abs(found.imag) > 1e-5 * size, np.abs(found.imag), 0)
        found = found[~np.triu(np.abs(found - found[:, None]) < 1e-4 * size, 1).any(axis=0)]
        return np.concatenate([found, found[found.imag > 0].conj()])

    @cached_property
    def max_real(self) -> float:
        return float(self.outliers.real.max(initial=self.edge()))

    def bulk(self, eigenvalues: Array) -> Flags:
        """All the eigenvalues but the one nearest to each outlier."""
        bulk = np.ones(len(eigenvalues), dtype=bool)
        for outlier in self.outliers:
            bulk[np.where(bulk, np.abs(eigenvalues - outlier), np.inf).argmin()] = False
        return bulk

    def fraction_inside(self, eigenvalues: Array) -> float:
        bulk = eigenvalues[self.bulk(eigenvalues)]
        return float(self.contains(bulk).mean()) if self.radius and len(bulk) else np.nan

    def boundary(self) -> list[Floats]:
        """The outline of the bulk, as closed curves (points, 2). A grid traces it, and may miss a tiny island."""
        from contourpy import contour_generator

        if not self.radius:
            return []
        left, right, top = self._extent
        room = 0.05 * (right - left)
        x, y = np.linspace(left - room, right + room, GRID[0]), 1.15 * top * np.linspace(0, 1, GRID[1])
        distance = self._solve((x + 1j * y[:, None]).ravel())[1].reshape(len(y), -1).clip(0.01, 4) ** -0.5
        grid = contour_generator(x, np.r_[-y[:0:-1], y], np.r_[distance[:0:-1], distance], line_type="Separate")
        return [self._sharpened(np.asarray(line), x[1] - x[0], y[1]) for line in grid.lines(1.0)]

    def _sharpened(self, curve: Floats, dx: float, dy: float) -> Floats:
        """Moves each point across the curve, to where the bulk really ends."""
        points = curve[:, 0] / dx + 1j * curve[:, 1] / dy
        normals = 1j * np.exp(1j * np.angle(np.gradient(points)))

        def at(offsets: Floats | float) -> Array:
            moved = points + offsets * normals
            return moved.real * dx + 1j * moved.imag * dy

        first, second = self.contains(at(-0.8)), self.contains(at(0.8))
        inside = np.where(first, -0.8, 0.8)
        moved = at(np.where(first != second, bisect(lambda each: self.contains(at(each)), inside, -inside, 6), 0))
        moved[-1] = moved[0] if (curve[0] == curve[-1]).all() else moved[-1]
        return np.column_stack([moved.real, moved.imag])
