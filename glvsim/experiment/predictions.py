"""The predictions that a figure or a claim can name, each as a function of a cell and a rule."""

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from glvsim.ecology.ensembles import Moments
from glvsim.experiment.ensembles import SpreadEnsemble
from glvsim.experiment.rules import Rule
from glvsim.theory import NotApplicable, assembly, structured, sublinear, thresholds

if TYPE_CHECKING:
    from glvsim.experiment.schema import Cell

STABILITY = ("p_stable", "p_feasible_stable", "p_predicted_stable")


class Formula(NamedTuple):
    """A `curve` gives the quantity, a `distribution` its CDF, and a `threshold` a number that is negative if stable."""

    name: str
    role: Literal["curve", "threshold", "distribution"]
    label: str
    quantities: tuple[str, ...]  # those that it speaks of
    compute: Callable[["Cell", Rule], Any]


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


def _sublinear_competition(cell: "Cell", rule: Rule) -> tuple[float, Moments, float]:
    """S, the moments and k, for the plain sublinear model."""
    model, (species, moments, regulation) = cell.model.equations, _large_matrix(cell)
    _equal_rate(rule)
    if model.k == 1 or model.death_rate or model.immigration or regulation:
        raise NotApplicable("growth is not sublinear without death, immigration and self-regulation")
    if moments.mean >= 0 or moments.correlation or species < 2:
        raise NotApplicable("interactions are not uncorrelated and competitive on average")
    if sublinear.uniform_abundance(species, -moments.mean, model.k, _equal_rate(rule)) <= model.cutoff:
        raise NotApplicable("the abundances are below the cutoff")
    return species, moments, model.k


def _uniform_eigenvalue(cell: "Cell", rule: Rule) -> float:
    species, moments, k = _sublinear_competition(cell, rule)
    if moments.variance:
        raise NotApplicable("the interactions are not all equal")
    return sublinear.uniform_eigenvalue(species, -moments.mean, k, _equal_rate(rule))


def _instability(cell: "Cell", rule: Rule) -> float:
    if cell.model.kind == "sublinear":
        species, moments, k = _sublinear_competition(cell, rule)
        return sublinear.instability(species, -moments.mean, moments.variance, k)
    _need_plain_logistic(cell)
    if noisy := cell.ensemble.noisy_structure:
        return noisy[1] / structured.critical_variance(noisy[0]) - 1
    return thresholds.leading_eigenvalue(*_large_matrix(cell))


def _elliptic_law(cell: "Cell", rule: Rule) -> float:
    return thresholds.leading_eigenvalue(*_large_matrix(cell))


def need_random_zoo(cell: "Cell", rule: Rule) -> None:
    _need_plain_logistic(cell)
    if cell.ensemble.kind != "ld_stable" or not rule.symmetric:
        raise NotApplicable("the pool is not ld_stable with growth rates symmetric about zero")


def cavity_solution(cell: "Cell", rule: Rule) -> assembly.Cavity:
    _need_plain_logistic(cell)
    (species, (mean, variance, correlation), regulation), rate = _large_matrix(cell), _equal_rate(rule)
    if regulation <= 0 or cell.options.study != "assembly":
        raise NotApplicable("the study is not the assembly of self-regulated species")
    unit = assembly.cavity(-species * mean / regulation, (species * variance) ** 0.5 / regulation, correlation)
    return unit._replace(mean_abundance=unit.mean_abundance * rate / regulation, scale=unit.scale * rate / regulation)


def _binomial_cdf(cell: "Cell", rule: Rule) -> Callable[[float], float]:
    need_random_zoo(cell, rule)
    shares = assembly.binomial_shares(cell.ensemble.species)
    return lambda survivors: float(shares[: max(math.floor(survivors) + 1, 0)].sum())


def _binomial_mean(cell: "Cell", rule: Rule) -> float:
    need_random_zoo(cell, rule)
    return cell.ensemble.species / 2


FORMULAS = (
    Formula("binomial", "distribution", "Binomial(S, 1/2)", ("survivors",), _binomial_cdf),
    Formula("binomial", "curve", "S / 2", ("mean_survivors",), _binomial_mean),
    Formula("cavity", "distribution", "cavity method", ("abundances",), lambda *at: cavity_solution(*at).cdf),
    Formula(
        "cavity", "curve", "cavity method", ("mean_surviving_fraction",), lambda *at: cavity_solution(*at).fraction
    ),
    Formula(
        "cavity", "curve", "cavity method", ("mean_pool_abundance",), lambda *at: cavity_solution(*at).mean_abundance
    ),
    Formula(
        "feasibility_first_order",
        "curve",
        "first order (Stone's eq. 12)",
        ("p_feasible",),
        partial(_feasibility, first_order=True),
    ),
    Formula("feasibility_large_s", "curve", "large-S form", ("p_feasible",), partial(_feasibility, first_order=False)),
    Formula("elliptic_law", "curve", "elliptic law", ("mean_interactions_max_real",), _elliptic_law),
    Formula("uniform_eigenvalue", "curve", "exact formula", ("mean_eig_max_real",), _uniform_eigenvalue),
    Formula("stability_threshold", "threshold", "predicted threshold", STABILITY, _instability),
)
THEORY_NAMES = list(dict.fromkeys(formula.name for formula in FORMULAS))


def formulas_for(names: tuple[str, ...], quantity: str) -> list[Formula]:
    quantity = quantity.removesuffix("_given_feasible")
    return [formula for formula in FORMULAS if formula.name in names and quantity in formula.quantities]
