"""The equilibrium study: find each community's equilibrium, and take the listed measures."""

from collections.abc import Sequence

from glvsim.ecology.communities import Communities
from glvsim.ecology.equilibria import find_equilibria
from glvsim.experiment.schema import Cell
from glvsim.studies.draw import Span, draw_together

# The share of an eigenproblem that a measure adds to the cost.
EIGENPROBLEMS = {"stable": 0.5, "eigenvalues": 0.5, "interactions_max_real": 1, "reactivity": 0.2, "prediction": 0.3}


def batches(spans: Sequence[Span]) -> list[Communities]:
    return find_equilibria(*draw_together(spans), spans[0].cell.setting)


def communities(cell: Cell, start: int, stop: int) -> list[Communities]:
    return batches([Span(cell, start, stop)])


def cost(cell: Cell) -> float:
    species = cell.ensemble.species
    eigenproblems = len(cell.rules) * sum(EIGENPROBLEMS.get(name, 0) for name in cell.options.measures)
    integrations = 0 if cell.setting.model.linear else len(cell.rules)
    omega = ("omega" in cell.options.measures) * (2.5e-4 if species <= 3 else 1e-3 * species)
    solving = 5e-8 + 1e-8 * species**2 + 2e-11 * species**3
    return solving + eigenproblems * eigenproblem_cost(species) + integrations * dynamics_cost(species) + omega


def eigenproblem_cost(species: int) -> float:
    if species <= 128:
        return 1e-8 * species**2 + 2e-10 * species**3
    return 2e-7 * species**2 + 1.5e-10 * species**3


def dynamics_cost(species: int) -> float:
    return 3e-4 + 1e-5 * species + 1e-7 * species**2 + 5e-10 * species**3
