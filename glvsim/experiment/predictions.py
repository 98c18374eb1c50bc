"""The predictions that a figure or a claim can name, each as a function of a cell and a rule."""

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from glvsim.ecology.ensembles import Moments
from glvsim.experiment.ensembles import TOO_SPARSE, SpreadEnsemble
from glvsim.experiment.rules import Rule
from glvsim.theory import NotApplicable, assembly, structured, sublinear, thresholds

if TYPE_CHECKING:
    from glvsim.experiment.schema import Cell

AT_EQUILIBRIUM = ("equilibrium", "spectrum")
ASSEMBLY = ("assembly",)


class Formula(NamedTuple):
    """A `curve` gives the quantity, a `distribution` its CDF, and a `threshold` a number that is negative if stable.

    `compute` raises NotApplicable for a cell and rule that do not meet the formula's conditions.
    """

    name: str
    role: Literal["curve", "threshold", "distribution"]
    label: str
    studies: tuple[str, ...]
    quantities: tuple[str, ...]  # those that it speaks of
    compute: Callable[["Cell", Rule], Any]


def _large_matrix(cell: "Cell") -> tuple[float, Moments, float]:
    """S, the moments and the self-regulation of an ensemble that these alone describe."""
    ensemble = cell.ensemble
    if not isinstance(ensemble, SpreadEnsemble) or not ensemble.unstructured:
        raise NotApplicable("the ensemble has a structure that the random-matrix laws ignore")
    if ensemble.self_regulated < 1:
        raise NotApplicable("some species are not self-regulated")
    if ensemble.is_sparse:
        raise NotApplicable(TOO_SPARSE)
    if ensemble.species < 2:
        raise NotApplicable("there is only one species")
    return ensemble.species, ensemble.moments, -ensemble.diagonal


def _need_plain_logistic(cell: "Cell") -> None:
    if not cell.model.equations.linear:
        raise NotApplicable("growth is not logistic without immigration")
    if cell.options.study == "assembly" and cell.model.extinction_threshold:
        raise NotApplicable("a threshold of extinction removes rare species")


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
    lowest = max(model.cutoff, model.extinction_threshold)
    if sublinear.uniform_abundance(species, -moments.mean, model.k, _equal_rate(rule)) <= lowest:
        raise NotApplicable("the abundances are below the cutoff or the threshold of extinction")
    return species, moments, model.k


def _uniform_eigenvalue(cell: "Cell", rule: Rule) -> float:
    species, moments, k = _sublinear_competition(cell, rule)
    if moments.variance:
        raise NotApplicable("the interactions are not all equal")
    return sublinear.uniform_eigenvalue(species, -moments.mean, k, _equal_rate(rule))


def _instability(cell: "Cell", rule: Rule, given_feasible: bool = False) -> float:
    if cell.options.stability_margin:
        raise NotApplicable("stability needs a margin")
    if cell.model.kind == "sublinear":
        species, moments, k = _sublinear_competition(cell, rule)
        return sublinear.instability(species, -moments.mean, moments.variance, k)
    if cell.options.study == "assembly":
        return assembly.cavity_instability(*_cavity_pool(cell, rule)[1:])
    _need_plain_logistic(cell)
    if not (given_feasible or rule.chooses_abundances):
        raise NotApplicable(
            "feasibility is lost before stability, as with given growth rates. It applies to p_stable_given_feasible"
        )
    if noisy := cell.ensemble.noisy_structure:
        return noisy[1] / structured.critical_variance(noisy[0]) - 1
    return thresholds.leading_eigenvalue(*_large_matrix(cell))


def _elliptic_law(cell: "Cell", rule: Rule) -> float:
    return thresholds.leading_eigenvalue(*_large_matrix(cell))


def need_random_zoo(cell: "Cell", rule: Rule) -> None:
    _need_plain_logistic(cell)
    if cell.ensemble.kind != "ld_stable" or not rule.symmetric:
        raise NotApplicable("the pool is not ld_stable with growth rates symmetric about zero")


