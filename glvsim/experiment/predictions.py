"""The predictions that a figure or a claim can name, each as a function of a cell and a rule."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from glvsim.ecology.ensembles import Moments
from glvsim.experiment.ensembles import SpreadEnsemble
from glvsim.experiment.rules import Rule
from glvsim.theory import NotApplicable, structured, thresholds

if TYPE_CHECKING:
    from glvsim.experiment.schema import Cell

STABILITY = ("p_stable", "p_feasible_stable")


class Formula(NamedTuple):
    label: str
    quantities: tuple[str, ...]  # those that it speaks of
    compute: Callable[["Cell", Rule], float]


def _large_matrix(cell: "Cell") -> tuple[float, Moments, float]:
    """S, the moments and the self-regulation of an ensemble that these alone describe."""
    ensemble = cell.ensemble
    if not isinstance(ensemble, SpreadEnsemble) or not ensemble.unstructured:
        raise NotApplicable("the ensemble has a structure that the random-matrix laws ignore")
    if ensemble.self_regulated < 1:
        raise NotApplicable("some species are not self-regulated")
    return ensemble.species, ensemble.moments, -ensemble.diagonal


def _need_plain_logistic(cell: "Cell") -> None:
    if not cell.model.equations.linear:
        raise NotApplicable("growth is not logistic without immigration")


def _equal_rate(rule: Rule) -> float:
    if rule.constant_rate is None or rule.constant_rate <= 0:
        raise NotApplicable("the growth rates are not equal and positive")
    return rule.constant_rate


def _feasibility(cell: "Cell", rule: Rule, first_order: bool) -> float:
    _need_plain_logistic(cell)
    _equal_rate(rule)
    return thresholds.feasibility(*_large_matrix(cell), first_order)


def _instability(cell: "Cell", rule: Rule) -> float:
    _need_plain_logistic(cell)
    if noisy := cell.ensemble.noisy_structure:
        return noisy[1] / structured.critical_variance(noisy[0]) - 1
    return thresholds.leading_eigenvalue(*_large_matrix(cell))


# Each gives the quantity itself.
CURVES = {
    "feasibility_first_order": Formula(
        "first order (Stone's eq. 12)", ("p_feasible",), partial(_feasibility, first_order=True)
    ),
    "feasibility_large_s": Formula("large-S form", ("p_feasible",), partial(_feasibility, first_order=False)),
    "elliptic_law": Formula(
        "elliptic law",
        ("mean_interactions_max_real",),
        lambda cell, rule: thresholds.leading_eigenvalue(*_large_matrix(cell)),
    ),
}
# Each is negative where communities are stable, and positive where they are not.
THRESHOLDS = {"stability_threshold": Formula("predicted threshold", STABILITY, _instability)}
THEORY_NAMES = [*CURVES, *THRESHOLDS]
