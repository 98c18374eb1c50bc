"""The schema of a matrix or growth rates from the user's own files, and the store of what was read."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, PrivateAttr

from glvsim.arrays import Floats
from glvsim.catalogue.ensembles import Ensemble
from glvsim.catalogue.fields import Flag, NonNegative, Number, SettingError, Text, Whole
from glvsim.catalogue.rules import FixedRates, Rule
from glvsim.ecology.sampling import null_models
from glvsim.ecology.sampling.ensembles import Moments
from glvsim.errors import InputError
from glvsim.inputs import conventions
from glvsim.inputs.named import Named, Names, aligned, made_up, numbering
from glvsim.theory.cavity import Rates

FileName = Annotated[Text, Field(min_length=1, max_length=4000)]


@dataclass
class Files:
    """The tables read from the user's files, each once. A results file keeps copies, so it opens without them."""

    folder: Path = Path()
    tables: dict[str, Named] = field(default_factory=dict)
    notes: dict[str, None] = field(default_factory=dict)  # what was read, and hints, each once

    def read(self, name: str, species: int | None = None) -> Named:
        """Reads the file as a vector if the number of `species` is given, and otherwise as a matrix."""
        key = f"{'vector' if species else 'matrix'}:{name}"
        if key not in self.tables:
            from glvsim.inputs.reader import read_matrix, read_vector

            path = Path(name).expanduser() if name.startswith("~/") else Path(name)
            path = self.folder / path if (self.folder / path).exists() or not path.exists() else path
            table = self.tables[key] = read_vector(path, species) if species else read_matrix(path)
            size = " by ".join(map(str, table.values.shape))
            self.notes[f"Read {name}: {size} {'values' if species else 'matrix'}; {table.layout}."] = None
        return self.tables[key]

    def vector(self, name: str, ensemble: Ensemble) -> Floats:
        """Reads one value for each species from a file, and returns them in the order of the ensemble's species."""
        table = conventions.complete(self.read(name, ensemble.species), name)
        return aligned(table, ensemble.species, ensemble.names, name)

    def species_names(self, ensemble: Ensemble) -> list[str]:
        """The matrix's names, or those of a vector that was read with it, or numbers from 1."""
        vectors = [table.names for table in self.tables.values() if table.values.ndim == 1]
        candidates = [] if made_up(ensemble.names) else [ensemble.names]
        candidates += [names for names in vectors if names and not numbering(names)]
        return list(next(filter(None, candidates), map(str, range(1, ensemble.species + 1))))


class FileRates(Rule):
    """Growth rates from a file, matched to the matrix by name."""

    kind: Literal["file"] = "file"
    path: FileName = Field(description="The file, found beside the config.")
    is_fixed = True
    _rates: Floats = PrivateAttr()

    def bound(self, files: Files, ensemble: Ensemble) -> Self:
        rule = self.model_copy()
        rule._rates = files.vector(self.path, ensemble)
        return rule

    def draw(self, rng: Generator, shape: tuple[int, int]) -> Floats:
        return np.broadcast_to(self._rates, shape)

    @property
    def rate_distribution(self) -> Rates:
        return Rates.of(self._rates)

    def content(self) -> dict[str, Any]:
        return {"kind": self.kind, "values": Named(self._rates).fingerprint()}


