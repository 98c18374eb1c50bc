"""Draws any run of a cell's replicates, the same however it is asked for."""

import threading

import numpy as np

from glvsim.arrays import Floats, laid_out
from glvsim.ecology.growth_rates import Growth
from glvsim.experiment.schema import Cell
from glvsim.studies.streams import block_length, stream

_UNUSED = np.random.default_rng(0)  # spares a rule that draws nothing the making of a stream
_recent = threading.local()


def _matrices(cell: Cell, block: int, length: int, keep: bool) -> Floats:
    """A thread that has used only the start of a block keeps it, since the rest is likely to be next."""
    last_cell, last_block, matrices = vars(_recent).pop("drawn", (None, None, None))
    if last_cell is not cell or last_block != block:
        matrices = cell.ensemble.draw(stream(cell, block), length)
    if keep:
        _recent.drawn = cell, block, matrices
    return matrices


def draw(cell: Cell, start: int, stop: int) -> tuple[Floats, list[Growth]]:
    """The matrices of the replicates from `start` up to `stop`, all in one block, and each rule's growth."""
    species = cell.ensemble.species
    length = block_length(species)
    block, first = divmod(start, length)
    kept = slice(first, first + stop - start)
    assert kept.stop <= length
    interactions = laid_out(_matrices(cell, block, length, keep=kept.stop < length)[kept])
    return interactions, [
        rule.growth(
            rule.draw(_UNUSED if rule.is_fixed else stream(cell, block, rule.content()), (length, species))[kept],
            interactions,
        )
        for rule in cell.rules
    ]
