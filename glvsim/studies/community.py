"""One community, as the reports on a single community take it."""

from dataclasses import dataclass

from glvsim.arrays import Floats
from glvsim.catalogue.ensembles import Ensemble
from glvsim.catalogue.models import GrowthModel
from glvsim.catalogue.rules import Rule
from glvsim.ecology.equilibrium.communities import Communities, Conditions
from glvsim.ecology.equilibrium.equilibria import find_equilibria
from glvsim.ecology.sampling.growth_rates import Growth
from glvsim.studies.draw import draw
from glvsim.studies.study import Cell


@dataclass(frozen=True)
class Community:
    """Its arrays are a batch of one. `ensemble` and `seed` key any further random numbers, such as noise."""

    interactions: Floats
    growth: Growth
    model: GrowthModel
    conditions: Conditions
    names: list[str]
    ensemble: Ensemble
    seed: int | None
    rule: Rule

    @classmethod
    def drawn(cls, cell: Cell, names: list[str], rule: int = 0, replicate: int = 0) -> "Community":
        interactions, growths = draw(cell, replicate, replicate + 1)
        return cls(
            interactions, growths[rule], cell.model, cell.conditions, names, cell.ensemble, cell.seed, cell.rules[rule]
        )

    def at_equilibrium(self) -> Communities:
        return find_equilibria(self.interactions, [self.growth], self.conditions)[0]
