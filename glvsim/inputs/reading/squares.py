"""A square matrix from a table, with names on either axis, both or neither.

A table that is square as it stands is the matrix. Otherwise the names tell the species from the margins.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from glvsim.arrays import Floats
from glvsim.errors import InputError, quoted
from glvsim.inputs import words
from glvsim.inputs.cells import (
    Numbers,
    are_distinct,
    is_missing,
    is_number,
    is_numeric,
    is_text,
    is_whole,
    trimmed,
)
from glvsim.inputs.finding.sheets import Row
from glvsim.inputs.finding.tables import Table
from glvsim.inputs.named import (
    Named,
    best_names,
    check_names,
    check_size,
    made_up,
    matching_order,
    numbering,
    partners,
)
from glvsim.inputs.reading.columns import Given
from glvsim.inputs.reading.margins import Margin, is_usual_margin, with_margins
from glvsim.inputs.reading.not_square import not_square
from glvsim.inputs.reading.totals import without_totals
from glvsim.inputs.reading.unclear_links import square_by_chance
from glvsim.inputs.request import Request

MOST_MARGINS = 100


@dataclass
class _Split:
    """Which of a table's rows and columns are the species', as its margins are taken away."""

    table: Table
    row_names: list[str]  # for every row of the table, or none
    rows: list[int]  # positions
    columns: list[int]
    margin_rows: list[int]
    margin_columns: list[int]
    remarks: list[str]

    @property
    def names(self) -> list[str]:
        return [self.row_names[position] for position in self.rows] if self.row_names else []

    @property
    def titles(self) -> list[str]:
        titles = [self.table.title(column) for column in self.columns]
        return titles if any(titles) else []

    @property
    def of_species(self) -> Table:
        return self.table.keeping(self.rows).without(set(self.table.columns) - set(self.columns))

    @property
    def is_square(self) -> bool:
        return len(self.rows) == len(self.columns) > 0

    def lone(self) -> tuple[list[int], list[int]]:
        """The rows and the columns that have no partner of their name."""
        pairs = partners(self.names, self.titles)
        paired_columns = set(pairs.values())
        rows = [position for at, position in enumerate(self.rows) if at not in pairs]
        return rows, [column for at, column in enumerate(self.columns) if at not in paired_columns]

    def is_whole_matrix(self) -> bool:
        names, titles = self.names, self.titles
        if not self.is_square or (titles and "" in titles):
            return False
        return not (names and titles) or made_up(names) or made_up(titles) or not self.lone()[0]

    def take(self, rows: Sequence[int] = (), columns: Sequence[int] = (), as_margins: bool = True) -> None:
        taken_rows, taken_columns = set(rows), set(columns)
        self.rows = [position for position in self.rows if position not in taken_rows]
        self.columns = [column for column in self.columns if column not in taken_columns]
        if as_margins:
            self.margin_rows += rows
            self.margin_columns += columns


def read_square(table: Table, label: int | None, given: Given, request: Request) -> Named:
    """`label` is the column of the rows' names."""
    check_size(min(len(table.rows), len(table.columns)) - MOST_MARGINS, request)
    row_names = [] if label is None else table.column(label)
    has_a_title_only = len(table.titles) == 1 and not partners(row_names, list(table.titles.values()))
    if has_a_title_only and not made_up(row_names or None) and not table.sheet.is_frame:
        table = table.without_header()
    columns = [column for column in table.columns if column != label]
    split = _Split(table, row_names, list(range(len(table.rows))), columns, [], [], table.remarks)
    if label is not None and label == table.columns[-1]:
        split.remarks.append("the rows' names were in the last column")
    given_rows = _take_given(split, given, request)
    _take_notes(split, label)
    if not split.is_whole_matrix():
        _take_margins(split)
    if len(split.margin_rows) + len(split.margin_columns) > MOST_MARGINS:
        raise InputError(f"{request}: has over {MOST_MARGINS} rows and columns that are no species. Give a range.")
    if not split.is_square:
        raise not_square(split.of_species, split.names, request)
    check_size(len(split.rows), request)
    _refuse_untitled_between(split)

    converter = table.converter()
    matrix = _matrix(split, converter, request)
    if made_up(split.row_names or None) and (question := square_by_chance(table, matrix.values, request)):
        raise question
    margins = _margins(split, given, given_rows, converter)
    matrix = with_margins(matrix.saying(*split.remarks), margins, request)
    roles = given.roles | {(role, reference) for role, reference in given_rows.values()}
    matrix = without_totals(replace(matrix, roles=roles), request)
    if matrix.rates_problem and words.plain((matrix.names or [""])[-1]) in words.TOTALS:
        raise matrix.rates_problem  # the totals do not add up without that margin, so it may be a species
    return matrix


