"""Who survives assembly: the binomial law of the random zoo, the cavity solution, and Wigner's semicircle."""

import math
from typing import NamedTuple

import numpy as np

from glvsim.arrays import Array, Floats
from glvsim.theory import NotApplicable
from glvsim.theory.thresholds import normal_cdf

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


class Cavity(NamedTuple):
    """The cavity solution. Abundances are max(0, scale (shift + Z)), with Z standard normal; `fraction` survive."""

    fraction: float
    mean_abundance: float  # over the whole pool
    shift: float
    scale: float

    def cdf(self, abundance: float) -> float:
        """The share of the surviving species whose abundance is at most `abundance`."""
        return 1 - normal_cdf(self.shift - max(abundance, 0) / self.scale) / self.fraction


def _gaussian_moments(x: float) -> tuple[float, float, float]:
    """The chance that max(0, x + Z) is positive, its mean and its mean square, for a standard normal Z."""
    w0 = normal_cdf(x)
    w1 = math.exp(-(x**2) / 2) / math.sqrt(2 * math.pi) + x * w0
    return w0, w1, w0 + x * w1


def cavity(competition: float, spread: float, correlation: float) -> Cavity:
    """Solves the cavity equations for the equilibrium of a large random pool with r = 1 (Bunin 2017).

    Off-diagonal entries have mean -competition / S and variance spread^2 / S; the diagonal is -1 - competition / S.
    Raises NotApplicable if no single equilibrium is stable, or if abundances grow without bound.
    """
    if spread * (1 + correlation) >= math.sqrt(2):
        raise NotApplicable("the spread is past sqrt(2) / (1 + correlation), so that no single equilibrium is stable")
    x, resistance = _cavity_roots(competition, spread, correlation)
    if resistance <= 0:
        raise NotApplicable("the mean abundance grows without bound")
    w0, w1, _ = _gaussian_moments(x)
    return Cavity(w0, 1 / resistance, x, 1 / (resistance * w1))


def cavity_instability(competition: float, spread: float, correlation: float) -> float:
    """A number that is negative while the pool described in `cavity` has one stable equilibrium and bounded growth."""
    excess = spread * (1 + correlation) - math.sqrt(2)
    return excess if excess >= 0 else max(excess, -_cavity_roots(competition, spread, correlation)[1])


def _cavity_roots(competition: float, spread: float, correlation: float) -> tuple[float, float]:
    """Finds the cavity solution's `shift` by bisection, and returns it with one over the mean abundance."""
    spread = max(spread, 1e-12)
    low, high = 0.0, 2 / spread + 2
    for _ in range(64):
        x = (low + high) / 2
        w0, w1, w2 = _gaussian_moments(x)
        low, high = (x, high) if math.sqrt(w2) > spread * (w2 + correlation * w0) else (low, x)
    return x, competition + w2 / (w2 + correlation * w0) * x / w1


def semicircle(x: Floats, centre: float, radius: float) -> Floats:
    """The density of a large symmetric random matrix's eigenvalues (Wigner 1958). The radius is 2 sqrt(S v)."""
    return 2 / (math.pi * radius) * np.sqrt(np.maximum(1 - ((x - centre) / radius) ** 2, 0))
