"""Judges one community that is still moving when a window closes. Proofs come first, and then the evidence."""

from dataclasses import dataclass

import numpy as np

from glvsim.activity import doing
from glvsim.arrays import Floats
from glvsim.ecology import tolerances
from glvsim.ecology.dynamics import accuracy, turnover
from glvsim.ecology.dynamics.course import Course
from glvsim.ecology.dynamics.cycles import SMALLEST_EXTENT, Cycle, find_cycle, find_long_cycle
from glvsim.ecology.dynamics.evidence import BATCHES, Evidence
from glvsim.ecology.dynamics.integration import Integration
from glvsim.ecology.dynamics.plan import allowed_steps
from glvsim.ecology.dynamics.proofs import Proof, Proved, prove
from glvsim.ecology.dynamics.regimes import Doubt, Regime
from glvsim.ecology.dynamics.settling import MOST_STEPS
from glvsim.ecology.dynamics.tori import drifts_clearly, is_on_torus
from glvsim.ecology.status import Status

# Of ln of a perturbation's size, over the window.
CHAOTIC_GROWTH = 20
LASTING_GROWTH = 200  # much chaos is a transient, so this is asked for as long as there is time
NEUTRAL_GROWTH = 8  # shear alone can give about so much
ABOUT_EQUILIBRIUM = 0.05  # the share of the total abundance by which means over the window may differ from it
USUAL_PATIENCE = 4  # a run that is proved to settle gets so many times its steps again, only to be timed


@dataclass
class Verdict:
    regime: Regime
    course: Course  # as far as it was followed to learn that
    doubt: Doubt | None = None
    proof: Proof | None = None
    cycle: Cycle | None = None
    may_oscillate: bool = True


def exponent_of(evidence: Evidence) -> tuple[float, float]:
    """The largest Lyapunov exponent over the window, and its standard error from the batches."""
    length = evidence.closing[0] - evidence.opening[0]
    growth = evidence.growth[0]
    if not np.isfinite(growth).all():  # the perturbation died with the last species that it touched
        return np.nan, np.nan
    return growth[-1] / length, np.diff(growth).std(ddof=1) * BATCHES**0.5 / length


def may_be_neutral(evidence: Evidence) -> bool:
    """Whether the swings were about steady, and a perturbation neither grew nor faded by much."""
    is_steady = evidence.swings_steadily[0]
    return bool(is_steady and abs(evidence.growth[0, -1]) < NEUTRAL_GROWTH and not evidence.returning.any())


def judge(course: Course, evidence: Evidence, is_last: bool) -> Verdict:
    """`is_last` says that no later window will follow."""
    if course.status[0] != Status.UNCONVERGED:
        return _ended(course)
    if course.is_poised[0]:
        return Verdict(Regime.UNDECIDED, course, Doubt.POISED, may_oscillate=False)
    alive, is_complete = course.run.alive[0], course.run.time[0] >= evidence.closing[0]
    if not is_complete:
        return without_evidence(course, evidence, Doubt.OUT_OF_STEPS)
    near = np.fmax(evidence.window.means[0], 1e-300)
    proved = prove(course.system, alive, near, evidence.leading[0])
    if proved.settles:
        return _proved_to_settle(course, evidence, proved)
    if proved.cannot_oscillate:
        return _undecided(course, evidence, is_last, may_oscillate=False)
    if _settles_without_the_dying(course, evidence, near):
        return _ended(course, Proof.AMONG_SURVIVORS)

    cycle = _cycle(course, evidence)
    if cycle and (cycle.attracts or cycle.is_neutral):
        return Verdict(Regime.LIMIT_CYCLE if cycle.attracts else Regime.NEUTRAL_CYCLE, course, cycle=cycle)
    if cycle and cycle.multiplier > 1:
        return Verdict(Regime.UNDECIDED, course, Doubt.POISED)
    if not proved.lows_are_bounded and turnover.is_suspected(course, evidence):
        with doing("following the turnover"):
            far = turnover.followed_to_its_end(course)
        if far.status[0] != Status.UNCONVERGED:
            return _ended(far)
        course.looked_ahead_to[0] = far.run.time[0]
        if turnover.never_ends(course, far):
            return Verdict(Regime.HETEROCLINIC, course)
    if evidence.returning[0].any():
        return _undecided(course, evidence, is_last)
    if _is_chaotic(evidence, is_last):
        return Verdict(Regime.CHAOTIC, course)
    if _is_quasiperiodic(course, evidence):
        return Verdict(Regime.QUASIPERIODIC, course)
    return _undecided(course, evidence, is_last)


def without_evidence(course: Course, evidence: Evidence, doubt: Doubt) -> Verdict:
    """Of a community that could not be followed across the window. A proof needs no path."""
    if course.status[0] != Status.UNCONVERGED:
        return _ended(course)
    proved = prove(course.system, course.run.alive[0], course.run.abundances[0])
    if proved.settles:
        return _proved_to_settle(course, evidence, proved)
    return Verdict(Regime.UNDECIDED, course, doubt, may_oscillate=False)