def _take_given(split: _Split, given: Given, request: Request) -> dict[int, tuple[str, str]]:
    """A role may also be given to a row. Returns the role and the reference of each such row."""
    split.take(columns=given.columns.get("rate", []))
    split.take(columns=given.columns.get("ignore", []), as_margins=False)
    rows = {}
    for role in ("rate", "ignore"):
        for reference in request.roles.get(role, ()):
            if reference in split.names and not (role == "rate" and (role, reference) in given.roles):
                position = split.row_names.index(reference)
                split.take(rows=[position], as_margins=role == "rate")
                rows[position] = (role, reference)
    return rows


def _take_notes(split: _Split, label: int | None) -> None:
    """Leaves out the columns without numbers, and one that numbers the rows. A species' own column always stays."""
    table = split.table
    notes = []
    for column in split.lone()[1]:
        is_first = column == table.columns[0]
        if column in table.numeric and not is_first:
            continue
        cells = table.column(column)
        if is_first and _numbers_the_rows(table, column, label):
            notes.append(column)
        elif any(map(is_numeric, cells)):
            continue
        elif any(map(is_text, cells)):
            _refuse_second_table(split, column)
            notes.append(column)
            split.remarks.append(f"column {table.called(column)} was left out")
    split.take(columns=notes, as_margins=False)
    if not split.is_square:
        empty = [column for column in split.lone()[1] if column not in table.numeric and not any(table.column(column))]
        split.take(columns=empty, as_margins=False)


def _numbers_the_rows(table: Table, column: int, label: int | None) -> bool:
    """As R and pandas do, beside the column of names or in place of one."""
    cells, title = table.column(column), table.title(column)
    if not (table.titles and all(map(is_whole, cells)) and are_distinct(cells)):
        return False
    if not title:
        return label is not None or table.sheet.is_frame
    return label is not None and made_up(cells) and title in words.NO_TITLES


def _refuse_second_table(split: _Split, column: int) -> None:
    """The same names in another order mean that the numbers beside them are not those of these rows."""
    cells = split.table.column(column)
    if cells != split.row_names and 2 * len(set(cells) & set(split.row_names)) > len(cells) > 1:
        raise InputError(
            f"{split.table.source}: column {column + 1} has the species' names again, in another order. "
            "Give the range of the matrix, as in FILE::A1:D4."
        )


def _take_margins(split: _Split) -> None:
    """First those that have a usual title. Then the rest, if the names show that what remains is a whole matrix."""
    table, names, titles = split.table, split.row_names, set(split.table.titles.values())
    rows, columns = split.lone()
    usual_rows = [position for position in rows if names and is_usual_margin(names[position], names)]
    usual_columns = [column for column in columns if is_usual_margin(table.title(column), titles)]
    split.take(usual_rows, usual_columns)
    if split.is_whole_matrix() or not (split.names and split.titles):
        return
    rows, columns = split.lone()
    headings = [position for position in rows if _is_a_heading(table.rows[position])]
    rows = [position for position in rows if position not in headings]
    if _could_be_margins(split, rows, columns):
        split.take(rows=headings, as_margins=False)
        split.take(rows, columns)


def _is_a_heading(row: Row) -> bool:
    """Such as "Plants", over some of the species."""
    return len([cell for cell in trimmed(row.cells()) if cell]) == 1


