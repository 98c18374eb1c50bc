"""Studies: a run of a cell's replicates goes in, and named arrays come out."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np

from glvsim.arrays import Array
from glvsim.experiment.options import Options
from glvsim.experiment.schema import Cell, Experiment
from glvsim.studies import assembly, equilibrium

Arrays = dict[str, Array]  # each is (rules, replicates, *the variable's own dimensions)


class Study(Protocol):
    def communities(self, cell: Cell, start: int, stop: int) -> Sequence[Any]:
        """For each rule, the batch that the variables are computed from."""

    def cost(self, cell: Cell) -> float:
        """Rough seconds per replicate. It is a formula, so that separate processes plan alike."""


STUDIES: dict[str, Study] = {"equilibrium": equilibrium, "spectrum": equilibrium, "assembly": assembly}


def dimension_sizes(experiment: Experiment) -> dict[str, int]:
    """The variables' own dimensions, each long enough for every cell."""
    names = dict.fromkeys(name for variable in experiment.options.variables for name in variable.dimensions)
    return {name: max(cell.extent(name) for cell in experiment.cells) for name in names}


def replicate_bytes(options: Options, extent: Callable[[str], int]) -> int:
    """What one replicate stores under one rule, given the length of each of its dimensions."""
    return sum(np.dtype(v.dtype).itemsize * math.prod(map(extent, v.dimensions)) for v in options.variables)


def cost(cell: Cell) -> float:
    return STUDIES[cell.options.study].cost(cell)


def compute(cell: Cell, start: int, stop: int) -> Arrays:
    """Every variable of the replicates from `start` up to `stop`, all in one block."""
    stored = cell.options.variables
    batches = list(STUDIES[cell.options.study].communities(cell, start, stop))
    arrays: Arrays = {}
    matrices = batches[0].interactions
    for rule in range(len(batches)):
        batch = batches.pop(0)  # dropped after its turn, with all that it has cached
        for variable in stored:
            shared = rule and variable.of_matrix and batch.interactions is matrices
            values = arrays[variable.name][0] if shared else variable.compute(batch)
            if not rule:
                arrays[variable.name] = np.empty((len(cell.rules), *values.shape), variable.dtype)
            arrays[variable.name][rule] = values
    return arrays
