"""Checks that the errors of a run's steps have not added up, and says what tolerance would keep them small.

Each step may err by the tolerance. In most communities self-limitation wipes out an error within a few steps, and a
coarse tolerance is enough. In a conservative or weakly damped one the errors stay, and all push the same way: they can
make the swings grow tenfold. So the tolerance is multiplied by the number of steps for which an error lasts.
"""

import numpy as np

from glvsim.arrays import Flags, Floats, diagonals, row_sums
from glvsim.ecology import tolerances
from glvsim.ecology.dynamics.course import Course
from glvsim.ecology.dynamics.cycles import SMALLEST_EXTENT
from glvsim.ecology.dynamics.evidence import Evidence
from glvsim.ecology.system import System

WEAKEST_SHARE = 0.1  # the damping that counts is that of the least damped species that make up this share of the motion
# However species limit themselves, errors may last in swings whose damping ratio is below this, and keep them up.
SURELY_NEUTRAL = 1e-3
NEUTRAL = 0.01  # the same for steady swings in the first window, whose means are rougher and whose statistics are kept
ROOM = 3  # a finer run aims so many times below what is allowed


def _moved_throughout(course: Course, evidence: Evidence) -> Flags:
    """Which runs crossed the whole window, and have not settled."""
    return np.isfinite(evidence.window.means[:, 0]) & ~course.is_settled


def weakest_damping(system: System, abundances: Floats, damping: Floats, weights: Floats) -> Floats:
    """How fast the least self-limited species that have any weight pull themselves back. `damping` is the law's own."""
    with np.errstate(all="ignore"):
        own = np.where(abundances > 0, damping, 0.0) - diagonals(system.effects(abundances)) * abundances
        order = np.argsort(own, axis=1)
        shares = np.cumsum(np.take_along_axis(weights, order, axis=1), axis=1) / row_sums(weights)[:, None]
    replicates = np.arange(system.count)
    return np.abs(own[replicates, order[replicates, (shares >= WEAKEST_SHARE).argmax(axis=1)]])


def _fading_rates(course: Course, evidence: Evidence) -> Floats:
    """About how fast an error dies away in each community."""
    system, window = course.system, evidence.window
    was_watched = _moved_throughout(course, evidence)[:, None]
    last = np.where(course.is_settled[:, None], course.equilibria, course.run.abundances)
    abundances = np.where(was_watched, window.means, last)
    weights = np.where(was_watched, window.deviations, last)
    damping = np.where(was_watched, evidence.damping, system.damping(last))
    weakest = weakest_damping(system, abundances, np.where(last > 0, damping, 0.0), weights)
    gives_statistics = evidence.closing == course.time
    neutral = np.where(gives_statistics & evidence.swings_steadily, NEUTRAL, SURELY_NEUTRAL)
    may_be_conserved = np.abs(evidence.damping_ratio) < neutral
    return np.where(may_be_conserved, 0.0, np.fmax(weakest, -course.leading))


def needed_tolerance(
    course: Course, evidence: Evidence, allowed: float = tolerances.ADDED_UP, errors_last: bool = False
) -> Floats:
    """Each run's own tolerance if that was fine enough, and otherwise one that should be."""
    fading = 0.0 if errors_last else _fading_rates(course, evidence)
    tolerance = course.run.clocks.tolerance
    lasting_steps = evidence.steps / np.fmax(fading * evidence.duration, 1)
    size = np.where(_moved_throughout(course, evidence), np.clip(evidence.extent, SMALLEST_EXTENT, 1), 1.0)
    excess = tolerance * lasting_steps / (allowed * size)
    # The number of steps grows as the tolerance to the power -1/5.
    needed = np.where(excess > 1, tolerance / (ROOM * np.maximum(excess, 1)) ** (5 / 4), tolerance)
    # Coarse steps can keep up a fast, faint swing of their own about an equilibrium, which uses up the steps.
    return np.where(course.run.spent, np.minimum(needed, tolerances.TO_REST), needed)
