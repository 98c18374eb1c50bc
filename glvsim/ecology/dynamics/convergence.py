"""Decides whether a trajectory has arrived at an equilibrium.

A small velocity proves nothing: a slow passage has one too. So a state counts only if it is at rest to
rounding, or if Newton's method finds an equilibrium right beside it that is stable and that no dying
species could invade.
"""

from collections.abc import Iterator

import numpy as np

from glvsim.arrays import FEW_SPECIES, Array, Flags, Floats, diagonals, picked
from glvsim.ecology import conditioning, stability
from glvsim.ecology.models import ROUNDING, Model
from glvsim.ecology.status import Status
from glvsim.kernels.pivoting import among, from_guess, solve_among

NEWTON_STEPS = 6
SIZE_STEP = 8
MOVING = np.int8(Status.UNCONVERGED)


def judge(
    model: Model,
    interactions: Floats,
    rates: Floats,
    abundances: Floats,
    alive: Flags,
    negligible: Floats,
    radius: float,
) -> tuple[Array, Floats, Flags]:
    """Each replicate's status, MOVING unless it has arrived; its abundances, polished if it has; and whether
    they were shown to attract.

    `radius` is how near, in log abundance, the equilibrium must be. Below `negligible` (count) a species that
    is not growing is gone, however slowly it falls.
    """
    net, gross = model.per_capita(interactions, rates, abundances)
    with np.errstate(all="ignore"):
        influence = np.maximum(interactions.max(axis=1), -interactions.min(axis=1)) * abundances
        level = np.abs(net) <= ROUNDING * gross
        slight = influence < -radius * net  # all that it will ever do to others is within the radius
        # A species on the brink of invading fades only as 1 / t. It is rare, and does not hold itself in check.
        crowding = np.abs(diagonals(interactions)) * abundances / gross
        rarity = np.maximum(abundances / abundances.max(axis=1, keepdims=True), crowding)
        falling = (net < 0) & ~level
        tied = np.where(level, rarity < 1e-10, falling & (rarity < 1e-6))
        fading = slight | tied | (falling & (abundances < negligible[:, None]))
        dying = alive & fading & model.can_vanish(rates) & ((abundances < model.cutoff) | (model.cutoff == 0))
        present = alive & ~dying
        resting = ((level & np.isfinite(net)) | ~present).all(axis=1)
        near = np.flatnonzero(((np.abs(net) <= radius * gross) | ~present).all(axis=1))
    status, result = np.full(len(rates), MOVING), abundances.copy()
    attracting = np.zeros(len(rates), dtype=bool)
    if not len(near):
        return status, result, attracting
    if len(near) < len(rates):
        interactions, rates, present, dying, resting = (a[near] for a in (interactions, rates, present, dying, resting))

    start = np.where(present, abundances[near], 0.0)
    polished, converged = polish(model, interactions, rates, start, radius)
    polished = np.where(converged[:, None], polished, start)
    net, gross = model.per_capita(interactions, rates, polished)
    with np.errstate(invalid="ignore"):
        at_rest = ((np.abs(net) <= 100 * ROUNDING * gross) | ~present).all(axis=1)
        uninvaded = ((net <= 10 * ROUNDING * gross) | ~dying).all(axis=1)
    arrived = at_rest & uninvaded & (converged | resting)
    if (doubtful := arrived & ~resting).any():
        arrived[doubtful] = residents_attract(
            model, *(picked(each, doubtful) for each in (interactions, rates, polished))
        )[0]
    status[near[arrived]], result[near[arrived]] = Status.OK, polished[arrived]
    if model.linear and (arrived & resting).any():
        chosen = arrived & resting
        singular = conditioning.solve(among(interactions[chosen], present[chosen], 1.0), [])[1]
        status[near[chosen][singular]] = Status.SINGULAR
    attracting[near] = arrived & ~resting
    return status, result, attracting


def equilibria_beside(model: Model, interactions: Floats, rates: Floats, abundances: Floats) -> Floats:
    """An equilibrium near each state, that none of its living species could invade; NaN if none is found.

    Unlike `judge`, it lets a rare species be far from its own end, which it may take very long to reach.
    """
    if not model.linear:
        found, converged = polish(model, interactions, rates, abundances, np.inf, 5 * NEWTON_STEPS)
        return np.where(converged[:, None], found, np.nan)
    staying = model.net_growth(interactions, rates, abundances) - diagonals(interactions) * abundances > 0
    return from_guess(interactions, np.where(abundances > 0, rates, -1e300), staying & (abundances > 0), NEWTON_STEPS)


