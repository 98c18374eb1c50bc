"""Matrices and vectors with species names, and the matching of one list of names to another."""

import hashlib
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from glvsim.arrays import Floats
from glvsim.errors import InputError, quoted
from glvsim.inputs.draws import Draws
from glvsim.inputs.questions import Choice

MOST_SPECIES_IN_A_FILE = 5000
MOST_VALUES = 32_000_000
# The labels that R, pandas, MATLAB and Excel make up when they have none.
MADE_UP = re.compile(r"(?:V|X|Var|Column ?|\[,?)?(\d{1,9})(?:,?\])?", re.ASCII)

UNSTORABLE = re.compile(r"[\x00\ud800-\udfff]")  # in a results file
REORDERED = "species in order of their numbers"  # a remark on a list of links that has them in another

Names = tuple[str, ...]


class DiagonalApart(NamedTuple):
    """A vector beside a matrix without a diagonal, whose title says that it is the diagonal."""

    name: str  # as the user would give it
    is_positive: bool


@dataclass(frozen=True, eq=False)
class Named:
    """A square matrix or a vector as it was read, or a stack of draws of one, with NaN for a missing value."""

    values: Floats
    names: Names | None = None
    layout: str = "an array"  # what was read, in words
    rates: "Named | None" = None  # the growth rates that stood beside a matrix
    draws: Draws | None = None  # of the file, if this is a stack of them or was picked from one
    warnings: tuple[str, ...] = ()
    roles: frozenset[tuple[str, str]] = frozenset()  # those of the user's roles and columns that its table has
    groups: tuple[tuple[str, str], ...] = ()  # the columns and values by which a matrix was picked, or followed

    # Of a matrix only:
    rates_problem: InputError | None = None  # the refusal, if the growth rates beside it are needed
    possible_rates: tuple[Choice, ...] = ()  # vectors beside it that were not used, since no title says what they are
    diagonal_apart: DiagonalApart | None = None
    has_own_order: bool = True  # False for a list of links, whose species come in no order that the user chose

    def saying(self, *remarks: str) -> "Named":
        return replace(self, layout="; ".join([self.layout, *filter(None, remarks)]))

    def warning(self, *warnings: str) -> "Named":
        return replace(self, warnings=(*self.warnings, *warnings))

    def with_rates(self, outcome: "Named | InputError") -> "Named":
        """With the growth rates beside it, or with the reason why those cannot be used."""
        if isinstance(outcome, InputError):
            return replace(self, rates_problem=outcome)
        return replace(self, rates=outcome, roles=self.roles | outcome.roles)

    @property
    def species(self) -> int:
        return self.values.shape[-1]

    @property
    def has_names_to_show(self) -> bool:
        """Labels that only count are shown as numbers, unless the species were put in order by them."""
        return not made_up(self.names) or REORDERED in self.layout

    @property
    def size(self) -> str:
        """In words, with the first of the names."""
        size = f"{self.species:,} species"
        if self.names and not made_up(self.names):
            size += f" ({quoted(self.names[0])}, ...)" if self.species > 1 else f" ({quoted(self.names[0])})"
        if self.draws and len(self.draws.positions) > 1:
            size += f", {len(self.draws.positions):,} draws"
        return size

    def is_same_as(self, other: "Named | InputError") -> bool:
        if isinstance(other, InputError):
            return False
        if self.names != other.names or not np.array_equal(self.values, other.values, equal_nan=True):
            return False
        if self.rates and other.rates:
            return self.rates.is_same_as(other.rates)
        return not (self.rates or other.rates or self.rates_problem or other.rates_problem)

    def fingerprint(self) -> str:
        return hashlib.sha256(np.ascontiguousarray(self.values + 0.0, "<f8").data).hexdigest()


def check_size(species: int, source: object) -> None:
    if species > MOST_SPECIES_IN_A_FILE:
        raise InputError(f"{source}: holds {species:,} species; the limit for a file is {MOST_SPECIES_IN_A_FILE:,}.")


def check_stack(shape: Sequence[int], source: object) -> None:
    if math.prod(shape) > MOST_VALUES:
        raise InputError(
            f"{source}: holds {math.prod(shape):,} values; the limit is {MOST_VALUES:,}. Keep fewer draws."
        )


