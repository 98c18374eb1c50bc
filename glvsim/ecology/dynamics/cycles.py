"""Finds the periodic orbit beside a trajectory, if there is one, with its period and its stability.

The return map takes a point on a Poincare section to the trajectory's next crossing near it. A cycle is a fixed
point of that map, found by Newton's method. The map's derivative is never formed: Arnoldi's method needs only its
effect on a few vectors, since most perturbations of a cycle fade within a period.
"""

from typing import NamedTuple

import numpy as np

from glvsim.arrays import Floats, patternless
from glvsim.ecology.dynamics.integration import Integration
from glvsim.ecology.dynamics.window import Window
from glvsim.ecology.tolerances import CYCLE_CLOSED, FINEST, NEUTRAL_MULTIPLIER, ROUGHLY_ROUND_CYCLE, ROUND_CYCLE
from glvsim.kernels.observing import Averages, Observations, Section, Tangents

# Distances are the largest in any ln N, as shares of the orbit's extent.
NEAR = 0.02  # a crossing counts as a return, and a cycle as the trajectory's own, only this near
VERY_NEAR = 1e-3  # a cycle of many loops may pass within NEAR of itself, but hardly within this
NEARLY_CLOSED = 1e-4  # about what a rough loop can tell
SMALLEST_EXTENT = 1e-3
STRONG_ATTRACTION = 30  # if one loop narrows the gap so many times, following the orbit is quicker than Newton's method
LOOPS = (1, 2, 4, 8)  # just past a doubling of the period, the loops lie close together
SHALLOW = 30  # an extent in ln N up to which a rough multiplier is right to 0.01
NEWTON_STEPS = 6
MOST_VECTORS = 24


class Cycle(NamedTuple):
    period: float
    multiplier: float  # the largest modulus of the Floquet multipliers across the flow; NaN if it was not found
    window: Window  # over one period
    followed: bool  # whether the trajectory itself closed, without Newton's method

    @property
    def attracts(self) -> bool:
        return self.multiplier < 1 - NEUTRAL_MULTIPLIER

    @property
    def is_neutral(self) -> bool:
        return abs(self.multiplier - 1) <= NEUTRAL_MULTIPLIER


class _NoReturn(Exception):
    pass


class _Loop(NamedTuple):
    image: Floats  # of the point, or of the tangent if one was given
    period: float
    averages: Averages | None  # if no tangent was given


