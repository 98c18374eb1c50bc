"""The links between two guilds, such as plants and pollinators: 1 both ways, wherever a count is not 0.

The file is a table with one guild in its rows and the other in its columns, or a list with a row for each link.
"""

from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

from glvsim.arrays import Floats
from glvsim.errors import InputError
from glvsim.inputs import words
from glvsim.inputs.cells import are_distinct, is_missing, is_numeric, is_text, is_whole, trimmed
from glvsim.inputs.finding.sheets import Sheet
from glvsim.inputs.finding.table_finder import find_table
from glvsim.inputs.finding.tables import NARROW, Table
from glvsim.inputs.named import Named, Names, check_names, check_size, made_up, numbering
from glvsim.inputs.questions import Choice, NoNumbers, Question, Unsuited
from glvsim.inputs.reading import groups
from glvsim.inputs.reading.columns import Given, given_columns, is_title_of_labels
from glvsim.inputs.reading.labels import are_far_beyond, labels_in_first_row
from glvsim.inputs.reading.link_lists import Links, find_links
from glvsim.inputs.reading.link_weights import possible_weights, with_chosen_weights
from glvsim.inputs.request import Request

FEWEST_IDS = 3  # fewer whole numbers in ascending order could well be counts
MOST_COLUMNS_PAIRED = 5


def read_guilds(sheet: Sheet, request: Request) -> Named:
    if links := find_links(sheet, request):
        return _of_list(links, request)
    try:
        found = find_table(sheet, request)
    except NoNumbers as error:
        raise _without_numbers(sheet, request) or error from None
    table = _with_numeric_header(found)
    given = given_columns(table, request, ("name", "ignore", "weight"))
    table = table.without(given.columns.get("ignore", []))
    worded = [column for column in table.columns[:NARROW] if all(map(is_text, table.column(column)))]
    if "name" in given.columns or len(worded) < 2:
        _refuse_numbered_list(table, given, request)
        matrix = replace(_of_table(table, given.one("name"), request), roles=given.roles)
        return matrix if table.header is found.header else matrix.saying(f"row {found.rows[0].number} is the header")
    with_distinct = [column for column in worded if are_distinct(table.column(column))]
    if len(worded) == 2 and (not with_distinct or len(table.numeric) <= 1):
        return _of_list(Links(table, worded[0], worded[1], given), request)
    choices = [_as_list(table, *pair, request) for pair in combinations(worded[:MOST_COLUMNS_PAIRED], 2)]
    for column in with_distinct:
        meaning = f"each row is a species, named in column {table.called(column)}"
        choices.append(request.with_roles(meaning, name=table.reference(column)))
    raise Question(f"{request}: has several columns of names. Say what they are:", choices)


def _as_list(table: Table, first: int, second: int, request: Request) -> Choice:
    meaning = f"each row links {table.called(first)} with {table.called(second)}"
    return request.with_roles(meaning, source=table.reference(first), target=table.reference(second))


def _without_numbers(sheet: Sheet, request: Request) -> Unsuited | None:
    """In two columns of names, a header looks like any other row."""
    titles = trimmed(sheet.rows[0].cells()) if sheet.rows else []
    if len(titles) != 2 or titles[0] == titles[1] or not all(titles):
        return None
    choices = [request.with_roles("its first row is a header", source=titles[0], target=titles[1])]
    if not sheet.is_frame:
        choices.append(request.with_roles("its first row is a link", source="1", target="2"))
    return NoNumbers(f"{request}: holds no numbers. If it lists the links, say which:", choices)


def _refuse_numbered_list(table: Table, given: Given, request: Request) -> None:
    """Two columns that number the species, in pairs that never repeat, are hardly counts."""
    if request.cells or given.columns or len(table.columns) not in (2, 3) or not table.titles:
        return
    first, second = table.columns[:2]
    is_numbered = all(numbering(groups.distinct(table, column)) for column in (first, second))
    has_no_zeros = all("0" not in table.column(column) for column in table.columns)
    if (
        is_numbered
        and has_no_zeros
        and groups.has_repeats(table, [first])
        and not groups.has_repeats(table, [first, second])
    ):
        choices = [_as_list(table, first, second, request)]
        if request.path:
            choices.append(request.in_cells(table.cells).with_settings("each column is a species"))
        raise Question(f"{request}: may be a table of counts, or a list of links. Say which:", choices)


def _look_like_labels(cells: list[str], others: list[str]) -> bool:
    """Whether whole numbers ascend, and either count or are far beyond all the counts. Counts do neither."""
    if len(cells) < FEWEST_IDS or not all(map(is_whole, cells)):
        return False
    numbers = [float(cell) for cell in cells]
    return numbers == sorted(set(numbers)) and (made_up(cells) or are_far_beyond(cells, others))


def _counts(table: Table, rows: slice) -> list[str]:
    """The cells of these rows, after the first column."""
    return [cell for row in table.rows[rows] for cell in trimmed(row.cells())[table.columns[0] + 1 :]]


def _with_numeric_header(table: Table) -> Table:
    top, numbers = labels_in_first_row(table)
    if not numbers or len(numbers) < len(top) - 1:
        return table
    has_row_names = table.columns[0] not in table.numeric or all(table.column(table.columns[0])[1:])
    is_header = (is_title_of_labels(top[0]) and has_row_names and len(top) == len(table.columns)) or _look_like_labels(
        numbers, _counts(table, slice(1, None))
    )
    return table.under_first_row() if is_header else table


