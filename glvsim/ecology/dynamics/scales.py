"""A community's own scales of abundance and time, so that no default depends on the user's units."""

import numpy as np

from glvsim.arrays import Floats, row_sums
from glvsim.ecology.dynamics.integration import equal_abundances
from glvsim.ecology.models import Model


def typical_abundances(model: Model, interactions: Floats, rates: Floats) -> Floats:
    """Returns `equal_abundances` (count, S). Unless interactions harm on average, all are first made negative."""
    crowded = row_sums(row_sums(interactions)) < -1e-9 * np.abs(interactions).max(axis=(1, 2))
    return equal_abundances(model, np.where(crowded[:, None, None], interactions, -np.abs(interactions)), rates)


def time_scales(model: Model, interactions: Floats, rates: Floats, start: Floats) -> Floats:
    """Returns 1 / the geometric mean of the species' own non-zero per-capita rates (|r_i| for logistic growth).

    Where every r is 0, the interactions at the start set the scale.
    """
    own = np.abs(rates)
    if model.k < 1:
        own = own * np.maximum(typical_abundances(model, interactions, rates), model.cutoff) ** (model.k - 1)
    if (idle := ~own.any(axis=1)).any():
        own[idle] = np.nan_to_num(model.per_capita(interactions[idle], rates[idle], start[idle])[1], posinf=0)
    logs = np.log(np.where(own > 0, own, 1.0))
    return np.exp(-row_sums(logs) / np.maximum(np.count_nonzero(own, axis=1), 1))
