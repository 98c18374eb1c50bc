"""An interaction matrix from a list of links, which may hold growth rates, several groups, or many draws.

Pairs that are not listed are 0, and a diagonal entry that is not listed is missing.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from glvsim.arrays import Array, Floats
from glvsim.errors import InputError, quoted
from glvsim.inputs import words
from glvsim.inputs.cells import Numbers, is_fraction, is_missing, is_numeric, is_text, is_whole
from glvsim.inputs.choosing import Candidate, choose, outcome_of
from glvsim.inputs.draws import Draws, Label
from glvsim.inputs.finding.tables import Table
from glvsim.inputs.named import REORDERED, Named, Names, check_size, check_stack, numbering
from glvsim.inputs.questions import Question
from glvsim.inputs.reading import groups
from glvsim.inputs.reading.columns import draw_columns, no_such_column
from glvsim.inputs.reading.link_kinds import sorted_rows
from glvsim.inputs.reading.link_lists import Links
from glvsim.inputs.reading.link_weights import is_one_for_each, possible_weights
from glvsim.inputs.request import Request


class _Network(NamedTuple):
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


def read_links(links: Links, request: Request) -> Named:
    if "weight" in request.roles and "weight" not in links.given.columns:
        raise no_such_column(links.table, "weight", request.roles["weight"][0])
    rows = sorted_rows(links, request)
    others, table = links.others, rows.links
    of_draws = draw_columns(table, links.given, others)
    of_numbers = {*links.given.columns.get("weight", []), *links.given.columns.get("rate", [])}
    grouping = [at for at in others if at not in of_numbers and table.word(at) not in words.WEIGHTS | words.RATES]
    selection = groups.select(table, request, grouping, others, of_draws)
    table = selection.table

    weights = links.given.columns.get("weight", []) if selection.values is None else [selection.values]
    free = [at for at in others if at not in (*of_draws, *of_numbers, *selection.groups)]
    weights = weights or possible_weights(table, free, links.target)
    pair = [links.source, links.target]
    if groups.has_repeats(table, pair):
        labelling = [column for column in grouping if weights != [column]]
        groups.refuse_groups(selection, request, [*pair, *of_draws], labelling, "networks")
    network = _network(links._replace(table=table), _same_group(rows.rates, selection, rows.kinds), selection, of_draws)

    read = partial(_matrix, network, [column for column in others if column != rows.kinds], request)
    candidates = []
    for column in weights:
        choice = request.with_roles(f"column {table.called(column)}", weight=table.reference(column))
        candidates.append(Candidate(table.title(column) or str(column + 1), False, partial(read, column), choice))
    matrix = choose(candidates, request, "columns that could be the weights") if weights else read(None)
    return replace(
        matrix.saying(*rows.remarks, *selection.remarks),
        rates_problem=rows.rates_problem or matrix.rates_problem,
        roles=links.given.roles | rows.roles,
        groups=selection.picked,
    )


def _same_group(rates: Table | None, selection: groups.Selection, kinds: int | None) -> Table | None:
    """Growth rates that name no group are those of every group."""
    for column, value in selection.groups.items():
        if rates and column != kinds:
            rates = groups.rows_with(rates, column, value, *filter(is_missing, groups.distinct(rates, column)))
    return rates


def _network(links: Links, rate_rows: Table | None, selection: groups.Selection, of_draws: list[int]) -> _Network:
    table = links.table
    is_stack = bool(of_draws) and groups.has_repeats(table, [links.source, links.target])
    labels = list(dict.fromkeys(groups.keys(table, of_draws)))
    is_picked = any(column in selection.groups for column in of_draws)
    draws = groups.draws_of(selection, of_draws, labels if is_stack else labels[:1]) if is_stack or is_picked else None
    layers = {label: position for position, label in enumerate(labels if is_stack else [()])}
    names = _species(links, rate_rows)
    check_stack((len(layers), len(names), len(names)), table.source)
    return _Network(links, rate_rows, names, of_draws if is_stack else [], layers, draws)


def _owners(links: Links, rate_rows: Table) -> list[str]:
    """The species whose growth rate each row gives."""
    pairs = zip(rate_rows.column(links.source), rate_rows.column(links.target), strict=True)
    return [source if is_missing(target) else target for source, target in pairs]


def _mentioned(links: Links, rate_rows: Table | None) -> list[str]:
    """The species, in order of first mention."""
    pairs = groups.keys(links.table, sorted((links.source, links.target)))
    return list(dict.fromkeys([*chain.from_iterable(pairs), *(_owners(links, rate_rows) if rate_rows else ())]))


def _species(links: Links, rate_rows: Table | None) -> Names:
    """By their numbers if they have no names, and otherwise in order of first mention."""
    table, names = links.table, _mentioned(links, rate_rows)
    check_size(len(names), table.source)
    number = next(filter(is_fraction, names), None)
    is_on_both_sides = number in table.column(links.source) and number in table.column(links.target)
    if number and any(map(is_text, names)) and not is_on_both_sides:  # as in a second table
        raise InputError(f"{table.source}: has the number {number} where a link should have a species' name.")
    _refuse_misspelt(links, names)
    if all(is_whole(name) and len(name) < 10 for name in names):
        return tuple(sorted(names, key=int))
    if positions := numbering(names):
        return tuple(name for _, name in sorted(zip(positions, names, strict=True)))
    return tuple(names)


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


def _refuse_repeats(table: Table, places: Array, what: list[int], wording: str) -> None:
    """`what` are the columns whose cells go into the `wording`."""
    _, firsts, inverse = np.unique(places, return_index=True, return_inverse=True)
    for later in np.flatnonzero(firsts[inverse] != np.arange(len(places)))[:1]:
        earlier = table.rows[firsts[inverse[later]]].number
        given = wording.format(*(quoted(table.column(column)[later]) for column in what))
        raise InputError(
            f"{table.source}: rows {earlier} and {table.rows[later].number} both give {given}. Keep one of them."
        )


def _matrix(network: _Network, others: list[int], request: Request, weights: int | None) -> Named:
    links, table, species = network.links, network.links.table, len(network.names)
    converter = table.converter()
    index = network.layers_of(table), network.places(table, links.target), network.places(table, links.source)
    values = np.tile(np.diag(np.full(species, np.nan)), (len(network.layers), 1, 1))
    places = np.ravel_multi_index(index, values.shape)
    _refuse_repeats(table, places, [links.source, links.target], "the effect of {} on {}")
    values[index] = 1.0 if weights is None else table.column_of_numbers(weights, converter)
    _refuse_uneven_draws(network, index[0])

    reading = "the first species on the second"
    if table.titles or links.given.columns:
        reading = " on ".join(table.title(at) or f"column {at + 1}" for at in (links.source, links.target))
    layout = f"{table.sheet.kind}{converter.finish()}, {len(table.rows)} links, each the effect of {reading}"
    matrix = replace(network.named(values, layout), draws=network.draws)
    if not (numbering(network.names) or all(map(is_whole, network.names))):
        matrix = replace(matrix.saying("species in order of first mention"), has_own_order=False)
    elif not all(map(is_whole, network.names)) and tuple(_mentioned(links, network.rate_rows)) != network.names:
        matrix = matrix.saying(REORDERED)

    unused = [column for column in others if column != weights and column not in network.draw_columns]
    matrix = _with_rates(matrix, network, unused, weights, converter, request)
    used = matrix.rates.layout if matrix.rates else ""
    unused = [column for column in unused if f"the column {table.called(column)}" != used and any(table.column(column))]
    left_out = words.joined([table.called(column) for column in unused])
    if weights is None:
        matrix = matrix.saying("no column is a weight, so each is 1")
        for column in [at for at in unused if any(map(is_fraction, table.column(at)))][:1]:
            choice = request.with_roles("", weight=table.reference(column))
            matrix = matrix.warning(
                f"every link of {request} is taken as 1. If column {table.called(column)} holds "
                f"the weights, give {choice.spelt()}."
            )
    elif unused:
        matrix = matrix.saying(f"weights from {table.called(weights)}")
    return matrix.saying(f"left out: {left_out}") if unused else matrix


def _refuse_uneven_draws(network: _Network, layers: Array) -> None:
    """A file that was cut short would otherwise end in a draw whose last links are 0."""
    counts = np.bincount(layers)
    if len(counts) > 2 and len(set(counts[:-1])) == 1 and counts[0] == len(network.names) ** 2 > counts[-1]:
        label = ", ".join(list(network.layers)[-1])
        raise InputError(
            f"{network.links.table.source}: its last draw, {quoted(label)}, has {counts[-1]} links, and every other "
            f"has {counts[0]}. Is the file cut short? Complete that draw, or remove it."
        )


def _with_rates(
    matrix: Named, network: _Network, unused: list[int], weights: int | None, converter: Numbers, request: Request
) -> Named:
    """With the growth rates in rows of their own, or in a column that repeats each target's."""
    links, table = network.links, network.links.table
    given = links.given.columns.get("rate", [])
    titled = [column for column in unused if table.word(column) in words.RATES]
    titled = given or [column for column in titled if any(map(is_numeric, table.column(column)))]
    if network.rate_rows and weights is not None and not given:
        rates = outcome_of(partial(_rates_in_rows, network, network.rate_rows, weights, converter))
    elif titled:
        candidates = []
        for column in titled:
            choice = request.with_roles(f"column {table.called(column)}", rate=table.reference(column))
            read = partial(_rates_in_column, network, column, converter, request)
            candidates.append(Candidate(table.title(column), True, read, choice))
        rates = outcome_of(partial(choose, candidates, request, "columns that could be the growth rates"))
    else:
        key = [*network.draw_columns, links.target]
        possible = [at for at in unused if at in table.numeric and not words.is_uncertainty(table.title(at))]
        possible = [at for at in possible if table.word(at) not in words.OCCASIONS | words.ASIDES]
        possible = [at for at in possible if groups.has_repeats(table, key) and is_one_for_each(table, at, key)]
        choices = [request.with_roles(f"column {table.called(at)}", rate=table.reference(at)) for at in possible]
        return replace(matrix, possible_rates=tuple(choices))
    return matrix.with_rates(rates)


