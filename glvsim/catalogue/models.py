"""The schema of growth models."""

from typing import Literal

from pydantic import Field

from glvsim.catalogue.fields import Entry, NonNegative, Number, SettingError
from glvsim.ecology.models import Model


class GrowthModel(Entry):
    """The equations that the species follow."""

    immigration: NonNegative = Field(0.0, description="Added to every dN_i/dt.")
    extinction_threshold: NonNegative = Field(0.0, description="The dynamics remove a species that falls below this.")

    def check(self) -> None:
        if self.immigration and self.extinction_threshold:
            raise SettingError("extinction_threshold", "has no meaning beside immigration. Keep one of them.")

    @property
    def usual_diagonal(self) -> float:
        return 0.0

    @property
    def equations(self) -> Model:
        return Model(**{key: value for key, value in vars(self).items() if key in Model.__annotations__})


class Logistic(GrowthModel):
    """dN_i/dt = N_i (r_i + sum_j A_ij N_j)."""

    kind: Literal["logistic"] = "logistic"
    carrying_capacity: Number = Field(
        1.0, ge=1e-100, description="K at r = 1: the diagonal defaults to -1 / K. For sweeps over models."
    )

    @property
    def usual_diagonal(self) -> float:
        return -1 / self.carrying_capacity


class Sublinear(GrowthModel):
    """dN_i/dt = r_i N_i^k - z N_i + N_i sum_j A_ij N_j."""

    kind: Literal["sublinear"] = "sublinear"
    k: Number = Field(0.75, gt=0, lt=1, description="The exponent of production.")
    death_rate: NonNegative = Field(0.0, description="Per capita, z.")
    cutoff: NonNegative = Field(0.0, description="The abundance below which production is no longer sublinear.")
    below_cutoff: Literal["zero", "linear"] = Field(
        "zero", description="Production stops there, or stays per capita at its value at the cutoff."
    )
