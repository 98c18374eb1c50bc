"""Draws any run of a cell's replicates, the same however it is asked for."""

from glvsim.arrays import Floats, laid_out
from glvsim.ecology.growth_rates import Growth
from glvsim.experiment.schema import Cell
from glvsim.studies.streams import block_length, stream


def draw(cell: Cell, start: int, stop: int) -> tuple[Floats, list[Growth]]:
    """The matrices of the replicates from `start` up to `stop`, all in one block, and each rule's growth."""
    species = cell.ensemble.species
    length = block_length(species)
    block, first = divmod(start, length)
    kept = slice(first, first + stop - start)
    assert kept.stop <= length
    interactions = laid_out(cell.ensemble.draw(stream(cell, block), length)[kept])
    return interactions, [
        rule.growth(rule.draw(stream(cell, block, rule.content()), (length, species))[kept], interactions)
        for rule in cell.rules
    ]
