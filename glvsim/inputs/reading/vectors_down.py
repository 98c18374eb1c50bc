"""A vector from a table with a row for each species, or for each species in each draw."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from glvsim.errors import InputError, quoted
from glvsim.inputs import words
from glvsim.inputs.cells import are_distinct, is_fraction, is_missing, is_numeric, is_text, is_whole
from glvsim.inputs.choosing import Candidate, choose
from glvsim.inputs.draws import Draws
from glvsim.inputs.finding.tables import NARROW, Table
from glvsim.inputs.named import Named, as_r_writes, check_names, check_size, check_stack, made_up, numbering
from glvsim.inputs.questions import Unsuited
from glvsim.inputs.reading import groups
from glvsim.inputs.reading.columns import Given, draw_columns
from glvsim.inputs.reading.link_lists import role_of
from glvsim.inputs.reading.link_weights import is_one_for_each
from glvsim.inputs.request import Request, Wanted


def read_down(table: Table, given: Given, request: Request, wanted: Wanted) -> Named:
    label = column_of_names(table, given, wanted)
    others = [column for column in table.columns if column != label and not _numbers_the_rows(table, column, label)]
    if label is not None and is_matrix(table, label, wanted):
        others = [column for column in others if table.title(column) not in table.column(label)]
        species = [at for at, name in enumerate(table.column(label)) if name in table.titles.values()]
        table = table.keeping(species or range(len(table.rows)))
    of_draws = draw_columns(table, given, others)
    of_values = [column for column in others if column not in of_draws and _could_be_values(table, column, wanted)]
    grouping = [at for at in others if table.word(at) not in wanted.titles and at not in given.columns.get("rate", [])]
    selection = groups.select(table, request, grouping, of_values, of_draws)
    selection = groups.following(selection, wanted.groups, [at for at in grouping if at not in of_draws])
    table = selection.table

    columns = given.columns.get("rate", []) if selection.values is None else [selection.values]
    is_stated = bool(columns)
    columns = columns or _likely(table, [column for column in of_values if column not in selection.groups], wanted)
    if not columns:
        raise Unsuited(f"{request}: has no column of numbers, one for each species. Is it the right file?")
    usual = [column for column in columns if table.word(column) in wanted.titles]
    if label is None:
        of_draws = []
        if len(table.rows) > wanted.species > 0:
            labelling = [column for column in grouping if column not in (usual or columns[-1:])]
            groups.refuse_groups(selection, request, [], groups.wordy(table, labelling), "groups", wanted.species)
    elif not groups.has_repeats(table, [label]):
        of_draws = []
    elif not all(is_one_for_each(table, column, [*of_draws, label]) for column in usual or columns):
        labelling = [column for column in grouping if column not in usual and [column] != columns]
        groups.refuse_groups(selection, request, [label, *of_draws], labelling, "groups")

    if label is not None and made_up(wanted.names) and "name" not in given.columns:
        selection = selection._replace(table=_in_order_of_ids(table, label))
    if not (usual or is_stated) and _has_a_column_for_each_draw(table, columns, wanted):
        return _by_columns(table, label, columns, wanted)
    candidates = []
    for column in columns:
        read = partial(_vector, selection, label, of_draws, column, len(others) > 1, wanted)
        meaning, pick = f"column {table.called(column)}", groups.pick_of(table, column)
        choice = request.part(meaning, pick)
        if request.path is None and request.setting == "rates" and table.title(column):
            choice = request.with_roles(meaning, rate=table.reference(column))
        if not is_stated and words.is_uncertainty(table.title(column)):
            read = partial(_refuse_uncertainty, table, column)
        candidates.append(Candidate(table.title(column) or str(column + 1), column in usual, read, choice))
    return choose(candidates, request, "columns of numbers").saying(*selection.remarks)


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


def is_matrix(table: Table, label: int, wanted: Wanted) -> bool:
    """Whether the species are both down the rows and across the columns."""
    titles = set(table.titles.values())
    return len(titles & set(table.column(label))) >= max(wanted.species, 1)


def column_of_names(table: Table, given: Given, wanted: Wanted) -> int | None:
    """The one with most of the matrix's names; or else one of words; or one of numbers that can only be labels."""
    if "name" in given.columns:
        return given.one("name")
    taken = {column for columns in given.columns.values() for column in columns}
    columns = [column for column in table.columns[:NARROW] if column not in taken]
    columns = [column for column in columns if table.word(column) not in wanted.titles or column not in table.numeric]
    if len(table.columns) < 2 or table.sheet.is_array:
        return None
    known = set() if made_up(wanted.names) else {as_r_writes(name) for name in wanted.names or ()}

    def merit(column: int) -> tuple[int, bool, bool, int]:
        cells = set(table.column(column))
        matches = len(known & {as_r_writes(cell) for cell in cells})
        is_titled = table.word(column) in words.IDENTIFIERS | words.NAMES
        return matches, role_of(table.title(column)) in words.TARGETS, is_titled, len(cells)

    worded = [column for column in columns if column not in table.numeric and any(map(is_text, table.column(column)))]
    whole = [column for column in columns if all(map(is_whole, table.column(column)))]
    best = max([*worded, *whole], key=merit, default=None)
    if best is not None and 2 * merit(best)[0] > len(known) * (best in whole):
        return best
    for column in sorted(worded, key=merit, reverse=True):
        cells = table.column(column)
        is_complete = all(cells) and (are_distinct(cells) or len(cells) > wanted.species)
        is_of_values = table.word(column) in {*wanted.titles, *words.CAPACITIES} or words.is_uncertainty(
            table.title(column)
        )
        is_of_groups = table.word(column) in words.OCCASIONS - words.IDENTIFIERS
        if (is_complete or column == table.columns[0] or merit(column)[2]) and not (is_of_values or is_of_groups):
            return column
    for column in sorted(whole, key=merit, reverse=True):
        if any(merit(column)[1:3]) or (column == table.columns[0] and _labels_the_rows(table, column)):
            return column
    return None


