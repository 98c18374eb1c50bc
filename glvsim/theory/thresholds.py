"""When large random communities are stable, and when feasible. `regulation` is d, minus the diagonal."""

import math

from glvsim.ecology.sampling.ensembles import Moments
from glvsim.theory import NotApplicable


def leading_eigenvalue(species: float, moments: Moments, regulation: float) -> float:
    """The predicted largest real part of A's eigenvalues: the elliptic law's edge, or a positive mean's outlier.

    A is stable while it is negative. This is May's (1972) criterion, and Allesina & Tang's (2012) for signed pairs.
    """
    mean, variance, correlation = moments
    radius, shift = math.sqrt(species * variance), species * mean
    reach = shift + correlation * radius**2 / shift if shift > radius else radius * (1 + correlation)
    return reach - regulation - mean


def stone_gamma(species: float, moments: Moments, regulation: float) -> float:
    if regulation + moments.mean <= 0:
        raise NotApplicable("competition between species is at least as strong as within them")
    return math.sqrt(species * moments.variance) / (regulation + moments.mean)


def normal_cdf(x: float) -> float:
    return math.erfc(-x / math.sqrt(2)) / 2


def feasibility(species: float, moments: Moments, regulation: float, first_order: bool) -> float:
    """The chance of feasibility under equal, positive growth rates.

    To first order it is Phi(1 / gamma)^S (Stone 2018, eq. 12), which is too high. At large S the
    abundances have the variance gamma^2 / (1 - gamma^2), which gives Phi(sqrt(1 - gamma^2) / gamma)^S.
    """
    if moments.correlation:
        raise NotApplicable("pairs are correlated")
    if (species - 1) * moments.mean >= regulation:
        raise NotApplicable("mutualism outweighs self-regulation")
    gamma = stone_gamma(species, moments, regulation)
    if gamma >= 1 and not first_order:
        raise NotApplicable("gamma is not below 1")
    return normal_cdf((1 if first_order else math.sqrt(1 - gamma**2)) / gamma) ** species if gamma else 1.0
