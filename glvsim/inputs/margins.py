"""Clears what stands round a matrix in a table: notes, units, totals, growth rates, and names at the far end."""

from collections import Counter
from dataclasses import replace

import numpy as np

from glvsim.errors import InputError, quoted
from glvsim.inputs import words
from glvsim.inputs.cells import Numbers, is_number, is_text, trimmed
from glvsim.inputs.delimited import Sheet
from glvsim.inputs.named import Named, as_r_writes, made_up
from glvsim.inputs.squares import read_square

MOST_ROWS = 2000


class _Table:
    """A sheet's cells, as its margins are cleared. The header stands over the same columns as the rows."""

    def __init__(self, sheet: Sheet, source: object) -> None:
        self.source, self.converter = source, Numbers(source, sheet.delimiter == ";")
        cells = {row.number: [cell.strip() for cell in row.cells()] for row in sheet.rows}
        numeric = {number: row for number, row in cells.items() if any(map(is_number, row[1:]))}
        usual = Counter(sum(map(is_number, row)) for row in numeric.values()).most_common(1)
        self.rows = {number: row for number, row in numeric.items() if 2 * sum(map(is_number, row)) >= usual[0][0]}
        first, last = min(self.rows, default=0), max(self.rows, default=0)
        self.rows = {number: row for number, row in cells.items() if first <= number <= last}
        width = max((len(trimmed(row)) for row in self.rows.values()), default=0)
        above = [row for number, row in cells.items() if number < first and len(trimmed(row)) >= max(width - 2, 2)]
        above = above or ([sheet.last_comment.cells()] if sheet.last_comment and sheet.delimiter != " " else [])
        below = [row for number, row in cells.items() if number > last and len(trimmed(row)) >= max(width - 2, 2)]
        self.remarks: list[str] = []
        self.header = self._header([trimmed(row) for row in above + below], width)
        if self.header and not above:
            self.remarks.append("the columns' names were in the last row")
        width = max(width, len(self.header))
        self.rows = {number: (row + [""] * width)[:width] for number, row in self.rows.items()}
        self.rates: Named | None = None

    def _header(self, candidates: list[list[str]], width: int) -> list[str]:
        """Of the rows of text, the one that has most of the rows' names, or else the most different words."""
        labels = {as_r_writes(cell) for row in self.rows.values() for cell in row if is_text(cell)}
        header = max(candidates, key=lambda row: (len(labels & {*map(as_r_writes, row)}), len(set(row))), default=[])
        self.remarks += [f"the row {quoted(', '.join(row))} was left out" for row in candidates if row is not header]
        return [""] * (width - len(header)) + header if header else []  # R leaves the corner out

    def column(self, at: int) -> list[str]:
        return [row[at] for row in self.rows.values()]

    def take_column(self, at: int) -> tuple[str, list[str]]:
        return self.header.pop(at) if self.header else "", [row.pop(at) for row in self.rows.values()]

    def clear_text_columns(self) -> list[str]:
        """Returns the rows' names: the column of text that best matches the header, or else the first."""
        width, titles = len(next(iter(self.rows.values()))), {*map(as_r_writes, self.header)}
        texts = [
            at for at in range(width) if not any(map(is_number, self.column(at))) and any(map(is_text, self.column(at)))
        ]
        complete = [at for at in texts if len({*self.column(at)} - {""}) == len(self.rows)]
        best = max(complete, key=lambda at: len(titles & {*map(as_r_writes, self.column(at))}), default=None)
        names = [] if best is None else self.column(best)
        spoilt = {*map(as_r_writes, names)}  # a species' own column that holds text is an error, and no note
        for at in reversed(texts):
            if at == best or not (self.header and as_r_writes(self.header[at]) in spoilt):
                title = self.take_column(at)[0]
                self.remarks += [f"column {quoted(title) if title else at + 1} was left out"] * (at != best)
        self.remarks += ["the rows' names were in the last column"] * (best == width - 1)
        return names

    def clear_other_numbers(self, names: list[str]) -> list[str]:
        """Takes out totals and growth rates. A row or a column that has a partner of its name is a species."""
        rows, columns = ({*map(as_r_writes, each)} for each in (names, self.header))
        if names and words.plain(names[-1]) in words.TOTALS:
            self.remarks.append(f"the row {quoted(names.pop())} was left out")
            self.rows.popitem()
        lone = [
            at for at, name in enumerate(names) if words.plain(name) in words.RATES and as_r_writes(name) not in columns
        ]
        rate_row = (number := list(self.rows)[lone[0]], names.pop(lone[0]), self.rows.pop(number)) if lone else None
        for at, title in reversed(list(enumerate(self.header))):
            word = words.plain(title)
            numbers = not title and at == 0 and made_up(self.column(0))  # R numbers the rows of a data frame
            if (
                numbers
                or word in words.TOTALS
                or (as_r_writes(title) not in rows and word in words.RATES | words.ASIDES)
            ):
                cells = self.take_column(at)[1]
                if rate_row:
                    del rate_row[2][at]
                if word in words.RATES and self.rates is None:
                    values = [
                        self.converter.convert([cell], row, at + 1)[0]
                        for cell, row in zip(cells, self.rows, strict=True)
                    ]
                    self.rates = Named(np.array(values), tuple(names) or None, f"the column {quoted(title)}")
                else:
                    self.remarks.append(f"column {quoted(title) if title else at + 1} was left out")
        if rate_row:
            rates = self.converter.convert(rate_row[2], rate_row[0], 2)
            self.rates = Named(rates, tuple(self.header) or None, f"the row {quoted(rate_row[1])}")
        return names


def _cleared(sheet: Sheet, source: object) -> Named | None:
    """None if there is nothing to clear."""
    if len(sheet.rows) > MOST_ROWS or not (table := _Table(sheet, source)).rows:
        return None
    names = table.clear_other_numbers(table.clear_text_columns())
    if not (table.remarks or table.rates) or not table.rows:
        return None
    cells = {number: names[at : at + 1] + row for at, (number, row) in enumerate(table.rows.items())}
    header = {0: ["species"] * bool(names) + table.header} if table.header else {}
    matrix = read_square(Sheet.of(header | cells, sheet.kind)._replace(delimiter=sheet.delimiter), source)
    table.converter.finish()
    return replace(matrix, rates=table.rates).saying(*table.remarks)


def read_table(sheet: Sheet, source: object) -> Named:
    """A table that is a square matrix as it stands is taken so. Only then are rows with a #, and margins, tried."""
    try:
        matrix = read_square(sheet, source)
        return (words.plain((matrix.names or [""])[-1]) in words.TOTALS and _cleared(sheet, source)) or matrix
    except InputError as error:
        first_error = error
    for variant in [sheet, sheet.with_hashed()][: 1 + bool(sheet.hashed)]:
        try:
            if found := _cleared(variant, source) or (variant is not sheet and read_square(variant, source)):
                return found.saying("a name begins with #" * (variant is not sheet))
        except InputError as error:
            first_error = (
                error if "finite number" in str(first_error) or "both named" in str(first_error) else first_error
            )
    raise first_error
