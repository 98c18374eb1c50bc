"""The links between two guilds, such as plants and pollinators: 1 both ways, wherever a count is not 0."""

from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

from glvsim.arrays import Floats
from glvsim.errors import InputError
from glvsim.inputs import words
from glvsim.inputs.cells import are_distinct, is_missing, is_numeric, is_text, is_whole, trimmed
from glvsim.inputs.choosing import Candidate, choose
from glvsim.inputs.finding.sheets import Sheet
from glvsim.inputs.finding.tables import Table, find_table
from glvsim.inputs.named import Named, Names, check_names, check_size, made_up
from glvsim.inputs.questions import Question, Unsuited
from glvsim.inputs.reading import groups
from glvsim.inputs.reading.columns import given_columns
from glvsim.inputs.reading.link_lists import Links, find_links
from glvsim.inputs.reading.link_weights import possible_weights
from glvsim.inputs.request import Request

FEWEST_IDS = 3  # fewer whole numbers in ascending order could well be counts
MOST_LABEL_COLUMNS = 5


def read_guilds(sheet: Sheet, request: Request) -> Named:
    if links := find_links(sheet, request):
        return _of_list(links, request)
    try:
        table = find_table(sheet, request)
    except Unsuited:
        titles = trimmed(sheet.rows[0].cells()) if sheet.rows else []
        if len(titles) != 2:
            raise
        choices = [request.with_roles("its first row is a link", source="1", target="2")]
        if all(title.isidentifier() for title in titles):
            choices.insert(0, request.with_roles("its first row is a header", source=titles[0], target=titles[1]))
        raise Unsuited(f"{request}: holds no numbers. If it lists the links, say which:", choices) from None
    given = given_columns(table, request, ("name", "ignore", "weight"))
    table = table.without(given.columns.get("ignore", []))
    worded = [at for at in table.columns if at not in table.numeric and all(map(is_text, table.column(at)))]
    if "name" in given.columns or len(worded) < 2:
        return replace(_of_table(table, given.one("name"), request), roles=given.roles)
    has_repeats = not any(are_distinct(table.column(column)) for column in worded)
    if len(worded) == 2 and (has_repeats or len(table.numeric) <= 1):
        return _of_list(Links(table, worded[0], worded[1], given), request)
    choices = []
    for first, second in combinations(worded[:MOST_LABEL_COLUMNS], 2):
        meaning = f"each row links {table.called(first)} with {table.called(second)}"
        choices.append(request.with_roles(meaning, source=table.reference(first), target=table.reference(second)))
    for column in worded:
        if are_distinct(table.column(column)):
            meaning = f"each row is a species, named in column {table.called(column)}"
            choices.append(request.with_roles(meaning, name=table.reference(column)))
    raise Question(f"{request}: has several columns of names. Say what they are:", choices)


def _look_like_labels(cells: list[str], others: list[str]) -> bool:
    """Whether whole numbers ascend, and either count or are beyond all the counts. A table's counts do neither."""
    if len(cells) < FEWEST_IDS or not all(is_whole(cell) and len(cell) < 20 for cell in cells):
        return False
    numbers = [int(cell) for cell in cells]
    if numbers != sorted(set(numbers)):
        return False
    counts = [int(cell) for cell in others if is_whole(cell) and len(cell) < 20]
    return made_up(cells) or numbers[0] > 2 * max(counts, default=0)


def _with_numeric_header(table: Table) -> Table:
    if len(table.titles) > 1 or len(table.rows) < 2 or table.sheet.is_array:
        return table
    corner, *top = trimmed(table.rows[0].cells())[table.columns[0] :] or [""]
    if not (top and all(map(is_whole, top)) and are_distinct(top)):
        return table
    counts = [cell for column in table.columns[1:] for cell in table.column(column)[1:]]
    has_no_name = not corner or words.plain(corner) in words.IDENTIFIERS | words.NAMES
    if has_no_name or _look_like_labels([corner, *top] if is_whole(corner) else top, counts):
        return table.under_first_row()
    return table


