"""The end of a large logistic pool's assembly, without following its last slow exclusions.

A coarse integration brings the pool near its end. Pivoting then finds the saturated equilibrium beside it, in
full precision. That is taken only if the trajectory is close to it and still closing in, and if it attracts. A
pool that wanders for long, and so could end anywhere, is left to the full integration.
"""

import numpy as np

from glvsim.arrays import Flags, Floats
from glvsim.ecology.dynamics.convergence import residents_attract
from glvsim.ecology.dynamics.integration import Integration
from glvsim.ecology.models import LOGISTIC, Model
from glvsim.kernels import backend, pivoting
from glvsim.kernels.clocks import STEPS_LEFT

FEWEST_SPECIES = 49
TOLERANCE = 1e-4  # on each log abundance, per step
MOST_STEPS = 400
FIRST_LOOK = 300  # in units of the fastest time scale at the start
QUIET = 2e-3  # the net growth of the whole, as a share of its gross growth, below which pivoting is tried
NEAR = 0.05  # the distance from the equilibrium, as a share of the total abundance
MOST_SOLVES = 6
CLEAR = 1e-9  # the share of its growth rate by which a species must be in or out


def suits(model: Model, species: int) -> bool:
    return model.linear and not model.extinction_threshold and species >= FEWEST_SPECIES and bool(backend.native())


def end_state(matrix: Floats, rates: Floats, start: Floats) -> Floats:
    """The abundances at which one pool ends, among the species in `start`; NaN if that is not clear."""
    integration = Integration.begin(LOGISTIC, matrix[None], rates[None], start[None], TOLERANCE, MOST_STEPS)
    until, earlier, candidate = FIRST_LOOK * integration.time_scale, start, None
    allowed_rates, scale = np.where(start > 0, rates, -1e300), np.abs(rates).max()
    in_range = 1e-12 < start.max() < 1e12 and 1e-12 < scale < 1e12  # of single precision, with room to spare
    while in_range and integration.clocks[0, STEPS_LEFT] > 0 and not integration.spent[0]:
        integration.advance(until, single=True)
        state = integration.abundances[0]
        net = rates + matrix @ state
        if integration.diverged[0] or not state.max() < 1e12:
            break
        if state @ np.abs(net) < QUIET * (state @ np.abs(rates)):
            if candidate is None or not _closing_in(earlier, state, candidate, 1.0):
                # A species is guessed to stay if it would grow with its own crowding taken away.
                guess = (start > 0) & (net - matrix.diagonal() * state > 0)
                candidate = pivoting.from_guess(matrix[None], allowed_rates[None], guess[None], MOST_SOLVES)[0]
            if _closing_in(earlier, state, candidate, NEAR):
                return candidate if _is_sound(matrix, rates, start > 0, candidate) else np.full_like(start, np.nan)
        until, earlier = 1.5 * until, state
    return np.full_like(start, np.nan)


def _closing_in(earlier: Floats, state: Floats, equilibrium: Floats, nearness: float) -> bool:
    before, now = (np.abs(each - equilibrium).sum() for each in (earlier, state))
    return bool(now <= before and now < nearness * equilibrium.sum())


def _is_sound(matrix: Floats, rates: Floats, allowed: Flags, state: Floats) -> bool:
    """Whether the survivors are at rest and attract, and no species is on the brink of coming or going."""
    net, own = rates + matrix @ state, np.abs(matrix.diagonal()) * state
    room = CLEAR * (np.abs(rates) + own)
    clear = np.where(state > 0, (np.abs(net) < room) & (own > room), ~allowed | (net < -room))
    return bool(clear.all() and residents_attract(LOGISTIC, matrix[None], rates[None], state[None])[0][0])
