"""The end of a logistic pool's assembly, without following its last slow exclusions.

A coarse integration brings the pool near its end. Pivoting then finds the saturated equilibrium beside it, in
full precision. That is taken only if the trajectory is close to it and still closing in, and if it attracts. A
pool that wanders for long, and so could end anywhere, is left to the full integration.
"""

import numpy as np

from glvsim.arrays import Flags, Floats, diagonals, picked, products, row_sums
from glvsim.ecology.dynamics.convergence import residents_attract
from glvsim.ecology.dynamics.integration import Integration
from glvsim.ecology.models import LOGISTIC, Model
from glvsim.kernels import backend, pivoting

FEWEST_SPECIES = 16
TOLERANCE = 1e-4  # on each log abundance, per step
MOST_STEPS = 1000
FIRST_LOOK = 300  # in units of the fastest time scale at the start
LATE = 2000  # a pool that is not quiet by then is stiff or slow, and is looked at less often
QUIET = 2e-3  # the net growth of the whole, as a share of its gross growth, below which pivoting is tried
NEAR = 0.05  # the distance from the equilibrium, as a share of the total abundance; less below LARGE species
LARGE = 250
LINGERING = 1e-3  # the share of the largest abundance above which a doomed species still matters
MOST_SOLVES = 6
CLEAR = 1e-9  # the share of its growth rate by which a species must be in or out


def suits(model: Model, species: int) -> bool:
    return model.linear and not model.extinction_threshold and species >= FEWEST_SPECIES and bool(backend.native())


def end_states(interactions: Floats, rates: Floats, start: Floats) -> Floats:
    """The abundances at which each pool ends, among the species in `start`; NaN where that is not clear."""
    care = min(rates.shape[1] / LARGE, 1)  # in a small pool each species counts for more, and care costs less
    steps = max(MOST_STEPS, 3 * rates.shape[1])  # a stiff pool takes steps for each of its exclusions
    run = Integration.begin(LOGISTIC, interactions, rates, start, TOLERANCE * care, steps)
    until, earlier, candidates = FIRST_LOOK * run.time_scale, start, np.full(start.shape, np.nan)
    allowed_rates, sizes = np.where(start > 0, rates, -1e300), np.array([start.max(axis=1), np.abs(rates).max(axis=1)])
    going = ((sizes > 1e-12) & (sizes < 1e12)).all(axis=0)  # within single precision, with room to spare
    ended, own = np.zeros_like(going), np.abs(diagonals(interactions))
    nearness = NEAR * care
    paces = 1 / np.where(own > 0, own, 1.0)  # so that a slow species counts as much as a fast one
    while going.any():
        run.advance(np.where(going, until, 0.0), single=True)
        going &= ~run.diverged & (run.logs.max(axis=1) < np.log(1e12))
        state = np.where(going[:, None], run.abundances, 0.0)
        net = rates + products(interactions, state)
        quiet = going & (row_sums(state * np.abs(net) * paces) < QUIET * row_sums(state * np.abs(rates) * paces))
        if (stale := quiet & ~_closing_in(earlier, state, candidates, 1.0, np.inf)).any():
            # A species is guessed to stay if it would grow with its own crowding taken away.
            guess = (start > 0) & (net - diagonals(interactions) * state > 0)
            candidates[stale] = pivoting.from_guess(
                picked(interactions, stale), allowed_rates[stale], guess[stale], MOST_SOLVES
            )
        if (near := quiet & _closing_in(earlier, state, candidates, nearness, 4 * nearness)).any():
            near[near] = _has_no_rival(*(picked(each, near) for each in (interactions, rates, state, net, candidates)))
        ended |= near
        going &= ~ended & ~run.spent
        until, earlier = np.where(quiet | (until < LATE * run.time_scale), 1.5, 3) * until, state
    if ended.any():
        ended[ended] = _are_sound(*(picked(each, ended) for each in (interactions, rates, start > 0, candidates)))
    return np.where(ended[:, None], candidates, np.nan)


def _closing_in(earlier: Floats, state: Floats, equilibria: Floats, nearness: float, earlier_nearness: float) -> Flags:
    before, now = (row_sums(np.abs(each - equilibria)) for each in (earlier, state))
    total = np.where(row_sums(equilibria) > 0, row_sums(equilibria), np.nan)
    return (now <= before) & (now < nearness * total) & (before < earlier_nearness * total)


def _has_no_rival(interactions: Floats, rates: Floats, state: Floats, net: Floats, equilibria: Floats) -> Flags:
    """Whether the survivors would be stable together with the species that have yet to go.

    If they would not, some of those could still win in their place, and another stable state may lie close by.
    """
    least = LINGERING * equilibria.max(axis=1, keepdims=True)
    lingering = (equilibria == 0) & (state > 0) & ((state > least) | (net > 0))
    together = np.where(lingering, np.maximum(state, least), equilibria)
    unrivalled = ~lingering.any(axis=1)
    if not unrivalled.all():
        unrivalled[~unrivalled] = residents_attract(
            LOGISTIC, *(picked(each, ~unrivalled) for each in (interactions, rates, together))
        )[0]
    return unrivalled


def _are_sound(interactions: Floats, rates: Floats, allowed: Flags, state: Floats) -> Flags:
    """Whether the survivors are at rest and attract, and no species is on the brink of coming or going."""
    net, own = rates + products(interactions, state), np.abs(diagonals(interactions)) * state
    room = CLEAR * (np.abs(rates) + own)
    clear = np.where(state > 0, (np.abs(net) < room) & (own > room), ~allowed | (net < -room))
    return clear.all(axis=1) & residents_attract(LOGISTIC, interactions, rates, state)[0]
