"""The conditions that the studies' predictions share. Each raises NotApplicable where it is not met."""

import math

from glvsim.catalogue.ensembles import TOO_SPARSE, SpreadEnsemble
from glvsim.catalogue.rules import Rule
from glvsim.ecology.sampling.ensembles import Moments
from glvsim.studies.study import Cell
from glvsim.theory import NotApplicable, sublinear


def large_matrix(cell: Cell) -> tuple[float, Moments, float]:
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


def need_plain_logistic(cell: Cell) -> None:
    if not cell.model.equations.linear:
        raise NotApplicable("growth is not logistic without immigration")


def equal_rate(rule: Rule) -> float:
    if rule.constant_rate is None or rule.constant_rate <= 0:
        raise NotApplicable("the growth rates are not equal and positive")
    return rule.constant_rate


def sublinear_competition(cell: Cell, rule: Rule) -> tuple[float, Moments, float]:
    """S, the moments and k, for the plain sublinear model."""
    model, (species, moments, regulation) = cell.model.equations, large_matrix(cell)
    equal_rate(rule)
    if model.k == 1 or model.death_rate or model.immigration or regulation:
        raise NotApplicable("growth is not sublinear without death, immigration and self-regulation")
    if moments.mean >= 0 or moments.correlation or species < 2:
        raise NotApplicable("interactions are not uncorrelated and competitive on average")
    lowest = max(model.cutoff, model.extinction_threshold)
    if sublinear.uniform_abundance(species, -moments.mean, model.k, equal_rate(rule)) <= lowest:
        raise NotApplicable("the abundances are below the cutoff or the threshold of extinction")
    return species, moments, model.k


def need_no_margin(cell: Cell) -> None:
    if cell.conditions.stability_margin:
        raise NotApplicable("stability needs a margin")


def sublinear_instability(cell: Cell, rule: Rule) -> float:
    species, moments, k = sublinear_competition(cell, rule)
    return sublinear.instability(species, -moments.mean, moments.variance, k)


def need_plain_assembly(cell: Cell) -> None:
    need_plain_logistic(cell)
    if cell.model.extinction_threshold:
        raise NotApplicable("a threshold of extinction removes rare species")


def cavity_pool(cell: Cell, rule: Rule) -> tuple[float, float, float, float]:
    """The unit of abundance, and the pool's competition, spread and correlation in that unit."""
    need_plain_assembly(cell)
    (species, (mean, variance, correlation), regulation), rate = large_matrix(cell), equal_rate(rule)
    regulation += mean  # setting the diagonal replaces an entry that had this mean
    if regulation <= 0:
        raise NotApplicable("competition between species is at least as strong as within them")
    return rate / regulation, -species * mean / regulation, math.sqrt(species * variance) / regulation, correlation
