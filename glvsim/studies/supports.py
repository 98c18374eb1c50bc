"""Chooses the theory that says where a community's eigenvalues lie.

The vector Dyson equation serves every dense ensemble. Where its solution is known in closed form, that is used: it is
exact, and takes a whole batch at once.
"""

from contextlib import suppress

import numpy as np

from glvsim.arrays import Array, Floats
from glvsim.catalogue.ensembles import TOO_SPARSE, Ensemble, Regulated
from glvsim.ecology.equilibrium.communities import Communities, Conditions
from glvsim.theory import NotApplicable, spectra
from glvsim.theory.dyson import Dyson


def row_scales(ensemble: Ensemble, diagonal: Floats, abundances: Floats, linear: bool) -> Floats:
    """The factors by which the rows of a Jacobian with this diagonal exceed those that the ensemble describes."""
    if not (isinstance(ensemble, Regulated) and ensemble.capacities):
        return abundances
    if not linear or ensemble.diagonal_cv or ensemble.self_regulated < 1 or not ensemble.diagonal:
        raise NotApplicable("there are capacities, and the diagonal does not tell them")
    return diagonal / ensemble.diagonal


def closed_form(conditions: Conditions, diagonal: Floats, scales: Floats) -> spectra.Support:
    """For a batch. What it cannot tell is NaN."""
    if conditions.sparse:
        raise NotApplicable(TOO_SPARSE)
    return spectra.support(diagonal, scales, conditions.moments)


def needs_dyson(conditions: Conditions, diagonal: Floats, scales: Floats) -> Array:
    if conditions.sparse or conditions.moments is None or not conditions.moments.correlation:
        return np.full(len(scales), not conditions.sparse and conditions.moments is None)
    return np.isnan(closed_form(conditions, diagonal, scales).edge())


def predicted(batch: Communities, inside: bool) -> Floats:
    """Each replicate's predicted leading real part, or else the share of its bulk inside the predicted boundary."""
    conditions, diagonal, values = batch.conditions, batch.jacobian_diagonal, np.full(len(batch.abundances), np.nan)
    with suppress(NotApplicable):
        scales = row_scales(conditions.ensemble, diagonal, batch.abundances, conditions.model.linear)
        if conditions.moments is not None:
            support = closed_form(conditions, diagonal, scales)
            values = support.fraction_inside(*batch.spectrum) if inside else support.max_real()
        moments, last = None, None
        for at in np.flatnonzero(needs_dyson(conditions, diagonal, scales) & (scales.min(axis=1) > 0)):
            moments, key = (
                moments or conditions.ensemble.group_moments(),
                (diagonal[at].tobytes(), scales[at].tobytes()),
            )
            if key != last:  # with equal abundances, one solution serves every replicate
                last, solution = key, Dyson(diagonal[at], scales[at], moments)
            if inside:
                values[at] = solution.fraction_inside(batch.spectrum.real[at] + 1j * batch.spectrum.imag[at])
            else:
                values[at] = solution.max_real
    return values
