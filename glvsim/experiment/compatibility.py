"""Checks that a cell's ensemble, model and rules go together."""

from glvsim.experiment.fields import SettingError
from glvsim.experiment.schema import Cell


def check_cell(cell: Cell) -> None:
    species = cell.ensemble.species
    for position, rule in enumerate(cell.rules):
        place = ("growth_rates", position)
        if rule.fixed_length not in (None, species):
            raise SettingError(place, f"gives {rule.fixed_length} values for {species} species. Give one for each.")
        if rule.conditioned and "feasible" not in cell.options.measures:
            raise SettingError("measures", "must include feasible beside a rule that is given_feasible. Add it.")
        if rule.conditioned and not cell.ensemble.sign_symmetric:
            raise SettingError(
                (*place, "given_feasible"),
                f"is exact only for ensembles that are symmetric under changes of sign, and this "
                f"{cell.ensemble.kind} is not. Remove it, and read p_stable_given_feasible from the summary.",
            )
