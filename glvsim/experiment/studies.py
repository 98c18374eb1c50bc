"""Which measures each study has, and which quantities follow from them."""

from collections.abc import Collection
from typing import NamedTuple

from glvsim.ecology.status import STATUS_NAMES
from glvsim.experiment.assembly_measures import ASSEMBLY_MEASURES
from glvsim.experiment.measures import MEASURES, Variable


class Offer(NamedTuple):
    measures: dict[str, tuple[Variable, ...]]
    usual: tuple[str, ...]  # when a config lists none
    always: tuple[str, ...] = ()

    def variable(self, name: str) -> Variable | None:
        return next((each for stored in self.measures.values() for each in stored if each.name == name), None)

    def measure_for(self, quantity: str) -> list[str]:
        """The measures from which a variable or a quantity follows."""
        names = variables_in(quantity)
        return [measure for measure, stored in self.measures.items() if any(each.name in names for each in stored)]


USUAL = ("feasible", "stable", "evenness", "eigenvalues")
OFFERS = {
    "equilibrium": Offer(MEASURES, USUAL),
    "spectrum": Offer(MEASURES, USUAL, ("feasible", "eigenvalues", "prediction", "abundances", "spectrum")),
    "assembly": Offer(ASSEMBLY_MEASURES, ("evenness", "eigenvalues", "moments"), ("survivors", "certified")),
}


def quantity_names(flags: list[str], numbers: list[str]) -> list[str]:
    """Everything that can be estimated from these variables, for each cell."""
    names = [f"p_{name}" for name in (*flags, *STATUS_NAMES)] + [f"mean_{name}" for name in numbers]
    if "feasible" in flags and "stable" in flags:
        names += ["p_feasible_stable", "p_stable_given_feasible"]
    conditions = [name for name in ("feasible", "stable") if name in flags]
    return names + [f"mean_{name}_given_{condition}" for name in numbers for condition in conditions]


def variables_in(quantity: str) -> list[str]:
    """The variables or statuses that a quantity is made from, its condition last."""
    if quantity == "p_feasible_stable":
        return ["stable", "feasible"]
    return quantity.removeprefix("p_").removeprefix("mean_").split("_given_")


def open_endings(quantity: str, study: str, stored: Collection[str]) -> list[str]:
    """The statuses or flags under which the no of a probability only means that a search came to no end."""
    name = variables_in(quantity)[0]
    if name == "unreachable":
        return ["reachability_undecided"] * ("reachability_undecided" in stored)
    if name == "feasible" and study != "assembly":  # the search for a root can miss one
        return ["unconverged", "diverged"]
    return ["unconverged"] * (name in ("feasible", "stable", "saturated", "predicted_stable"))


def names_from(variables: list[Variable]) -> list[str]:
    """These variables, and every quantity that follows from them."""
    scalars = [variable for variable in variables if not variable.dimensions and variable.name != "status"]
    flags = [variable.name for variable in scalars if variable.dtype == "bool"]
    numbers = [variable.name for variable in scalars if variable.dtype != "bool"]
    return [*quantity_names(flags, numbers), *(variable.name for variable in variables)]


def known_names(own: tuple[Variable, ...] = ()) -> list[str]:
    """Every variable and quantity that a figure may name."""
    stored = [variable for offer in OFFERS.values() for variables in offer.measures.values() for variable in variables]
    stored += own
    flags = [variable.name for variable in stored if variable.dtype == "bool"]
    numbers = [variable.name for variable in stored if variable.dtype != "bool"]
    return list(dict.fromkeys([*quantity_names(flags, numbers), *numbers]))
