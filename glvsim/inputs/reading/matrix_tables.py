"""A table with a column for each species may hold several matrices: side by side, or one below another.

Side by side, a second row of titles or an ending of the titles tells them apart, as with estimates and their standard
errors. One below another, a column does, such as one of sites or of draws.
"""

from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import takewhile

import numpy as np

from glvsim.errors import InputError, quoted
from glvsim.inputs import words
from glvsim.inputs.cells import are_distinct, is_fraction, trimmed
from glvsim.inputs.choosing import Candidate, choose
from glvsim.inputs.finding.tables import NARROW, Table
from glvsim.inputs.named import Named, aligned, as_r_writes, check_stack, matching_order, partners
from glvsim.inputs.reading import groups
from glvsim.inputs.reading.columns import Given, draw_columns, given_columns
from glvsim.inputs.reading.labels import column_of_names, with_numeric_header
from glvsim.inputs.reading.squares import read_square
from glvsim.inputs.request import Request

ROLES = ("name", "rate", "ignore", "draw")


def read_matrix_table(table: Table, request: Request) -> Named:
    table = with_numeric_header(table)
    parts = _by_second_header(table) or _by_endings(table, request)
    if not parts:
        return _of_rows(table, request)
    for pick in request.picks:
        for title in words.named(pick, parts)[:1]:
            others = tuple(other for other in request.picks if other != pick)
            return _of_part(parts[title], title, request.having_picked(pick, others))
    candidates = []
    for title, part in parts.items():
        read = partial(_of_part, part, title, request.having_picked(title, request.picks))
        if words.is_uncertainty(title) and len(parts) > 1:
            read = partial(_refuse_uncertainty, title, request)
        choice = request.part(f"the columns of {quoted(title)}", title)
        candidates.append(Candidate(title, words.plain(title) in words.MATRICES | words.WEIGHTS, read, choice))
    return choose(candidates, request, "matrices side by side")


def _of_part(part: Table, title: str, request: Request) -> Named:
    return _of_rows(part, request).saying(f"the columns of {quoted(title)}")


def _refuse_uncertainty(title: str, request: Request) -> Named:
    raise InputError(f"{request}: by their title, the columns of {quoted(title)} hold no estimates.")


def _spread(cells: list[str], columns: list[int]) -> dict[int, str]:
    """A cell that was merged over several columns is stored in the first."""
    spread, last = {}, ""
    for column in columns:
        last = (cells[column] if column < len(cells) else "") or last
        spread[column] = last
    return spread


def _parts(table: Table, titles: dict[int, str], kinds: dict[int, str]) -> dict[str, Table]:
    """For each kind of column, the table without the other kinds, and under these titles."""
    parts = {}
    for kind in dict.fromkeys(kinds.values()):
        others = [column for column in kinds if kinds[column] != kind]
        parts[kind] = table.without(others).retitled(table.titles | titles)
    return parts


def _by_second_header(table: Table) -> dict[str, Table]:
    columns = [column for column in table.columns if column in table.numeric]
    titles = [table.title(column) for column in columns]
    above = [row for row in table.left_out if row.number < table.rows[0].number]
    if not (table.header and above) or (all(titles) and are_distinct(titles)):
        return {}
    rows = [_spread(trimmed(row.cells()), columns) for row in (above[-1], table.header)]
    labels = {cell for column in table.columns[:NARROW] if column not in columns for cell in table.column(column)}
    # The row with the species' names gives the titles, and the other the kinds.
    kinds, names = sorted(rows, key=lambda row: (len(labels & set(row.values())), len(set(row.values()))))
    counts = Counter(kinds.values())
    repeated = {column: kind for column, kind in kinds.items() if kind and counts[kind] > 1}
    pairs = set(zip(kinds.values(), names.values(), strict=True))
    if not 1 < len(set(repeated.values())) <= NARROW or len(pairs) < len(columns):
        return {}
    return _parts(replace(table, left_out=()), names, repeated)


