"""A vector from a table with a row for each species, or for each species in each draw."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from glvsim.arrays import Floats
from glvsim.errors import InputError, quoted
from glvsim.inputs import words
from glvsim.inputs.cells import are_distinct, is_fraction, is_whole
from glvsim.inputs.choosing import Candidate, choose
from glvsim.inputs.draws import Draws
from glvsim.inputs.finding.frames import R_FRAME
from glvsim.inputs.finding.tables import NARROW, Table
from glvsim.inputs.named import Named, check_names, check_size, check_stack, made_up, numbering
from glvsim.inputs.questions import Choice, Unsuited
from glvsim.inputs.reading import groups
from glvsim.inputs.reading.columns import Given, draw_columns
from glvsim.inputs.reading.link_lists import role_of
from glvsim.inputs.reading.link_weights import is_one_for_each
from glvsim.inputs.reading.vector_labels import column_of_names, is_matrix
from glvsim.inputs.request import Request, Wanted


class _Columns(NamedTuple):
    """What the columns of the table may be for. One may be in several lists."""

    names: int | None
    draws: list[int]
    values: list[int]
    grouping: list[int]
    are_several: bool  # whether there is more than one besides that of the names


def read_down(table: Table, given: Given, request: Request, wanted: Wanted) -> Named:
    label = column_of_names(table, given, wanted)
    if label is not None and is_matrix(table, label, wanted):
        table = _margins_of(table, label)
    columns = _sorted_columns(table, label, given, wanted)
    selection = groups.select(table, request, columns.grouping, columns.values, columns.draws)
    selection = groups.following(selection, wanted.groups, [at for at in columns.grouping if at not in columns.draws])
    table = selection.table

    stated = given.columns.get("rate", []) if selection.values is None else [selection.values]
    possible = stated or _likely(table, [column for column in columns.values if column not in selection.groups], wanted)
    if not possible:
        raise Unsuited(f"{request}: has no column of numbers, one for each species. Is it the right file?")
    usual = [column for column in possible if table.word(column) in wanted.titles]
    _refuse_groups(selection, columns, usual or possible, request, wanted)
    if label is not None and made_up(wanted.names) and "name" not in given.columns:
        table = _in_order_of_ids(table, label)
    if not (usual or stated) and _has_a_column_for_each_draw(table, possible, wanted):
        return selection.said_of(_by_columns(table, label, possible, wanted))

    candidates = []
    for column in possible:
        read = partial(_vector, table, columns, column, wanted)
        if not stated and words.is_uncertainty(table.title(column)):
            read = partial(_refuse_uncertainty, table, column)
        title = table.title(column) or str(column + 1)
        has_usual_title = table.word(column) in wanted.titles
        candidates.append(Candidate(title, has_usual_title, read, _choice(table, column, request)))
    return selection.said_of(choose(candidates, request, "columns of numbers"))


def _margins_of(table: Table, label: int) -> Table:
    """The species' rows of a matrix, without the species' columns."""
    names, titles = table.column(label), set(table.titles.values())
    of_species = titles & set(names)
    rows = [position for position, name in enumerate(names) if name in of_species]
    return table.keeping(rows).without([at for at in table.columns if at != label and table.title(at) in of_species])


def _sorted_columns(table: Table, label: int | None, given: Given, wanted: Wanted) -> _Columns:
    others = [column for column in table.columns if column != label and not _numbers_the_rows(table, column, label)]
    draws = draw_columns(table, given, others)
    values = [column for column in others if column not in draws and _could_be_values(table, column, wanted)]
    grouping = [at for at in others if table.word(at) not in wanted.titles and at != given.one("rate")]
    return _Columns(label, draws, values, grouping, len(others) > 1)


def _refuse_groups(
    selection: groups.Selection, columns: _Columns, values: list[int], request: Request, wanted: Wanted
) -> None:
    """Asks for a group, if a species has several values. Of several columns of `values`, one may be of groups."""
    table = selection.table
    labelling = [column for column in columns.grouping if [column] != values]
    if columns.names is None:
        if 0 < wanted.species < len(table.rows):
            groups.refuse_groups(selection, request, [], groups.wordy(table, labelling), "groups", wanted.species)
        return
    key = [columns.names, *columns.draws]
    if groups.has_repeats(table, key) and not all(is_one_for_each(table, column, key) for column in values):
        groups.refuse_groups(selection, request, key, labelling, "groups")


def _choice(table: Table, column: int, request: Request) -> Choice:
    """A data frame has no name to put :: after, but its column of growth rates can be given that role."""
    meaning = f"column {table.called(column)}"
    if request.path is None and request.setting == "rates" and table.title(column):
        return request.with_roles(meaning, rate=table.reference(column))
    return request.part(meaning, groups.pick_of(table, column))


def _in_order_of_ids(table: Table, label: int) -> Table:
    """A matrix whose species have only numbers is matched to a column of those, even where another has names."""
    for column in table.columns[:NARROW]:
        is_titled = table.word(column) in words.IDENTIFIERS or role_of(table.title(column)) in words.TARGETS
        if column != label and is_titled and (positions := numbering(table.column(column))):
            return table.keeping(np.argsort(positions).tolist())
    return table


def _refuse_uncertainty(table: Table, column: int) -> Named:
    raise Unsuited(
        f"{table.source}: by its title, column {table.called(column)} says how sure some estimates are. "
        "Give the estimates themselves, or rename it."
    )


def _numbers_the_rows(table: Table, column: int, label: int | None) -> bool:
    if column != table.columns[0] or label is None or table.title(column) not in words.NO_TITLES:
        return False
    return made_up(table.column(column)) or (bool(table.titles) and all(map(is_whole, table.column(column))))


def _could_be_values(table: Table, column: int, wanted: Wanted) -> bool:
    if column in table.numeric or table.word(column) in wanted.titles or len(table.columns) == 1:
        return True
    return any(map(is_fraction, table.column(column)))


def _likely(table: Table, columns: list[int], wanted: Wanted) -> list[int]:
    """Without the years, plots and the like."""
    likely = [at for at in columns if table.word(at) in wanted.titles or table.word(at) not in words.OCCASIONS]
    return likely or columns


def _names(table: Table, label: int | None, wanted: Wanted) -> tuple[list[str], list[str]]:
    """Each row's name, and any warning. One of R's data frames keeps its rows' numbers when some are taken from it."""
    if label is None:
        return [], []
    cells = table.column(label)
    are_row_numbers = table.sheet.kind == R_FRAME and not table.title(label) and all(map(is_whole, cells))
    if are_row_numbers and wanted.names and not any(map(is_whole, wanted.names)) and not made_up(wanted.names):
        return [], [f"the rows of {table.source} have numbers and no names, so they are taken in their order."]
    return cells, []


