"""Sublinear growth under competition of mean strength mu > 0 (Hatton et al. 2024, and its 2022 draft)."""


def uniform_abundance(species: float, competition: float, k: float, rate: float = 1.0) -> float:
    return float((competition * (species - 1) / rate) ** (1 / (k - 2)))


def uniform_eigenvalue(species: float, competition: float, k: float, rate: float = 1.0) -> float:
    """The leading eigenvalue when all interactions are equal. It is negative exactly if S > 1 + 1 / (1 - k)."""
    return competition * uniform_abundance(species, competition, k, rate) * (1 - (1 - k) * (species - 1))


def instability(species: float, competition: float, variance: float, k: float) -> float:
    """A number that is negative where a community with equal abundances is predicted to be stable.

    It needs T(0) < 1 / v and every pole negative (see theory.spectra), which gives
    sigma sqrt(S) < mu ((1 - k) (S - 1) - 1). The draft's eq. 5 has the inequality reversed.
    """
    return float((species * variance) ** 0.5 - competition * ((1 - k) * (species - 1) - 1))
