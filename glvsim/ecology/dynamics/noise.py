"""How finely environmental noise, dN_i = ... + noise N_i dW_i in Ito's sense, must be stepped.

The noise of each step acts at once, in its middle, and the community follows its own equations from one such kick to
the next. That is Strang's splitting, of weak order 2. If a perturbation fades at the rate c, the variance at one time
comes out too small by the share (c step)^2 / 6. Over a window of time it comes out exactly, whatever the step.

Only the community and the noise decide the step. So a path does not depend on how long it is followed.
"""

from typing import NamedTuple

import numpy as np

from glvsim.arrays import Flags, Floats, patternless, products, row_sums
from glvsim.ecology import tolerances
from glvsim.ecology.dynamics import scales
from glvsim.ecology.dynamics.accuracy import weakest_damping
from glvsim.ecology.dynamics.integration import Integration
from glvsim.ecology.dynamics.plan import NOISY_TIME
from glvsim.ecology.dynamics.settling import MOST_STEPS
from glvsim.ecology.system import System

STEP = 0.15  # in units of 1 / the fastest rate, which errs by 0.4% in the variance at one time
NOISE_RATE = 3  # the rate of the noise itself counts as so many times its square
MOST_NOISE_STEPS = 10_000_000
CALM_STEPS = 300  # of a run without noise, to see where the community lives
FAR_ABOVE = 100  # times the typical abundance; a run that gets so high is followed until it is clear where it goes
POWERS = 6  # of the Jacobian, to turn a vector towards its fastest directions, and as many again to measure them
RARE = 1e-6  # a share of the commonest; a rarer species has no pull on the rest
BEYOND_GROSS = 3  # a rate of more than so many times the common species' terms is that of the rare alone
LEAST_KICK = 1e-3  # in ln N; a smaller one would not bury the errors of a fixed step
LEAST_DAMPING = 0.01  # as a share of the fastest rate; with less, those errors would add up


class NoiseSteps(NamedTuple):
    length: Floats
    may_be_fixed: Flags  # whether one Runge-Kutta step, in single precision, will do from a kick to the next


def noise_steps(system: System, noise: float) -> NoiseSteps:
    typical = scales.typical_abundances(system)
    calm = _without_noise(system, typical)
    fastest = np.fmax(_fastest_rates(system, typical), _fastest_rates(system, calm))
    length = STEP / np.fmax(fastest, max(NOISE_RATE * noise**2, 1e-300))
    damping = weakest_damping(system, calm, system.damping(calm), weights=calm)
    return NoiseSteps(length, (damping >= LEAST_DAMPING * fastest) & (noise * np.sqrt(length) >= LEAST_KICK))


def longest_time(time_scale: float, noise: float) -> float:
    """About the longest that a community of this time scale can be followed."""
    return MOST_NOISE_STEPS * STEP / max(2 / time_scale, NOISE_RATE * noise**2)


def _without_noise(system: System, typical: Floats) -> Floats:
    """Where each community soon gets to. It may live far from equal abundances, and at another pace."""
    run = Integration.begin(system, typical, tolerances.LONG_RUN, CALM_STEPS)
    time = NOISY_TIME * scales.time_scales(system, typical)
    run.advance(time)
    may_diverge = (run.abundances.max(axis=1) > FAR_ABOVE * typical[:, 0]) & ~run.diverged
    if may_diverge.any():  # the pace of a blow-up is not one at which it lives
        run.clocks.steps_left[may_diverge] += MOST_STEPS
        run.advance(time)
    return np.where(run.diverged[:, None], typical, run.abundances)


def _fastest_rates(system: System, abundances: Floats) -> Floats:
    is_common = abundances > RARE * abundances.max(axis=1, keepdims=True)
    with np.errstate(all="ignore"):
        gross = np.where(is_common, system.gross_growth(abundances), 0.0).max(axis=1)
        pace = np.where(is_common, system.law.paces(abundances, system.rates), 0.0).max(axis=1)
        return np.fmax(np.fmin(_spectral_radii(system.slopes(abundances)), BEYOND_GROSS * gross), pace)


def _spectral_radii(jacobians: Floats) -> Floats:
    """Roughly, by the power method. It is NaN where the vector vanishes."""
    vectors = np.broadcast_to(patternless(jacobians.shape[1]), jacobians.shape[:2])
    growth = np.zeros(len(jacobians))
    for power in range(2 * POWERS):
        vectors = products(jacobians, vectors)
        lengths = np.sqrt(row_sums(vectors**2))
        vectors = vectors / lengths[:, None]
        if power >= POWERS:
            growth += np.log(lengths)
    return np.exp(growth / POWERS)
