"""From a matrix as the user keeps it to glvsim's A. Conventions are stated, never guessed."""

from collections.abc import Sequence

import numpy as np

from glvsim.arrays import Array, Floats
from glvsim.errors import InputError, flag, quoted, suggest, worded
from glvsim.inputs import words
from glvsim.inputs.named import Named, made_up, numbering
from glvsim.inputs.questions import Choice, Question, spelt

# The titles of the annual-plant model's columns: seeds for each plant, germination, and the survival of dormant seeds.
VITAL_RATES = {
    "lambda": {"lambda", "λ", "fecundity", "seeds", "seed production"},
    "germination": {"germination", "g", "germination rate", "germ"},
    "survival": {"survival", "s", "seed survival", "survival rate", "surv"},
}


def species_label(table: Named, position: int) -> str:
    return f"{position + 1} ({quoted(table.names[position])})" if table.names else str(position + 1)


def kept_species(table: Named, dropped: Sequence[str], source: object) -> list[int]:
    """The positions of the species that are not dropped. Those are given by name, or by number from 1."""
    species = table.values.shape[-1]
    places = {str(at + 1): at for at in range(species)} | {name: at for at, name in enumerate(table.names or ())}
    for name in dropped:
        if name not in places:
            hint = suggest(name, table.names) if table.names else f"Count from 1 to {species}."
            raise InputError(f"{source}: has no species {quoted(name)} to drop. {hint}")
    if not (kept := sorted({*range(species)} - {places[name] for name in dropped})):
        raise InputError(f"{source}: every species is dropped. Keep at least one.")
    return kept


def only(table: Named, kept: list[int]) -> Named:
    """The matrix of these species. They keep their numbers, if they have no names."""
    names = table.names or [str(number) for number in range(1, table.species + 1)]
    return Named(table.values[..., kept, :][..., kept], tuple(names[position] for position in kept))


def interactions(
    table: Named,
    source: object,
    *,
    competition: bool,
    transpose: bool,
    diagonal: float | Floats | None,
    missing: str | None,
) -> Floats:
    """`diagonal` replaces the file's own, and so follows the file's convention of signs."""
    values = table.values.copy()
    if diagonal is not None:
        np.einsum("...ii->...i", values)[...] = diagonal
    if np.isnan(values).any():
        if missing is None:
            raise _missing_entry(table, np.isnan(values), source)
        values = np.nan_to_num(values)
    values = values.swapaxes(-1, -2) if transpose else values
    return np.ascontiguousarray(0 - values if competition else values)


def _missing_entry(table: Named, gaps: Array, source: object) -> InputError:
    """Zeros are suggested only where they could be right."""
    *draw, row, column = np.unravel_index(np.argmax(gaps), gaps.shape)
    own = gaps[tuple(draw)]
    above, below = own[np.triu_indices(table.species, 1)], own[np.tril_indices(table.species, -1)]
    if row == column and (table.species == 1 or not own.all()):
        how = "Give the" if own.diagonal().all() else "Fill it in, or replace the whole"
        fix = f"{how} diagonal with {worded('--diagonal VALUE', 'diagonal=VALUE')}."
    elif own.all():
        fix = "So is every other. Fill them in, or remove that matrix."
    elif table.species > 2 and ((above.all() and not below.any()) or (below.all() and not above.any())):
        fix = (
            "So is that whole half of the matrix. If it is symmetric, fill in the other half; if not, write the zeros."
        )
    else:
        fix = f"Fill it in or, if there is no such effect, give {spelt({'missing': 'zero'})}."
    place = f"row {species_label(table, int(row))}, column {species_label(table, int(column))}"
    matrix = f"draw {draw[0] + 1}" if draw else "the matrix"
    return InputError(f"{source}: the value in {place} of {matrix} is missing ({gaps.sum()} in all). {fix}")


def refuse_diagonal_apart(table: Named, source: object, flipped: bool) -> None:
    """Offers the vector that the file keeps its diagonal in, with the sign by which species limit themselves."""
    if table.diagonal_apart is None:
        return
    name, is_positive = table.diagonal_apart
    if is_positive == flipped:
        choice = Choice("it is the diagonal", {"diagonal": name})
    else:
        choice = Choice(
            "it is the diagonal, with its sign turned so that species limit themselves", {"diagonal": f"-{name}"}
        )
    raise Question(
        f"{source}: has a diagonal of zeros or none, and beside it {name}. If the diagonal really is 0, give that as "
        "its value. Otherwise:",
        [choice],
    )


