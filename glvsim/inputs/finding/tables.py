"""Finds the table among a sheet's rows: its header, its body, and which of its columns hold numbers.

The body runs from the first row of numbers to the last, and takes in the rows of known species at either end. The
header is the row above it that best fits it. Any other row is a title, a note or a row of units, and is left out.
"""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from glvsim.arrays import Floats
from glvsim.errors import InputError, quoted
from glvsim.inputs import words
from glvsim.inputs.cells import Numbers, are_distinct, is_fraction, is_missing, is_numeric, is_whole, trimmed
from glvsim.inputs.finding.sheets import Row, Sheet, check_cells, plain_numbers
from glvsim.inputs.named import as_r_writes, made_up
from glvsim.inputs.questions import NoNumbers
from glvsim.inputs.ranges import CellRange

ROWS_AT_EACH_END = 40  # in which titles and notes are sought
CELLS_AT_EACH_END = 10_000  # so that a wide table is judged by fewer rows
NARROW = 100  # columns; the rows of such a table are split once, and kept
FEW_COLUMNS = 8  # of a wider one, so many are taken one at a time, which spares a large matrix the memory
MANY_CELLS = 10_000  # so many are worth trying NumPy's parser on
TITLE_WORDS = words.RATES | words.CAPACITIES | words.DRAWS | words.IDENTIFIERS | words.NAMES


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
        if title and can_be_typed and list(self.titles.values()).count(title) == 1:
            return title
        return str(column + 1)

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
        return _table(self.sheet, self.source, self.rows[1:], self.rows[0], self.left_out)

    def without_header(self) -> "Table":
        return _table(self.sheet, self.source, self.rows, None, self.left_out)

    def including(self, rows: Sequence[Row]) -> "Table":
        """With these rows in its body, of which one may have been taken for its header."""
        header = None if self.header in rows else self.header
        left_out = tuple(row for row in self.left_out if row not in rows)
        body = sorted([*self.rows, *rows], key=lambda row: row.number)
        return _table(self.sheet, self.source, body, header, left_out)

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
        width = _usual_length(self.rows, max([needed, *(column + 1 for column in self.titles)]))
        for position, row in enumerate(self.rows):
            cells = row.cells()
            if len(cells) < needed or any(map(is_numeric, cells[width:])):
                raise self._ragged(row, width)

            def place(at: int, row: Row = row) -> str:
                return f"row {row.number}, column {columns[at] + 1}"

            wanted = cells[columns[0] : needed] if are_adjacent else [cells[column] for column in columns]
            values[position] = converter.convert(wanted, place)
        return values

    def check_lengths(self) -> None:
        """Refuses a row that is longer or shorter than the others, where that moves numbers."""
        glances = _glances(self.rows)
        width = max(_usual_length(self.rows, 0), len(self.header.cells()) if self.header else 0)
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


class _Glance(NamedTuple):
    """What the finder needs of a row."""

    row: Row
    position: int
    cells: list[str]  # trimmed
    length: int  # with any empty cells at the end
    numbers: list[int]  # the columns that hold them
    texts: list[int]

    @classmethod
    def at(cls, row: Row, position: int = 0) -> "_Glance":
        whole = row.cells()
        cells = trimmed(whole)
        numbers, texts = [], []
        for column, cell in enumerate(cells):
            if is_numeric(cell):
                numbers.append(column)
            elif not is_missing(cell):
                texts.append(column)
        return cls(row, position, cells, len(whole), numbers, texts)

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def first(self) -> int:
        return next((column for column, cell in enumerate(self.cells) if cell), len(self.cells))


def _glances(rows: list[Row]) -> list[_Glance]:
    """Of the rows at either end."""
    found: dict[int, _Glance] = {}
    for positions in (range(len(rows)), reversed(range(len(rows)))):
        cells = 0
        for count, position in enumerate(positions):
            if count >= ROWS_AT_EACH_END or (count > 3 and cells > CELLS_AT_EACH_END):
                break
            if position not in found:
                found[position] = _Glance.at(rows[position], position)
            cells += found[position].length
    return [found[position] for position in sorted(found)]


