"""Finds the table among a sheet's rows: where it starts and ends, its header, and whether its rows have names."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from glvsim.arrays import Floats
from glvsim.errors import InputError
from glvsim.inputs.cells import Numbers, Row, is_number, is_text, trimmed
from glvsim.inputs.delimited import Sheet

LOOKED_AT = 40  # rows at either end, in which titles and notes are sought


class Body(NamedTuple):
    """The rows of numbers, the row of text just above them, and the columns that they span."""

    header: list[str]
    rows: list[Row]
    first: int  # the empty columns before the table
    width: int
    has_names: bool  # in its first column

    def cells(self, row: Row, source: object) -> list[str]:
        cells = row.cells()[self.first :]
        if len(cells) < self.width or any(cell.strip() for cell in cells[self.width :]):
            raise InputError(
                f"{source}: row {row.number} has {len(trimmed(cells))} columns, and the others have {self.width}. "
                "Give every row the same number."
            )
        return cells[: self.width]

    def labels(self) -> list[str]:
        return [(row.cells()[self.first :] or [""])[0].strip() for row in self.rows]

    def numbers(self, sheet: Sheet, source: object) -> tuple[Floats, list[str], str]:
        """The values, the rows' names, and words for the kind of file."""
        converter, skip = Numbers(source, sheet.delimiter == ";"), int(self.has_names)
        values, names = np.empty((len(self.rows), self.width - skip)), []
        for position, row in enumerate(self.rows):
            cells = self.cells(row, source)
            names += [cell.strip() for cell in cells[:skip]]
            values[position] = converter.convert(cells[skip:], row.number, self.first + skip + 1)
        return values, names, sheet.kind + converter.finish()


def find_body(sheet: Sheet, source: object) -> Body:
    """Titles above the table and notes below it are left out. A row that could be data never is."""
    rows = sheet.rows
    seen = {row.number: trimmed(row.cells()) for row in (*rows[:LOOKED_AT], *rows[-LOOKED_AT:])}
    numeric = [row for row in rows if row.number in seen and any(map(is_number, seen[row.number]))]
    if not numeric:
        raise InputError(f"{source}: holds no numbers. Is it the right file?")
    lengths = Counter(len(seen[row.number]) for row in reversed(numeric))
    usual = lengths.most_common(1)[0][0]

    def is_words(row: Row) -> bool:
        cells = [cell for cell in seen.get(row.number, ["0"]) if cell]
        if len(cells) < usual and len(cells) <= 2:  # such as "Table 1"
            return is_text(cells[0])
        return sum(map(is_text, cells)) > max(sum(map(is_number, cells)), cells[1:] != [] and is_text(cells[0]))

    start = next((at for at, row in enumerate(rows) if not is_words(row)), rows.index(numeric[0]))
    stop = len(rows)
    while stop > start + 1 and usual > 2 and is_words(rows[stop - 1]) and len(seen[rows[stop - 1].number]) != usual:
        stop -= 1
    body = [seen[row.number] for row in rows[start:stop] if row.number in seen]
    first = min(next(at for at, cell in enumerate(cells) if cell) for cells in body) if len(body) > 1 else 0
    longest = max(map(len, body))
    width = longest if all(len(row.cells()) >= longest for row in numeric[1:]) else usual
    labels = [cells[first] for cells in body if len(cells) > first]
    has_names = width - first > 1 and 2 * sum(map(is_text, labels)) > len(labels) - (len(labels) > 2)
    header = seen[rows[start - 1].number] if start else []
    header = header[first:] if not any(header[:first]) else header
    return Body(header, rows[start:stop], first, width - first, has_names)


def with_numbered_header(body: Body, fits: bool) -> Body:
    """Takes the first row as the header, if it `fits` as one and holds whole numbers."""
    cells = trimmed(body.rows[0].cells()[body.first :])
    whole = all(cell.isdecimal() for cell in cells[1:]) and (cells[0].isdecimal() or not is_number(cells[0]))
    return body._replace(header=cells, rows=body.rows[1:]) if fits and whole and len(body.rows) > 1 else body
