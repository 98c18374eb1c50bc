"""What theory predicts of the onset of fluctuation."""

from glvsim.catalogue.cyclic import MayLeonard
from glvsim.catalogue.rules import Rule
from glvsim.studies.conditions import cavity_pool, equal_rate, need_plain_logistic, sublinear_instability
from glvsim.studies.study import Cell, Formula
from glvsim.theory import NotApplicable
from glvsim.theory.assembly import cavity_instability

SLIGHT_IMMIGRATION = 1e-5  # as a share of r times the carrying capacity
QUANTITIES = (
    *("p_fixed_point", "p_limit_cycle", "p_heteroclinic", "p_chaotic", "p_undecided"),
    *("mean_lyapunov", "mean_fluctuation", "mean_turnover", "mean_attractors"),
)


def _instability(cell: Cell, rule: Rule) -> float:
    if getattr(cell.study, "noise", 0):
        raise NotApplicable("there is noise")
    if cell.model.kind == "sublinear":
        return sublinear_instability(cell, rule)
    rate, ensemble = equal_rate(rule), cell.ensemble
    if cell.model.immigration * abs(getattr(ensemble, "diagonal", 1)) <= SLIGHT_IMMIGRATION * rate**2:
        cell = cell.at(immigration=0.0)
    if isinstance(ensemble, MayLeonard):
        need_plain_logistic(cell)
        return ensemble.alpha + ensemble.beta - 2
    return cavity_instability(*cavity_pool(cell, rule)[1:])


FORMULAS = (Formula("stability_threshold", "threshold", "predicted loss of stability", QUANTITIES, _instability),)
