"""Random variants (count, S, S) of one measured matrix. The diagonal is kept."""

import numpy as np
from numpy.random import Generator

from glvsim.arrays import Floats, diagonals
from glvsim.ecology.sampling.ensembles import Moments, from_pairs


def variants(rng: Generator, count: int, matrix: Floats, method: str, sigma: float | None) -> Floats:
    species = len(matrix)
    shape, above = (count, species, species), ~np.tri(species, dtype=bool)
    off = above | above.T
    drawn: Floats
    match method:
        case "noise":
            drawn = matrix + (sigma or 0) * rng.standard_normal(shape)
        case "relative_noise":
            drawn = matrix * (1 + (sigma or 0) * rng.standard_normal(shape))
        case "strengths":  # half-normal, by default with the links' own mean square
            links = matrix[off & (matrix != 0)]
            scale = np.sqrt(np.square(links).sum() / max(len(links), 1)) if sigma is None else sigma
            drawn = np.sign(matrix) * scale * np.abs(rng.standard_normal(shape))
        case "shuffle":
            drawn = np.empty(shape)
            drawn[:, off] = rng.permuted(np.tile(matrix[off], (count, 1)), axis=1)
        case "shuffle_pairs":
            order = rng.permuted(np.tile(np.arange(above.sum()), (count, 1)), axis=1)
            upper, lower, turned = matrix[above][order], matrix.T[above][order], rng.random(order.shape) < 0.5
            drawn = from_pairs(np.where(turned, lower, upper), np.where(turned, upper, lower), species)
        case _:
            drawn = np.tile(matrix, (count, 1, 1))
    diagonals(drawn)[...] = np.diagonal(matrix)
    return drawn


def measured_moments(matrix: Floats) -> Moments:
    """Returns the off-diagonal entries' moments. A correlation within three standard errors of 0 is taken as 0."""
    off = ~np.eye(len(matrix), dtype=bool)
    if not off.any():
        return Moments(0.0, 0.0, 0.0)
    entries, partners = matrix[off], matrix.T[off]
    moments = Moments.from_raw(*(float(each.mean()) for each in (entries, entries**2, entries * partners)))
    return moments._replace(correlation=0.0) if moments.correlation**2 * len(entries) / 2 < 9 else moments