def _by_endings(table: Table, request: Request) -> dict[str, Table]:
    """Where each row's name stands in the header with the same addition, as in alpha_hare or hare_est."""
    label = column_of_names(table, given_columns(table, request, ROLES))
    if label is None or len(table.rows) > len(table.columns) * NARROW:
        return {}
    names = list(dict.fromkeys(table.column(label)))
    if len(names) < 2 or not all(names) or partners(names, list(table.titles.values())):
        return {}
    columns = {_as_key(title): column for column, title in table.titles.items() if column != label}
    titles: dict[int, str] = {}
    kinds: dict[int, str] = {}
    for title in [title for title in columns if _as_key(names[0]) in title][:NARROW]:
        for before, _, after in (title.partition(_as_key(names[0])), title.rpartition(_as_key(names[0]))):
            keys = (before + _as_key(name) + after for name in names)
            found = [columns[key] for key in takewhile(columns.__contains__, keys)]
            if len(found) == len(names) and words.plain(before + after) and not names[0].isdecimal():
                titles |= dict(zip(found, names, strict=True))
                kinds |= dict.fromkeys(found, words.plain(before + after))
    return _parts(table, titles, kinds)


def _as_key(name: str) -> str:
    return as_r_writes(name[: words.LONGEST_TITLE])


def _of_rows(table: Table, request: Request) -> Named:
    given = given_columns(table, request, ROLES)
    label = column_of_names(table, given)
    grouping = [] if label is None else _grouping(table, label, given)
    if label is None or not grouping:
        matrix = read_square(table, label, given, request)
        if request.picks:
            raise request.unknown(request.picks[0], [])
        return matrix
    of_draws = draw_columns(table, given, grouping)
    selection = groups.select(table, request, grouping, [], of_draws)
    groups.refuse_groups(selection, request, [label, *of_draws], grouping, "matrices")
    rows_of: dict[tuple[str, ...], list[int]] = {}
    for position, draw in enumerate(groups.keys(selection.table, of_draws)):
        rows_of.setdefault(draw, []).append(position)
    check_stack((len(rows_of), len(table.columns), len(table.columns)), request)
    parts = [selection.table.keeping(rows).without(grouping) for rows in rows_of.values()]
    matrices = [read_square(part, label, given, request) for part in parts]
    matrix = replace(matrices[0].saying(*selection.remarks), groups=selection.picked)
    if not of_draws:
        return matrix
    matrix = replace(matrix, draws=groups.draws_of(selection, of_draws, list(rows_of)))
    return _stacked(matrix, matrices, request) if len(matrices) > 1 else matrix


def _grouping(table: Table, label: int, given: Given) -> list[int]:
    """Where each species has several rows: the columns of labels that could tell those apart."""
    names = table.column(label)
    if 2 * len(set(names)) > len(names) or len(partners(list(set(names)), list(table.titles.values()))) < 2:
        return []
    others = [column for column in table.columns[:NARROW] if column != label and table.title(column) not in names]
    others = [column for column in others if column not in given.taken or column in given.columns.get("draw", [])]
    others = [column for column in others if table.word(column) not in words.RATES | words.CAPACITIES]
    return [
        column for column in others if all(table.column(column)) and not any(map(is_fraction, table.column(column)))
    ]


def _stacked(first: Named, matrices: list[Named], request: Request) -> Named:
    """With the species in the order of the first draw."""
    names = first.names or ()
    layers, rates = [], []
    for matrix in matrices:
        order = matching_order(matrix.names or (), names, f"{request}: the draws differ in their species")
        layers.append(matrix.values[np.ix_(order, order)])
        if matrix.rates_problem:
            first = first.with_rates(matrix.rates_problem)
        if matrix.rates:
            rates.append(aligned(matrix.rates, len(names), names, request))
    stack = replace(first, values=np.array(layers), rates=None)
    if first.rates and len(rates) == len(layers):
        return stack.with_rates(Named(np.array(rates), first.names, first.rates.layout, draws=first.draws))
    if rates and not first.rates_problem:
        return stack.with_rates(InputError(f"{request}: only some draws have growth rates. Give them for each."))
    return stack
