"""Finds the periodic orbit beside a trajectory, if there is one, with its period and its stability.

The return map takes a point on a Poincare section to the trajectory's next crossing near it. A cycle is a fixed
point of that map, found by Newton's method. The map's derivative is never formed: Arnoldi's method needs only its
effect on a few vectors, since most perturbations of a cycle fade within a period.
"""

from typing import NamedTuple

import numpy as np

from glvsim.arrays import Floats
from glvsim.ecology.dynamics.integration import Integration
from glvsim.ecology.dynamics.window import Window
from glvsim.kernels import observing as at
from glvsim.kernels.clocks import STEPS_LEFT, TIME
from glvsim.kernels.observing import Observations

# Distances are the largest in any ln N, as shares of the orbit's extent.
NEAR = 0.02  # a crossing counts as a return, and a cycle as the trajectory's own, only this near
CLOSED = 1e-6
SMALLEST_EXTENT = 1e-3
NEUTRAL = 1e-4  # a Floquet multiplier this near to 1 in modulus is neutral
ROUGH_TOLERANCE = 1e-5  # enough to steer Newton's method, and for a multiplier that is far from 1
CAREFUL = 1e-8  # a tolerance below this asks for more than the regime: a precise period and multiplier
NEWTON_STEPS = 6
MOST_VECTORS = 24


class Cycle(NamedTuple):
    period: float
    multiplier: float  # the largest modulus of the Floquet multipliers across the flow; NaN if it was not found
    window: Window  # over one period
    followed: bool  # whether the trajectory itself closed, without Newton's method

    @property
    def attracts(self) -> bool:
        return self.multiplier < 1 - NEUTRAL

    @property
    def is_neutral(self) -> bool:
        return abs(self.multiplier - 1) <= NEUTRAL


class _NoReturn(Exception):
    pass


