"""Checks that a cell's ensemble, model and rules go together."""

from glvsim.catalogue.fields import SettingError
from glvsim.catalogue.kinds import check_pair
from glvsim.studies.study import Cell


def check_cell(cell: Cell) -> None:
    species = cell.ensemble.species
    check_pair(cell.ensemble, cell.model)
    for position, rule in enumerate(cell.rules):
        place = ("growth_rates", position)
        if rule.fixed_length not in (None, species):
            raise SettingError(place, f"gives {rule.fixed_length} values for {species} species. Give one for each.")
        if rule.logistic_only and cell.model.kind != "logistic":
            raise SettingError(place, f"is {rule.kind}, which suits logistic growth only. Use abundances instead.")
        if rule.conditioned and not cell.model.equations.linear:
            raise SettingError(
                (*place, "given_feasible"), "is exact only for logistic growth without immigration. Remove it."
            )
        if rule.conditioned and not cell.ensemble.sign_symmetric:
            raise SettingError(
                (*place, "given_feasible"),
                f"is exact only for ensembles that are symmetric under changes of sign, and this "
                f"{cell.ensemble.kind} is not. Remove it, and read p_stable_given_feasible from the summary.",
            )

    cell.study.check_cell(cell)
