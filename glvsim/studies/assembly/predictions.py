"""What theory predicts of the survivors."""

import math
from collections.abc import Callable
from functools import partial

from glvsim.catalogue.rules import Rule
from glvsim.studies.conditions import (
    cavity_pool,
    need_no_margin,
    need_plain_assembly,
    sublinear_instability,
)
from glvsim.studies.study import Cell, Formula
from glvsim.theory import NotApplicable, assembly


def need_random_zoo(cell: Cell, rule: Rule) -> None:
    need_plain_assembly(cell)
    if cell.ensemble.kind != "ld_stable" or not rule.symmetric:
        raise NotApplicable("the pool is not ld_stable with growth rates symmetric about zero")


def cavity_solution(cell: Cell, rule: Rule) -> assembly.Cavity:
    unit, *pool = cavity_pool(cell, rule)
    solution = assembly.cavity(*pool)
    return solution._replace(mean_abundance=solution.mean_abundance * unit, scale=solution.scale * unit)


def _binomial_cdf(cell: Cell, rule: Rule) -> Callable[[float], float]:
    need_random_zoo(cell, rule)
    shares = assembly.binomial_shares(cell.ensemble.species)
    return lambda survivors: float(shares[: max(math.floor(survivors) + 1, 0)].sum())


def _binomial_mean(cell: Cell, rule: Rule) -> float:
    need_random_zoo(cell, rule)
    return cell.ensemble.species / 2


def _cavity_survivors(cell: Cell, rule: Rule) -> float:
    return cavity_solution(cell, rule).fraction * cell.ensemble.species


def _binomial_share(cell: Cell, rule: Rule) -> float:
    need_random_zoo(cell, rule)
    return 0.5


def _instability(cell: Cell, rule: Rule) -> float:
    need_no_margin(cell)
    if cell.model.kind == "sublinear":
        return sublinear_instability(cell, rule)
    return assembly.cavity_instability(*cavity_pool(cell, rule)[1:])


_cavity = partial(Formula, "cavity", "curve", "cavity method")
FORMULAS = (
    Formula("binomial", "distribution", "Binomial(S, 1/2)", ("survivors",), _binomial_cdf),
    Formula("binomial", "curve", "S / 2", ("mean_survivors",), _binomial_mean),
    Formula("binomial", "curve", "1 / 2", ("mean_surviving_fraction",), _binomial_share),
    Formula("cavity", "distribution", "cavity method", ("abundances",), lambda *at: cavity_solution(*at).cdf),
    _cavity(("mean_survivors",), _cavity_survivors),
    _cavity(("mean_surviving_fraction",), lambda *at: cavity_solution(*at).fraction),
    _cavity(("mean_pool_abundance",), lambda *at: cavity_solution(*at).mean_abundance),
    Formula("stability_threshold", "threshold", "predicted threshold", ("p_stable",), _instability),
)
