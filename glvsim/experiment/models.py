"""The schema of growth models."""

from typing import ClassVar, Literal

from glvsim.ecology.models import Model
from glvsim.experiment.fields import Entry


class GrowthModel(Entry):
    """The equations that the species follow."""

    usual_diagonal: ClassVar[float]

    @property
    def equations(self) -> Model:
        return Model(**{key: value for key, value in vars(self).items() if key not in ("kind", "name")})


class Logistic(GrowthModel):
    """dN_i/dt = N_i (r_i + sum_j A_ij N_j)."""

    kind: Literal["logistic"] = "logistic"
    usual_diagonal = -1.0
