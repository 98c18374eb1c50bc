"""An experiment once it is resolved: frozen, with every default filled in."""

import secrets
from dataclasses import dataclass, replace
from typing import Any

from glvsim.catalogue.fields import Label
from glvsim.catalogue.files import Files
from glvsim.catalogue.rules import Rule
from glvsim.config.claims import Claim
from glvsim.config.figures import FigureSpec
from glvsim.config.options import Options
from glvsim.config.own_code import OwnCode
from glvsim.errors import InputError, override
from glvsim.studies.community import Community
from glvsim.studies.study import Cell, Study
from glvsim.studies.variables import Variable


@dataclass(frozen=True)
class Experiment:
    options: Options
    axes: dict[str, list[Label]]  # the grid, in the config's order
    cells: tuple[Cell, ...]  # the last axis varies fastest
    rules: tuple[Rule, ...]
    figures: tuple[FigureSpec, ...]
    claims: tuple[Claim, ...]
    config: dict[str, Any]  # all of the above as plain data, itself a valid config
    files: Files
    code: OwnCode

    @property
    def dimensions(self) -> dict[str, list[Label]]:
        return {**self.axes, "growth_rates": [rule.label for rule in self.rules]}

    @property
    def communities(self) -> int:
        return len(self.cells) * len(self.rules) * self.options.replicates

    @property
    def study(self) -> Study:
        """The first cell's study. Those of the other cells differ only in the settings that the grid sweeps."""
        return self.cells[0].study

    @property
    def variables(self) -> list[Variable[Any]]:
        return self.cells[0].variables

    def dimension_sizes(self) -> dict[str, int]:
        """The length of each extra dimension of the variables, such as species: the largest that any cell needs."""
        names = dict.fromkeys(name for variable in self.variables for name in variable.dimensions)
        return {name: max(cell.dimension_length(name) for cell in self.cells) for name in names}

    def place(self, index: tuple[int, ...]) -> dict[str, Label]:
        """The labels of a cell and rule, along the dimensions that vary."""
        return {
            name: labels[at] for (name, labels), at in zip(self.dimensions.items(), index, strict=True) if labels[1:]
        }

    def description(self) -> list[Any]:
        """Plain data that is equal for two experiments exactly when their results files would say the same."""
        tables = {key: [table.fingerprint(), table.names] for key, table in self.files.tables.items()}
        return [self.config, list(self.axes), tables, self.code.outline]

    def cell(self, index: tuple[int, ...]) -> Cell:
        position = 0
        for step, labels in zip(index, self.axes.values(), strict=False):
            position = position * len(labels) + step
        return self.cells[position]

    def only_cell(self) -> Cell:
        """Returns the experiment's single cell, or raises an InputError if it has several cells or rules."""
        for name, labels in self.dimensions.items():
            if len(labels) > 1:
                raise InputError(
                    f"{self.options.name} has several values of {name}. Choose one, as in {override(name, labels[0])}."
                )
        return self.cells[0]

    def only_community(self) -> Community:
        """Draws the first replicate of the single cell, for the commands that take one community."""
        return Community.drawn(self.only_cell(), self.files.species_names(self.cells[0].ensemble))

    def seeded(self, seed: int | None) -> "Experiment":
        """The same experiment with this seed or, given None, with one drawn at random."""
        seed = secrets.randbelow(1 << 32) if seed is None else seed
        cells = tuple(replace(cell, seed=seed) for cell in self.cells)
        options = self.options.model_copy(update={"seed": seed})
        return replace(self, options=options, cells=cells, config={**self.config, "seed": seed})
