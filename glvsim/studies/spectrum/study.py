"""The spectrum study: the equilibrium study, with every eigenvalue kept."""

from collections.abc import Collection, Sequence
from typing import Any, Self

from glvsim.studies.equilibrium.study import Equilibrium
from glvsim.studies.study import Cell


class Spectrum(Equilibrium):
    """Where do its eigenvalues lie?"""

    name = "spectrum"
    constant_measures = ("feasible", "eigenvalues", "prediction", "abundances", "spectrum")

    def completed(self, for_figures: Sequence[str] = (), swept: Collection[str] = ()) -> Self:
        measures = dict.fromkeys(
            (*super().completed().measures, *(each for each in for_figures if each in self.offered))
        )
        return self.model_copy(update={"measures": tuple(measures)})

    def usual_figures(self, cells: Sequence[Cell]) -> list[dict[str, Any]]:
        return [{"kind": "spectrum"}]