def _most_common(values: list[int]) -> int:
    """Of two that are equally common, the later, since titles come first."""
    return Counter(reversed(values)).most_common(1)[0][0]


def _usual_length(rows: list[Row], at_least: int) -> int:
    step = max(len(rows) // 9, 1)
    return max(_most_common([len(row.cells()) for row in rows[::step]] or [0]), at_least)


def _numeric_columns(glances: list[_Glance]) -> frozenset[int]:
    numbers = Counter(column for glance in glances for column in glance.numbers)
    texts = Counter(column for glance in glances for column in glance.texts)
    return frozenset(column for column, count in numbers.items() if count >= texts[column])


class _Shape(NamedTuple):
    """What a sheet's rows of numbers are like."""

    numeric: frozenset[int]
    length: int  # the usual one
    numbers: int  # the usual count of them in a row
    has_labels: bool  # whether the rows could begin with names

    @classmethod
    def of(cls, glances: list[_Glance]) -> "_Shape":
        with_numbers = [glance for glance in glances if glance.numbers]
        length = _most_common([len(glance.cells) for glance in with_numbers])
        count = _most_common([len(glance.numbers) for glance in with_numbers])
        full = [glance for glance in with_numbers if len(glance.cells) == length or len(glance.numbers) >= count > 1]
        numeric = _numeric_columns(full) or frozenset(full[-1].numbers)
        first_cells = [glance.cells[glance.first] for glance in full]
        return cls(numeric, length, count, are_distinct(first_cells) and not any(map(is_fraction, first_cells)))

    def holds_data(self, glance: _Glance) -> bool:
        numbers = [column for column in glance.numbers if column in self.numeric]
        texts = [column for column in glance.texts if column in self.numeric]
        if not numbers:
            return False
        if len(texts) > len(numbers):  # a title with a number in it, unless it is a whole row of spoilt values
            return len(glance.cells) == self.length and any(is_fraction(glance.cells[column]) for column in numbers)
        is_short = len(glance.filled) <= 2 and len(glance.cells) <= max(self.numeric)
        return not (is_short and glance.first in glance.texts)  # such as "Table 1"

    def is_solid(self, glance: _Glance) -> bool:
        """Whether it has enough numbers to be of the body beyond doubt."""
        return self.holds_data(glance) and 2 * len(glance.numbers) >= self.numbers

    def is_of_body(self, glance: _Glance, species: Collection[str]) -> bool:
        """Whether it holds data, or is a row of missing values, or is that of a known species."""
        if self.holds_data(glance):
            return True
        values = [cell for column, cell in enumerate(glance.cells) if cell and column in self.numeric]
        if values and all(map(is_missing, values)):
            return True
        known = [cell for cell in glance.filled if as_r_writes(cell) in species]
        return known == glance.filled[:1] and glance.first not in self.numeric


def find_table(
    sheet: Sheet, source: object, names: Collection[str] = (), is_header: Callable[[list[str]], bool] | None = None
) -> Table:
    """`names` are those of the species, if they are known. Every row below one that `is_header` is of the body."""
    if sheet.is_array:
        return whole_table(sheet, source)
    glances = _glances(sheet.rows)
    if is_header and glances and (table := _under_known_header(sheet, source, glances, is_header)):
        return table
    below_any_header = glances[1:] if sheet.is_frame else glances
    if not any(glance.numbers for glance in below_any_header):
        raise NoNumbers(f"{source}: holds no numbers. Is it the right file?")
    shape = _Shape.of(below_any_header)
    with_numbers = [glance for glance in below_any_header if glance.numbers]
    solid = [glance for glance in with_numbers if shape.is_solid(glance)] or with_numbers
    start, stop = solid[0].position, solid[-1].position + 1
    seen = {glance.position: glance for glance in glances}
    if len(glances) < len(sheet.rows):  # the rows between the two ends were not looked at
        unseen = [position for position in range(len(sheet.rows)) if position not in seen]
        start, stop = min(start, unseen[0]), max(stop, unseen[-1] + 1)

    species = {as_r_writes(name) for name in names}
    labels = species | {as_r_writes(glance.cells[at]) for glance in solid for at in (*glance.texts, glance.first)}
    above = [seen[position] for position in range(start)]
    below = [seen[position] for position in range(stop, len(sheet.rows))]
    candidates = [glance for glance in above if not shape.is_of_body(glance, species)]
    header = above[0] if sheet.is_frame else _best_header(candidates, labels, shape, sheet)
    if header:
        species |= {as_r_writes(cell) for cell in header.filled}
        # A row of units may stand between the header and the body.
        joined = [glance for glance in above[header.position + 1 :] if shape.is_of_body(glance, species)]
    else:
        joined = _while_of_body(above[::-1], shape, species)[::-1]
    joined_below = _while_of_body(below, shape, species)
    rows = [*(glance.row for glance in joined), *sheet.rows[start:stop], *(glance.row for glance in joined_below)]
    if not header:
        header = _commented_header(sheet, labels, shape) or _last_row_header(below[len(joined_below) :], shape)
    used = {glance.row.number for glance in (*joined, *joined_below, *([header] if header else []))}
    left_out = tuple(glance.row for glance in (*above, *below) if glance.row.number not in used)
    hashed = [row for row in sheet.hashed if row.cell(0) in names or (header and row.cell(0) in header.cells)]
    if hashed:
        return find_table(sheet.including(hashed), source, names, is_header)
    return _table(sheet, source, rows, header.row if header else None, left_out)


def whole_table(sheet: Sheet, source: object) -> Table:
    """With every row, where there is nothing to find or no number to find it by."""
    if sheet.is_frame:
        return _table(sheet, source, sheet.rows[1:], sheet.rows[0])
    return _table(sheet, source, sheet.rows, None)


def _while_of_body(glances: list[_Glance], shape: _Shape, species: Collection[str]) -> list[_Glance]:
    count = next((at for at, glance in enumerate(glances) if not shape.is_of_body(glance, species)), len(glances))
    return glances[:count]


def _under_known_header(
    sheet: Sheet, source: object, glances: list[_Glance], is_header: Callable[[list[str]], bool]
) -> Table | None:
    for position, glance in enumerate(glances):
        if glance.position == position < len(sheet.rows) - 1 and is_header(glance.cells):
            return _table(sheet, source, sheet.rows[position + 1 :], glance.row, tuple(sheet.rows[:position]))
    comment = sheet.commented_header
    if comment is None:
        return None
    titles, width = trimmed(comment.cells()), len(glances[0].cells)
    if len(titles) != width:  # as in "# columns: source, target, weight"
        titles = " ".join(titles).replace(",", " ").replace(";", " ").replace(":", " ").split()[-width:]
    if len(titles) == width and is_header(titles):
        return _table(sheet, source, sheet.rows, Row(comment.number, titles.copy))
    return None


def _matches(glance: _Glance, labels: Collection[str]) -> int:
    """How many of its cells name a species."""
    return sum(as_r_writes(cell) in labels for cell in set(glance.filled))


def _best_header(candidates: list[_Glance], labels: Collection[str], shape: _Shape, sheet: Sheet) -> _Glance | None:
    def fits(glance: _Glance) -> bool:
        if _matches(glance, labels) > 1:
            return True
        if sheet.delimiter == " ":  # where every word of a title is a cell
            return len(glance.cells) == shape.length or (shape.has_labels and len(glance.cells) == shape.length - 1)
        return len(glance.filled) > 1 or len(shape.numeric) == 1 or glance.first in shape.numeric - {min(shape.numeric)}

    def merit(glance: _Glance) -> tuple[int, ...]:
        matches = _matches(glance, labels)
        is_full = len(glance.cells) >= max(shape.numeric)
        usual_titles = sum(words.plain(cell) in TITLE_WORDS for cell in glance.filled[:NARROW])
        return matches if matches > 1 else 0, is_full, usual_titles, are_distinct(glance.filled), glance.position

    return max(filter(fits, candidates), key=merit, default=None)


def _commented_header(sheet: Sheet, labels: Collection[str], shape: _Shape) -> _Glance | None:
    """A comment is the header if it names the species, or else has a title for each column and is no sentence."""
    comment = sheet.commented_header
    if comment is None:
        return None
    glance, count = _Glance.at(comment), len(shape.numeric)
    if count > 1 and 2 * _matches(glance, labels) > count:
        titles = glance.cells
        if len(titles) > shape.length:  # "# OTU ID a b c", with spaces between the cells
            titles = titles[-shape.length :]
        return _Glance.at(Row(comment.number, titles.copy))
    if len(glance.cells) not in (count, shape.length) or len(glance.cells) == 1 or glance.numbers:
        return None
    usual = [words.plain(cell) for cell in glance.cells if words.plain(cell) in TITLE_WORDS]
    if sheet.delimiter != " " or not words.DRAWS.isdisjoint(usual) or (len(usual) == shape.length and "r" in usual):
        return glance
    return None


def _last_row_header(below: list[_Glance], shape: _Shape) -> _Glance | None:
    for glance in below[:1]:
        is_full = len(glance.cells) == shape.length and all(column in glance.texts for column in shape.numeric)
        if is_full and len(shape.numeric) > 1 and are_distinct(glance.filled):
            return glance
    return None


def _table(sheet: Sheet, source: object, rows: list[Row], header: Row | None, left_out: tuple[Row, ...] = ()) -> Table:
    glances = _glances(rows)
    numeric = _numeric_columns([glance for glance in glances if glance.numbers])
    titles = trimmed(header.cells()) if header else []
    if header and not sheet.is_frame and _lacks_corner(_Glance.at(header), glances, numeric):
        titles.insert(min(glance.first for glance in glances), "")
    is_title = len(titles) - titles.count("") == 1 < len(numeric) and titles[0]
    if is_title and not sheet.is_frame:
        header, titles = None, []
    filled = {column for glance in glances for column, cell in enumerate(glance.cells) if cell}
    filled |= {column for column, title in enumerate(titles) if title}
    if not filled:
        raise NoNumbers(f"{source}: holds no numbers. Is it the right file?")
    columns = list(range(min(filled), max(filled) + 1))
    named = {column: title for column, title in enumerate(titles) if title}
    return Table(sheet, source, rows, columns, numeric, header, named, left_out)


def _lacks_corner(header: _Glance, body: list[_Glance], numeric: frozenset[int]) -> bool:
    """Whether the titles stand one column too far left, because R leaves out the cell above the rows' names."""
    first = min(glance.first for glance in body)
    if header.first != first or first >= len(header.cells):
        return False
    corner = header.cells[first]
    labels = [glance.cells[first] for glance in body if len(glance.cells) > first]
    if not are_distinct(labels) or any(map(is_fraction, labels)):
        return False
    are_row_numbers = all(map(is_whole, labels))
    if words.plain(corner) in words.NAMES | words.IDENTIFIERS and not are_row_numbers:
        return False
    is_shorter = all(header.length == glance.length - 1 for glance in body)
    leaves_numbers_untitled = len(header.cells) == max(numeric, default=0)
    if is_shorter:
        return leaves_numbers_untitled or len(header.cells) == max(len(glance.cells) for glance in body) - 1
    # The header may have been filled up with empty cells, by a spreadsheet or by a delimiter after every cell.
    is_a_title = as_r_writes(corner) in map(as_r_writes, labels) or words.plain(corner) in words.RATES
    return leaves_numbers_untitled and (is_a_title or made_up(labels) or made_up(header.filled))
