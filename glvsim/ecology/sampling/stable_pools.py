"""Species pools (count, S, S) that are made globally stable, as in Allesina's lecture on assembly."""

import numpy as np
from numpy.random import Generator

from glvsim.arrays import Floats, diagonals
from glvsim.kernels.linalg import top_eigenvalues


def stabilised(matrices: Floats, margin: float) -> Floats:
    """Sets the diagonal so that the symmetric part's largest eigenvalue is -margin."""
    diagonals(matrices)[...] = 0
    diagonals(matrices)[...] = -top_eigenvalues(matrices)[:, None] - margin
    return matrices


def lineages(rng: Generator, count: int, species: int, mutation: float) -> Floats:
    """Draws symmetric pools where each species copies the previous one's interactions, weakened by up to `mutation`."""
    matrices = np.zeros((count, species, species))
    diagonals(matrices)[...] = -1
    for new in range(1, species):
        copied = matrices[:, new - 1, :new] * (1 - mutation * rng.random((count, new)))
        matrices[:, new, :new] = matrices[:, :new, new] = copied
    diagonals(matrices)[...] -= 1.01 * np.maximum(top_eigenvalues(matrices), 0)[:, None]
    return matrices
