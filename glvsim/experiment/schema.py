"""An experiment once it is resolved: frozen, with every default filled in."""

import hashlib
import json
import secrets
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import Field, PrivateAttr

from glvsim.ecology.communities import Setting
from glvsim.errors import InputError, quoted, suggest
from glvsim.experiment.assembly_measures import SEQUENTIAL_ONLY
from glvsim.experiment.claims import Claim
from glvsim.experiment.ensembles import Ensemble
from glvsim.experiment.fields import Label, Listed, NonNegative, Section, SettingError, Text, Whole, word
from glvsim.experiment.figures import FigureSpec
from glvsim.experiment.measures import STATUS, Variable
from glvsim.experiment.models import GrowthModel
from glvsim.experiment.own_code import OwnCode
from glvsim.experiment.rules import Rule
from glvsim.experiment.studies import OFFERS
from glvsim.experiment.user_files import Files
from glvsim.inputs.named import made_up, numbering


class Options(Section):
    """The plain settings at the top of a config."""

    name: Annotated[Text, Field(min_length=1, max_length=200)] = Field(
        "experiment", description="Names the results file. Default: the config file's stem."
    )
    description: Text = Field("", description="What the experiment shows.")
    citation: Text = Field("", description="The publication that it follows.")
    study: Literal["equilibrium", "spectrum", "assembly"] = Field(
        "equilibrium", description="What is done with each community."
    )
    seed: Annotated[Whole, Field(ge=0)] | None = Field(
        None, description="Any whole number. A missing one is drawn, printed and stored."
    )
    replicates: Whole = Field(1000, ge=1, le=10**12, description="Communities for each cell and rule.")
    stability_margin: NonNegative = Field(0.0, description="Stable means every real part below minus this.")
    measures: Annotated[tuple[Text, ...], Listed, Field(min_length=1)] = Field(
        (), description="Only what is listed is computed. The default depends on the study."
    )
    diversity_threshold: NonNegative = Field(0.0, description="The diversity index leaves out abundances below this.")

    arrival: Literal["together", "sequential"] = Field("together", description="How species come to an assembly.")
    invasions: Annotated[Whole, Field(ge=1, le=100_000)] | None = Field(
        None, description="The number of random arrivals in a sequence. Default: 20 S."
    )
    order: Annotated[tuple[Annotated[Whole, Field(ge=1)], ...], Listed, Field(min_length=1)] | None = Field(
        None, description="The arriving species, counted from 1, in place of random ones."
    )
    _own_variables: tuple[Variable, ...] = PrivateAttr(())
    _code_token: str | None = PrivateAttr(None)

    def with_code(self, code: OwnCode) -> "Options":
        options = self.model_copy()
        options._own_variables, options._code_token = code.variables(), code.outline.get("token")
        return options

    @property
    def variables(self) -> list[Variable]:
        """What is stored, in the order of computing."""
        offered = OFFERS[self.study].measures
        listed = [variable for name in offered if name in self.measures for variable in offered[name]]
        return [*listed, *self._own_variables, STATUS]

    def content(self) -> list[Any]:
        """What decides each replicate's values. Defaults stay out, so that a setting added later changes no key."""
        ignored = {"name", "description", "citation", "replicates", "measures"}
        return [
            self.model_dump(mode="json", exclude=ignored, exclude_defaults=True),
            sorted(self.measures),
            self._code_token,
        ]

    def check(self) -> None:
        if self.arrival == "sequential" and self.study != "assembly":
            raise SettingError("arrival", "has an effect only on assembly. Add study: assembly.")
        for key in ("invasions", "order"):
            if getattr(self, key) and self.arrival != "sequential":
                raise SettingError(key, "has an effect only on sequential assembly. Add arrival: sequential.")
        if self.invasions and self.order:
            raise SettingError("invasions", "and order both set the arrivals. Keep one of them.")
        if self.name.startswith(".") or any(separator in self.name for separator in "/\\"):
            raise SettingError("name", "must be a plain file name. Choose the folder with -o.")
        offered = [
            name for name in OFFERS[self.study].measures if self.arrival == "sequential" or name not in SEQUENTIAL_ONLY
        ]
        for position, measure in enumerate(self.measures):
            if word(measure) not in offered:
                raise SettingError(("measures", position), f"cannot be {quoted(measure)}. {suggest(measure, offered)}")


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
    def setting(self) -> Setting:
        return Setting(
            self.model.equations,
            self.options.stability_margin,
            self.ensemble.law_moments,
            self.options.diversity_threshold,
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
