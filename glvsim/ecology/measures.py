"""What can be measured on communities at equilibrium: each measure, and the variables that it stores."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from glvsim.arrays import Array
from glvsim.ecology.diversity import evenness
from glvsim.ecology.status import STATUS_NAMES


@dataclass(frozen=True)
class Variable:
    """One array of a results file. `compute` maps a batch to values (count, *dimensions)."""

    name: str
    long_name: str
    compute: Callable[[Any], Array]
    dtype: str = "float64"
    dimensions: tuple[str, ...] = ()


STATUS = Variable("status", "how the search for an equilibrium ended", lambda c: c.status, "int8")

# In the order of computing: eigenvalues come before `stable`, which can then do without a certificate.
MEASURES: dict[str, tuple[Variable, ...]] = {
    "feasible": (
        Variable("feasible", "every abundance is positive", lambda c: c.feasible, "bool"),
        Variable("min_abundance", "smallest abundance", lambda c: c.min_abundance),
    ),
    "eigenvalues": (
        Variable("eig_max_real", "leading eigenvalue", lambda c: c.extremes.max_real),
        Variable("eig_min_real", "smallest real part", lambda c: c.extremes.min_real),
        Variable("eig_max_imag", "largest imaginary part", lambda c: c.extremes.max_imag),
    ),
    "stable": (Variable("stable", "locally stable", lambda c: c.stable, "bool"),),
    "evenness": (Variable("evenness", "evenness", lambda c: evenness(c.abundances, c.feasible)),),
}


def quantity_names(flags: list[str], numbers: list[str]) -> list[str]:
    """Everything that can be estimated from these variables, for each cell."""
    names = [f"p_{name}" for name in (*flags, *STATUS_NAMES)] + [f"mean_{name}" for name in numbers]
    if "feasible" in flags and "stable" in flags:
        names += ["p_feasible_stable", "p_stable_given_feasible"]
    conditions = [name for name in ("feasible", "stable") if name in flags]
    return names + [f"mean_{name}_given_{condition}" for name in numbers for condition in conditions]


def known_names() -> list[str]:
    """Every variable and quantity that a figure may name."""
    stored = [variable for variables in MEASURES.values() for variable in variables]
    flags = [variable.name for variable in stored if variable.dtype == "bool"]
    numbers = [variable.name for variable in stored if variable.dtype != "bool"]
    return [*quantity_names(flags, numbers), *numbers]
