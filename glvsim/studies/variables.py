"""The arrays that a results file stores, and the quantities that a summary makes of them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Generic, Protocol, TypeVar

from glvsim.arrays import Array, Floats
from glvsim.ecology.status import STATUS_NAMES
from glvsim.studies.causes import Cause


class Batch(Protocol):
    """Some replicates of a cell under one rule. Every array has a leading replicate axis."""

    @property
    def interactions(self) -> Floats: ...
    @property
    def rates(self) -> Floats: ...
    @property
    def abundances(self) -> Floats: ...
    @property
    def outcome(self) -> Array:
        """How each search ended, before stability is looked at."""

    @property
    def status(self) -> Array:
        """The outcome, with `marginal` told from `ok`."""


B = TypeVar("B", bound=Batch, contravariant=True)


@dataclass(frozen=True)
class Variable(Generic[B]):
    """One array of a results file. `compute` maps a batch to values (count, *dimensions)."""

    name: str
    long_name: str
    compute: Callable[[B], Array]
    dtype: str = "float64"
    dimensions: tuple[str, ...] = ()
    of_matrix: bool = False  # whether it is the same under every rule
    given: str = ""  # the flag without which it is not defined
    missing: tuple[Cause, ...] = ()  # why else a replicate may have no value, beyond the study's own causes
    censored: str = ""  # if a missing value means one too large to be seen: the reason, and the remedy
    undecided: tuple[str, ...] = ()  # the statuses or flags under which a no only means that a search came to no end
    label: str = ""  # of a flag's probability, if P(name) would mislead
    meanings: tuple[str, ...] = ()  # of its codes, if it sorts replicates into classes; each has a probability
    block: int = 0  # of the ensemble, from 1, if it is about one
    remedy: str = ""  # for undecided replicates

    @property
    def names(self) -> tuple[str, ...]:
        return self.name, *self.meanings


Measures = dict[str, tuple[Variable[B], ...]]  # in the order of computing
STATUS: Variable[Batch] = Variable(
    "status", "how the search for an equilibrium ended", lambda c: c.status, "int8", meanings=STATUS_NAMES
)
OUTCOME = replace(STATUS, compute=lambda c: c.outcome)
WINDOW_OUTCOME = "window_outcome"  # the column in work for the status of a run that ended with its first window


def quantity_names(flags: list[str], numbers: list[str]) -> list[str]:
    """Everything that can be estimated for each cell from these variables."""
    names = [f"p_{name}" for name in dict.fromkeys((*flags, *STATUS_NAMES))] + [f"mean_{name}" for name in numbers]
    if "feasible" in flags and "stable" in flags:
        names += ["p_feasible_stable", "p_stable_given_feasible"]
    conditions = [name for name in ("feasible", "stable") if name in flags]
    return names + [f"mean_{name}_given_{condition}" for name in numbers for condition in conditions]


def variables_in(quantity: str) -> list[str]:
    """The variables or statuses that a quantity is made from, its condition last."""
    if quantity == "p_feasible_stable":
        return ["stable", "feasible"]
    return quantity.removeprefix("p_").removeprefix("mean_").split("_given_")


def names_from(variables: Iterable[Variable[B]]) -> list[str]:
    """The names of these variables, and of every quantity that follows from them."""
    stored = {variable.name: variable for variable in variables}
    scalars = [name for name, variable in stored.items() if not variable.dimensions and not variable.meanings]
    classes = [meaning for name, variable in stored.items() if name != "status" for meaning in variable.meanings]
    flags = [name for name in scalars if stored[name].dtype == "bool"]
    return [*quantity_names(flags + classes, [name for name in scalars if name not in flags]), *stored]
