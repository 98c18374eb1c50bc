"""Walks a results file in pieces of bounded size."""

import itertools
import math
from collections.abc import Iterator, Sequence

SLAB_VALUES = 1 << 20


def slabs(ranges: Sequence[range], limit: int = SLAB_VALUES) -> Iterator[tuple[tuple[slice, ...], tuple[slice, ...]]]:
    """Covers the product of `ranges` in order. Yields each piece's index in the file, and within the ranges."""
    steps, room = [], max(limit, 1)
    for positions in reversed(ranges):
        steps.append(min(len(positions), room))
        room = max(room // len(positions), 1)
    cuts = [
        [slice(first, first + step) for first in range(0, len(positions), step)]
        for positions, step in zip(ranges, reversed(steps), strict=True)
    ]
    for within in itertools.product(*cuts):
        picked = (positions[cut] for positions, cut in zip(ranges, within, strict=True))
        yield tuple(slice(part.start, part[-1] + 1, part.step) for part in picked), within


def replicate_slabs(replicates: int, own_shape: tuple[int, ...] = (), limit: int = SLAB_VALUES) -> Iterator[slice]:
    """Yields slices of replicates that are small enough to read at once, when each replicate has `own_shape`."""
    return (index[0] for index, _ in slabs([range(replicates)], limit // math.prod(own_shape)))