def polish(
    model: Model, interactions: Floats, rates: Floats, start: Floats, radius: float, most_steps: int = NEWTON_STEPS
) -> tuple[Floats, Flags]:
    """Newton's method in log abundances, among the species present. It gives up on a step beyond `radius`."""
    abundances, present = start.copy(), start > 0
    active, converged = np.arange(len(start)), np.zeros(len(start), dtype=bool)
    for _ in range(most_steps):
        current = abundances[active]
        with np.errstate(invalid="ignore", over="ignore"):
            slopes = interactions * current[:, None, :]
            diagonals(slopes)[...] -= np.where(present, model.damping(rates, current), 0.0)
            steps = solve_among(slopes, present, -model.net_growth(interactions, rates, current))
        size = np.abs(steps).max(axis=1)
        moved = size <= radius
        abundances[active[moved]] *= np.exp(np.clip(steps[moved], -1, 1))
        converged[active[size <= 1e-8]] = True  # the next step would be below rounding
        going = moved & (size > 1e-8)
        if not going.any():
            break
        if not going.all():
            active, interactions, rates, present = (each[going] for each in (active, interactions, rates, present))
    return abundances, converged


def residents_attract(model: Model, interactions: Floats, rates: Floats, abundances: Floats) -> tuple[Flags, Flags]:
    """Whether each equilibrium is stable among the species present, and whether it is marginal."""
    stable, marginal = np.zeros((2, len(rates)), dtype=bool)
    for places, factors in _residents(model, interactions, rates, abundances):
        stable[places], marginal[places] = stability.attracting(*factors, certifiable=model.k < 1)
    return stable, marginal


def residents_leading(model: Model, interactions: Floats, rates: Floats, abundances: Floats) -> Floats:
    """Returns the largest real part of the eigenvalues among the species present, or NaN if none is present."""
    leading = np.zeros(len(rates))
    for places, factors in _residents(model, interactions, rates, abundances):
        leading[places] = stability.jacobian_spectrum(*factors)[1].max_real
    return np.where(abundances.max(axis=1) > 0, leading, np.nan)


def _residents(
    model: Model, interactions: Floats, rates: Floats, abundances: Floats
) -> Iterator[tuple[Array | slice, tuple[Floats, Floats]]]:
    """Yields groups of replicates, each with the factors of the Jacobians of the species present.

    A large pool is cut down to its residents, and to a few more so that pools of like size can share a batch.
    """
    species, present = abundances.shape[1], abundances > 0
    sizes = np.minimum(-(-np.maximum(present.sum(axis=1), 1) // SIZE_STEP) * SIZE_STEP, species)
    if len(rates) and (species <= FEW_SPECIES or (sizes == species).all()):
        yield slice(None), _padded_jacobian(model, interactions, rates, abundances)
        return
    for size in np.unique(sizes):
        places = np.flatnonzero(sizes == size)
        kept = np.sort(np.argsort(~present[places], axis=1, kind="stable")[:, :size], axis=1)
        parts = np.array([interactions[at].take(own, 0).take(own, 1) for at, own in zip(places, kept, strict=True)])
        yield places, _padded_jacobian(model, parts, rates[places[:, None], kept], abundances[places[:, None], kept])


def _padded_jacobian(model: Model, interactions: Floats, rates: Floats, abundances: Floats) -> tuple[Floats, Floats]:
    """The factors of the Jacobian of the species present. Each absent one adds an eigenvalue that cannot lead."""
    present = abundances > 0
    top = abundances.max(axis=1, keepdims=True)
    scales = np.where(present, abundances, np.where(top > 0, top, 1.0))
    reduced = interactions
    if not model.linear:
        reduced, scales = model.jacobian_factors(interactions, rates, scales)
    if present.all():
        return reduced, scales
    # The mean eigenvalue is at most the leading one, and this is at most the mean.
    own = np.where(present, np.abs(diagonals(reduced) * scales), 0.0).max(axis=1, keepdims=True)
    with np.errstate(over="ignore"):
        return among(reduced, present, -2 * np.where(own > 0, own, 1.0) / scales), scales