def _could_be_margins(split: _Split, rows: list[int], columns: list[int]) -> bool:
    """Lone rows and lone columns together are more likely one species under two spellings."""
    species = len(split.columns) - len(columns)
    most = min(2 * species, MOST_MARGINS) if species > 1 else species
    if not species or (rows and columns) or len(rows) + len(columns) > most:
        return False
    names = [split.row_names[position] for position in rows]
    titles = [split.table.title(column) for column in columns]
    repeat_a_species = set(names) & set(split.titles) or set(titles) & set(split.names)
    return all(names) and are_distinct(names) and not repeat_a_species


def _refuse_untitled_between(split: _Split) -> None:
    """A title may stand over several columns, and then the first need not be the one that is meant."""
    for column in split.margin_columns:
        if split.columns[0] < column < split.columns[-1] and not split.table.title(column):
            raise InputError(
                f"{split.table.source}: column {column + 1} has numbers and no title, and stands between two species. "
                "Give each column a title of its own, or remove those that are no part of the matrix."
            )


def _matrix(split: _Split, converter: Numbers, request: Request) -> Named:
    table, titles = split.table, split.titles
    if "" in titles:
        table.check_lengths()
        raise InputError(
            f"{request}: the header above row {table.rows[0].number} has {len(titles) - titles.count('')} names for "
            f"{len(titles)} columns. Give one for each, or start a title with #."
        )
    are_both_named = bool(split.names and titles) and not (made_up(split.names) or made_up(titles))
    if are_both_named and not partners(split.names, titles) and not (numbering(split.names) and numbering(titles)):
        raise not_square(split.of_species, split.names, request)
    columns = check_names(titles, "column", request) if titles else None
    rows = check_names(split.names, "row", request) if split.row_names else None
    order = None
    if rows and columns:
        order = matching_order(columns, rows, f"{request}: the columns' names differ from the rows'")
    values = _values(split, converter)
    if order and order != sorted(order):
        values = values[:, order]
    axes = " and ".join(axis for axis, names in (("rows", rows), ("columns", columns)) if names)
    layout = f"{table.sheet.kind}{converter.finish()}, " + (f"names on {axes}" if axes else "no names")
    return Named(values, best_names(rows, columns), layout)


def _values(split: _Split, converter: Numbers) -> Floats:
    """Totals may hold text, such as "100%", which no species does."""
    table = split.table.keeping(split.rows)
    last_names = [*split.names[-1:], *split.titles[-1:]]
    ends_in_totals = bool(last_names) and all(words.plain(name) in words.TOTALS for name in last_names)
    if not ends_in_totals or len(split.rows) == 1:
        return table.numbers(split.columns, converter)
    last_row = table.keeping([-1])
    totals = [*table.column(split.columns[-1]), *(last_row.column(column)[0] for column in split.columns)]
    if all(is_number(cell) or is_missing(cell) for cell in totals):
        return table.numbers(split.columns, converter)
    inner = table.keeping(range(len(table.rows) - 1)).numbers(split.columns[:-1], converter)
    return np.pad(inner, (0, 1), constant_values=np.nan)


def _margins(split: _Split, given: Given, given_rows: dict[int, tuple[str, str]], converter: Numbers) -> list[Margin]:
    table, species = split.table, split.table.keeping(split.rows)

    def vector(called: str, read: Callable[[], Floats], names: list[str]) -> Named:
        values = read()
        converter.finish()
        return Named(values, tuple(names) or None, f"the {called}")

    def row_values(position: int) -> Floats:
        return table.keeping([position]).numbers(split.columns, converter)[0]

    margins = []
    for column in sorted(split.margin_columns):
        called = f"column {table.called(column)}"
        if column not in table.numeric and all(map(is_missing, species.column(column))):
            continue
        read = partial(vector, called, partial(species.column_of_numbers, column, converter), split.names)
        is_given = column in given.columns.get("rate", [])
        adjoins = column - 1 in split.columns or column + 1 in split.columns
        margins.append(Margin(called, table.title(column), table.reference(column), read, is_given, adjoins))
    for position in sorted(split.margin_rows):
        title = split.row_names[position]
        called = f"row {quoted(title)}"
        read = partial(vector, called, partial(row_values, position), split.titles)
        adjoins = position - 1 in split.rows or position + 1 in split.rows
        margins.append(Margin(called, title, title, read, position in given_rows, adjoins))
    return margins
