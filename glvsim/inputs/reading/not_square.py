"""Says why a table is no square matrix, and offers each way of reading it that its shape and numbers allow."""

import math

import numpy as np

from glvsim.arrays import Floats
from glvsim.errors import InputError, flag
from glvsim.inputs import words
from glvsim.inputs.cells import are_distinct, is_whole
from glvsim.inputs.finding.tables import Table
from glvsim.inputs.named import made_up, partners
from glvsim.inputs.questions import Choice, Question, Unsuited
from glvsim.inputs.ranges import CellRange
from glvsim.inputs.reading.flat import LAYOUTS, split_parameters
from glvsim.inputs.request import Request

MOST_MARGINS = 4  # round a block that is still taken for a possible matrix
MOST_CELLS_TRIED = 1_000_000


def not_square(table: Table, row_names: list[str], request: Request) -> Question:
    """The table has just the columns that could be species. One that is far from a matrix is `Unsuited`."""
    rows, columns = len(table.rows), len(table.columns)
    titles = [table.title(column) for column in table.columns if table.title(column)]
    if not (rows and columns):
        return Unsuited(f"{request}: holds no numbers that could be a matrix. Is it the right file?")
    problem = (
        f"{request}: has {rows:,} rows (rows {table.rows[0].number} to {table.rows[-1].number}) and {columns:,} "
        "columns of numbers, but an interaction matrix is square."
    )
    if table.sheet.is_array or table.sheet.is_frame:
        problem = f"{request}: has the shape {(rows, columns)}, not that of a square matrix."
    has_both_names = not made_up(row_names or None) and not made_up(titles or None)
    shared = partners(row_names, titles) if has_both_names else {}
    if shared and are_distinct(row_names):
        return Question(f"{problem} {_lacking(row_names, titles, shared)}")
    if shared:
        return Question(f"{problem} Some rows have the same name. Give the range of the matrix, as in FILE::A1:D4.")
    if min(rows, columns) <= 1:
        return _flat(table, problem, request) if not row_names else Unsuited(problem)
    values = _values(table)
    if has_both_names and rows == columns:
        problem = f"{request}: no row has the name of a column. If both are the same species, spell the names alike."
        choices = _in_the_rows_order(table, values, row_names, request)
    else:
        choices = [] if has_both_names else _with_one_line_less(table, values, bool(row_names), request)
    if values is None:  # it has a spoilt cell, or is too large to try
        may_be_a_matrix = abs(rows - columns) <= 1 and min(rows, columns) > 2 and not has_both_names
    else:
        may_be_a_matrix = bool(choices) or _holds_a_matrix(values)
    if values is not None and not (values < 0).any():
        meaning = "its rows and columns are two guilds, such as plants and pollinators"
        choices.append(request.with_settings(meaning, bipartite="STRENGTH", diagonal="VALUE"))
    if choices:
        problem += " Say what it is:"
    elif request.path:
        problem += " If the matrix is a part of it, give its cells, as in FILE::B3:F8."
    return Question(problem, choices) if may_be_a_matrix else Unsuited(problem, choices)


def _in_the_rows_order(table: Table, values: Floats | None, row_names: list[str], request: Request) -> list[Choice]:
    """The choice of leaving out a header that spells the rows' names otherwise, as with codes for Latin names."""
    if request.path is None or table.header is None or values is None or not limits_itself(values):
        return []
    columns = range(table.columns[0] - 1, table.columns[-1] + 1)
    has_other_numbers = not table.numeric <= set(columns)
    if columns.start < 0 or len(columns) != len(table.columns) + 1 or has_other_numbers:
        return []
    if table.column(columns.start) != row_names:
        return []
    cells = CellRange(range(table.rows[0].number, table.rows[-1].number + 1), columns)
    return [request.in_cells(cells).with_settings("the columns are the same species, in the order of the rows")]


def _holds_a_matrix(values: Floats) -> bool:
    """Whether a few rows or columns stand round a square block whose diagonal is negative."""
    rows, columns = values.shape
    if abs(rows - columns) > MOST_MARGINS or min(rows, columns) < 3:
        return False
    offsets = range(min(columns - rows, 0), max(columns - rows, 0) + 1)
    return any((values.diagonal(offset) < 0).all() for offset in offsets)


