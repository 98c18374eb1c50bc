"""The species and the draws of a list of links, and where in an array each of its rows belongs."""

import re
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from glvsim.arrays import Array, Floats
from glvsim.errors import InputError, quoted
from glvsim.inputs.cells import is_fraction, is_missing, is_text
from glvsim.inputs.draws import Draws, Label
from glvsim.inputs.finding.parameters import in_order
from glvsim.inputs.finding.tables import Table
from glvsim.inputs.named import Named, Names, check_size, check_stack, numbering
from glvsim.inputs.reading import groups
from glvsim.inputs.reading.link_lists import Links


class Network(NamedTuple):
    """The links of one group, and where each row's numbers go."""

    links: Links
    rate_rows: Table | None
    names: Names
    draw_columns: list[int]  # none, unless pairs repeat
    layers: dict[Label, int]  # the position of each draw
    draws: Draws | None

    def places(self, table: Table, column: int) -> Array:
        places = {name: position for position, name in enumerate(self.names)}
        return np.array([places[name] for name in table.column(column)])

    def layers_of(self, table: Table) -> Array:
        return np.array([self.layers[label] for label in groups.keys(table, self.draw_columns)])

    def named(self, values: Floats, layout: str) -> Named:
        """From an array with a first axis of draws."""
        if self.draw_columns:
            return Named(values, self.names, layout, draws=self.draws)
        return Named(values[0], self.names, layout)


def network_of(links: Links, rate_rows: Table | None, selection: groups.Selection, of_draws: list[int]) -> Network:
    table = links.table
    is_stack = bool(of_draws) and groups.has_repeats(table, [links.source, links.target])
    labels = list(dict.fromkeys(groups.keys(table, of_draws)))
    is_picked = any(column in selection.groups for column in of_draws)
    draws = groups.draws_of(selection, of_draws, labels if is_stack else labels[:1]) if is_stack or is_picked else None
    layers = {label: position for position, label in enumerate(labels if is_stack else [()])}
    names = _species(links, rate_rows)
    check_stack((len(layers), len(names), len(names)), table.source)
    return Network(links, rate_rows, names, of_draws if is_stack else [], layers, draws)


def owners(links: Links, rate_rows: Table) -> list[str]:
    """The species whose growth rate each row gives."""
    pairs = zip(rate_rows.column(links.source), rate_rows.column(links.target), strict=True)
    return [source if is_missing(target) else target for source, target in pairs]


def mentioned(links: Links, rate_rows: Table | None) -> list[str]:
    """The species, in order of first mention."""
    pairs = groups.keys(links.table, sorted((links.source, links.target)))
    return list(dict.fromkeys([*chain.from_iterable(pairs), *(owners(links, rate_rows) if rate_rows else ())]))


def _species(links: Links, rate_rows: Table | None) -> Names:
    """By their numbers if they have no names, and otherwise in order of first mention."""
    table, names = links.table, mentioned(links, rate_rows)
    check_size(len(names), table.source)
    number = next(filter(is_fraction, names), None)
    is_on_both_sides = number in table.column(links.source) and number in table.column(links.target)
    if number and any(map(is_text, names)) and not is_on_both_sides:  # as in a second table
        raise InputError(f"{table.source}: has the number {number} where a link should have a species' name.")
    _refuse_misspelt(links, names)
    if positions := numbering(names):
        return tuple(name for _, name in sorted(zip(positions, names, strict=True)))
    return tuple(in_order(names))


def _refuse_misspelt(links: Links, names: Sequence[str]) -> None:
    """Names that differ only in capitals or spaces are two species only if each has its own diagonal entry."""
    pairs = set(groups.keys(links.table, [links.source, links.target]))
    spellings: dict[str, str] = {}
    for name in names:
        other = spellings.setdefault(re.sub(r"[\s_]+", " ", name.casefold()), name)
        if other != name and len(name) > 2 and not {(name, name), (other, other)} <= pairs:
            raise InputError(
                f"{links.table.source}: {quoted(other)} and {quoted(name)} look like one species. "
                "Spell them alike, or rename one."
            )


def refuse_repeats(table: Table, places: Array, what: list[int], wording: str) -> None:
    """`what` are the columns whose cells go into the `wording`."""
    _, firsts, inverse = np.unique(places, return_index=True, return_inverse=True)
    repeats = np.flatnonzero(firsts[inverse] != np.arange(len(places)))
    if len(repeats):
        later = repeats[0]
        earlier = firsts[inverse[later]]
        given = wording.format(*(quoted(table.column(column)[later]) for column in what))
        rows = f"rows {table.rows[earlier].number} and {table.rows[later].number}"
        raise InputError(f"{table.source}: {rows} both give {given}. Keep one of them.")
