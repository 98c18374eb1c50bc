"""Which measures each study has, and which quantities follow from them."""

from typing import NamedTuple

from glvsim.ecology.status import STATUS_NAMES
from glvsim.experiment.assembly_measures import ASSEMBLY_MEASURES
from glvsim.experiment.measures import MEASURES, Variable


class Offer(NamedTuple):
    measures: dict[str, tuple[Variable, ...]]
    usual: tuple[str, ...]  # when a config lists none
    always: tuple[str, ...] = ()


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


def known_names(own: tuple[Variable, ...] = ()) -> list[str]:
    """Every variable and quantity that a figure may name."""
    stored = [variable for offer in OFFERS.values() for variables in offer.measures.values() for variable in variables]
    stored += own
    flags = [variable.name for variable in stored if variable.dtype == "bool"]
    numbers = [variable.name for variable in stored if variable.dtype != "bool"]
    return list(dict.fromkeys([*quantity_names(flags, numbers), *numbers]))
