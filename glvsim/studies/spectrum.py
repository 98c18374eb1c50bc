"""One community's eigenvalues beside what theory says of them."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from glvsim.arrays import Array, Flags, Floats, diagonals
from glvsim.ecology.communities import Communities
from glvsim.ecology.status import STATUS_NAMES
from glvsim.experiment.ensembles import TOO_SPARSE
from glvsim.experiment.figures import FigureSpec
from glvsim.experiment.schema import Cell, Experiment
from glvsim.kernels.linalg import Spectrum
from glvsim.studies import equilibrium
from glvsim.studies.streams import block_length
from glvsim.theory import NotApplicable, spectra
from glvsim.theory.structured import StructuredSupport


class Prediction(NamedTuple):
    boundary: list[Floats]
    max_real: float = np.nan
    fraction_inside: float = np.nan
    bulk: Flags | None = None  # false for the eigenvalue that theory expects apart from the rest
    refusal: str | None = None


@dataclass(frozen=True)
class Portrait:
    """The spectrum of one replicate's Jacobian or, with `of_interactions`, of its A."""

    cell: Cell
    replicate: int
    status: str
    feasible: bool
    abundances: Floats
    eigenvalues: Array  # the leading one first
    diagonal: Floats
    of_interactions: bool = False

    @classmethod
    def of(cls, cell: Cell, replicate: int, batch: Communities, of_interactions: bool = False) -> "Portrait":
        """From a batch that holds just that replicate."""
        values: Spectrum = batch.interactions_spectrum if of_interactions else batch.spectrum
        diagonal = diagonals(batch.interactions) if of_interactions else batch.jacobian_diagonal
        status, eigenvalues = (
            STATUS_NAMES[(batch.outcome if of_interactions else batch.status)[0]],
            values.real[0] + 1j * values.imag[0],
        )
        feasible = bool(batch.feasible[0])
        return cls(cell, replicate, status, feasible, batch.abundances[0], eigenvalues, diagonal[0], of_interactions)

    @property
    def all_present(self) -> bool:
        return bool(self.abundances.min() > self.cell.model.equations.cutoff)

    @property
    def follows_abundances(self) -> bool:
        """Whether Stone's (2018) estimate applies, that the eigenvalues lie between -max N and -min N."""
        unit_diagonal = np.allclose(self.diagonal, -self.abundances, rtol=1e-9, atol=0)
        return self.all_present and self.cell.model.equations.linear and not self.of_interactions and unit_diagonal

    @property
    def scales(self) -> Floats:
        return np.ones_like(self.diagonal) if self.of_interactions else self.abundances

    def support(self) -> spectra.Support:
        if not np.isfinite(self.eigenvalues).all():
            raise NotApplicable("no equilibrium was reached")
        if self.cell.setting.sparse:
            raise NotApplicable(TOO_SPARSE)
        return spectra.support(self.diagonal[None], self.scales[None], self.cell.setting.moments)

    @cached_property
    def prediction(self) -> Prediction:
        real, imag = self.eigenvalues.real[None], self.eigenvalues.imag[None]
        try:
            if noisy := self.cell.ensemble.noisy_structure:
                return self._structured_prediction(*noisy)
            support = self.support()
            inside = float(support.fraction_inside(real, imag)[0])
            return Prediction(support.boundary(), float(support.max_real()[0]), inside, support.bulk(real, imag)[0])
        except NotApplicable as refusal:
            return Prediction([], refusal=str(refusal))

    def _structured_prediction(self, structure: Floats, variance: float) -> Prediction:
        mean = self.scales[:, None] * structure
        np.fill_diagonal(mean, self.diagonal)
        support = StructuredSupport(mean, np.diag(self.scales), np.eye(len(mean)), variance)
        curves = support.boundary()
        leading = max([support.poles.real.max(), *(curve[:, 0].max() for curve in curves)])
        return Prediction(curves, float(leading), float(np.mean(support.level(self.eigenvalues) >= 1)))

    def report(self) -> dict[str, Any]:
        return {
            "matrix": "interactions" if self.of_interactions else "jacobian",
            "replicate": self.replicate,
            "status": self.status,
            "feasible": self.feasible,
            "min_abundance": float(self.abundances.min()),
            "eig_max_real": float(self.eigenvalues[0].real),
            "predicted_max_real": self.prediction.max_real,
            "fraction_inside": self.prediction.fraction_inside,
            "no_prediction_because": self.prediction.refusal,
            "abundances": self.abundances,
            "eigenvalues_real": self.eigenvalues.real,
            "eigenvalues_imag": self.eigenvalues.imag,
            "boundary": self.prediction.boundary,
        }


class Gallery:
    """The portraits of an experiment, each computed once. An index picks a cell and a rule."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment
        self._first_feasible, self._portrait = cache(self.first_feasible), cache(self.portrait)

    def first_feasible(self, index: tuple[int, ...]) -> int | None:
        cell = self.experiment.cell(index)
        length, replicates = block_length(cell.ensemble.species), cell.options.replicates
        for start in range(0, replicates, length):
            feasible = equilibrium.communities(cell, start, min(start + length, replicates))[index[-1]].all_present
            if feasible.any():
                return start + int(feasible.argmax())
        return None

    def portrait(self, index: tuple[int, ...], replicate: int, of_interactions: bool) -> Portrait:
        cell = self.experiment.cell(index)
        batch = equilibrium.communities(cell, replicate, replicate + 1)[index[-1]]
        return Portrait.of(cell, replicate, batch, of_interactions)

    def shown(self, spec: FigureSpec, index: tuple[int, ...], of_interactions: bool) -> list[Portrait]:
        """The first replicates, or the first feasible one, as the figure asks."""
        replicates: Iterable[int] = range(min(spec.replicates, self.experiment.options.replicates))
        if "feasible" in spec.given:
            replicates = [self._first_feasible(index) or 0]
        return [self._portrait(index, replicate, of_interactions) for replicate in replicates]

    def tour(self, spec: FigureSpec) -> Iterator[tuple[dict[str, Any], Portrait]]:
        """Every portrait that the figure asks for, with its place along the dimensions that vary."""
        dimensions = self.experiment.dimensions
        for index in itertools.product(*(spec.kept(name, labels) for name, labels in dimensions.items())):
            place = {
                name: labels[at] for (name, labels), at in zip(dimensions.items(), index, strict=True) if labels[1:]
            }
            for of_interactions in spec.of_interactions:
                yield from ((place, portrait) for portrait in self.shown(spec, index, of_interactions))
