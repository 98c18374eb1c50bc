"""Finds the names of a matrix's rows, and a header that is made of numbers."""

from glvsim.inputs import words
from glvsim.inputs.cells import are_distinct, is_fraction, is_numeric, is_text, is_whole, trimmed
from glvsim.inputs.finding.tables import NARROW, Table
from glvsim.inputs.named import as_r_writes, made_up, numbering
from glvsim.inputs.reading.columns import Given, is_title_of_labels


def labels_in_first_row(table: Table) -> tuple[list[str], list[str]]:
    """The first row's cells and the numbers among them, if it could be a header that the finder took for data."""
    if len(table.titles) > 1 or len(table.rows) < 2 or table.sheet.is_array or table.sheet.is_frame:
        return [], []
    cells = trimmed(table.rows[0].cells())[table.columns[0] :]
    numbers = [cell for cell in cells if is_numeric(cell)]
    if numbers and all(map(is_whole, numbers)) and are_distinct(numbers):
        return cells, numbers
    return [], []


def with_numeric_header(table: Table) -> Table:
    """Whole numbers are a header only where the rows have the same labels, or where they count the columns."""
    top, numbers = labels_in_first_row(table)
    if not numbers:
        return table
    first, second_row = table.columns[0], table.rows[1]
    labels = table.column(first)[1:]
    has_fractions = any(is_fraction(cell) for row in table.rows[1:4] for cell in trimmed(row.cells())[first + 1 :])

    has_corner = not top[0] or is_text(top[0])
    lacks_corner = len(top) < len(second_row.cells()[first:])  # as R writes
    rows_have_them = are_distinct(labels) and 2 * len(set(labels) & set(numbers)) > len(labels)
    # A symmetric matrix of whole numbers, with nothing on its diagonal, begins just so.
    is_diagonal_blank = not top[0] and not second_row.cell(first + 1) and not has_fractions
    if (has_corner or lacks_corner) and rows_have_them and not is_diagonal_blank:
        return table.under_first_row()

    has_row_too_many = len(labels) == len(numbers)
    has_other_titles = any(map(is_text, top[1:])) and has_fractions
    is_as_pandas_writes = numbers[0] == "0" and len(numbers) > 2 and all("." in cell for cell in labels)
    if made_up(numbers) and (has_row_too_many or has_other_titles or is_as_pandas_writes):
        return table.under_first_row()
    return table


def column_of_names(table: Table, given: Given) -> int | None:
    """The one with most of the header's names; or else the first of words; or one that only numbers the rows."""
    if "name" in given.columns:
        return given.one("name")
    columns = [column for column in table.columns if column not in given.taken]
    if len(columns) < 2 or table.sheet.is_array:
        return None
    worded = [column for column in columns if column not in table.numeric][:NARROW]
    worded = [column for column in worded if any(map(is_text, table.column(column)))]
    for find in (_with_the_headers_names, _of_words, _of_numbers):
        column = find(table, columns, worded)
        if column is not None:
            return column
    return None


def _with_the_headers_names(table: Table, columns: list[int], worded: list[int]) -> int | None:
    titles = {as_r_writes(title) for title in table.titles.values()}
    matches = {}
    for column in [*worded, columns[0], columns[1], columns[-1]] if titles else []:
        if column in worded or _could_be_numbered_names(table, column):
            matches[column] = len(titles & {as_r_writes(cell) for cell in set(table.column(column))})
    best = max(matches, key=matches.__getitem__, default=None)
    if best is None or not matches[best]:
        return None
    return best if best in worded or 2 * matches[best] > len(set(table.column(best))) else None


def _could_be_numbered_names(table: Table, column: int) -> bool:
    """A species' own column of whole numbers may hold the numbers of the others by chance."""
    if is_fraction(table.rows[0].cell(column)):
        return False
    cells = table.column(column)
    is_a_species = is_whole(table.title(column))
    return not is_a_species and table.title(column) not in cells and not any(map(is_fraction, cells))


def _of_words(table: Table, columns: list[int], worded: list[int]) -> int | None:
    """Words far to the right are notes, unless their title says otherwise or the header has no names."""
    has_no_names = made_up([table.title(column) for column in sorted(table.numeric)])
    for column in worded:
        cells = table.column(column)
        is_complete = all(cells) and are_distinct(cells) and not any(map(is_numeric, cells))
        if is_complete and (column in columns[:2] or is_title_of_labels(table.title(column)) or has_no_names):
            return column
    titled = [column for column in worded if table.title(column) and is_title_of_labels(table.title(column))]
    if titled:
        return titled[0]
    return columns[0] if columns[0] in worded else None


def _of_numbers(table: Table, columns: list[int], worded: list[int]) -> int | None:
    first = columns[0]
    if table.sheet.is_frame and not table.title(first):  # under real names, they are only the rows' old numbers
        return first if made_up([table.title(column) for column in columns[1:]]) else None
    is_titled_so = bool(table.titles) and is_title_of_labels(table.title(first))
    is_one_too_many = len(columns) - len(worded) == len(table.rows) + 1
    is_titled_otherwise = table.word(first) in words.RATES | words.DRAWS
    if numbering(table.column(first)) and (is_titled_so or (is_one_too_many and not is_titled_otherwise)):
        return first
    return None