def _lacking(row_names: list[str], titles: list[str], shared: dict[int, int]) -> str:
    paired_titles = set(shared.values())
    without_column = [name for position, name in enumerate(row_names) if position not in shared]
    without_row = [title for position, title in enumerate(titles) if position not in paired_titles]
    faults = [f"no column for {words.listed(without_column)}"] if without_column else []
    faults += [f"no row for {words.listed(without_row)}"] if without_row else []
    if not faults:
        return "Give every column a title, or give the range of the matrix, as in FILE::A1:D4."
    return f"It has {', and '.join(faults)}. Give every species both a row and a column, with its name spelt alike."


def _values(table: Table) -> Floats | None:
    if len(table.rows) * len(table.columns) > MOST_CELLS_TRIED:
        return None
    try:
        return table.numbers(table.columns, table.converter())
    except InputError:
        return None


def limits_itself(matrix: Floats) -> bool:
    """Whether the diagonal is as an interaction matrix has it: of one sign, or left out."""
    diagonal = np.nan_to_num(matrix.diagonal())
    return bool((diagonal < 0).all() or (diagonal > 0).all() or not diagonal.any())


def _with_one_line_less(table: Table, values: Floats | None, has_row_names: bool, request: Request) -> list[Choice]:
    """A first or last row or column may hold labels or growth rates, if the rest has a likely diagonal."""
    if values is None or abs(len(table.rows) - len(table.columns)) != 1:
        return []
    if len(table.columns) > len(table.rows):
        return _with_one_column_less(table, values, has_row_names, request)
    if has_row_names or table.header or request.path is None:
        return []
    return _with_one_row_less(table, values, request)


def _could_be_labels(cells: list[str]) -> bool:
    return all(map(is_whole, cells)) and are_distinct(cells)


def _with_one_column_less(table: Table, values: Floats, has_row_names: bool, request: Request) -> list[Choice]:
    choices = []
    for column, rest in ((table.columns[-1], values[:, :-1]), (table.columns[0], values[:, 1:])):
        if not limits_itself(rest):
            continue
        called, reference = table.called(column), table.reference(column)
        if _could_be_labels(table.column(column)) and not has_row_names:
            choices.append(request.with_roles(f"column {called} holds the names", name=reference))
        choices.append(request.with_roles(f"column {called} holds the growth rates", rate=reference))
    return choices


def _with_one_row_less(table: Table, values: Floats, request: Request) -> list[Choice]:
    top, bottom = table.rows[0].number, table.rows[-1].number

    def rows_from(first: int, last: int) -> Request:
        return request.in_cells(CellRange.between(first, table.columns[0], last, table.columns[-1]))

    choices = []
    if limits_itself(values[:-1]):
        rates = rows_from(bottom, bottom).name
        choices.append(rows_from(top, bottom - 1).with_settings(f"row {bottom} holds the growth rates", rates=rates))
    if limits_itself(values[1:]):
        below = rows_from(top + 1, bottom)
        if _could_be_labels([table.rows[0].cell(column) for column in table.columns]):
            choices.append(below.with_settings(f"row {top} only labels the columns"))
        choices.append(below.with_settings(f"row {top} holds the growth rates", rates=rows_from(top, top).name))
    return choices


def _flat(table: Table, problem: str, request: Request) -> Unsuited:
    """One row or one column may list all the parameters."""
    count = len(table.rows) * len(table.columns)
    species = math.isqrt(count)
    values = _values(table) if count == species * (species + 1) > 2 else None
    if values is None:
        return Unsuited(problem)
    choices = []
    for layout, meaning in LAYOUTS.items():
        _, matrix = split_parameters(values.ravel(), layout)
        if limits_itself(matrix) and matrix.diagonal().all():
            choices.append(request.with_settings(meaning, layout=layout))
    if choices:
        return Unsuited(f"{problem} If it lists the parameters of {species} species, give their order:", choices)
    return Unsuited(
        f"{problem} It has as many numbers as {species} species have parameters, but in no order that "
        f"{flag('--layout')} knows does every species limit itself. Check that it is such a list."
    )