def _column_of_names(table: Table) -> int | None:
    first = table.columns[0]
    if len(table.columns) == 1 or table.sheet.is_array:
        return None
    cells = table.column(first)
    if first not in table.numeric and any(map(is_text, cells)):
        return first
    if not table.titles:
        return None
    are_labels = is_title_of_labels(table.title(first))
    return first if are_labels or _look_like_labels(cells, _counts(table, slice(None))) else None


def _is_no_species(table: Table, column: int) -> bool:
    """Whether it holds totals, growth rates or notes."""
    if table.word(column) in words.TOTALS or table.title(column) == "r" or table.word(column) in words.RATES - {"r"}:
        return True
    if column in table.numeric:
        return False
    return any(map(is_text, table.column(column))) and not any(map(is_numeric, table.column(column)))


def _of_table(table: Table, label: int | None, request: Request) -> Named:
    if request.picks:
        raise request.unknown(request.picks[0], [])
    if not table.columns:
        raise Unsuited(f"{request}: has no column but those that are ignored. Is it the right file?")
    check_size(len(table.rows) + len(table.columns) - NARROW, request)
    label = _column_of_names(table) if label is None else label
    left_out = [column for column in table.columns if column != label and _is_no_species(table, column)]
    columns = [column for column in table.columns if column != label and column not in left_out]
    remarks = [f"column {table.called(column)} was left out" for column in left_out[: words.MOST_LISTED]]
    if label is not None:
        kept = [at for at, name in enumerate(table.column(label)) if words.plain(name) not in words.TOTALS]
        remarks += ["its row of totals was left out"] if len(kept) < len(table.rows) else []
        table = table.keeping(kept)
    if not (table.rows and columns):
        raise NoNumbers(f"{request}: holds no numbers. Is it the right file?")
    converter = table.converter()
    counts = table.numbers(columns, converter)
    titles = [table.title(column) for column in columns]
    names = _names([] if label is None else table.column(label), titles if any(titles) else [], counts, request)
    matrix = _linked(counts, None if table.sheet.is_array else names, table.sheet.kind + converter.finish(), request)
    if any(table.word(column) in words.RATES for column in left_out):
        matrix = matrix.warning(f"{request} has growth rates for one guild only, so they are not used.")
    return matrix.saying(*remarks)


def _names(rows: list[str], columns: list[str], counts: Floats, source: object) -> Names:
    """Labels that are only numbers may be the same in both guilds, so they get the name of their axis."""
    if made_up(rows or None) and made_up(columns or None):
        rows, columns = [], []
    if set(rows) & set(columns) and all(map(is_whole, [*rows, *columns])):
        rows = [f"row {label}" for label in rows]
        columns = [f"column {label}" for label in columns]
    rows = rows or [f"row {number + 1}" for number in range(counts.shape[0])]
    columns = columns or [f"column {number + 1}" for number in range(counts.shape[1])]
    names = (*check_names(rows, "row", source), *check_names(columns, "column", source))
    if shared := sorted(set(rows) & set(columns)):
        raise InputError(
            f"{source}: has {words.listed(shared)} in both guilds. If they are the same species, this is a matrix or a "
            "list of links, and no table of two guilds. If not, rename one of each."
        )
    return names


def _of_list(links: Links, request: Request) -> Named:
    """A row for each link, or for each sighting of one."""
    pair = sorted((links.source, links.target))
    grouping = [column for column in links.others if links.table.word(column) not in words.WEIGHTS]
    selection = groups.select(links.table, request, grouping, links.others, [])
    table = selection.table
    weights = links.given.columns.get("weight", []) if selection.values is None else [selection.values]
    weights = weights or possible_weights(table, [at for at in links.others if at not in selection.groups], pair[1])
    labelling = [column for column in groups.wordy(table, grouping) if column not in weights]
    groups.refuse_groups(selection, request, pair, labelling, "networks")
    for row, names in zip(table.rows, groups.keys(table, pair), strict=True):
        if any(map(is_missing, names)):
            raise InputError(f"{request}: a species' name is empty or NA in row {row.number}. Name both species.")
    read = partial(_of_pairs, table, pair[0], pair[1])
    matrix = with_chosen_weights(read, table, weights, request, "counts")
    matrix = matrix.saying(*selection.remarks)
    return replace(matrix, roles=links.given.roles, groups=selection.picked, has_own_order=False)


def _of_pairs(table: Table, first: int, second: int, weights: int | None) -> Named:
    rows = {name: position for position, name in enumerate(groups.distinct(table, first))}
    columns = {name: position for position, name in enumerate(groups.distinct(table, second))}
    check_size(len(rows) + len(columns), table.source)
    converter = table.converter()
    values = np.ones(len(table.rows)) if weights is None else table.column_of_numbers(weights, converter)
    counts = np.zeros((len(rows), len(columns)))
    places = [rows[name] for name in table.column(first)], [columns[name] for name in table.column(second)]
    np.add.at(counts, places, np.abs(values))
    names = _names(list(rows), list(columns), counts, table.source)
    return _linked(counts, names, f"{table.sheet.kind}{converter.finish()}, a list of links", table.source)


def _linked(counts: Floats, names: Names | None, kind: str, source: object) -> Named:
    rows, columns = counts.shape
    check_size(rows + columns, source)
    linked = np.where(np.isnan(counts), np.nan, counts != 0)
    values = np.block([[np.zeros((rows, rows)), linked], [linked.T, np.zeros((columns, columns))]])
    np.fill_diagonal(values, np.nan)
    links = np.count_nonzero(linked == 1)
    layout = f"{kind}, {rows} species in rows and {columns} in columns, with {links} links of equal strength"
    return Named(values, names, layout)