def _of_table(found: Table, label: int | None, request: Request) -> Named:
    if request.picks:
        raise request.unknown(request.picks[0], [])
    if not found.columns:
        raise Unsuited(f"{request}: has no column but those that are ignored. Is it the right file?")
    table = _with_numeric_header(found)
    table = table.without(set(table.columns) - set(found.columns))
    warnings = [] if table.header is found.header else [f"row {table.rows[0].number - 1}"]
    first = table.columns[0]
    if label is None and len(table.columns) > 1 and not table.sheet.is_array:
        cells = table.column(first)
        is_titled_so = bool(table.titles) and table.word(first) in {""} | words.IDENTIFIERS | words.NAMES
        counts = [cell for column in table.columns[1:] for cell in table.column(column)]
        if (first not in table.numeric and any(map(is_text, cells))) or is_titled_so:
            label = first
        elif table.titles and _look_like_labels(cells, counts):
            label, warnings = first, [*warnings, f"column {table.called(first)}"]
    columns = [
        column for column in table.columns if column != label and words.plain(table.title(column)) not in words.TOTALS
    ]
    if label is not None:
        columns = [
            at
            for at in columns
            if at in table.numeric or not any(map(is_text, table.column(at))) or any(map(is_numeric, table.column(at)))
        ]
    row_names = [] if label is None else table.column(label)
    rows = [at for at in range(len(table.rows)) if not (row_names and words.plain(row_names[at]) in words.TOTALS)]
    if not (rows and columns):
        raise Unsuited(f"{request}: holds no numbers. Is it the right file?")
    check_size(len(rows) + len(columns), request)
    converter = table.converter()
    counts_read = table.keeping(rows).numbers(columns, converter)
    has_totals = len(rows) < len(table.rows) or any(
        words.plain(title) in words.TOTALS for title in table.titles.values()
    )
    kind = table.sheet.kind + converter.finish() + (", without its totals" if has_totals else "")
    titles = [table.title(column) for column in columns]
    names = _names([row_names[at] for at in rows if row_names], titles if any(titles) else [], counts_read, request)
    matrix = two_guilds(counts_read, None if table.sheet.is_array else names, kind, request)
    return matrix.saying(*(f"{line} holds labels, not counts" for line in warnings))


def _names(rows: list[str], columns: list[str], counts: Floats, source: object) -> Names:
    """Labels that only count would be the same in both guilds."""
    are_both_made_up = made_up(rows or None) and made_up(columns or None)
    are_clashing_numbers = bool(set(rows) & set(columns)) and all(map(is_whole, [*rows, *columns]))
    if not rows or are_both_made_up or are_clashing_numbers:
        rows = [
            f"row {label}"
            for label in (rows if are_clashing_numbers and not are_both_made_up else range(1, len(counts) + 1))
        ]
    if not columns or are_both_made_up or are_clashing_numbers:
        labels = columns if are_clashing_numbers and not are_both_made_up else range(1, counts.shape[1] + 1)
        columns = [f"column {label}" for label in labels]
    check_names(rows, "row", source)
    check_names(columns, "column", source)
    if shared := [name for name in rows if name in set(columns)]:
        raise InputError(
            f"{source}: has {words.listed(shared)} in both guilds. If they are the same species, this is a matrix or a "
            "list of links, and no table of two guilds. If not, rename one of each."
        )
    return (*rows, *columns)


def _of_list(links: Links, request: Request) -> Named:
    """A row for each link, or for each sighting of one."""
    first, second = sorted((links.source, links.target))
    others = links.others
    grouping = [column for column in others if links.table.word(column) not in words.WEIGHTS]
    selection = groups.select(links.table, request, grouping, others, [])
    table = selection.table
    weights = links.given.columns.get("weight", []) if selection.values is None else [selection.values]
    weights = weights or possible_weights(table, [at for at in others if at not in selection.groups], second)
    labelling = [column for column in groups.wordy(table, grouping) if column not in weights]
    groups.refuse_groups(selection, request, [first, second], labelling, "networks")
    for position, pair in enumerate(groups.keys(table, [first, second])):
        if any(map(is_missing, pair)):
            raise InputError(
                f"{request}: a species' name is empty or NA in row {table.rows[position].number}. Name it."
            )

    def read(column: int | None) -> Named:
        rows, columns = ({name: at for at, name in enumerate(groups.distinct(table, own))} for own in (first, second))
        check_size(len(rows) + len(columns), request)
        converter = table.converter()
        values = np.ones(len(table.rows)) if column is None else table.column_of_numbers(column, converter)
        counts = np.zeros((len(rows), len(columns)))
        index = [rows[name] for name in table.column(first)], [columns[name] for name in table.column(second)]
        np.add.at(counts, index, np.abs(values))
        kind = f"{table.sheet.kind}{converter.finish()}, a list of links"
        return two_guilds(counts, _names(list(rows), list(columns), counts, request), kind, request)

    candidates = []
    for column in weights:
        choice = request.with_roles(f"column {table.called(column)}", weight=table.reference(column))
        candidates.append(Candidate(table.title(column), False, partial(read, column), choice))
    matrix = choose(candidates, request, "columns that could be the counts") if weights else read(None)
    return replace(
        matrix.saying(*selection.remarks), roles=links.given.roles, groups=selection.picked, has_own_order=False
    )


def two_guilds(counts: Floats, names: Names | None, kind: str, source: object) -> Named:
    rows, columns = counts.shape
    check_size(rows + columns, source)
    linked = np.where(np.isnan(counts), np.nan, counts != 0)
    values = np.block([[np.zeros((rows, rows)), linked], [linked.T, np.zeros((columns, columns))]])
    np.fill_diagonal(values, np.nan)
    links = np.count_nonzero(linked == 1)
    layout = f"{kind}, {rows} species in rows and {columns} in columns, with {links} links of equal strength"
    return Named(values, names, layout)