class _ReturnMap:
    """One community's return map, on a section through its present state. Points are offsets from that in ln N."""

    def __init__(self, run: Integration, reach: float, shortest: float, longest: float) -> None:
        """A crossing is a return if it is within `reach`, and between the two times."""
        self.run, self.reach = run, reach
        self.shortest, self.longest = shortest, longest
        self.loops = 1
        self.point, self.alive = run.logs[0].copy(), run.alive[0]
        self.normal = self._flow()
        self.fine = float(run.clocks.tolerance[0])

    @property
    def is_careful(self) -> bool:
        """Whether more is asked for than the regime: a precise period and multiplier."""
        return self.fine < ROUND_CYCLE

    def _flow(self) -> Floats:
        return np.where(self.alive, self.run.system.growth(self.run.abundances)[0], 0.0)

    def __call__(self, offset: Floats, tolerance: float, tangent: Floats | None = None) -> _Loop:
        run = self.run
        run.clocks.tolerance[0] = tolerance
        run.clocks.time[0] = 0
        run.logs[0] = self.point + offset
        if tangent is None:
            seen = Observations(averages=Averages.about(run.abundances))
        else:
            seen = Observations(tangents=Tangents.along(tangent[None, None]))
        run.observations = seen
        for _ in range(self.loops):
            self._go_round(seen)
        image = np.zeros_like(offset)
        if seen.tangents:
            image = seen.tangents.vectors[0, 0] * np.exp(min(seen.tangents.growth[0, 0], 300))
        else:
            image[self.alive] = run.logs[0, self.alive] - self.point[self.alive]
        flow = self._flow()
        overshoot = (image @ self.normal) / (flow @ self.normal)
        return _Loop(image - overshoot * flow, float(run.time[0] - overshoot), seen.averages)

    def _go_round(self, seen: Observations) -> None:
        run = self.run
        seen.section = None
        run.advance(run.time + self.shortest)  # off the section
        seen.section = Section(self.point[None], self.normal[None], np.array([self.reach]), np.zeros(1), stops=True)
        run.advance(run.time + self.longest)
        if not seen.section.returned[0] or run.spent[0] or not run.alive[0, self.alive].all():
            raise _NoReturn

    def arnoldi(self, offset: Floats, first: Floats, precision: float, tolerance: float) -> tuple[Floats, Floats, bool]:
        """A basis that begins with `first`, the derivative in that basis, and whether the basis is large enough.

        It is once any further lasting perturbation would have to be a share below `precision` of the first.
        """
        basis, hessenberg = [first / np.linalg.norm(first)], np.zeros((MOST_VECTORS + 1, MOST_VECTORS))
        for size in range(1, MOST_VECTORS + 1):
            image = self(offset, tolerance, basis[-1]).image
            for _ in range(2):
                hessenberg[:size, size - 1] += (overlaps := np.array(basis) @ image)
                image -= overlaps @ np.array(basis)
            left = hessenberg[size, size - 1] = np.linalg.norm(image)
            values, vectors = np.linalg.eig(hessenberg[:size, :size])
            leading, gaps = np.abs(values).argmax(), np.abs(1 - np.abs(values))
            if abs(values[leading]) >= 1 - NEUTRAL_MULTIPLIER:  # it lasts, so it need only be found
                gaps = np.maximum(gaps, np.abs(values) >= 1 - NEUTRAL_MULTIPLIER)
                found = left * abs(vectors[-1, leading]) < 0.1 * max(abs(values[leading]) - 1, NEUTRAL_MULTIPLIER)
            else:
                found = True
            with np.errstate(divide="ignore"):  # in logarithms, since a deep orbit's products overflow
                complete = found and np.log(hessenberg.diagonal(-1)[:size]).sum() <= np.log([precision, *gaps]).sum()
            if complete or left < 1e-9 or size >= self.alive.sum() - 1:
                return np.array(basis), hessenberg[:size, :size], True
            basis.append(image / left)
        return np.array(basis[:-1]), hessenberg[:-1], False

    def multiplier(self, offset: Floats, extent: float) -> float:
        """Its error is up to the tolerance times the square of the extent, since deep orbits shear so strongly."""
        first = patternless(len(offset)) * self.alive
        first -= self.normal * (first @ self.normal) / (self.normal @ self.normal)

        def largest(tolerance: float) -> float:
            _, derivative, complete = self.arnoldi(offset, first, 1e-4, tolerance)
            return float(np.abs(np.linalg.eigvals(derivative)).max()) if complete else np.nan

        if extent < SHALLOW and not self.is_careful:
            rough = largest(ROUGHLY_ROUND_CYCLE)
            if abs(rough - 1) > 0.1:
                return rough
        return largest(float(np.clip(NEUTRAL_MULTIPLIER / 10 / extent**2, FINEST, self.fine)))

    def cycle(self) -> Cycle | None:
        offset, last_gap, followed = np.zeros_like(self.normal), np.inf, True
        for step in range(NEWTON_STEPS):
            rough = step == 0 and not self.is_careful  # enough to rule out most orbits that are no cycles
            loop = self(offset, ROUGHLY_ROUND_CYCLE if rough else self.fine)
            assert loop.averages
            extent = float((loop.averages.high[0, self.alive] - loop.averages.low[0, self.alive]).max())
            gap = np.abs(loop.image - offset).max() / extent
            if extent < SMALLEST_EXTENT or np.abs(offset).max() > NEAR * extent or gap > 2 * last_gap + NEARLY_CLOSED:
                break
            if gap < CYCLE_CLOSED and not rough:
                if self.is_careful and gap > CYCLE_CLOSED / 100:
                    loop = self(loop.image, self.fine)  # the next is nearer yet, or on a neutral cycle no farther
                assert loop.averages
                return Cycle(loop.period, self.multiplier(offset, extent), Window.of(loop.averages), followed)
            is_closing_fast = gap < last_gap / STRONG_ATTRACTION or (step == 1 and gap < NEARLY_CLOSED)
            last_gap = gap
            if is_closing_fast:
                offset = loop.image
                continue
            miss = loop.image - offset
            basis, derivative, _ = self.arnoldi(offset, miss, 1e-2, ROUGHLY_ROUND_CYCLE)
            change = np.linalg.lstsq(np.eye(len(basis)) - derivative, basis @ miss, rcond=None)[0]
            offset = offset + change @ basis
            followed = False
            if np.abs(offset).max() > NEAR * extent:
                break
        return None


def find_cycle(run: Integration, extent: float, first_return: float) -> Cycle | None:
    """The cycle beside one community's present state. The trajectory once took `first_return` to come back near itself.

    An unstable cycle is returned only if the trajectory lies on it. The run is used up.
    """
    return _search(run, extent, 2 * NEAR, first_return / 50, 2 * first_return)


def find_long_cycle(run: Integration, extent: float, first_return: float, longest: float) -> Cycle | None:
    """The same for a cycle of many loops, on which the trajectory lies already. Its period may be up to `longest`."""
    return _search(run, extent, VERY_NEAR, first_return / 50, longest)


def _search(run: Integration, extent: float, nearness: float, shortest: float, longest: float) -> Cycle | None:
    run.clocks.tolerance[0] = min(run.clocks.tolerance[0], ROUND_CYCLE * np.clip(extent, 1, 20))
    returns = _ReturnMap(run, nearness * extent, shortest, longest)
    if returns.alive.sum() < 2 or not returns.normal.any():
        return None
    try:
        for loops in LOOPS:
            returns.loops = loops
            cycle = returns.cycle()
            if cycle is None or cycle.attracts or cycle.followed:
                return cycle
            if not cycle.multiplier > 1 + NEUTRAL_MULTIPLIER:
                break
    except _NoReturn:
        pass
    return None
