"""Searches for an equilibrium with every species present, stable or not.

The dynamics can only find an equilibrium that attracts, but one that repels is feasible all the same.
"""

import numpy as np

from glvsim.arrays import Flags, Floats, diagonals, products
from glvsim.ecology.models import Model
from glvsim.kernels import linalg

NEWTON_STEPS = 40
LONGEST_STEP = 2.0  # in log abundance
MOST_STARTS = 24
STARTS_TIMES_SPECIES = 600  # a start is costly in a large pool, so fewer are tried


def positive_root(model: Model, interactions: Floats, rates: Floats, start: Floats) -> Floats:
    """Abundances (count, S) above the cutoff at which no species grows or declines; NaN where none was found.

    The first search begins at `start`, and later ones at ever more uneven abundances. NaN is no proof
    that there is no such equilibrium.
    """
    count, species = rates.shape
    roots = np.full((count, species), np.nan)
    possible = _possible(model, interactions, rates)
    for attempt in range(min(max(STARTS_TIMES_SPECIES // species, 2), MOST_STARTS)):
        if not len(left := np.flatnonzero(np.isnan(roots[:, 0]) & possible)):
            break
        unevenness = min(attempt, 4) * np.sin((attempt + 1.0) * np.arange(1, species + 1) ** 2)
        found = _newton(model, interactions[left], rates[left], np.log(start[left]) + unevenness)
        roots[left] = np.where(found.min(axis=1, keepdims=True) > model.cutoff, found, np.nan)
    return roots


def _possible(model: Model, interactions: Floats, rates: Floats) -> Flags:
    """Returns False where some species that no other helps must decline whenever all are at or above the cutoff."""
    if not model.cutoff:
        return np.ones(len(rates), dtype=bool)
    best = model.net_growth(interactions, np.maximum(rates, 0), np.full(rates.shape, model.cutoff))
    return ~((best < 0) & (interactions.max(axis=2) <= 0)).any(axis=1)


def _newton(model: Model, interactions: Floats, rates: Floats, logs: Floats) -> Floats:
    """Solves ln(gains) = ln(losses) for each species, which is nearly linear in ln N far from the root too."""
    roots, places = np.full(logs.shape, np.nan), np.arange(len(logs))
    benefits, harms = np.maximum(interactions, 0), np.maximum(-interactions, 0)
    with np.errstate(all="ignore"):
        for _ in range(NEWTON_STEPS):
            abundances = np.exp(logs)
            production, influx = rates * abundances ** (model.k - 1), model.immigration / abundances
            births, deaths = np.maximum(production, 0), np.maximum(-production, 0)
            gains = births + influx + products(benefits, abundances)
            losses = deaths + model.death_rate + products(harms, abundances)
            imbalance = np.log(gains / losses)
            slopes = (benefits / gains[:, :, None] - harms / losses[:, :, None]) * abundances[:, None, :]
            diagonals(slopes)[...] += (model.k - 1) * (births / gains - deaths / losses) - influx / gains
            steps = linalg.solve(slopes, -imbalance[..., None])[..., 0]
            size = np.abs(steps).max(axis=1)
            logs = logs + steps * np.minimum(LONGEST_STEP / size, 1)[:, None]
            # A small imbalance is not enough: it also fades as abundances run off to infinity.
            arrived = size < 1e-9
            roots[places[arrived]] = np.exp(logs[arrived])
            if not (going := ~arrived & np.isfinite(size)).all():
                places, logs, rates, benefits, harms = (each[going] for each in (places, logs, rates, benefits, harms))
            if not len(places):
                break
    return roots
