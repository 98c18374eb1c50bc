"""Who survives assembly: the binomial law of the random zoo, and Wigner's semicircle."""

import math

import numpy as np

from glvsim.arrays import Array, Floats

FEWEST_EXPECTED = 5  # in a class of the chi-squared test


def binomial_shares(species: int) -> Floats:
    """The chance of 0 to S survivors, Binomial(S, 1/2) (Servan et al. 2018)."""
    counts = np.arange(species)
    return np.exp(np.r_[0, np.cumsum(np.log(species - counts) - np.log(counts + 1))] - species * math.log(2))


def binomial_test(counts: Array) -> float:
    """Pearson's p-value that `counts` of 0 to S survivors are Binomial(S, 1/2); NaN if they are too few.

    Neighbouring classes are joined until each expects enough.
    """
    from scipy.special import chdtrc

    classes = [np.zeros(2)]
    for pair in zip(counts, counts.sum() * binomial_shares(len(counts) - 1), strict=True):
        if classes[-1][1] >= FEWEST_EXPECTED:
            classes.append(np.zeros(2))
        classes[-1] += pair
    if len(classes) > 1 and classes[-1][1] < FEWEST_EXPECTED:
        last = classes.pop()
        classes[-1] += last
    observed, expected = np.transpose(classes)
    return (
        float(chdtrc(len(classes) - 1, ((observed - expected) ** 2 / expected).sum())) if len(classes) > 1 else math.nan
    )


def semicircle(x: Floats, centre: float, radius: float) -> Floats:
    """The density of a large symmetric random matrix's eigenvalues (Wigner 1958). The radius is 2 sqrt(S v)."""
    return 2 / (math.pi * radius) * np.sqrt(np.maximum(1 - ((x - centre) / radius) ** 2, 0))