class FileMatrix(Ensemble):
    """The user's own matrix, as it is or randomised."""

    kind: Literal["file"] = "file"
    path: FileName = Field(description="The file, found beside the config.")
    species: Whole = Field(0, ge=0, description="Taken from the file.")
    competition: Flag = Field(False, description="Positive entries of the file harm.")
    transpose: Flag = Field(False, description="The file's rows are the species that have the effect.")
    capacities: FileName | None = Field(
        None, description="A file of K. The matrix is alpha: A_ij = -alpha_ij r_i / K_i."
    )
    diagonal: Number | None = Field(None, description="Replaces the file's diagonal, in the file's own convention.")
    strength: Number = Field(1.0, description="Multiplies every entry off the diagonal.")
    missing: Literal["zero"] | None = Field(None, description="What a missing entry is. Default: an error.")
    randomise: Literal["none", "noise", "relative_noise", "strengths", "shuffle", "shuffle_pairs"] | None = Field(
        None, description="What is done to the off-diagonal entries. Default: none, or noise if sigma is given."
    )
    sigma: NonNegative | None = Field(None, description="The spread of the noise, or the scale of the strengths.")
    _matrix: Floats = PrivateAttr()
    _names: Names | None = PrivateAttr(None)
    _fingerprint: str = PrivateAttr("")

    @property
    def method(self) -> str:
        return self.randomise or ("none" if self.sigma is None else "noise")

    def check(self) -> None:
        if self.method.endswith("noise") and self.sigma is None:
            raise SettingError("randomise", f"{self.method} needs its spread. Give sigma.")

    def _table(self, files: Files) -> Named:
        return files.read(self.path)

    def bound(self, files: Files, rules: tuple[Rule, ...]) -> Self:
        table, flipped = self._table(files), self.competition or self.capacities is not None
        if self.species not in (0, len(table.values)):
            raise SettingError("species", f"is {self.species}, but {self.path} has {len(table.values)}. Remove it.")
        ensemble = self.model_copy(update={"species": len(table.values)})
        ensemble._names = table.names
        matrix = conventions.interactions(
            table,
            self.path,
            competition=flipped,
            transpose=self.transpose,
            diagonal=self.diagonal,
            missing=self.missing,
        )
        if hint := conventions.sign_hint(matrix, self.path, flipped):
            files.notes[hint] = None
        if not self.is_fixed:
            files.notes[f"Note: each community is {self.path} randomised by {self.method}, not the file as it is."] = (
                None
            )
        if self.capacities:
            matrix *= ensemble._row_scales(files, self.capacities, rules)[:, None]
        ensemble._matrix, ensemble._fingerprint = matrix, Named(matrix).fingerprint()
        return ensemble

    def _row_scales(self, files: Files, name: str, rules: tuple[Rule, ...]) -> Floats:
        rule, *others = rules
        if others or not isinstance(rule, FileRates | FixedRates):
            raise SettingError("capacities", "makes A depend on r. Give one growth-rate rule: file or fixed.")
        capacities = files.vector(name, self)
        if not (capacities >= 1e-150).all():
            raise InputError(f"{name}: a carrying capacity must be positive, not {capacities.min():g}.")
        if rule.fixed_length not in (None, self.species):
            raise SettingError("capacities", f"is for {self.species} species, and there are {rule.fixed_length} rates.")
        rates: Any = files.vector(rule.path, self) if isinstance(rule, FileRates) else rule.values or rule.value
        return rates / capacities

    def draw(self, rng: Generator, count: int) -> Floats:
        return null_models.variants(rng, count, self.matrix, self.method, self.sigma)

    def draw_first(self, rng: Generator, count: int, wanted: int) -> Floats:
        return self.draw(rng, count if self.method == "shuffle_pairs" else wanted)

    @property
    def names(self) -> Names | None:
        return self._names

    @property
    def is_fixed(self) -> bool:
        return self.method == "none"

    @property
    def linked_share(self) -> float:
        links = np.count_nonzero(self._matrix) - np.count_nonzero(self._matrix.diagonal())
        return 1.0 if self.method == "noise" or self.species < 2 else links / (self.species * (self.species - 1))

    @property
    def matrix(self) -> Floats:
        if self.strength == 1:
            return self._matrix
        return self._matrix * np.where(np.eye(self.species, dtype=bool), 1, self.strength)

    @property
    def law_moments(self) -> Moments | None:
        if self.method not in ("none", "shuffle", "shuffle_pairs"):
            return None
        moments = null_models.measured_moments(self.matrix)
        return moments._replace(correlation=0.0) if self.method == "shuffle" else moments

    @property
    def noisy_structure(self) -> tuple[Floats, float] | None:
        return (self.matrix, self.sigma**2) if self.method == "noise" and self.sigma else None

    def content(self) -> dict[str, Any]:
        content = {"kind": "file", "values": self._fingerprint, "randomise": self.method, "sigma": self.sigma}
        return content if self.strength == 1 else content | {"strength": self.strength}


class WrittenMatrix(FileMatrix):
    """A matrix that is written in the config itself. It is read and randomised as a file's is."""

    kind: Literal["matrix"] = "matrix"  # type: ignore[assignment]
    path: FileName = Field("ensemble.values", description="What messages call the matrix.")
    values: tuple[tuple[Number, ...], ...] = Field(min_length=1, description="Its rows, as in [[-1, 0.5], [-2, -1]].")

    def check(self) -> None:
        for position, row in enumerate(self.values):
            if len(row) != len(self.values):
                raise SettingError(
                    ("values", position),
                    f"has {len(row)} entries, and there are {len(self.values)} rows. Make it square.",
                )
        super().check()

    def _table(self, files: Files) -> Named:
        return Named(np.array(self.values))
