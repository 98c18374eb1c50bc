"""An interaction matrix from a list of links, which may hold growth rates, several groups, or many draws.

Pairs that are not listed are 0, and a diagonal entry that is not listed is missing.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from glvsim.arrays import Array
from glvsim.errors import InputError, quoted
from glvsim.inputs import words
from glvsim.inputs.cells import is_fraction, is_missing, is_whole
from glvsim.inputs.finding.tables import Table
from glvsim.inputs.named import REORDERED, Named, numbering
from glvsim.inputs.reading import groups
from glvsim.inputs.reading.columns import draw_columns, no_such_column
from glvsim.inputs.reading.link_kinds import sorted_rows
from glvsim.inputs.reading.link_lists import Links
from glvsim.inputs.reading.link_network import Network, mentioned, network_of, refuse_repeats
from glvsim.inputs.reading.link_rates import with_rates
from glvsim.inputs.reading.link_weights import possible_weights, with_chosen_weights
from glvsim.inputs.request import Request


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
    network = network_of(
        links._replace(table=table), _same_group(rows.rates, selection, rows.kinds), selection, of_draws
    )

    read = partial(_matrix, network, [column for column in others if column != rows.kinds], request)
    matrix = with_chosen_weights(read, table, weights, request, "weights")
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


def _matrix(network: Network, others: list[int], request: Request, weights: int | None) -> Named:
    links, table, species = network.links, network.links.table, len(network.names)
    converter = table.converter()
    index = network.layers_of(table), network.places(table, links.target), network.places(table, links.source)
    values = np.tile(np.diag(np.full(species, np.nan)), (len(network.layers), 1, 1))
    places = np.ravel_multi_index(index, values.shape)
    refuse_repeats(table, places, [links.source, links.target], "the effect of {} on {}")
    values[index] = 1.0 if weights is None else table.column_of_numbers(weights, converter)
    _refuse_uneven_draws(network, index[0])

    reading = "the first species on the second"
    if table.titles or links.given.columns:
        reading = " on ".join(table.title(at) or f"column {at + 1}" for at in (links.source, links.target))
    layout = f"{table.sheet.kind}{converter.finish()}, {len(table.rows)} links, each the effect of {reading}"
    matrix = replace(network.named(values, layout), draws=network.draws)
    if not (numbering(network.names) or all(map(is_whole, network.names))):
        matrix = replace(matrix.saying("species in order of first mention"), has_own_order=False)
    elif not all(map(is_whole, network.names)) and tuple(mentioned(links, network.rate_rows)) != network.names:
        matrix = matrix.saying(REORDERED)

    unused = [column for column in others if column != weights and column not in network.draw_columns]
    matrix = with_rates(matrix, network, unused, weights, converter, request)
    used = matrix.rates.layout if matrix.rates else ""
    unused = [column for column in unused if f"the column {table.called(column)}" != used and any(table.column(column))]
    left_out = words.joined([table.called(column) for column in unused])
    if weights is None:
        matrix = matrix.saying("no column is a weight, so each is 1")
        matrix = matrix.warning(*_possible_weights_warnings(table, unused, request))
    elif unused:
        matrix = matrix.saying(f"weights from {table.called(weights)}")
    return matrix.saying(f"left out: {left_out}") if unused else matrix


def _possible_weights_warnings(table: Table, unused: list[int], request: Request) -> list[str]:
    for column in unused:
        if any(map(is_fraction, table.column(column))):
            choice = request.with_roles("", weight=table.reference(column))
            advice = f"If column {table.called(column)} holds the weights, give {choice.spelt()}."
            return [f"every link of {request} is taken as 1. {advice}"]
    return []


def _refuse_uneven_draws(network: Network, layers: Array) -> None:
    """A file that was cut short would otherwise end in a draw whose last links are 0."""
    counts = np.bincount(layers)
    if len(counts) > 2 and len(set(counts[:-1])) == 1 and counts[0] == len(network.names) ** 2 > counts[-1]:
        label = ", ".join(list(network.layers)[-1])
        raise InputError(
            f"{network.links.table.source}: its last draw, {quoted(label)}, has {counts[-1]} links, and every other "
            f"has {counts[0]}. Is the file cut short? Complete that draw, or remove it."
        )