def check_names(names: Sequence[str], what: str, source: object) -> Names:
    if "" in names:
        raise InputError(f"{source}: {what} {names.index('') + 1} has no name, though others do. Name it.")
    if spoilt := UNSTORABLE.search("".join(names)):
        raise InputError(f"{source}: a name holds the character {spoilt[0]!r}. Remove it.")
    name, times = Counter(names).most_common(1)[0]
    if times > 1:
        first, second = [position for position, each in enumerate(names, 1) if each == name][:2]
        raise InputError(f"{source}: {what}s {first} and {second} are both named {quoted(name)}. Rename one.")
    return tuple(names)


def numbering(names: Sequence[str]) -> list[int] | None:
    """The positions, from 0, that labels such as V1, V2, V3 stand for; None for any other labels."""
    numbers = [int(found[1]) for name in names if (found := MADE_UP.fullmatch(name))]
    first = min(numbers, default=0)
    complete = first <= 1 and sorted(numbers) == list(range(first, first + len(names)))
    return [number - first for number in numbers] if complete else None


def made_up(names: Sequence[str] | None) -> bool:
    return names is None or numbering(names) == list(range(len(names)))


def best_names(rows: Names | None, columns: Names | None) -> Names | None:
    """Those of the rows, unless they only count and the columns' say more."""
    if rows is None or (made_up(rows) and columns is not None and not numbering(columns)):
        return columns
    return rows


def as_r_writes(name: str) -> str:
    """R replaces the punctuation in a column's name, and puts an X before a digit. Case is let go too."""
    return re.sub(r"^X(?=\d)", "", re.sub(r"[\W_]", ".", name)).casefold()


def partners(names: Sequence[str], others: Sequence[str]) -> dict[int, int]:
    """For each of the names that the others have too, its position and theirs. Exact matches come first."""
    found: dict[int, int] = {}
    for spelling in (str, as_r_writes):
        if len(found) == min(len(names), len(others)):
            break
        taken = set(found.values())
        free = {spelling(other): at for at, other in reversed(list(enumerate(others))) if other and at not in taken}
        for position, name in enumerate(names):
            if position not in found and spelling(name) in free:
                found[position] = free.pop(spelling(name))
    return found


def matching_order(names: Names, wanted: Names, mismatch: str) -> list[int]:
    """The position among `names` of each wanted name. `mismatch` opens the message if they differ."""
    for keys, sought in (
        (names, wanted),
        ([*map(as_r_writes, names)], [*map(as_r_writes, wanted)]),
        (numbering(names) or [], numbering(wanted) or []),
    ):
        positions: dict[object, int] = {key: position for position, key in enumerate(keys)}
        if len(positions) == len(names) == len(wanted) and positions.keys() == set(sought):
            return [positions[key] for key in sought]
    if len(names) == len(wanted) and (made_up(names) or made_up(wanted)):
        return list(range(len(names)))
    faults = []
    for some, others, words in ((wanted, set(names), "is missing"), (names, set(wanted), "is not among them")):
        odd = [(position, name) for position, name in enumerate(some, 1) if name not in others]
        faults += [f"{quoted(name)} (number {position}) {words}" for position, name in odd[:2]]
    raise InputError(f"{mismatch}: {'; '.join(faults)}. Give both the same species, spelt alike.")


def wrong_length(vector: Named, species: int, source: object) -> str:
    return f"{source}: has {vector.species} values for {species} species. Give one for each."


def aligned(vector: Named, species: int, names: Names | None, source: object) -> Floats:
    """A vector's values in the order of a matrix's species: by name where both have names."""
    if vector.names and names:
        return vector.values[..., matching_order(vector.names, names, f"{source}: the names differ from the matrix's")]
    if vector.species != species:
        raise InputError(wrong_length(vector, species, source))
    order = numbering(vector.names) if vector.names else None
    return vector.values[..., np.argsort(order)] if order else vector.values


def with_species(titles: list[str], names: list[str]) -> list[str]:
    """The header of a table with these columns and then one for each species. A name that is taken gets an ending."""
    header = list(titles)
    for name in names:
        ending = ""
        while name + ending in header or (ending and name + ending in names):
            ending += "_species"
        header.append(name + ending)
    return header
