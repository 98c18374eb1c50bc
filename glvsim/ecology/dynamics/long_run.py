"""Follows communities until it is known what becomes of them in the long run.

A batch is followed across its first window together, and most communities have come to rest by then. Each of the others
is examined alone. If its errors may have added up, it crosses the window again more finely. Then it is judged, and
while it is undecided it goes on across further windows, each as long as all the time before it.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from glvsim.activity import doing
from glvsim.arrays import Flags, Floats
from glvsim.ecology import tolerances
from glvsim.ecology.dynamics import accuracy, recording, verdicts
from glvsim.ecology.dynamics.arrival import MOVING
from glvsim.ecology.dynamics.course import Course
from glvsim.ecology.dynamics.evidence import Evidence, watch
from glvsim.ecology.dynamics.findings import LongRun, as_it_stands, as_judged
from glvsim.ecology.dynamics.plan import Plan, allowed_steps
from glvsim.ecology.dynamics.regimes import FINAL_DOUBTS, Doubt, Regime
from glvsim.ecology.dynamics.verdicts import Verdict
from glvsim.ecology.dynamics.window import FirstWindow
from glvsim.ecology.system import System

MOST_REFINEMENTS = 3  # of one window


def long_run(system: System, start: Floats, plan: Plan) -> LongRun:
    """Follows each community from its start, without noise."""
    course = Course.begin(system, start, plan)
    evidence = _watch_first_window(course)
    found = as_it_stands(course, _as_it_closed(course, evidence))
    is_too_coarse = _is_too_coarse(course, evidence)
    for one in np.flatnonzero((course.status == MOVING) | is_too_coarse)[:, None]:
        examined, _ = _examine(course.take(one), evidence.take(one), start[one], is_too_coarse[one[0]])
        found.put(one, examined)
    return found


def first_windows(system: System, start: Floats, plan: Plan) -> FirstWindow:
    """The same, but only across the first window, of which it gives the very same statistics. Nothing is judged."""
    course = Course.begin(system, start, replace(plan, is_judged=False))
    evidence = _watch_first_window(course)
    found = _as_it_closed(course, evidence)
    for one in np.flatnonzero(_is_too_coarse(course, evidence))[:, None]:
        coarse = course.take(one)
        finer = _cross_accurately(coarse, evidence.take(one), _from_the_start(coarse, start[one]))
        found.put(one, _as_it_closed(finer.course, finer.evidence))
    return found


def one_long_run(system: System, start: Floats, plan: Plan) -> tuple[LongRun, Course]:
    """The same for a batch of one, with the course that was judged."""
    course = Course.begin(system, start, plan)
    evidence = _watch_first_window(course)
    return _examine(course, evidence, start, _is_too_coarse(course, evidence)[0])


def _watch_first_window(course: Course) -> Evidence:
    return _watch(course, (1 - course.plan.window) * course.time, course.time)


def _watch(course: Course, opening: Floats, closing: Floats) -> Evidence:
    def share_done() -> float:
        return float(np.mean(np.where(course.is_moving, course.run.time / closing, 1)))

    with doing("integrating", share=share_done):
        return watch(course, opening, closing)


def _as_it_closed(course: Course, evidence: Evidence) -> FirstWindow:
    return FirstWindow(evidence.window, course.status.copy(), course.is_settled)


def _is_too_coarse(course: Course, evidence: Evidence) -> Flags:
    return accuracy.needed_tolerance(course, evidence) < course.run.clocks.tolerance


Crossing = Callable[[float], tuple[Course, Evidence]]  # of one window by one community, with this tolerance


class _Crossed(NamedTuple):
    course: Course
    evidence: Evidence
    is_accurate: bool


class _Judged(NamedTuple):
    verdict: Verdict
    evidence: Evidence


def _from_the_start(course: Course, start: Floats) -> Crossing:
    def cross(tolerance: float) -> tuple[Course, Evidence]:
        finer = Course.begin(course.system, start, course.plan, tolerance)
        return finer, _watch_first_window(finer)

    return cross


def _examine(course: Course, evidence: Evidence, start: Floats, is_too_coarse: bool) -> tuple[LongRun, Course]:
    """Of one community that has crossed its first window."""
    plan = course.plan
    latest = plan.extension * course.time
    again = _from_the_start(course, start)
    first = _cross_accurately(course, evidence, again) if is_too_coarse else _Crossed(course, evidence, True)
    first_window = _as_it_closed(first.course, first.evidence)
    verdict, last = _judge(first, again, is_last=plan.extension <= 1)
    first_tolerance = verdict.course.run.clocks.tolerance.copy()
    while verdict.regime == Regime.UNDECIDED and verdict.doubt not in FINAL_DOUBTS and last.closing[0] < latest[0]:
        closing = np.minimum(2 * last.closing, latest)
        later, evidence = _judge_next_window(verdict.course, closing, is_last=closing[0] >= latest[0])
        if later.doubt in (Doubt.OUT_OF_STEPS, Doubt.INACCURATE):  # the window before says more
            break
        verdict, last = later, evidence
    found = as_judged(verdict, first_window, last)
    found.tolerance = np.minimum(found.tolerance, first_tolerance)
    return found, verdict.course


def _judge_next_window(course: Course, closing: Floats, is_last: bool) -> _Judged:
    opening = course.run.time.copy()

    def cross(tolerance: float) -> tuple[Course, Evidence]:
        later = course.copy()
        later.run.clocks.tolerance[:] = tolerance
        later.run.clocks.steps_left[:] = allowed_steps((closing - opening) / course.time_scale, tolerance)
        return later, _watch(later, opening, closing)

    tolerance = course.plan.tolerance or max(course.plan.tolerance_for(course.system.species), tolerances.FINE_LATER)
    return _judge(_cross_accurately(*cross(tolerance), cross), cross, is_last)


def _cross_accurately(
    course: Course,
    evidence: Evidence,
    again: Crossing,
    needed_tolerance: Callable[[Course, Evidence], Floats] = accuracy.needed_tolerance,
) -> _Crossed:
    """Crosses the window again, more finely, until the errors cannot have added up. Otherwise it has no statistics."""
    for refinements in range(MOST_REFINEMENTS + 1):
        tolerance, needed = course.run.clocks.tolerance[0], needed_tolerance(course, evidence)[0]
        is_hopeless = refinements > 0 and course.run.spent[0]
        if needed == tolerance or is_hopeless:
            return _Crossed(course, evidence, is_accurate=True)
        if tolerance <= tolerances.FINEST or refinements == MOST_REFINEMENTS:
            break
        course, evidence = again(max(needed, tolerances.FINEST))
    evidence.window.forget(np.array([True]))
    return _Crossed(course, evidence, is_accurate=False)


def _judge(crossed: _Crossed, again: Crossing, is_last: bool) -> _Judged:
    """The period of a neutral cycle follows from how far the errors have moved it, so it may need a finer crossing."""
    judged = _judge_as_crossed(crossed, is_last)
    course, evidence = crossed.course, crossed.evidence
    if judged.verdict.regime != Regime.NEUTRAL_CYCLE:
        return judged
    needed = _needed_on_neutral_cycle(course, evidence)[0]
    if needed == course.run.clocks.tolerance[0]:
        return judged
    finer = again(max(needed, tolerances.FINEST))
    return _judge_as_crossed(_cross_accurately(*finer, again, _needed_on_neutral_cycle), is_last)


def _needed_on_neutral_cycle(course: Course, evidence: Evidence) -> Floats:
    return accuracy.needed_tolerance(course, evidence, tolerances.ADDED_UP_ON_NEUTRAL_CYCLE, errors_last=True)


def _judge_as_crossed(crossed: _Crossed, is_last: bool) -> _Judged:
    course, evidence, is_accurate = crossed
    course.observations.traces[0] = recording.lengthened(course.overview, course.plan, course.time)
    if not is_accurate:
        return _Judged(verdicts.without_evidence(course, evidence, Doubt.INACCURATE), evidence)
    return _Judged(verdicts.judge(course, evidence, is_last), evidence)
