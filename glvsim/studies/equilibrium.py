"""The equilibrium study: find each community's equilibrium, and take the listed measures."""

from glvsim.ecology.communities import Communities
from glvsim.ecology.equilibria import find_equilibria
from glvsim.experiment.measures import MEASURES, STATUS, Variable
from glvsim.experiment.schema import Cell, Options
from glvsim.studies.draw import draw

# The share of an eigenproblem that a measure adds to the cost.
EIGENPROBLEMS = {"stable": 0.5, "eigenvalues": 0.5, "interactions_max_real": 1, "reactivity": 0.2, "prediction": 0.3}


def variables(options: Options) -> list[Variable]:
    listed = [variable for name, stored in MEASURES.items() if name in options.measures for variable in stored]
    return [*listed, STATUS]


def communities(cell: Cell, start: int, stop: int) -> list[Communities]:
    return find_equilibria(*draw(cell, start, stop), cell.setting)


def cost(cell: Cell) -> float:
    species = cell.ensemble.species
    eigenproblems = len(cell.rules) * sum(EIGENPROBLEMS.get(name, 0) for name in cell.options.measures)
    return 5e-8 + 1e-8 * species**2 + 2e-11 * species**3 + eigenproblems * eigenproblem_cost(species)


def eigenproblem_cost(species: int) -> float:
    if species <= 128:
        return 1e-8 * species**2 + 2e-10 * species**3
    return 2e-7 * species**2 + 1.5e-10 * species**3
