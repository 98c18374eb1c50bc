"""Turns random numbers into sparse matrices: in C++ for small communities, and otherwise by its NumPy twin."""

import numpy as np

from glvsim.arrays import FEW_SPECIES, Flags, Floats
from glvsim.kernels import backend


def ranked_keys(keys: Floats, rank: int) -> Floats:
    """Returns the value of this rank (0 is the smallest) in each row of uniform random numbers."""
    if (kernels := backend.native()) and keys.shape[1] <= FEW_SPECIES**2:
        found = np.empty(len(keys))
        kernels.ranked_keys(keys, rank, found)
        return found
    return np.partition(keys, rank, axis=1)[:, rank]


def placed(linked: Flags, values: Floats) -> Floats:
    """Matrices (count, S, S) with the values, in order, in the cells that are linked."""
    if (kernels := backend.native()) and linked.shape[1] <= FEW_SPECIES:
        matrices = np.empty(linked.shape, order="F")
        kernels.place_links(linked, np.append(values, 0.0), matrices)
        return matrices
    matrices = np.zeros(linked.shape)
    matrices.reshape(-1)[np.flatnonzero(linked)] = values
    return matrices
