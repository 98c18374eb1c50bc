"""Follows communities across a window of time, and gathers the evidence on their regimes."""

from dataclasses import dataclass

import numpy as np

from glvsim.arrays import Batched, Flags, Floats, patternless, row_sums
from glvsim.ecology import tolerances
from glvsim.ecology.dynamics.arrival import MOVING
from glvsim.ecology.dynamics.course import Course
from glvsim.ecology.dynamics.cycles import NEAR
from glvsim.ecology.dynamics.window import Window, resting
from glvsim.ecology.stability.certificates import LARGE_POOL
from glvsim.ecology.stability.local import Stability
from glvsim.ecology.system import System
from glvsim.kernels.observing import Averages, Observations, Section, Tangents

QUARTERS = 4
BATCHES = 20  # the parts of the window, over each of which a perturbation's growth is measured
WARMING_UP = 0.8  # the share of the time before the window at which the perturbation is added, to find its direction
FAINT = 1e-6  # a species has no say if it makes up less than this share of the terms of every growth rate
WEIGHTY = 1e-3  # one that makes up more than this share of some growth rate's terms counts in the Jacobian at the means
LEAST_TREND = 0.1  # in ln N, from one quarter to the next
STEADY = 0.1  # the share by which the swings of the window's quarters may differ, and be steady


@dataclass
class Evidence(Batched):
    opening: Floats
    closing: Floats
    window: Window
    extent: Floats  # the widest range of ln N, of any species that is not dying
    swings: Floats  # (count, QUARTERS): the sum of the species' standard deviations
    swings_steadily: Flags
    damping: Floats  # (count, S): the system's, averaged over the ends of the batches
    growth: Floats  # (count, BATCHES + 1): ln of a perturbation's size, from 0
    first_return: Floats  # how long it took to come back near its state at the middle of the window; 0 if it did not
    dying: Flags  # (count, S): the species that have no say any more, and keep falling
    returning: Flags  # those that had no say, and keep rising
    leading: Floats  # the leading real part of the Jacobian at the means, among the weighty species that are not dying
    damping_ratio: Floats  # -Re / Im of its least damped pair of eigenvalues; NaN if it has none
    steps: Floats  # that were taken, also on the way to the window
    duration: Floats  # the time that those steps covered


def watch(course: Course, opening: Floats, closing: Floats) -> Evidence:
    """Takes the course to the window's opening and across it. Any run that comes to rest on the way stops there.

    If the plan is not to judge, there is no perturbation and no section. The steps are the same without them.
    """
    run, seen, is_judged = course.run, course.observations, course.plan.is_judged
    count, species = run.logs.shape
    began, steps_at_first = run.time.copy(), run.clocks.steps_left.copy()
    course.advance(WARMING_UP * opening)
    if is_judged and not seen.tangents:
        seen.tangents = Tangents.along(_unit_perturbations(run.alive), steer=False)
        seen.tangents.finest = tolerances.TURNING_PERTURBATION
    course.advance(opening)
    if seen.tangents:
        seen.tangents.finest = tolerances.PERTURBATION

    reference = np.where(course.is_settled[:, None], course.equilibria, run.abundances)
    threshold = course.plan.richness_threshold
    whole = Averages.about(reference, threshold)
    lows, highs = np.full((2, count, QUARTERS, species), np.nan)
    swings = np.zeros((count, QUARTERS))
    damping = np.zeros((count, species))
    growth = np.repeat(_perturbation_growth(seen, count)[:, None], BATCHES + 1, axis=1)
    ends = np.linspace(opening, closing, BATCHES + 1)
    earlier = run.abundances
    for quarter, batches in enumerate(np.split(np.arange(1, BATCHES + 1), QUARTERS)):
        if not course.is_moving.any():
            break
        if is_judged and quarter == QUARTERS // 2:
            seen.section = _section(course, lows[:, :quarter], highs[:, :quarter])
        earlier = run.abundances
        seen.averages = Averages.about(reference, threshold)
        for batch in batches:
            course.advance(ends[batch], look=batch == batches[-1])
            growth[:, batch] = _perturbation_growth(seen, count)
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
    swings_steadily = np.ptp(swings, axis=1) < STEADY * row_sums(swings) / QUARTERS
    # The eigenvalues of a large pool cost more than they can save, unless they are needed to check its accuracy.
    is_linearised = is_complete & (swings_steadily | (species < LARGE_POOL))
    leading, damping_ratio = _linearised_at(course.system, np.where(dying, 0.0, window.means), is_linearised)
    with np.errstate(invalid="ignore"):
        return Evidence(
            opening=opening,
            closing=closing,
            window=window,
            extent=_extent(lows, highs, dying),
            swings=swings,
            swings_steadily=swings_steadily,
            damping=damping,
            growth=growth - growth[:, :1],
            first_return=np.where(returned > 0, returned - ends[BATCHES // 2], 0.0),
            dying=dying,
            returning=has_no_say[:, 0] & _keep_rising(lows),
            leading=leading,
            damping_ratio=damping_ratio,
            steps=steps_at_first - run.clocks.steps_left,
            duration=run.time - began,
        )


def _perturbation_growth(seen: Observations, count: int) -> Floats:
    return seen.tangents.growth[:, 0] if seen.tangents else np.full(count, np.nan)


def _unit_perturbations(alive: Flags) -> Floats:
    """One (count, 1, S) of the living species, in a fixed but arbitrary direction."""
    vectors = patternless(alive.shape[1]) * alive
    lengths = np.sqrt(np.maximum(row_sums(vectors**2), 1e-300))
    return (vectors / lengths[:, None])[:, None]


def _keep_rising(logs: Floats) -> Flags:
    """Of values (count, quarters, S)."""
    with np.errstate(invalid="ignore"):
        return np.asarray((np.diff(logs, axis=1) > LEAST_TREND).all(axis=1))


def _say_of_one(system: System, abundances: Floats) -> Floats:
    """The largest share of any growth rate's terms that one individual of each species makes up."""
    with np.errstate(all="ignore"):
        shares = np.abs(system.effects(abundances))
        shares /= system.gross_growth(abundances)[:, :, None]
    return np.fmax.reduce(shares, axis=1)


def _linearised_at(system: System, means: Floats, chosen: Flags) -> tuple[Floats, Floats]:
    """The leading real part and the damping ratio. Swings in a Lotka-Volterra community are about their means."""
    leading, damping_ratio = np.full((2, system.count), np.nan)
    if chosen.any():
        system, means = system.take(chosen), means[chosen]
        with np.errstate(invalid="ignore"):
            is_weighty = means * _say_of_one(system, means) > WEIGHTY
        stability = Stability.of_residents(system, np.where(is_weighty, means, 0.0))
        pair = stability.leading_pair
        leading[chosen] = stability.leading
        damping_ratio[chosen] = -pair.real / pair.imag
    return leading, damping_ratio


def _have_no_say(system: System, abundances: Floats, highs: Floats, chosen: Flags) -> Flags:
    """For each quarter, the species that could die out, and that even at their highest hardly touch any growth rate."""
    have_no_say = np.zeros(highs.shape, dtype=bool)
    chosen = chosen & system.can_vanish.any(axis=1)
    if chosen.any():
        system, abundances = system.take(chosen), abundances[chosen]
        with np.errstate(all="ignore"):
            log_say = highs[chosen] + np.log(_say_of_one(system, abundances))[:, None]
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
