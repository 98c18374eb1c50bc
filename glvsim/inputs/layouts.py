"""Finds the names and the numbers in a sheet's rows. What could be read in two ways is refused."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from glvsim.arrays import Floats
from glvsim.errors import InputError
from glvsim.inputs.cells import Numbers, Row, is_number, is_text, trimmed
from glvsim.inputs.delimited import Sheet
from glvsim.inputs.named import (
    MOST_SPECIES_IN_A_FILE,
    Named,
    check_names,
    check_size,
    made_up,
    matching_order,
    numbering,
)

SPOILT_NUMBER = re.compile(r"^#|^[-+]?inf|\d", re.IGNORECASE)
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


def _with_numbered_labels(body: Body) -> Body:
    """Whole numbers are names only where the table's shape leaves no doubt."""
    count, top = len(body.rows), trimmed(body.rows[0].cells()[body.first :])
    if len(body.header) < body.width - 1 or count > body.width - body.has_names:
        corner = len(top) == body.width - 1 or not top[0] or is_text(top[0])
        if count == body.width and corner:
            named = body.has_names or sorted(top[1 - body.width :]) == sorted(body.labels()[1:])
            blank_diagonal = (
                not top[0] and count > 1 and not (body.rows[1].cells()[body.first + 1 :] or [""])[0].strip()
            )
            body = with_numbered_header(body, named and not blank_diagonal)
        elif (
            count == body.width > 2
            and top == [*map(str, range(count))]
            and all("." in cell for cell in body.labels()[1:])
        ):
            body = with_numbered_header(body, True)  # pandas' header, over a table that lacks a row
        elif count == body.width + 1:
            body = with_numbered_header(body, made_up(top))
    if not body.has_names and body.width == len(body.rows) + 1:
        labels = body.labels()
        return body._replace(has_names=bool(numbering(labels)) or sorted(labels) == sorted(body.header[-len(labels) :]))
    return body


def read_square(sheet: Sheet, source: object) -> Named:
    body = find_body(sheet, source)
    check_size(min(len(body.rows), body.width) - 1, source)
    body = _with_numbered_labels(body)
    species = body.width - body.has_names
    if max(len(body.rows), species) > MOST_SPECIES_IN_A_FILE:
        raise _not_square(body, source)
    values, row_names, kind = body.numbers(sheet, source)
    if len(body.rows) != species:
        raise _not_square(body, source)
    header = body.header
    if not header and sheet.last_comment and len(comment := trimmed(sheet.last_comment.cells())) == species > 1:
        header = comment if all(map(is_text, comment)) else []
    is_title = len(header) == 1 < species or (sheet.delimiter == " " and len(header) not in (species, species + 1))
    if header and not is_title and len(header) not in (species, species + body.has_names):
        raise InputError(
            f"{source}: the header above row {body.rows[0].number} has {len(header)} names for {species} columns. "
            "Give one for each, or start a title with #."
        )
    columns = check_names(header[-species:], "column", source) if header and not is_title else None
    names = check_names(row_names, "row", source) if row_names else None
    if names and columns:
        values = values[:, matching_order(columns, names, f"{source}: the columns' names differ from the rows'")]
    axes = " and ".join(axis for axis, given in (("rows", names), ("columns", columns)) if given)
    best = columns if not names or (made_up(names) and not made_up(columns) and not numbering(columns or ())) else names
    return Named(values, best, f"{kind}, " + (f"names on {axes}" if axes else "no names"))


def _not_square(body: Body, source: object) -> InputError:
    hint = " If it is a list of links, head it source, target, weight." if body.width == 3 else ""
    return InputError(
        f"{source}: has {len(body.rows)} rows (rows {body.rows[0].number} to {body.rows[-1].number}) and "
        f"{body.width - body.has_names} columns of numbers, but an interaction matrix is square.{hint}"
    )


def read_series(sheet: Sheet, source: object, species: int) -> Named:
    """A row or a column of numbers. The expected number of `species` settles what a lone 0 above it is."""
    body = find_body(sheet, source)
    check_size(max(len(body.rows), body.width) - 2, source)
    if (
        body.header
        and len(body.rows) == species - 1
        and SPOILT_NUMBER.search(body.header[-1] * (len(body.header) == body.width))
    ):
        # That was no header but the first value, and the refusal should say what is wrong with it.
        body = body._replace(header=[], rows=[sheet.rows[sheet.rows.index(body.rows[0]) - 1], *body.rows])
    top = trimmed(body.rows[0].cells()[body.first :])
    if not body.header and len(body.rows) > 1:
        labels = [cell for cell in top if is_number(cell)]
        if body.width == 1:  # pandas heads an unnamed column with 0
            fits = top == ["0"] and len(body.rows) == species + 1 and not any(map(str.isdecimal, body.labels()[1:]))
        else:
            fits = made_up(labels) and ((len(body.rows) == 2 and len(labels) == species) or top in (["", "0"], ["0"]))
        body = with_numbered_header(body, fits)
    if body.width == 3 and len(body.rows) == species and len(body.header) >= 2 and made_up(body.labels()):
        shifted = body._replace(header=body.header[-2:], first=body.first + 1, width=2, has_names=True)
        body = shifted if all(map(is_text, shifted.labels())) else body  # a data frame, with its row numbers
    if body.width == 2 and len(body.rows) == species > 1 and not body.has_names:
        labels = body.labels()
        body = body._replace(has_names=bool(numbering(labels) or (body.header and all(map(str.isdecimal, labels)))))
    elif len(body.rows) == 1 and body.width == species + 1 and body.header:
        body = body._replace(has_names=body.has_names or not body.header[0] or len(body.header) == species)
    values, names, kind = body.numbers(sheet, source)
    if min(values.shape) != 1:
        raise InputError(
            f"{source}: has {values.shape[0]} rows and {values.shape[1]} columns of numbers. "
            "Give one row or one column, with one number for each species."
        )
    if values.shape[1] > 1:
        names = body.header[-values.size :] if len(body.header) - values.size in (0, body.has_names) else []
    shape = "a row" if values.shape[1] > 1 else "a column"
    checked = check_names(names, "value", source) if names else None
    headed = f", under the header {body.header[0]!r}" if body.header == ["0"] else ""
    return Named(values.ravel(), checked, f"{kind}, {shape} with {'names' if names else 'no names'}{headed}")
