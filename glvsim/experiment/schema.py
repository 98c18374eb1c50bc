"""An experiment once it is resolved: frozen, with every default filled in."""

import hashlib
import json
import secrets
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from glvsim.ecology.communities import Setting
from glvsim.errors import InputError
from glvsim.experiment.claims import Claim
from glvsim.experiment.ensembles import Ensemble
from glvsim.experiment.fields import Label
from glvsim.experiment.figures import FigureSpec
from glvsim.experiment.models import GrowthModel
from glvsim.experiment.options import Options
from glvsim.experiment.own_code import OwnCode
from glvsim.experiment.rules import Rule
from glvsim.experiment.user_files import Files
from glvsim.inputs.named import made_up, numbering


def digest(content: Any) -> bytes:
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).digest()


@dataclass(frozen=True)
class Cell:
    """One point of the grid, with all that is needed to compute its replicates."""

    index: tuple[int, ...]
    labels: dict[str, Label]
    options: Options
    ensemble: Ensemble
    model: GrowthModel
    rules: tuple[Rule, ...]

    @cached_property
    def key(self) -> str:
        """Equal for two cells exactly when their replicates are, whatever they are called."""
        entries = [entry.content() for entry in (self.ensemble, self.model, *self.rules)]
        return digest([self.options.content(), entries]).hex()[:24]

    @cached_property
    def series(self) -> tuple[str, ...]:
        """For each rule, a key that is equal exactly when the communities are, whatever is measured on them."""
        settings, _, code = self.options.content()
        shared = [settings, code, self.ensemble.content(), self.model.content()]
        return tuple(digest([shared, rule.content()]).hex()[:24] for rule in self.rules)

    @cached_property
    def setting(self) -> Setting:
        return Setting(
            self.model.equations,
            self.options.stability_margin,
            self.ensemble.law_moments,
            self.options.diversity_threshold,
            self.ensemble.is_sparse,
        )

    def at(self, **values: float) -> "Cell":
        """The cell with other values of some parameters, unchecked: for formulas between the grid's points."""
        entries: list[Any] = [self.options, self.ensemble, self.model]
        options, ensemble, model = (
            entry.model_copy(update={key: value for key, value in values.items() if key in vars(entry)})
            for entry in entries
        )
        if "carrying_capacity" in values and getattr(ensemble, "diagonal", None) == self.model.usual_diagonal:
            ensemble = ensemble.model_copy(update={"diagonal": model.usual_diagonal})
        return replace(self, options=options, ensemble=ensemble, model=model)

    def extent(self, dimension: str) -> int:
        """The length of a per-replicate dimension."""
        species, options = self.ensemble.species, self.options
        return (
            species if dimension == "species_index" else len(options.order or ()) or options.invasions or 20 * species
        )

    def seeded(self, seed: int) -> "Cell":
        return replace(self, options=self.options.model_copy(update={"seed": seed}))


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

    def description(self) -> list[Any]:
        """Equal for two experiments exactly when their results files would say the same."""
        tables = {key: [table.fingerprint(), table.names] for key, table in self.files.tables.items()}
        return [self.config, list(self.axes), tables, self.code.outline]

    def cell(self, index: tuple[int, ...]) -> Cell:
        position = 0
        for step, labels in zip(index, self.axes.values(), strict=False):
            position = position * len(labels) + step
        return self.cells[position]

    def only_cell(self) -> Cell:
        """For the commands that take one community."""
        for name, labels in self.dimensions.items():
            if len(labels) > 1:
                raise InputError(
                    f"{self.options.name} has several values of {name}. Choose one, as in --set {name}={labels[0]}."
                )
        return self.cells[0]

    def species_names(self) -> list[str]:
        """Of the first cell: the matrix's names, or those of a vector that was read with it, or numbers from 1."""
        ensemble = self.cells[0].ensemble
        vectors = [table.names for table in self.files.tables.values() if table.values.ndim == 1]
        candidates = [] if made_up(ensemble.names) else [ensemble.names]
        candidates += [names for names in vectors if names and not numbering(names)]
        return list(next(filter(None, candidates), map(str, range(1, ensemble.species + 1))))

    def seeded(self, seed: int | None) -> "Experiment":
        """With this seed, or with a fresh one."""
        seed = secrets.randbelow(1 << 32) if seed is None else seed
        cells = tuple(cell.seeded(seed) for cell in self.cells)
        options = self.options.model_copy(update={"seed": seed})
        return replace(self, options=options, cells=cells, config={**self.config, "seed": seed})
