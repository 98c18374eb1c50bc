"""What the rows at either end of a sheet are like. A table is found by these alone, however long it is."""

from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from glvsim.inputs.cells import are_distinct, is_fraction, is_missing, is_numeric, trimmed
from glvsim.inputs.finding.sheets import Row
from glvsim.inputs.named import as_r_writes, made_up

ROWS_AT_EACH_END = 40  # in which titles and notes are sought
CELLS_AT_EACH_END = 5000  # so that a wide table is judged by fewer rows
FEWEST_ROWS = 4


class Glance(NamedTuple):
    """What the finder needs of a row."""

    row: Row
    position: int
    cells: list[str]  # trimmed
    length: int  # with any empty cells at the end
    numbers: list[int]  # the columns that hold them
    texts: list[int]

    @classmethod
    def at(cls, row: Row, position: int = 0) -> "Glance":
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


def glances_at(rows: list[Row]) -> list[Glance]:
    """Of the rows at either end."""
    found: dict[int, Glance] = {}
    for positions in (range(len(rows)), reversed(range(len(rows)))):
        cells = 0
        for count, position in enumerate(positions):
            if count >= ROWS_AT_EACH_END or (count >= FEWEST_ROWS and cells > CELLS_AT_EACH_END):
                break
            if position not in found:
                found[position] = Glance.at(rows[position], position)
            cells += found[position].length
    return [found[position] for position in sorted(found)]


def _most_common(values: list[int]) -> int:
    """Of two that are equally common, the later, since titles come first."""
    return Counter(reversed(values)).most_common(1)[0][0]


def usual_length(rows: list[Row], at_least: int) -> int:
    step = max(len(rows) // 9, 1)
    return max(_most_common([len(row.cells()) for row in rows[::step]] or [0]), at_least)


def numeric_columns(glances: list[Glance]) -> frozenset[int]:
    numbers = Counter(column for glance in glances for column in glance.numbers)
    texts = Counter(column for glance in glances for column in glance.texts)
    return frozenset(column for column, count in numbers.items() if count >= texts[column])


class Shape(NamedTuple):
    """What a sheet's rows of numbers are like."""

    numeric: frozenset[int]
    length: int  # the usual one, without empty cells at the end
    numbers: int  # the usual count of them in a row
    has_labels: bool  # whether the rows could begin with names
    has_gaps: bool  # whether several have empty cells, as where zeros are not written

    @classmethod
    def of(cls, with_numbers: list[Glance]) -> "Shape":
        width = _most_common([glance.length for glance in with_numbers])
        count = _most_common([len(glance.numbers) for glance in with_numbers])
        full = [glance for glance in with_numbers if glance.length == width or len(glance.numbers) >= count > 1]
        numeric = numeric_columns(full) or frozenset(full[-1].numbers)
        first_cells = [glance.cells[glance.first] for glance in full]
        are_words = not any(map(is_numeric, first_cells))
        with_gaps = [glance for glance in full if len(glance.numbers) + len(glance.texts) < len(numeric) + are_words]
        return cls(
            numeric,
            length=_most_common([len(glance.cells) for glance in full]),
            numbers=count,
            has_labels=are_distinct(first_cells) and (are_words or made_up(first_cells)),
            has_gaps=len(with_gaps) > 1,
        )

    def has_values(self, glance: Glance) -> bool:
        """Whether it has numbers where the others do, and is not mostly words there."""
        numbers = [column for column in glance.numbers if column in self.numeric]
        texts = [column for column in glance.texts if column in self.numeric]
        if numbers and len(texts) > len(numbers):  # a title with a number in it, or else a row of spoilt values
            return len(glance.cells) == self.length and any(is_fraction(glance.cells[column]) for column in numbers)
        return bool(numbers)

    def is_like_a_caption(self, glance: Glance) -> bool:
        """Whether it is one word and one number in a wider table, as "Table 1" and "Year, 2020" are."""
        is_a_pair = glance.texts == [glance.first] and len(glance.cells) == glance.first + 2
        is_a_pair = is_a_pair and not glance.cells[-1].startswith("-")
        return is_a_pair and len(glance.cells) <= max(self.numeric) and not (self.has_gaps and self.spans(glance))

    def spans(self, glance: Glance) -> bool:
        """Whether it has a cell, if only an empty one, in every column of numbers."""
        return glance.length > max(self.numeric)

    def holds_data(self, glance: Glance) -> bool:
        return self.has_values(glance) and not self.is_like_a_caption(glance)

    def is_solid(self, glance: Glance) -> bool:
        """Whether it has enough numbers to be of the body beyond doubt."""
        return self.holds_data(glance) and 2 * len(glance.numbers) >= self.numbers

    def is_of_body(self, glance: Glance, species: Collection[str]) -> bool:
        """Whether it holds data, or is a row of missing values, or is that of a known species."""
        if self.holds_data(glance):
            return True
        values = [cell for column, cell in enumerate(glance.cells) if cell and column in self.numeric]
        if values and all(map(is_missing, values)):
            return True
        known = [cell for cell in glance.filled if as_r_writes(cell) in species]
        return known == glance.filled[:1] and glance.first not in self.numeric
