"""From interactions and growth rules to communities at equilibrium."""

import numpy as np

from glvsim.arrays import Floats, laid_out
from glvsim.ecology import conditioning
from glvsim.ecology.communities import Communities, Setting
from glvsim.ecology.growth_rates import GivenAbundances, GivenRates, Growth
from glvsim.ecology.status import Status


def find_equilibria(interactions: Floats, growths: list[Growth], setting: Setting) -> list[Communities]:
    """The interior equilibria N = -A^-1 r of the same matrices under each rule."""
    sides = [-growth.rates for growth in growths if isinstance(growth, GivenRates)]
    solutions, singular = conditioning.solve(interactions, sides)
    outcome = singular * np.int8(Status.SINGULAR)
    found = []
    for growth in growths:
        matrices, rates = interactions, None
        if isinstance(growth, GivenAbundances):
            abundances = laid_out(growth.abundances)
            if singular.any():
                abundances = np.where(singular[:, None], np.nan, abundances)
        else:
            abundances, rates = solutions.pop(0), growth.rates
            if growth.only_feasible:
                matrices, rates, abundances = reflect_to_feasible(matrices, rates, abundances)
        found.append(Communities(matrices, abundances, outcome, rates, setting))
    return found


def reflect_to_feasible(interactions: Floats, rates: Floats, abundances: Floats) -> tuple[Floats, Floats, Floats]:
    """(D A D, D r, |N|) with D = diag(sign N): a feasible community (Servan et al. 2018).

    It is as likely as (A, r) wherever the ensemble and r are symmetric under changes of sign.
    """
    signs = np.where(abundances < 0, -1.0, 1.0)
    return interactions * signs[:, :, None] * signs[:, None, :] + 0.0, rates * signs, np.abs(abundances)
