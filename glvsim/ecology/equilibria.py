"""From interactions and growth rules to communities at equilibrium."""

import numpy as np

from glvsim.arrays import Array, Floats, laid_out, row_sums
from glvsim.ecology import conditioning, dynamics
from glvsim.ecology.communities import Communities, Setting
from glvsim.ecology.growth_rates import GivenAbundances, GivenRates, Growth
from glvsim.ecology.status import Status


def find_equilibria(interactions: Floats, growths: list[Growth], setting: Setting) -> list[Communities]:
    """The same matrices under each rule: N = -A^-1 r where that holds, and otherwise where the dynamics lead."""
    if not setting.model.linear:
        return [_from_dynamics(interactions, growth, setting) for growth in growths]
    sides = [-growth.rates for growth in growths if isinstance(growth, GivenRates)]
    solutions, singular = conditioning.solve(interactions, sides)
    outcome = singular * np.int8(Status.SINGULAR)
    found = []
    for growth in growths:
        matrices, rates = interactions, None
        if isinstance(growth, GivenAbundances):
            abundances = where_found(outcome, growth.abundances)
        else:
            abundances, rates = solutions.pop(0), growth.rates
            if growth.only_feasible:
                matrices, rates, abundances = reflect_to_feasible(matrices, rates, abundances)
        found.append(Communities(matrices, abundances, outcome, rates, setting))
    return found


def where_found(outcome: Array, abundances: Floats) -> Floats:
    return laid_out(np.where(outcome[:, None] == Status.OK, abundances, np.nan) if outcome.any() else abundances)


def usual_start(interactions: Floats, rates: Floats, setting: Setting) -> Floats:
    mean = None if setting.moments is None else setting.moments.mean
    return dynamics.equal_abundances(setting.model, interactions, rates, mean)


def rates_of(growth: Growth, interactions: Floats, setting: Setting) -> Floats:
    return growth.rates if isinstance(growth, GivenRates) else setting.model.rates_for(interactions, growth.abundances)


def _from_dynamics(interactions: Floats, growth: Growth, setting: Setting) -> Communities:
    rates = rates_of(growth, interactions, setting)
    outcome: Array
    if isinstance(growth, GivenAbundances):  # no rate can hold a species where its production has stopped
        outcome, abundances = np.int8(Status.UNCONVERGED) * np.isnan(row_sums(rates)), growth.abundances
    else:
        outcome, abundances, *_ = dynamics.settle(
            setting.model, interactions, rates, usual_start(interactions, rates, setting)
        )
    return Communities(interactions, where_found(outcome, abundances), outcome, rates, setting, interior=False)


def reflect_to_feasible(interactions: Floats, rates: Floats, abundances: Floats) -> tuple[Floats, Floats, Floats]:
    """(D A D, D r, |N|) with D = diag(sign N): a feasible community (Servan et al. 2018).

    It is as likely as (A, r) wherever the ensemble and r are symmetric under changes of sign.
    """
    signs = np.where(abundances < 0, -1.0, 1.0)
    return interactions * signs[:, :, None] * signs[:, None, :] + 0.0, rates * signs, np.abs(abundances)
