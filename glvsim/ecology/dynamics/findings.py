"""The results of the long run: each community's regime, and the numbers that describe it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from glvsim.arrays import Array, Batched, Flags, Floats
from glvsim.ecology.dynamics import verdicts
from glvsim.ecology.dynamics.course import Course
from glvsim.ecology.dynamics.evidence import BATCHES, Evidence
from glvsim.ecology.dynamics.fluctuation import keeps_swinging
from glvsim.ecology.dynamics.integration import Integration
from glvsim.ecology.dynamics.regimes import FINAL_DOUBTS, Doubt, Regime
from glvsim.ecology.dynamics.settling_time import settling_times
from glvsim.ecology.dynamics.verdicts import Verdict
from glvsim.ecology.dynamics.window import FirstWindow, Window
from glvsim.ecology.status import Status


@dataclass
class LongRun(Batched):
    """The long-run results of a batch. Arrays are NaN where they do not apply."""

    regime: Array
    fluctuating: Flags
    status: Array
    doubt: Array  # a Doubt where the regime is undecided
    proof: Array  # a Proof where the regime rests on one
    time: Floats  # at which the first window closes
    reached: Floats  # the time at which it settled, diverged, ran out of steps or was judged
    tolerance: Floats  # the finer of those with which it crossed its first and its last window
    living: Flags  # the species that were neither absent at the start nor removed by a threshold
    abundances: Floats  # at the end; 0 for a species that is dying
    logs: Floats  # their logarithms, which also hold a species that is too rare for a number
    period: Floats
    multiplier: Floats
    settling_time: Floats
    lyapunov: Floats
    lyapunov_error: Floats
    growth_times: Floats  # (count, BATCHES + 1), across the last window
    growth: Floats  # ln of a perturbation's size at those times
    first_window: FirstWindow
    attractor: Window  # at the fixed point, over one period of a cycle, and otherwise over the last window

    @classmethod
    def unknown(cls, run: Integration, time: Floats, first: FirstWindow, doubt: Doubt) -> Self:
        """Undecided, unless it has diverged."""
        count = len(time)
        everyone = np.arange(count)
        return cls(
            regime=np.where(run.diverged, Regime.DIVERGED, Regime.UNDECIDED).astype(np.int8),
            fluctuating=np.zeros(count, dtype=bool),
            status=status_of(run),
            doubt=np.where(run.diverged, np.full(count, None), np.full(count, doubt)),
            proof=np.full(count, None),
            time=time.copy(),
            reached=run.time.copy(),
            tolerance=run.clocks.tolerance.copy(),
            living=run.alive,
            abundances=np.where(run.logs < -700, 0.0, run.abundances),  # too rare for a number
            logs=run.logs.copy(),
            period=np.full(count, np.nan),
            multiplier=np.full(count, np.nan),
            settling_time=np.full(count, np.nan),
            lyapunov=np.full(count, np.nan),
            lyapunov_error=np.full(count, np.nan),
            growth_times=np.full((count, BATCHES + 1), np.nan),
            growth=np.full((count, BATCHES + 1), np.nan),
            first_window=first.take(everyone),
            attractor=first.window.take(everyone),
        )

    @property
    def window(self) -> Window:
        return self.first_window.window


def status_of(run: Integration) -> Array:
    """Of runs that have not come to rest."""
    return np.where(run.diverged, Status.DIVERGED, Status.UNCONVERGED).astype(np.int8)


def as_it_stands(course: Course, first: FirstWindow) -> LongRun:
    """The results of the runs that have come to rest or diverged. The others are left undecided."""
    found = LongRun.unknown(course.run, course.time, first, Doubt.OUT_OF_STEPS)
    found.status[:] = course.status
    settled = course.is_settled
    if settled.any():
        equilibria = course.equilibria[settled]
        found.regime[settled] = Regime.FIXED_POINT
        found.doubt[settled] = None
        found.abundances[settled] = equilibria
        found.attractor.put(settled, Window.at_rest(equilibria, course.plan.richness_threshold))
        found.lyapunov[settled] = course.leading[settled]
        found.lyapunov_error[settled & np.isfinite(course.leading)] = 0  # an eigenvalue has no sampling error
        found.settling_time[settled] = settling_times(course, np.flatnonzero(settled))
    return found


def as_judged(verdict: Verdict, first: FirstWindow, evidence: Evidence) -> LongRun:
    """The results of one community. `evidence` is that of the last window."""
    found = as_it_stands(verdict.course, first)
    found.regime[0], found.doubt[0], found.proof[0] = verdict.regime, verdict.doubt, verdict.proof
    if verdict.regime == Regime.FIXED_POINT and not verdict.course.is_settled[0]:
        found.attractor.forget(np.array([True]))  # it was proved to settle, but not where
    if verdict.regime in (Regime.FIXED_POINT, Regime.DIVERGED):
        return found
    if verdict.regime == Regime.UNDECIDED:
        found.fluctuating[0] = verdict.may_oscillate and keeps_swinging(verdict.course, evidence)
    else:
        found.fluctuating[0] = True
    found.attractor = verdict.cycle.window if verdict.cycle else evidence.window.take(np.array([0]))
    if verdict.regime != Regime.HETEROCLINIC:  # in which any species may yet come back
        attractor = found.attractor
        for values in (found.abundances, attractor.means, attractor.deviations, attractor.lows, attractor.highs):
            values[evidence.dying] = 0
        found.logs[evidence.dying] = -np.inf
    else:
        found.reached[:] = verdict.course.looked_ahead_to
    if verdict.cycle:
        found.period[0], found.multiplier[0] = verdict.cycle.period, verdict.cycle.multiplier
    if verdict.cycle or verdict.regime == Regime.QUASIPERIODIC:
        found.lyapunov[0] = found.lyapunov_error[0] = 0
    elif verdict.regime != Regime.HETEROCLINIC and verdict.doubt not in FINAL_DOUBTS:
        found.lyapunov[0], found.lyapunov_error[0] = verdicts.exponent_of(evidence)
        found.growth_times[0] = np.linspace(evidence.opening[0], evidence.closing[0], BATCHES + 1)
        found.growth = evidence.growth
    return found