class _ReturnMap:
    """One community's return map, on a section through its present state. Points are offsets from that in ln N."""

    def __init__(self, community: Integration, reach: float, longest: float) -> None:
        self.community, self.reach, self.longest, self.loops = community, reach, longest, 1
        self.point, self.alive = community.logs[0].copy(), community.logs[0] > -np.inf
        self.normal, self.fine = self._flow(), community.tolerance

    def _flow(self) -> Floats:
        run = self.community
        return np.where(self.alive, run.model.net_growth(run.interactions, run.rates, run.abundances)[0], 0.0)

    def __call__(
        self, offset: Floats, tangent: Floats | None = None, rough: bool = False
    ) -> tuple[Floats, float, Observations]:
        """Returns the image of a point (or of `tangent` there, if given), the time taken, and the observations."""
        run = self.community
        run.tolerance = ROUGH_TOLERANCE if rough else self.fine
        run.logs[0], run.clocks[0, TIME] = self.point + offset, 0
        seen = Observations.begin(run.logs)
        if tangent is None:
            seen.start_averaging(run.abundances)
        else:
            seen = seen.with_tangents(tangent[None, None])
        seen.species[0, at.POINT], seen.species[0, at.NORMAL] = self.point, self.normal
        for _ in range(self.loops):
            seen.totals[0, [at.REACH, at.RETURNED, at.STOPS]] = 0, 0, 1
            run.advance(run.time + 0.01 * self.longest, seen=seen)  # off the section
            seen.totals[0, at.REACH] = self.reach
            run.advance(run.time + self.longest, seen=seen)
            if not seen.totals[0, at.RETURNED] or run.spent[0] or (run.logs[0, self.alive] == -np.inf).any():
                raise _NoReturn
        image, flow = np.zeros_like(offset), self._flow()
        if tangent is None:
            image[self.alive] = run.logs[0, self.alive] - self.point[self.alive]
        else:
            image = seen.tangents[0, 0] * np.exp(min(seen.growth[0, 0], 300))
        overshoot = (image @ self.normal) / (flow @ self.normal)
        return image - overshoot * flow, float(run.time[0] - overshoot), seen

    def arnoldi(self, offset: Floats, first: Floats, precision: float, rough: bool) -> tuple[Floats, Floats, bool]:
        """A basis that begins with `first`, the derivative in that basis, and whether the basis is large enough.

        It is once any further lasting perturbation would have to be a share below `precision` of the first.
        """
        basis, hessenberg = [first / np.linalg.norm(first)], np.zeros((MOST_VECTORS + 1, MOST_VECTORS))
        for size in range(1, MOST_VECTORS + 1):
            image = self(offset, basis[-1], rough)[0]
            for _ in range(2):
                hessenberg[:size, size - 1] += (overlaps := np.array(basis) @ image)
                image -= overlaps @ np.array(basis)
            left = hessenberg[size, size - 1] = np.linalg.norm(image)
            values, vectors = np.linalg.eig(hessenberg[:size, :size])
            leading, gaps = np.abs(values).argmax(), np.abs(1 - np.abs(values))
            if abs(values[leading]) >= 1 - NEUTRAL:  # it lasts, so it need only be found
                gaps = np.maximum(gaps, np.abs(values) >= 1 - NEUTRAL)
                found = left * abs(vectors[-1, leading]) < 0.1 * max(abs(values[leading]) - 1, NEUTRAL)
            else:
                found = True
            complete = found and np.prod(hessenberg.diagonal(-1)[:size]) <= precision * np.prod(gaps)
            if complete or left < 1e-9 or size >= self.alive.sum() - 1:
                return np.array(basis), hessenberg[:size, :size], True
            basis.append(image / left)
        return np.array(basis[:-1]), hessenberg[:-1], False

    def multiplier(self, offset: Floats) -> float:
        first = np.sin(np.arange(1, len(offset) + 1) ** 2.0) * self.alive
        first -= self.normal * (first @ self.normal) / (self.normal @ self.normal)
        for rough in [False] if self.fine < CAREFUL else [True, False]:
            _, derivative, complete = self.arnoldi(offset, first, 1e-4, rough)
            largest = float(np.abs(np.linalg.eigvals(derivative)).max()) if complete else np.nan
            if abs(largest - 1) > 0.1:
                break
        return largest

    def cycle(self) -> Cycle | None:
        offset, last_gap, followed = np.zeros_like(self.normal), np.inf, True
        for step in range(NEWTON_STEPS):
            rough = not step and self.fine >= CAREFUL  # enough to rule out most orbits that are no cycles
            image, period, seen = self(offset, rough=rough)
            extent = float((seen.species[0, at.HIGH, self.alive] - seen.species[0, at.LOW, self.alive]).max())
            gap = np.abs(image - offset).max() / extent
            if extent < SMALLEST_EXTENT or np.abs(offset).max() > NEAR * extent or gap > 2 * last_gap + 1e-4:
                break
            if gap < CLOSED and not rough:
                if (
                    gap > CLOSED / 100 and self.fine < CAREFUL
                ):  # the next loop is nearer yet, or on a neutral cycle no farther
                    period, seen = self(image)[1:]
                return Cycle(period, self.multiplier(offset), Window.of(seen, np.array([period])), followed)
            if (
                step == 0 or gap < last_gap / 30 or (step == 1 and gap < 1e-4)
            ):  # a cycle that attracts strongly needs only to be followed
                offset, last_gap = image, gap
                continue
            basis, derivative, _ = self.arnoldi(offset, image - offset, 1e-2, rough=True)
            change = np.linalg.lstsq(np.eye(len(basis)) - derivative, basis @ (image - offset), rcond=None)[0]
            offset, last_gap, followed = offset + change @ basis, gap, False
            if np.abs(offset).max() > NEAR * extent:
                break
        return None


def find_cycle(community: Integration, extent: float, first_return: float, steps: float) -> Cycle | None:
    """The cycle beside one community's present state. The trajectory once took `first_return` to come back near itself.

    An unstable cycle is returned only if the trajectory lies on it. The community is used up.
    """
    community.clocks[0, STEPS_LEFT] = steps
    returns = _ReturnMap(community, 2 * NEAR * extent, 2 * first_return)
    if returns.alive.sum() < 2 or not returns.normal.any():
        return None
    try:
        for returns.loops in (1, 2, 4, 8):  # just past a doubling of the period, the loops lie close together
            cycle = returns.cycle()
            if cycle is None or cycle.attracts or cycle.followed:
                return cycle
            if not cycle.multiplier > 1 + NEUTRAL:
                break
    except _NoReturn:
        pass
    return None
