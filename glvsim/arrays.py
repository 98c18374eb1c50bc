"""Array types, and small operations on a batch that round alike however the batch is cut."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.floating[Any]]
Flags = NDArray[np.bool_]

EPSILON = float(np.finfo(float).eps)
FEW_SPECIES = 32


def laid_out(batch: Array) -> Array:
    """The batch with its longer axis innermost in memory, where NumPy's loops are fast."""
    return np.asfortranarray(batch) if batch.shape[-1] <= FEW_SPECIES else np.ascontiguousarray(batch)


def row_sums(batch: Array) -> Array:
    """Sums over the last axis. NumPy's order of addition follows the layout, so that is fixed here."""
    if len(batch) == 1 and batch.shape[-1] <= FEW_SPECIES:  # a lone replicate has no layout
        return row_sums(np.concatenate([batch, batch]))[:1]
    return laid_out(batch).sum(axis=-1)


def products(matrices: Floats, vectors: Floats) -> Floats:
    """Each matrix (count, S, S) times its vector (count, S)."""
    if matrices.shape[-1] > FEW_SPECIES:
        return (laid_out(matrices) @ laid_out(vectors)[..., None])[..., 0]
    if len(matrices) == 1:
        return products(np.concatenate([matrices, matrices]), np.concatenate([vectors, vectors]))[:1]
    return np.einsum("rij,rj->ri", laid_out(matrices), laid_out(vectors), order="F")


def diagonals(matrices: Floats) -> Floats:
    """A view (count, S) of the diagonals, which can be written to."""
    return np.einsum("rii->ri", matrices)


def picked(batch: Array, chosen: Flags) -> Array:
    """The chosen replicates, without a copy if those are all."""
    return batch if chosen.all() else batch[chosen]


def largest_entries(batch: Floats) -> Floats:
    """The largest magnitude in each replicate, without a copy of the batch."""
    axes = tuple(range(1, batch.ndim))
    return np.maximum(batch.max(axis=axes), -batch.min(axis=axes))


def bisect(holds: Callable[[Floats], Flags], inside: Floats, outside: Floats, halvings: int = 52) -> Floats:
    """Where `holds` turns false, between each point inside and its point outside."""
    with np.errstate(all="ignore"):
        for _ in range(halvings):
            middle = (inside + outside) / 2
            moved = holds(middle)
            inside, outside = np.where(moved, middle, inside), np.where(moved, outside, middle)
    return inside
