"""The growth rates in a list of links: in rows of their own, or in a column."""

from dataclasses import replace
from functools import partial

import numpy as np

from glvsim.errors import InputError, quoted
from glvsim.inputs import words
from glvsim.inputs.cells import Numbers, is_missing, is_numeric
from glvsim.inputs.choosing import Candidate, choose, outcome_of
from glvsim.inputs.finding.tables import Table
from glvsim.inputs.named import Named
from glvsim.inputs.questions import Question
from glvsim.inputs.reading import groups
from glvsim.inputs.reading.link_network import Network, owners, refuse_repeats
from glvsim.inputs.reading.link_weights import is_one_for_each
from glvsim.inputs.request import Request


def with_rates(
    matrix: Named, network: Network, unused: list[int], weights: int | None, converter: Numbers, request: Request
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
        has_repeats = bool(possible) and groups.has_repeats(table, key)
        possible = [at for at in possible if has_repeats and is_one_for_each(table, at, key)]
        choices = [request.with_roles(f"column {table.called(at)}", rate=table.reference(at)) for at in possible]
        return replace(matrix, possible_rates=tuple(choices))
    return matrix.with_rates(rates)


def _rates_in_rows(network: Network, rows: Table, weights: int, converter: Numbers) -> Named:
    owned = owners(network.links, rows)
    places = {name: position for position, name in enumerate(network.names)}
    species = np.array([places[name] for name in owned], int)
    labels = groups.keys(rows, network.draw_columns)
    values = rows.column_of_numbers(weights, converter)
    converter.finish()
    layout = "its rows of growth rates"
    if all(all(map(is_missing, label)) for label in set(labels)):  # they are those of every draw
        refuse_repeats(rows, species, [network.links.target], "the growth rate of {}")
        rates = np.full(len(places), np.nan)
        rates[species] = values
        return Named(rates, network.names, layout)
    if without_links := [label for label in labels if label not in network.layers]:
        label = without_links[0]
        raise InputError(
            f"{rows.source}: has growth rates for draw {quoted(', '.join(label))}, but no links. Add them."
        )
    layers = network.layers_of(rows)
    refuse_repeats(rows, layers * len(places) + species, [network.links.target], "the growth rate of {}")
    rates = np.full((len(network.layers), len(places)), np.nan)
    rates[layers, species] = values
    return network.named(rates, layout)


def _rates_in_column(network: Network, column: int, converter: Numbers, request: Request) -> Named:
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
