"""Unstructured random interaction matrices (count, S, S). The diagonal is set afterwards."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from glvsim.arrays import FEW_SPECIES, Flags, Floats, diagonals
from glvsim.ecology.sampling.distributions import Strengths
from glvsim.kernels.links import placed, ranked_keys


class Moments(NamedTuple):
    """The moments of the off-diagonal entries, zeros included. `correlation` is between A_ij and A_ji."""

    mean: float
    variance: float
    correlation: float

    @classmethod
    def from_raw(cls, mean: float, square: float, pair_product: float) -> "Moments":
        """Builds the moments from the expected values of A_ij, A_ij^2 and A_ij A_ji."""
        variance = square - mean**2
        if variance <= 1e-14 * square:
            return cls(mean, 0.0, 0.0)
        covariance = pair_product - mean**2
        return cls(mean, variance, covariance / variance if abs(covariance) > 1e-14 * square else 0.0)


def from_pairs(upper: Floats, lower: Floats, species: int) -> Floats:
    """Matrices from the entries A_ij and A_ji (count, pairs), for the pairs i < j taken row by row."""
    position = np.zeros((species, species), dtype=np.intp)
    above = ~np.tri(species, dtype=bool)
    pairs = upper.shape[1]
    position[above] = np.arange(1, pairs + 1)
    position.T[above] = np.arange(pairs + 1, 2 * pairs + 1)
    if lower is upper:
        position, lower = np.minimum(position, position.T), lower[:, :0]
    entries = np.concatenate([np.zeros((len(upper), 1)), upper, lower], axis=1)
    if species > FEW_SPECIES:
        return entries.take(position, axis=1)
    return np.ascontiguousarray(entries.T)[position.T].T  # whole rows of replicates, in the layout used next


def pair_count(species: int) -> int:
    return species * (species - 1) // 2


def counted_links(species: int, connectance: float) -> int:
    return math.floor(connectance * species**2 + 1e-9)  # 0.29 * 100 is 28.999999999999996


def link_pattern(rng: Generator, count: int, species: int, connectance: float, links: str) -> Flags:
    """Draws which entries are non-zero: independently, in pairs, or as an exact number of the S^2 cells.

    It takes one random number for each cell.
    """
    if links == "pairs":
        above = np.triu(rng.random((count, species, species)) < connectance, 1)
        return above | above.swapaxes(1, 2)
    keys = rng.random((count, species * species))
    if links == "independent":
        return (keys < connectance).reshape(count, species, species)
    number = min(counted_links(species, connectance), species * species - 1)
    return (keys < ranked_keys(keys, number)[:, None]).reshape(count, species, species)


def random_matrices(
    rng: Generator,
    count: int,
    species: int,
    strengths: Strengths,
    correlation: float = 0.0,
    connectance: float = 1.0,
    links: str = "independent",
    followed_by: int = 0,
) -> Floats:
    """May's (1972) ensemble, with any mean and a correlation between A_ij and A_ji.

    Without a correlation, these are the first of the matrices that a count larger by `followed_by` would give.
    """
    pattern = None
    if connectance < 1:
        pattern = link_pattern(rng, count, species, connectance, links)
        rng.bit_generator.random_raw(followed_by * species**2, output=False)
    if correlation:
        matrices = from_pairs(*strengths.draw_pairs(rng, (count, pair_count(species)), correlation), species)
        return matrices if pattern is None else np.where(pattern, matrices, 0.0)
    if pattern is None:
        return strengths.draw(rng, (count, species, species))
    return placed(pattern, strengths.draw(rng, int(np.count_nonzero(pattern))))


def random_moments(species: int, strengths: Strengths, correlation: float, connectance: float, links: str) -> Moments:
    one, both = connectance, connectance if links == "pairs" else connectance**2
    if links == "counted" and species > 1:
        number, cells = counted_links(species, connectance), species**2
        one, both = number / cells, number * (number - 1) / (cells * (cells - 1))
    mean, variance = strengths.mean, strengths.sigma**2
    return Moments.from_raw(one * mean, one * (variance + mean**2), both * (correlation * variance + mean**2))


def set_diagonal(rng: Generator, matrices: Floats, diagonal: float, self_regulated: float) -> None:
    """Each diagonal entry becomes `diagonal` with probability `self_regulated`, else its negative."""
    entries = diagonals(matrices)
    entries[...] = diagonal
    if self_regulated < 1:
        entries[rng.random(entries.shape) >= self_regulated] = 0 - diagonal