def _rates_in_rows(network: _Network, rows: Table, weights: int, converter: Numbers) -> Named:
    owners = _owners(network.links, rows)
    places = {name: position for position, name in enumerate(network.names)}
    species = np.array([places[name] for name in owners], int)
    labels = groups.keys(rows, network.draw_columns)
    values = rows.column_of_numbers(weights, converter)
    converter.finish()
    layout = "its rows of growth rates"
    if all(all(map(is_missing, label)) for label in set(labels)):  # they are those of every draw
        _refuse_repeats(rows, species, [network.links.target], "the growth rate of {}")
        rates = np.full(len(places), np.nan)
        rates[species] = values
        return Named(rates, network.names, layout)
    for label in set(labels) - network.layers.keys():
        raise InputError(
            f"{rows.source}: has growth rates for draw {quoted(', '.join(label))}, but no links. Add them."
        )
    layers = network.layers_of(rows)
    _refuse_repeats(rows, layers * len(places) + species, [network.links.target], "the growth rate of {}")
    rates = np.full((len(network.layers), len(places)), np.nan)
    rates[layers, species] = values
    return network.named(rates, layout)


def _rates_in_column(network: _Network, column: int, converter: Numbers, request: Request) -> Named:
    links, table = network.links, network.links.table
    layout = f"the column {table.called(column)}"
    values = table.column_of_numbers(column, converter)
    converter.finish()
    known = ~np.isnan(values)
    for owner in (links.target, links.source):
        places = network.places(table, owner)[known]
        if is_one_for_each(table, column, [owner]):
            rates = np.full(len(network.names), np.nan)
            rates[places] = values[known]
            return Named(rates, network.names, layout)
        if is_one_for_each(table, column, [*network.draw_columns, owner]):
            rates = np.full((len(network.layers), len(network.names)), np.nan)
            rates[network.layers_of(table)[known], places] = values[known]
            return network.named(rates, layout)
    choice = request.with_roles("it holds something else", ignore=table.reference(column), rate=())
    raise Question(
        f"{request}: {layout} has several values for one species, so it cannot hold the growth rates. Correct it, or:",
        [choice],
    )
