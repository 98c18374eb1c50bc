"""What parts of a community could do on their own, and whether strangers could join it."""

from dataclasses import replace

import numpy as np

from glvsim.arrays import Flags, Floats
from glvsim.ecology.models import Model


def incompatible_share(matrix: Floats, rates: Floats, present: Flags) -> float:
    """Of the pairs of species present, the share that has no feasible and stable logistic equilibrium alone."""
    matrix, rates, pairs = matrix[np.ix_(present, present)], rates[present], ~np.eye(present.sum(), dtype=bool)
    own = matrix.diagonal()
    determinants, scaled = np.outer(own, own) - matrix * matrix.T, matrix * rates - np.outer(rates, own)
    damping = scaled * own[:, None]  # scaled[i, j] / determinants[i, j] is the abundance of i beside j
    coexist = (determinants > 0) & (scaled > 0) & (scaled.T > 0) & (damping + damping.T < 0)
    return float(np.mean(~coexist[pairs])) if pairs.any() else np.nan


def invading_share(model: Model, effects: Floats, rates: Floats, abundances: Floats) -> float:
    """The share of newcomers that grow when rare, unaided by immigration.

    Row i of `effects` holds the residents' effects on newcomer i. Growth is linear in the residents' abundances, so
    their means over time decide it in a fluctuating community too.
    """
    rare = replace(model, immigration=0.0).production(np.zeros(1))
    with np.errstate(invalid="ignore"):
        return float(np.mean(np.where(rates == 0, 0.0, rates * rare) - model.death_rate + effects @ abundances > 0))