def _vector(table: Table, columns: _Columns, column: int, wanted: Wanted) -> Named:
    if table.sheet.delimiter == " " or not columns.are_several:
        table.check_lengths()
    converter = table.converter()
    values = table.column_of_numbers(column, converter)
    names, warnings = _names(table, columns.names, wanted)
    what = table.called(column) if columns.are_several else "a column"
    layout = f"{table.sheet.kind}{converter.finish()}, {what} with {'names' if names else 'no names'}"
    if list(table.titles.values()) == ["0"] and not names:
        layout += ", under the header '0'"
    if columns.names is None or are_distinct(names):
        check_size(len(names), table.source)
        return Named(values, check_names(names, "value", table.source) if names else None, layout).warning(*warnings)
    if len(table.rows) <= wanted.species or not is_one_for_each(table, column, [*columns.draws, columns.names]):
        _refuse_twice(table, columns.names, columns.draws)
    return _gathered(table, values, names, columns.draws, layout)


def _gathered(table: Table, values: Floats, row_names: list[str], of_draws: list[int], layout: str) -> Named:
    """Where each species has several rows: one for each draw, or one for each of its links."""
    names = check_names(list(dict.fromkeys(row_names)), "value", table.source)
    places = {name: position for position, name in enumerate(names)}
    labels = groups.keys(table, of_draws)
    layers = {label: position for position, label in enumerate(dict.fromkeys(labels))}
    check_stack((len(layers), len(names)), table.source)
    by_draw = np.full((len(layers), len(names)), np.nan)
    for label, name, value in zip(labels, row_names, values, strict=True):
        if not math.isnan(value):
            by_draw[layers[label], places[name]] = value
    if len(layers) == 1:
        return Named(by_draw[0], names, layout)
    draws = Draws.labelled(list(layers), [table.word(column) for column in of_draws])
    return Named(by_draw, names, f"{layout}, labelled by {' and '.join(draws.titles)}", draws=draws)


def _refuse_twice(table: Table, label: int, of_draws: Sequence[int]) -> None:
    seen: dict[tuple[str, ...], int] = {}
    for row, key in zip(table.rows, groups.keys(table, [label, *of_draws]), strict=True):
        if seen.setdefault(key, row.number) != row.number:
            name, *draw = key
            where = f" in draw {quoted(', '.join(draw))}" if draw else ""
            raise InputError(
                f"{table.source}: rows {seen[key]} and {row.number} are both named {quoted(name)}{where}. "
                "Keep one of them, or rename one."
            )


def _has_a_column_for_each_draw(table: Table, columns: list[int], wanted: Wanted) -> bool:
    if wanted.draws is None or len(columns) != wanted.draws.count or len(columns) == 1:
        return False
    return not table.titles or all(any(map(str.isdecimal, table.title(column))) for column in columns)


def _by_columns(table: Table, label: int | None, columns: list[int], wanted: Wanted) -> Named:
    converter = table.converter()
    values = table.numbers(columns, converter).T
    cells, warnings = _names(table, label, wanted)
    titles = [(table.title(column),) for column in columns]
    are_labels = bool(table.titles) and all(is_whole(title) for (title,) in titles)
    is_as_matrix = wanted.draws is not None and set(titles) == set(wanted.draws.labels)
    draws = Draws.labelled(titles) if are_labels or is_as_matrix else Draws(len(columns))
    names = check_names(cells, "value", table.source) if cells else None
    layout = f"{table.sheet.kind}{converter.finish()}, a column for each draw"
    return Named(np.ascontiguousarray(values), names, layout, draws=draws).warning(*warnings)