def _cavity_pool(cell: "Cell", rule: Rule) -> tuple[float, float, float, float]:
    """The unit of abundance, and the pool's competition, spread and correlation in that unit."""
    _need_plain_logistic(cell)
    (species, (mean, variance, correlation), regulation), rate = _large_matrix(cell), _equal_rate(rule)
    regulation += mean  # setting the diagonal replaces an entry that had this mean
    if regulation <= 0:
        raise NotApplicable("competition between species is at least as strong as within them")
    return rate / regulation, -species * mean / regulation, math.sqrt(species * variance) / regulation, correlation


def cavity_solution(cell: "Cell", rule: Rule) -> assembly.Cavity:
    unit, *pool = _cavity_pool(cell, rule)
    solution = assembly.cavity(*pool)
    return solution._replace(mean_abundance=solution.mean_abundance * unit, scale=solution.scale * unit)


def _binomial_cdf(cell: "Cell", rule: Rule) -> Callable[[float], float]:
    need_random_zoo(cell, rule)
    shares = assembly.binomial_shares(cell.ensemble.species)
    return lambda survivors: float(shares[: max(math.floor(survivors) + 1, 0)].sum())


def _binomial_mean(cell: "Cell", rule: Rule) -> float:
    need_random_zoo(cell, rule)
    return cell.ensemble.species / 2


def _cavity_survivors(cell: "Cell", rule: Rule) -> float:
    return cavity_solution(cell, rule).fraction * cell.ensemble.species


def _binomial_share(cell: "Cell", rule: Rule) -> float:
    need_random_zoo(cell, rule)
    return 0.5


_cavity = partial(Formula, "cavity", label="cavity method", studies=ASSEMBLY)
_threshold = partial(Formula, "stability_threshold", "threshold", "predicted threshold")
FORMULAS = (
    Formula("binomial", "distribution", "Binomial(S, 1/2)", ASSEMBLY, ("survivors",), _binomial_cdf),
    Formula("binomial", "curve", "S / 2", ASSEMBLY, ("mean_survivors",), _binomial_mean),
    Formula("binomial", "curve", "1 / 2", ASSEMBLY, ("mean_surviving_fraction",), _binomial_share),
    _cavity("distribution", quantities=("abundances",), compute=lambda *at: cavity_solution(*at).cdf),
    _cavity("curve", quantities=("mean_survivors",), compute=_cavity_survivors),
    _cavity("curve", quantities=("mean_surviving_fraction",), compute=lambda *at: cavity_solution(*at).fraction),
    _cavity("curve", quantities=("mean_pool_abundance",), compute=lambda *at: cavity_solution(*at).mean_abundance),
    Formula(
        "feasibility_first_order",
        "curve",
        "first order (Stone's eq. 12)",
        AT_EQUILIBRIUM,
        ("p_feasible",),
        partial(_feasibility, first_order=True),
    ),
    Formula(
        "feasibility_large_s",
        "curve",
        "large-S form",
        AT_EQUILIBRIUM,
        ("p_feasible",),
        partial(_feasibility, first_order=False),
    ),
    Formula("elliptic_law", "curve", "elliptic law", AT_EQUILIBRIUM, ("mean_interactions_max_real",), _elliptic_law),
    Formula(
        "uniform_eigenvalue",
        "curve",
        "exact formula",
        AT_EQUILIBRIUM,
        ("mean_eig_max_real", "mean_eig_max_real_given_feasible"),
        _uniform_eigenvalue,
    ),
    _threshold(AT_EQUILIBRIUM, ("p_stable", "p_feasible_stable", "p_predicted_stable"), _instability),
    _threshold(AT_EQUILIBRIUM, ("p_stable_given_feasible",), partial(_instability, given_feasible=True)),
    _threshold(ASSEMBLY, ("p_stable",), _instability),
)
THEORY_NAMES = list(dict.fromkeys(formula.name for formula in FORMULAS))


def formula_for(name: str, study: str, quantity: str) -> Formula:
    """The prediction of that name for this quantity of this study. Raises NotApplicable if it has none."""
    named = [formula for formula in FORMULAS if formula.name == name]
    if not (here := [formula for formula in named if study in formula.studies]):
        raise NotApplicable(f"it is for the {named[0].studies[0]} study, not the {study} study")
    for formula in here:
        if quantity in formula.quantities:
            return formula
    spoken_of = ", ".join(each for formula in here for each in formula.quantities)
    raise NotApplicable(f"it speaks of {spoken_of}, and not of {quantity}")
