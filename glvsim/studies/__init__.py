"""Studies: a run of a cell's replicates goes in, and named arrays come out."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from glvsim.arrays import Array
from glvsim.ecology.ensembles import Moments
from glvsim.experiment.options import Options
from glvsim.experiment.schema import Cell, Experiment
from glvsim.studies import assembly, equilibrium
from glvsim.studies.draw import Span

Arrays = dict[str, Array]  # each is (rules, replicates, *the variable's own dimensions)


class Study(Protocol):
    def batches(self, spans: Sequence[Span]) -> Sequence[Any]:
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
    """Kept on the cell, since planning asks for it many times."""
    if "cost" not in vars(cell):
        vars(cell)["cost"] = STUDIES[cell.options.study].cost(cell)
    return vars(cell)["cost"]


def likeness(cell: Cell) -> Hashable:
    """Equal for the cells of an experiment whose replicates can be computed in one batch."""
    options, setting = cell.options, cell.setting
    if options.uses_own_code:  # a user's function may take a batch to be of one cell
        return cell.series, options.measures
    if setting.moments and not {"criterion", "prediction"} & set(options.measures):
        integrated = options.study == "assembly" or not setting.model.linear  # from a start that the mean sets
        setting = replace(setting, moments=Moments(setting.moments.mean * integrated, 0.0, 0.0))
    return cell.ensemble.species, setting, options.measures, tuple(rule.label for rule in cell.rules)


def compute(spans: Sequence[Span]) -> Arrays:
    """Every variable of these spans' replicates, in their order. Each lies in one block, and their cells are alike."""
    cell = spans[0].cell
    stored = cell.options.variables
    batches = list(STUDIES[cell.options.study].batches(spans))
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
