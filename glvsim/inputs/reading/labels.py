"""Finds the names of a matrix's rows, and a header that is made of numbers."""

from glvsim.inputs import words
from glvsim.inputs.cells import are_distinct, is_fraction, is_missing, is_numeric, is_text, is_whole, trimmed
from glvsim.inputs.finding.tables import NARROW, Table
from glvsim.inputs.named import as_r_writes, made_up, numbering
from glvsim.inputs.reading.columns import Given, is_title_of_labels

FAR_BEYOND = 5  # times


def _may_lack_header(table: Table) -> bool:
    """A title with a comma in it may have been taken for the header, but it does not span the numbers."""
    is_headed = len(table.titles) > 1 and len(table.numeric - table.titles.keys()) <= 1
    return not (is_headed or len(table.rows) < 2 or table.sheet.is_array or table.sheet.is_frame)


def labels_in_first_row(table: Table) -> tuple[list[str], list[str]]:
    """The first row's cells and the numbers among them, if it could be a header that the finder took for data."""
    cells = trimmed(table.rows[0].cells())[table.columns[0] :] if _may_lack_header(table) else []
    numbers = [cell for cell in cells if is_numeric(cell)]
    if numbers and all(map(is_whole, numbers)) and are_distinct(numbers):
        return cells, numbers
    return [], []


def with_numeric_header(table: Table) -> Table:
    """Numbers are a header only where the rows have the same labels, or where they count the columns."""
    if _may_lack_header(table) and (_repeats_first_column(table) or _is_header_of_whole_numbers(table)):
        return table.under_first_row()
    return table


def _repeats_first_column(table: Table) -> bool:
    """As labels such as 0.5 and 1.5 do, and a symmetric matrix with nothing on its diagonal."""
    first = table.columns[0]
    if is_numeric(table.rows[0].cell(first)) or not is_numeric(table.rows[1].cell(first + 1)):
        return False
    labels = table.column(first)[1:]
    return len(labels) > 1 and are_distinct(labels) and trimmed(table.rows[0].cells())[first + 1 :] == labels


def _is_header_of_whole_numbers(table: Table) -> bool:
    top, numbers = labels_in_first_row(table)
    if not numbers:
        return False
    first, second_row = table.columns[0], table.rows[1]
    labels = table.column(first)[1:]
    entries = [cell for row in table.rows[1:4] for cell in trimmed(row.cells())[first + 1 :]]
    has_fractions = any(map(is_fraction, entries))
    # A matrix of whole numbers, with nothing on its diagonal, begins with an empty cell too.
    is_diagonal_blank = is_missing(top[0]) and top[0] == second_row.cell(first + 1)
    are_hardly_entries = are_far_beyond(numbers, entries) or (len(numbers) > 2 and made_up(numbers) and not top[0])
    if is_diagonal_blank and not has_fractions and not are_hardly_entries:
        return False

    has_corner = not top[0] or is_text(top[0])
    lacks_corner = len(top) < len(second_row.cells()[first:])  # as R writes
    rows_have_them = are_distinct(labels) and 2 * len(set(labels) & set(numbers)) > len(labels)
    if (has_corner or lacks_corner) and rows_have_them:
        return True
    has_row_too_many = len(labels) == len(numbers) and not any(map(is_missing, top[1:]))
    has_other_titles = any(map(is_text, top[1:])) and has_fractions
    is_as_pandas_writes = numbers[0] == "0" and len(numbers) > 2 and all("." in cell for cell in labels)
    is_counting = made_up(numbers) and (has_corner or is_numeric(top[0]))
    return is_counting and (has_row_too_many or has_other_titles or is_as_pandas_writes)


def are_far_beyond(labels: list[str], entries: list[str]) -> bool:
    """Whether each of these whole numbers is far larger than any of the others, as identifiers are."""
    own, others = ([float(cell) for cell in cells if is_whole(cell)] for cells in (labels, entries))
    return min(own) > FAR_BEYOND * max([1.0, *others])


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
    """A species' own column, or that of the growth rates, may hold the species' numbers by chance."""
    title, is_first = table.title(column), column == table.columns[0]
    if is_title_of_labels(title) and (title or is_first):
        return True
    if not is_first or is_numeric(title) or table.word(column) in words.RATES | words.ASIDES:
        return False
    cells = table.column(column)
    return as_r_writes(title) not in map(as_r_writes, cells) and not any(map(is_fraction, cells))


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
    margins = [column for column in columns if column in worded or table.word(column) in words.RATES]
    is_one_too_many = len(columns) - len(margins) == len(table.rows) + 1
    is_titled_otherwise = table.word(first) in words.RATES | words.DRAWS
    if numbering(table.column(first)) and (is_titled_so or (is_one_too_many and not is_titled_otherwise)):
        return first
    return None
