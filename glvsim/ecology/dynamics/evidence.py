"""Follows communities across a window of time, and gathers the evidence on their regimes."""

from dataclasses import dataclass

import numpy as np

from glvsim.arrays import Batched, Flags, Floats, patternless, row_sums
from glvsim.ecology.dynamics.arrival import MOVING
from glvsim.ecology.dynamics.course import Course
from glvsim.ecology.dynamics.cycles import NEAR
from glvsim.ecology.dynamics.window import Window, resting
from glvsim.ecology.system import System
from glvsim.kernels.observing import Averages, Section, Tangents

QUARTERS = 4
BATCHES = 20  # the parts of the window, over each of which a perturbation's growth is measured
WARMING_UP = 0.8  # the share of the time before the window at which the perturbation is added, to find its direction
FAINT = 1e-6  # a species has no say if it makes up less than this share of the terms of every growth rate
LEAST_TREND = 0.1  # in ln N, from one quarter to the next


@dataclass
class Evidence(Batched):
    opening: Floats
    closing: Floats
    window: Window
    extent: Floats  # the widest range of ln N, of any species that is not dying
    swings: Floats  # (count, QUARTERS): the sum of the species' standard deviations
    damping: Floats  # (count, S): the system's, averaged over the ends of the batches
    growth: Floats  # (count, BATCHES + 1): ln of a perturbation's size, from 0
    first_return: Floats  # how long it took to come back near its state at the middle of the window; 0 if it did not
    dying: Flags  # (count, S): the species that have no say any more, and keep falling
    returning: Flags  # those that had no say, and keep rising
    steps: Floats  # that were taken, also on the way to the window
    duration: Floats  # the time that those steps covered


def watch(course: Course, opening: Floats, closing: Floats) -> Evidence:
    """Takes the course to the window's opening and across it. Any run that comes to rest on the way stops there."""
    run, seen = course.run, course.observations
    count, species = run.logs.shape
    began, steps_at_first = run.time.copy(), run.clocks.steps_left.copy()
    course.advance(WARMING_UP * opening)
    seen.tangents = seen.tangents or Tangents.along(_unit_perturbations(run.alive), steer=False)
    course.advance(opening)

    reference = np.where(course.is_settled[:, None], course.equilibria, run.abundances)
    threshold = course.plan.richness_threshold
    whole = Averages.about(reference, threshold)
    lows, highs = np.full((2, count, QUARTERS, species), np.nan)
    swings = np.zeros((count, QUARTERS))
    damping = np.zeros((count, species))
    growth = np.repeat(seen.tangents.growth, BATCHES + 1, axis=1)
    ends = np.linspace(opening, closing, BATCHES + 1)
    earlier = run.abundances
    for quarter, batches in enumerate(np.split(np.arange(1, BATCHES + 1), QUARTERS)):
        if not course.is_moving.any():
            break
        if quarter == QUARTERS // 2:
            seen.section = _section(course, lows[:, :quarter], highs[:, :quarter])
        earlier = run.abundances
        seen.averages = Averages.about(reference, threshold)
        for batch in batches:
            course.advance(ends[batch], look=batch % 2 == 0)
            growth[:, batch] = seen.tangents.growth[:, 0]
            if not run.system.law.is_linear:
                damping += run.system.damping(run.abundances) / BATCHES
        lows[:, quarter], highs[:, quarter] = seen.averages.low, seen.averages.high
        swings[:, quarter] = row_sums(Window.of(seen.averages).deviations)
        whole += seen.averages
    returned = seen.section.returned if seen.section else np.zeros(count)
    seen.averages = seen.section = None
    course.settle_if_closing_in(earlier)

    time_at_rest = np.where(course.is_settled, closing - np.maximum(run.time, opening), 0.0)
    window = Window.of(whole + resting(whole, course.equilibria, time_at_rest))
    is_complete = (course.status == MOVING) & (run.time >= closing)
    window.forget(~is_complete & ~course.is_settled)
    has_no_say = _have_no_say(course.system, run.abundances, highs, is_complete)
    dying = has_no_say[:, -1] & _keep_rising(-highs)
    with np.errstate(invalid="ignore"):
        return Evidence(
            opening=opening,
            closing=closing,
            window=window,
            extent=_extent(lows, highs, dying),
            swings=swings,
            damping=damping,
            growth=growth - growth[:, :1],
            first_return=np.where(returned > 0, returned - ends[BATCHES // 2], 0.0),
            dying=dying,
            returning=has_no_say[:, 0] & _keep_rising(lows),
            steps=steps_at_first - run.clocks.steps_left,
            duration=run.time - began,
        )


def _unit_perturbations(alive: Flags) -> Floats:
    """One (count, 1, S) of the living species, in a fixed but arbitrary direction."""
    vectors = patternless(alive.shape[1]) * alive
    lengths = np.sqrt(np.maximum(row_sums(vectors**2), 1e-300))
    return (vectors / lengths[:, None])[:, None]


def _keep_rising(logs: Floats) -> Flags:
    """Of values (count, quarters, S)."""
    with np.errstate(invalid="ignore"):
        return np.asarray((np.diff(logs, axis=1) > LEAST_TREND).all(axis=1))


def _have_no_say(system: System, abundances: Floats, highs: Floats, chosen: Flags) -> Flags:
    """For each quarter, the species that could die out, and that even at their highest hardly touch any growth rate."""
    have_no_say = np.zeros(highs.shape, dtype=bool)
    chosen = chosen & system.can_vanish.any(axis=1)
    if chosen.any():
        system, abundances = system.take(chosen), abundances[chosen]
        with np.errstate(all="ignore"):
            shares = np.abs(system.effects(abundances))
            shares /= system.gross_growth(abundances)[:, :, None]
            log_say = highs[chosen] + np.log(np.fmax.reduce(shares, axis=1))[:, None]
        have_no_say[chosen] = (log_say < np.log(FAINT)) & (system.can_vanish & (abundances > 0))[:, None]
    return have_no_say


def _extent(lows: Floats, highs: Floats, ignored: Flags) -> Floats:
    """From each ln N's extremes (count, quarters, S)."""
    with np.errstate(invalid="ignore"):
        ranges = highs.max(axis=1) - lows.min(axis=1)
    return np.where(np.isfinite(ranges) & ~ignored, ranges, 0.0).max(axis=1)


def _section(course: Course, lows: Floats, highs: Floats) -> Section:
    """A Poincare section through the present state. It ignores the dying, who would hide every return."""
    run = course.run
    dying = _have_no_say(run.system, run.abundances, highs, course.is_moving)[:, -1] & _keep_rising(-highs)
    counted = run.alive & ~dying
    return Section(
        point=np.where(counted, run.logs, -np.inf),
        normal=np.where(counted, run.system.growth(run.abundances), 0.0),
        reach=NEAR * _extent(lows, highs, dying),
        returned=np.zeros(len(lows)),
    )
