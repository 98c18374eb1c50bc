"""Tells quasiperiodic motion, with two or more unrelated periods, from a slow transient and from weak chaos.

On a torus two Lyapunov exponents are 0. And a time average whose weights fade smoothly to nothing at both ends
converges faster than any power of its length, for nearly all ratios of the periods, as it does on no transient and in
no chaos. So the community is followed on, finely, and such averages over the two halves of the way must agree.
"""

import numpy as np

from glvsim.arrays import Floats, patternless
from glvsim.ecology import tolerances
from glvsim.ecology.dynamics.integration import Integration
from glvsim.kernels.observing import Observations, Tangents, Trace

SAMPLES = 4000  # in each half
CLEAR_DRIFT = 10  # times what a torus is allowed, or a coarse run's tolerance
MOST_GROWTH = 2.0  # in ln of a perturbation's size, over the second half. Shear on a torus gives ln 2


def is_on_torus(run: Integration, length: float) -> bool:
    """Of one community, which is followed for this much longer, and then as long again. The run is used up."""
    if run.alive.sum() < 3:
        return False
    run.clocks.time[0] = 0
    return _has_steady_averages(run, length) and _has_two_neutral_directions(run, length)


def drifts_clearly(run: Integration, length: float) -> bool:
    """Whether even a coarse run shows that it is on no torus. Most are not. The run is used up."""
    run.clocks.time[0] = 0
    return not _has_steady_averages(run, length, CLEAR_DRIFT)


def _has_steady_averages(run: Integration, length: float, room: float = 1) -> bool:
    alive, moments = run.alive[0], []
    for _ in range(2):
        trace = Trace.at(run.time[:, None] + np.linspace(0, length / 2, SAMPLES), run.system.species)
        run.observations = Observations([trace])
        run.advance(trace.times[:, -1])
        logs = trace.logs[0][:, alive]
        if not np.isfinite(logs).all():
            return False
        moments.append(_smooth_moments(logs))
    allowed = max(tolerances.TORUS_STEADY * np.ptp(logs, axis=0).max(), run.clocks.tolerance[0])
    return bool(np.abs(moments[1] - moments[0]).max() < room * allowed)


def _has_two_neutral_directions(run: Integration, length: float) -> bool:
    directions = np.array([patternless(run.system.species, variant) * run.alive[0] for variant in (1, 2)])
    tangents = Tangents.along(np.linalg.qr(directions.T)[0].T[None])
    run.observations = Observations(tangents=tangents)
    run.advance(run.time + length / 2)
    halfway = tangents.growth
    run.advance(run.time + length / 2)
    return bool(not run.spent[0] and np.abs(tangents.growth - halfway).max() < MOST_GROWTH)


def _smooth_moments(logs: Floats) -> Floats:
    """Each species' mean and standard deviation of ln N, with the weights exp(-1 / (t (1 - t)))."""
    shares = (np.arange(len(logs)) + 0.5) / len(logs)
    weights = np.exp(-1 / (shares * (1 - shares)))
    means = np.average(logs, axis=0, weights=weights)
    return np.array([means, np.sqrt(np.average((logs - means) ** 2, axis=0, weights=weights))])