def _ended(course: Course, proof: Proof | None = None) -> Verdict:
    return Verdict(Regime.FIXED_POINT if course.is_settled[0] else Regime.DIVERGED, course, proof=proof)


def _proved_to_settle(course: Course, evidence: Evidence, proved: Proved) -> Verdict:
    """The regime is known. It is followed on for a while to learn when it settles, and where if the proof is silent."""
    patience = course.plan.extend or min(course.plan.extension, USUAL_PATIENCE)
    steps = max(patience * evidence.steps[0], MOST_STEPS)
    if proved.equilibrium is None:
        steps = max(steps, turnover.far_steps(course))
    far = turnover.followed_far(course, steps)
    if far.is_settled[0]:
        return _ended(far, proved.settles)
    if proved.equilibrium is not None:
        course.settle_at(np.array([0]), proved.equilibrium[None])
    return Verdict(Regime.FIXED_POINT, course, proof=proved.settles)


def _settles_without_the_dying(course: Course, evidence: Evidence, means: Floats) -> bool:
    """Ends the run if the other species are proved to settle, and swing about their equilibrium already.

    Their means then hardly change any more, so the dying cannot turn round.
    """
    if not evidence.dying.any() or evidence.returning.any():
        return False
    rest = prove(course.system, course.run.alive[0] & ~evidence.dying[0], means, evidence.leading[0]).equilibrium
    if rest is None or not np.abs(means - rest).sum() < ABOUT_EQUILIBRIUM * rest.sum():
        return False
    return bool(course.settle_at(np.array([0]), rest[None])[0])


def _without_the_dying(course: Course, evidence: Evidence) -> Integration:
    """A copy of the run to experiment on, with steps enough to cross the window finely."""
    run = course.run.unobserved(np.array([0]))
    run.logs[evidence.dying] = -np.inf
    tolerance = min(run.clocks.tolerance[0], tolerances.ON_ATTRACTOR)
    run.clocks.steps_left[:] = allowed_steps(evidence.closing / course.time_scale, tolerance)
    return run


def _cycle(course: Course, evidence: Evidence) -> Cycle | None:
    if not evidence.first_return[0]:
        return None
    extent, first_return = evidence.extent[0], evidence.first_return[0]
    with doing("looking for a cycle"):
        cycle = find_cycle(_without_the_dying(course, evidence), extent, first_return)
        if cycle is None and may_be_neutral(evidence):
            longest = (evidence.closing[0] - evidence.opening[0]) / 2
            cycle = find_long_cycle(_without_the_dying(course, evidence), extent, first_return, longest)
    if cycle and course.system.law.is_pairwise:  # a rare species then grows at the rate that the means allow
        rates = course.system.growth(cycle.window.means)
        return cycle if (rates[evidence.dying] < 0).all() else None
    return cycle


def _is_chaotic(evidence: Evidence, is_last: bool) -> bool:
    exponent, error = exponent_of(evidence)
    growth = evidence.growth[0]
    # Perturbations also grow while a community leaves an unstable equilibrium, and in chaos that has ended since.
    swings_throughout = evidence.swings[0].min() > 1e-3 * evidence.window.total_abundance[0]
    last_quarter = growth[-1] - growth[-1 - BATCHES // 4]
    grows_to_the_end = last_quarter > (0 if is_last else growth[-1] / 8)
    enough = CHAOTIC_GROWTH if is_last else LASTING_GROWTH
    return bool(growth[-1] > enough and exponent > 3 * error and swings_throughout and grows_to_the_end)


def _is_quasiperiodic(course: Course, evidence: Evidence) -> bool:
    if not (may_be_neutral(evidence) and evidence.extent[0] > SMALLEST_EXTENT):
        return False
    length = evidence.closing[0] - evidence.opening[0]
    is_coarse = course.run.clocks.tolerance[0] >= tolerances.LONG_RUN
    if is_coarse and drifts_clearly(_without_the_dying(course, evidence), length):
        return False
    run = _without_the_dying(course, evidence)
    needed = accuracy.needed_tolerance(course, evidence, tolerances.ADDED_UP_ON_TORUS, errors_last=True)
    run.clocks.tolerance[:] = np.clip(needed, tolerances.FINEST, tolerances.FINE_LATER)
    run.clocks.steps_left[:] = 2 * allowed_steps(evidence.closing / course.time_scale, run.clocks.tolerance)
    with doing("looking for a torus"):
        return is_on_torus(run, length)


def _undecided(course: Course, evidence: Evidence, is_last: bool, may_oscillate: bool = True) -> Verdict:
    if is_last and course.plan.is_open_ended:  # a mere drift, however slow, takes few steps to its end
        far = turnover.followed_far(course, MOST_STEPS)
        if far.status[0] != Status.UNCONVERGED:
            return _ended(far)
    exponent, error = exponent_of(evidence)
    doubt = Doubt.DRIFTING
    if evidence.returning[0].any():
        doubt = Doubt.RETURNING
    elif abs(exponent) > 2 * error and abs(evidence.growth[0, -1]) > 3:
        doubt = Doubt.STRETCHING if exponent > 0 else Doubt.FADING
    return Verdict(Regime.UNDECIDED, course, doubt, may_oscillate=may_oscillate)