def unused_rates_warnings(table: Named, source: object) -> list[str]:
    """For a matrix whose growth rates are all taken as 1."""
    if not table.possible_rates:
        return []
    first = table.possible_rates[0]
    listed = words.joined([choice.meaning for choice in table.possible_rates])
    return [
        f"every growth rate is taken as 1, though {source} has a number for each species in {listed}. "
        f"If such numbers are the growth rates, say so, as in {first.spelt()}."
    ]


def order_warnings(table: Named, source: object, vector: object) -> list[str]:
    """For a vector without names, where the user may have had another order of the species in mind."""
    if table.names is None or made_up(table.names) or (table.has_own_order and not numbering(table.names)):
        return []
    return [
        f"{vector} has no names, so its values go to the species in the order in which {source} first mentions them: "
        f"{words.listed(table.names)}. If that is not their order, name the values."
    ]


def flat_list_warning(matrix: Floats, source: object) -> str | None:
    """Any list of S + S^2 numbers can be read in any order, and only the diagonal tells of a mistake."""
    unlimited = np.flatnonzero(matrix.diagonal() >= 0)
    if not len(unlimited):
        return None
    return (
        f"Warning: read in this order, {source} gives species {words.joined([str(at + 1) for at in unlimited])} a "
        f"diagonal entry that is 0 or positive. Check that it lists a community's parameters, and in which order."
    )


def missing_diagonal_warning(table: Named, source: object) -> str | None:
    """For a matrix whose missing entries are read as 0."""
    gaps = np.flatnonzero(
        np.isnan(np.einsum("...ii->...i", table.values)).reshape(-1, table.values.shape[-1]).any(axis=0)
    )
    if not len(gaps):
        return None
    listed = ", ".join(species_label(table, at) for at in gaps[:8]) + ", ..." * (len(gaps) > 8)
    return (
        f"Warning: {source} has no diagonal entry for species {listed}. It is read as 0, so that the species does not "
        f"limit itself. Fill it in, or give {flag('--diagonal')}."
    )


def complete(vector: Named, source: object) -> Floats:
    if (gaps := np.argwhere(np.isnan(vector.values))).size:
        *draw, species = gaps[0]
        where = f" in the row for the matrix's draw {draw[0] + 1}" if draw else ""
        raise InputError(
            f"{source}: value {species_label(vector, species)} is missing or NaN{where}. "
            f"Fill it in, or leave that species out with {flag('--drop')}."
        )
    return vector.values


def _most_boost_themselves(matrices: Floats) -> bool:
    boosting = np.einsum("...ii->...i", matrices) > 0
    return bool(2 * boosting.sum() > boosting.size)


def sign_hint(matrices: Floats, source: object, flipped: bool) -> str | None:
    """For a matrix, or a stack, whose diagonal suggests the other convention of signs."""
    if not _most_boost_themselves(matrices):
        return None
    switch = worded("--competition", "competition=True")
    fix = f"If negative entries harm, leave out {switch}." if flipped else f"If positive entries harm, give {switch}."
    return f"Hint: {source} makes most species boost their own growth. {fix}"


def diagonal_sign_hint(matrices: Floats, name: str) -> str | None:
    """Programs that keep the diagonal apart often give it the other sign, so the rest may be right as it is."""
    if not _most_boost_themselves(matrices):
        return None
    turned = name[1:] if name.startswith("-") else f"-{name}"
    return (
        f"Hint: {name} makes most species boost their own growth. If it has the other sign than the rest of the "
        f"matrix, give {spelt({'diagonal': turned})}."
    )


def annual_plant_rates(seeds: Floats, germination: Floats, survival: Floats, source: object) -> tuple[Floats, Floats]:
    """The r that gives the annual plants' equilibrium in germinated plants, and the share of seeds lost a year."""
    lost = 1 - (1 - germination) * survival
    if not ((seeds >= 0) & (germination > 0) & (germination <= 1) & (survival >= 0) & (survival <= 1)).all():
        raise InputError(
            f"{source}: germination and survival must be shares, germination above 0, and lambda at least 0."
        )
    return seeds * germination / lost - 1, lost