def _labels_the_rows(table: Table, column: int) -> bool:
    """Of a first column of whole numbers."""
    cells = table.column(column)
    if not are_distinct(cells) or table.word(column) in words.DRAWS:
        return False
    if table.titles and table.title(column) in words.NO_TITLES:
        return True
    if len(table.columns) > 2 or table.word(column) in words.RATES | words.ASIDES:
        return False
    if not table.titles:
        return numbering(cells) is not None
    other = table.columns[1]
    is_other_usual = table.word(other) in words.RATES | words.CAPACITIES | words.ABUNDANCES
    return is_other_usual or (made_up(cells) and not words.is_uncertainty(table.title(other)))


def _numbers_the_rows(table: Table, column: int, label: int | None) -> bool:
    if column != table.columns[0] or label is None or table.title(column) not in words.NO_TITLES:
        return False
    return made_up(table.column(column)) or (bool(table.titles) and all(map(is_whole, table.column(column))))


def _could_be_values(table: Table, column: int, wanted: Wanted) -> bool:
    if column in table.numeric or table.word(column) in wanted.titles or len(table.columns) == 1:
        return True
    return any(map(is_fraction, table.column(column))) and not all(map(is_numeric, table.column(column)))


def _likely(table: Table, columns: list[int], wanted: Wanted) -> list[int]:
    """Without the years, plots and the like."""
    likely = [at for at in columns if table.word(at) in wanted.titles or table.word(at) not in words.OCCASIONS]
    return likely or columns


def _names(table: Table, label: int | None, wanted: Wanted) -> tuple[list[str], list[str]]:
    """Each row's name, and any warning. A data frame keeps the numbers of its rows when some are taken from it."""
    if label is None:
        return [], []
    cells = table.column(label)
    are_row_numbers = table.sheet.is_frame and not table.title(label) and all(map(is_whole, cells))
    if are_row_numbers and wanted.names and not any(map(is_whole, wanted.names)) and not made_up(wanted.names):
        return [], [f"the rows of {table.source} have numbers and no names, so they are taken in their order."]
    return cells, []


def _vector(
    selection: groups.Selection,
    label: int | None,
    of_draws: Sequence[int],
    column: int,
    is_titled: bool,
    wanted: Wanted,
) -> Named:
    table = selection.table
    if table.sheet.delimiter == " " or not is_titled:
        table.check_lengths()
    converter = table.converter()
    values = table.column_of_numbers(column, converter)
    cells, warnings = _names(table, label, wanted)
    what = table.called(column) if is_titled else "a column"
    layout = f"{table.sheet.kind}{converter.finish()}, {what} with {'names' if cells else 'no names'}"
    if list(table.titles.values()) == ["0"] and not cells:
        layout += ", under the header '0'"
    if label is None or not cells or not groups.has_repeats(table, [label]):
        check_size(len(cells), table.source)
        return Named(values, check_names(cells, "value", table.source) if cells else None, layout).warning(*warnings)

    # Each species has several rows: one for each draw, or one for each of its links.
    if len(table.rows) <= wanted.species or not is_one_for_each(table, column, [*of_draws, label]):
        _refuse_twice(table, label, of_draws)
    names = check_names(list(dict.fromkeys(cells)), "value", table.source)
    labels = groups.keys(table, of_draws)
    layers = {own: position for position, own in enumerate(dict.fromkeys(labels))}
    places = {name: position for position, name in enumerate(names)}
    check_stack((len(layers), len(names)), table.source)
    by_draw = np.full((len(layers), len(names)), np.nan)
    for own, name, cell, value in zip(labels, cells, table.column(column), values, strict=True):
        if not is_missing(cell):
            by_draw[layers[own], places[name]] = value
    if len(layers) == 1:
        return Named(by_draw[0], names, layout)
    draws = Draws.labelled(list(layers), [table.word(at) for at in of_draws])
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
    return replace(Named(np.ascontiguousarray(values), names, layout), draws=draws).warning(*warnings)
