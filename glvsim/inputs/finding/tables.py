"""A table: some of a sheet's rows and columns, with their titles."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from glvsim.arrays import Floats
from glvsim.errors import InputError, quoted
from glvsim.inputs import words
from glvsim.inputs.cells import Numbers, are_distinct, is_fraction, is_numeric, is_whole, trimmed
from glvsim.inputs.finding.glances import Glance, glances_at, numeric_columns, usual_length
from glvsim.inputs.finding.sheets import Row, Sheet, check_cells, plain_numbers
from glvsim.inputs.named import as_r_writes, made_up
from glvsim.inputs.questions import NoNumbers
from glvsim.inputs.ranges import CellRange

NARROW = 100  # columns; the rows of such a table are split once, and kept
FEW_COLUMNS = 8  # of a wider one, so many are taken one at a time, which spares a large matrix the memory
MANY_CELLS = 10_000  # so many are worth trying NumPy's parser on


@dataclass(frozen=True)
class Table:
    """Columns are known by their place in the sheet, from 0."""

    sheet: Sheet
    source: object
    rows: list[Row]
    columns: list[int]
    numeric: frozenset[int]  # the columns with at least as many numbers as words
    header: Row | None = None
    titles: dict[int, str] = field(default_factory=dict)
    left_out: tuple[Row, ...] = ()
    _cells: dict[int, list[str]] = field(default_factory=dict, init=False)

    def title(self, column: int) -> str:
        return self.titles.get(column, "")

    def word(self, column: int) -> str:
        return words.plain(self.title(column))

    def called(self, column: int) -> str:
        """What a message calls the column."""
        return quoted(self.title(column)) if self.title(column) else str(column + 1)

    def reference(self, column: int) -> str:
        """What the user would call the column: by its title if that can be typed and is its own, or else by number."""
        title = self.title(column)
        can_be_typed = title.isprintable() and not any(mark in title for mark in (",", "=", "::"))
        if title and can_be_typed and self._title_counts[title] == 1:
            return title
        return str(column + 1)

    @cached_property
    def _title_counts(self) -> Counter[str]:
        return Counter(self.titles.values())

    def find(self, reference: str, by_number: bool = True) -> int | None:
        """The column that the user means by a title or a number."""
        for title in words.named(reference, [self.title(column) for column in self.columns])[:1]:
            return next(column for column in self.columns if self.title(column) == title)
        if by_number and is_whole(reference) and len(reference) < 10 and int(reference) - 1 in self.columns:
            return int(reference) - 1
        return None

    def column(self, column: int) -> list[str]:
        if column not in self._cells:
            width = max([column, *self.columns[-1:]]) + 1
            if width <= NARROW or len(self._cells) >= FEW_COLUMNS:
                self._split_rows(width)
            else:
                self._cells[column] = [row.cell(column) for row in self.rows]
        return self._cells[column]

    def _split_rows(self, width: int) -> None:
        check_cells(width * len(self.rows), self.source)
        flat: list[str] = []
        for row in self.rows:
            cells = row.cells()
            flat += cells if len(cells) == width else (cells + [""] * width)[:width]
        for column in set(range(width)) - self._cells.keys():
            self._cells[column] = [cell.strip() for cell in flat[column::width]]

    def keeping(self, positions: Sequence[int]) -> "Table":
        """With only these of its rows."""
        kept = replace(self, rows=[self.rows[position] for position in positions])
        for column, cells in self._cells.items():
            kept._cells[column] = [cells[position] for position in positions]
        return kept

    def without(self, columns: Collection[int]) -> "Table":
        left_out = set(columns)
        kept = replace(self, columns=[column for column in self.columns if column not in left_out])
        kept._cells.update(self._cells)
        return kept

    def retitled(self, titles: dict[int, str]) -> "Table":
        other = replace(self, titles=titles)
        other._cells.update(self._cells)
        return other

    def respelt(self, column: int, spellings: dict[str, str]) -> "Table":
        """With some cells of a column replaced."""
        other = self.without(())
        other._cells[column] = [spellings.get(cell, cell) for cell in self.column(column)]
        return other

    def under_first_row(self) -> "Table":
        """With its first row as the header, which the finder cannot tell where that holds numbers."""
        return table_of(self.sheet, self.source, self.rows[1:], self.rows[0], self.left_out)

    def without_header(self) -> "Table":
        return table_of(self.sheet, self.source, self.rows, None, self.left_out)

    def including(self, rows: Sequence[Row]) -> "Table":
        """With these rows in its body, of which one may have been taken for its header."""
        header = None if self.header in rows else self.header
        left_out = tuple(row for row in self.left_out if row not in rows)
        body = sorted([*self.rows, *rows], key=lambda row: row.number)
        return table_of(self.sheet, self.source, body, header, left_out)

    def converter(self) -> Numbers:
        return Numbers(self.source, self.sheet.delimiter == ";")

    def column_of_numbers(self, column: int, converter: Numbers) -> Floats:
        return converter.convert(self.column(column), lambda at: f"row {self.rows[at].number}, column {column + 1}")

    def numbers(self, columns: Sequence[int], converter: Numbers) -> Floats:
        """These columns of every row. A row with too few cells, or with numbers beyond the table, is refused."""
        check_cells(len(self.rows) * len(columns), self.source)
        if len(self.rows) * len(columns) > MANY_CELLS:
            values = plain_numbers(self.rows, self.sheet.delimiter, columns)
            if values is not None:
                self.keeping([0]).numbers_by_cell(columns, converter)  # so that it learns the decimal mark
                return values
        return self.numbers_by_cell(columns, converter)

    def numbers_by_cell(self, columns: Sequence[int], converter: Numbers) -> Floats:
        values = np.empty((len(self.rows), len(columns)))
        needed = max(columns) + 1
        are_adjacent = list(columns) == list(range(columns[0], needed))
        width = usual_length(self.rows, max([needed, *(column + 1 for column in self.titles)]))
        for position, row in enumerate(self.rows):
            cells = row.cells()
            if len(cells) < needed or any(map(is_numeric, cells[width:])):
                raise self._ragged(row, width)

            wanted = cells[columns[0] : needed] if are_adjacent else [cells[column] for column in columns]
            values[position] = converter.convert(wanted, partial(_place_in_row, row, columns))
        return values

    def check_lengths(self) -> None:
        """Refuses a row that is longer or shorter than the others, where that moves numbers."""
        glances = glances_at(self.rows)
        width = max(usual_length(self.rows, 0), len(self.header.cells()) if self.header else 0)
        needed = min(max(self.numeric, default=-1) + 1, width)
        for glance in glances:
            if (glance.length < needed and glance.numbers) or max(glance.numbers, default=0) >= width:
                raise self._ragged(glance.row, width)

    def _ragged(self, row: Row, width: int) -> InputError:
        return InputError(
            f"{self.source}: row {row.number} has {len(row.cells())} columns, and the others have {width}. "
            "Give every row the same number."
        )

    @property
    def cells(self) -> CellRange:
        """The range that holds it, with its header."""
        numbers = [self.rows[0].number, self.rows[-1].number, *([self.header.number] if self.header else [])]
        return CellRange.between(min(numbers), self.columns[0], max(numbers), self.columns[-1])

    @property
    def remarks(self) -> list[str]:
        """On the rows that were left out, if they have several cells."""
        remarks = []
        if self.header and self.header.number > self.rows[0].number:
            remarks.append("the columns' names were in the last row")
        for row in self.left_out[: words.MOST_LISTED]:
            cells = [cell for cell in trimmed(row.cells()) if cell]
            if len(cells) > 1:
                remarks.append(f"the row {quoted((self.sheet.delimiter or ',').join(cells))} was left out")
        return remarks


def _place_in_row(row: Row, columns: Sequence[int], position: int) -> str:
    return f"row {row.number}, column {columns[position] + 1}"


def table_of(
    sheet: Sheet, source: object, rows: list[Row], header: Row | None, left_out: tuple[Row, ...] = ()
) -> Table:
    glances = glances_at(rows)
    numeric = numeric_columns([glance for glance in glances if glance.numbers])
    titles = trimmed(header.cells()) if header else []
    if header and not sheet.is_frame and _lacks_corner(Glance.at(header), glances, numeric):
        titles.insert(min(glance.first for glance in glances), "")
    is_title = len(titles) == 1 and len(numeric) > 1  # one cell, in the corner
    if is_title and not sheet.is_frame:
        header, titles = None, []
    filled = {column for glance in glances for column, cell in enumerate(glance.cells) if cell}
    filled |= {column for column, title in enumerate(titles) if title}
    if not filled:
        raise NoNumbers(f"{source}: holds no numbers. Is it the right file?")
    columns = list(range(min(filled), max(filled) + 1))
    named = {column: title for column, title in enumerate(titles) if title}
    return Table(sheet, source, rows, columns, numeric, header, named, left_out)


def _lacks_corner(header: Glance, body: list[Glance], numeric: frozenset[int]) -> bool:
    """Whether the titles stand one column too far left, because R leaves out the cell above the rows' names."""
    first = min(glance.first for glance in body)
    if header.first != first or first >= len(header.cells) or any(glance.first != first for glance in body):
        return False
    corner = header.cells[first]
    labels = [glance.cells[first] for glance in body if len(glance.cells) > first]
    if not are_distinct(labels) or any(map(is_fraction, labels)):
        return False
    are_row_numbers = all(map(is_whole, labels))
    stands_over_its_column = words.plain(corner) in words.NAMES | words.IDENTIFIERS and first + 1 in numeric
    if stands_over_its_column and not are_row_numbers and corner not in labels:
        return False
    is_shorter = all(header.length == glance.length - 1 for glance in body)
    leaves_numbers_untitled = len(header.cells) == max(numeric, default=0)
    if is_shorter:
        return leaves_numbers_untitled or len(header.cells) == max(len(glance.cells) for glance in body) - 1
    # The header may have been filled up with empty cells, by a spreadsheet or by a delimiter after every cell.
    is_a_title = as_r_writes(corner) in map(as_r_writes, labels) or words.plain(corner) in words.RATES
    return leaves_numbers_untitled and (is_a_title or made_up(labels) or made_up(header.filled))
