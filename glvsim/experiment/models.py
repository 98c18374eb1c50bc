"""The schema of growth models."""

from typing import ClassVar, Literal

from glvsim.experiment.fields import Entry


class GrowthModel(Entry):
    """The equations that the species follow."""

    usual_diagonal: ClassVar[float]


class Logistic(GrowthModel):
    """dN_i/dt = N_i (r_i + sum_j A_ij N_j)."""

    kind: Literal["logistic"] = "logistic"
    usual_diagonal = -1.0
