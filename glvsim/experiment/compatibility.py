"""Checks that a cell's ensemble, model and rules go together."""

from collections.abc import Iterator

from glvsim.ecology.ensembles import Moments
from glvsim.ecology.null_models import measured_moments
from glvsim.ecology.subcommunities import MOST_ENUMERATED
from glvsim.experiment.ensembles import TOO_SPARSE, SpreadEnsemble
from glvsim.experiment.fields import SettingError
from glvsim.experiment.schema import Cell
from glvsim.experiment.user_files import FileMatrix


def check_cell(cell: Cell) -> None:
    species, options = cell.ensemble.species, cell.options
    if options.order and max(options.order) > species:
        raise SettingError("order", f"names species {max(options.order)} of {species}. Count them from 1.")
    if "omega" in options.measures and not cell.model.equations.linear:
        raise SettingError(
            "measures", "has omega, which is defined for logistic growth without immigration. Remove it."
        )
    moments = cell.ensemble.law_moments if "criterion" in options.measures else Moments(0, 0, 0)
    if moments is None or moments.correlation:
        raise SettingError("measures", "has criterion, which needs unstructured, uncorrelated entries. Remove it.")
    if cell.model.usual_diagonal not in (0, -1, getattr(cell.ensemble, "diagonal", None)):
        raise SettingError(
            ("model", "carrying_capacity"), "has no effect where the ensemble sets its own diagonal. Remove it."
        )
    if "unreachable" in options.measures and species > MOST_ENUMERATED:
        raise SettingError(
            "measures",
            f"has unreachable, which may search 2^S communities and is limited to {MOST_ENUMERATED} species, not "
            f"{species}. Use arrival: sequential, and read p_saturated.",
        )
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
        if options.study == "assembly" and (
            rule.conditioned or (rule.chooses_abundances and cell.setting.model.cutoff)
        ):
            raise SettingError(
                place, "cannot give growth rates to this assembly. Use plain random, fixed or file rates."
            )
        if rule.conditioned and "feasible" not in cell.options.measures:
            raise SettingError("measures", "must include feasible beside a rule that is given_feasible. Add it.")
        if rule.conditioned and not cell.ensemble.sign_symmetric:
            raise SettingError(
                (*place, "given_feasible"),
                f"is exact only for ensembles that are symmetric under changes of sign, and this "
                f"{cell.ensemble.kind} is not. Remove it, and read p_stable_given_feasible from the summary.",
            )


def warnings_for(cell: Cell) -> Iterator[str]:
    """Of settings that are valid, but whose results are easily misread."""
    options, model = cell.options, cell.model
    if model.immigration and (options.arrival == "sequential" or "unreachable" in options.measures):
        yield (
            "Warning: immigration brings every species at the first invasion, so the order of arrival has no "
            "effect. Remove immigration to study it."
        )
    if "criterion" in options.measures and cell.ensemble.is_sparse:
        yield f"Warning: the criterion does not predict stability where {TOO_SPARSE}."
    if warning := _sign_warning(cell):
        yield warning


def _sign_warning(cell: Cell) -> str | None:
    ensemble = cell.ensemble
    if cell.model.kind != "sublinear":
        return None
    if isinstance(ensemble, FileMatrix):
        mean, diagonal = measured_moments(ensemble.matrix).mean, ensemble.matrix.diagonal().min()
    elif isinstance(ensemble, SpreadEnsemble):
        mean, diagonal = ensemble.moments.mean, ensemble.diagonal
    else:
        return None
    if mean >= 0 and diagonal >= 0:
        return (
            "Warning: without a negative mean or self-regulation, sublinear communities grow without bound. "
            "In glvsim's sign convention negative entries harm, so competition of strength mu = 0.01 is mean: -0.01."
        )
    return None
