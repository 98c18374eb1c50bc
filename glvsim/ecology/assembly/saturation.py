"""The saturated equilibrium of a pool: x >= 0, no absent species can invade, and the rest are at rest."""

import numpy as np

from glvsim.arrays import Array, Flags, Floats, diagonals, laid_out, picked, products
from glvsim.ecology import conditioning
from glvsim.ecology.assembly import shortcut
from glvsim.ecology.assembly.certificates import diagonally_stable
from glvsim.ecology.dynamics import integration
from glvsim.ecology.dynamics.convergence import residents_attract
from glvsim.ecology.equilibrium.communities import Conditions
from glvsim.ecology.equilibrium.equilibria import usual_start, where_found
from glvsim.ecology.models import Model
from glvsim.ecology.status import Status
from glvsim.kernels import pivoting

RESIDUAL = 1e-9  # the share of its terms by which a condition may fail
NUDGE = 1e-3


def certify(interactions: Floats, model: Model) -> Flags:
    """A threshold of extinction makes the path matter, so it voids the certificate."""
    if not model.linear or model.extinction_threshold:
        return np.zeros(len(interactions), dtype=bool)
    return diagonally_stable(interactions)


def solve_certified(interactions: Floats, rates: Floats) -> Floats:
    """By pivoting, with every defining condition checked; NaN where one fails."""
    abundances = _checked(interactions, rates, pivoting.saturate(interactions, rates))
    if (failed := np.isnan(abundances[:, 0])).any():  # as when abundances span very many decades
        interactions, rates = interactions[failed], rates[failed]
        abundances[failed] = _checked(interactions, rates, pivoting.saturate(interactions, rates, _solve_with_care))
    return abundances


def _solve_with_care(interactions: Floats, present: Flags, right_sides: Floats) -> Floats:
    return conditioning.solve(pivoting.among(interactions, present, 1.0), [np.where(present, right_sides, 0.0)])[0][0]


def _checked(interactions: Floats, rates: Floats, abundances: Floats) -> Floats:
    with np.errstate(invalid="ignore", over="ignore"):
        felt, own = products(interactions, abundances), np.abs(diagonals(interactions)) * abundances
        net, gross = rates + felt, np.abs(rates) + own
        # A survivor that only rounding keeps above zero is a tie, like an invader that it keeps out.
        abundances = np.where(own <= pivoting.SLACK * gross, 0.0, abundances)
        faults = np.where(abundances > 0, np.abs(net), net)
        unsure = np.flatnonzero(~(faults <= RESIDUAL * gross).all(axis=1))
        if len(unsure):  # the terms may cancel, so that the quick bound on their size was too low
            gross = np.abs(rates[unsure]) + products(np.abs(interactions[unsure]), abundances[unsure])
            abundances[unsure[~(faults[unsure] <= RESIDUAL * gross).all(axis=1)]] = np.nan
    return abundances


def saturate(
    interactions: Floats, rates: Floats, certified: Flags, conditions: Conditions, start: Floats | None = None
) -> tuple[Array, Floats]:
    """Each pool's status and final abundances, among the species that are in `start` (default: all).

    The dynamics decide wherever there is no certificate, or pivoting fails.
    """
    outcome, abundances = np.zeros(len(rates), np.int8), np.full(rates.shape, np.nan, order="F")
    if certified.any():
        chosen = slice(None) if certified.all() else certified
        allowed_rates = rates if start is None else np.where(start > 0, rates, -1e300)
        abundances[chosen] = solve_certified(interactions[chosen], allowed_rates[chosen])
    if (rest := np.isnan(abundances[:, 0])).any():
        interactions, rates = picked(interactions, rest), rates[rest]
        first = usual_start(interactions, rates, conditions) if start is None else start[rest]
        outcome[rest], abundances[rest] = _integrate(conditions.model, interactions, rates, first)
    return outcome, where_found(outcome, laid_out(abundances))


def _integrate(model: Model, interactions: Floats, rates: Floats, start: Floats) -> tuple[Array, Floats]:
    """Where the dynamics lead. Any but a small pool takes the short cut if it can."""
    if not shortcut.suits(model, rates.shape[1]):
        return integrate_fully(model, interactions, rates, start)
    abundances = shortcut.end_states(interactions, rates, start)
    status = np.zeros(len(rates), np.int8)
    if (rest := np.isnan(abundances[:, 0])).any():
        status[rest], abundances[rest] = integrate_fully(model, picked(interactions, rest), rates[rest], start[rest])
    return status, abundances


def integrate_fully(model: Model, interactions: Floats, rates: Floats, start: Floats) -> tuple[Array, Floats]:
    """Symmetry can hold a community on an unstable equilibrium, as nothing real would. It is nudged off."""
    status, abundances, *_, attracting = integration.settle(model, interactions, rates, start)
    resting = np.flatnonzero((status == Status.OK) & (abundances > 0).any(axis=1) & ~attracting)
    stable, marginal = residents_attract(model, interactions[resting], rates[resting], abundances[resting])
    if len(poised := resting[~stable & ~marginal]):
        nudged = abundances[poised] * (1 + NUDGE * np.sin(np.arange(1, rates.shape[1] + 1) ** 2.0))
        status[poised], abundances[poised], *_ = integration.settle(model, interactions[poised], rates[poised], nudged)
    return status, abundances


def invaders(model: Model, interactions: Floats, rates: Floats, abundances: Floats) -> Flags:
    """The absent species that would grow when rare."""
    return (abundances == 0) & (model.invasion_rates(interactions, rates, abundances) > 0)
