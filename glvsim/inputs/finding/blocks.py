"""Finds the separate tables on a sheet that holds several, such as estimates with their standard errors below."""

from itertools import groupby, islice
from typing import NamedTuple

from glvsim.errors import InputError
from glvsim.inputs.cells import is_numeric, trimmed
from glvsim.inputs.finding.sheets import Row, Sheet
from glvsim.inputs.finding.table_finder import find_table
from glvsim.inputs.ranges import CellRange

MOST_BLOCKS = 12
MOST_CELLS = 100_000  # a larger sheet is no page of a supplement


class Block(NamedTuple):
    cells: CellRange
    caption: str  # the words above it, if there are any
    titles: list[str]  # its caption, its columns' titles, and its first row's name


def blocks_of(sheet: Sheet, source: object) -> list[Block]:
    """Empty rows, empty columns, and words below numbers set them apart."""
    cells, count = {}, 0
    for row in sheet.rows:
        cells[row.number] = trimmed(row.cells())
        count += len(cells[row.number])
        if count > MOST_CELLS:
            return []
    blocks = []
    for rows in _bands(sheet.rows, cells)[:MOST_BLOCKS]:
        filled = {column for row in rows for column, cell in enumerate(cells[row.number]) if cell}
        runs = (list(run) for is_filled, run in groupby(range(max(filled) + 1), filled.__contains__) if is_filled)
        for run in islice(runs, MOST_BLOCKS):
            area = CellRange.between(rows[0].number, run[0], rows[-1].number, run[-1])
            try:
                table = find_table(sheet.within(area, source), source)
            except InputError:
                continue
            above = [row for row in table.left_out if row.number < table.rows[0].number]
            caption = " ".join(trimmed(above[-1].cells())).strip() if above else ""
            titles = [caption, *table.titles.values(), table.rows[0].cell(table.columns[0])]
            blocks.append(Block(table.cells, caption, titles))
    return blocks[:MOST_BLOCKS]


def _bands(rows: list[Row], cells: dict[int, list[str]]) -> list[list[Row]]:
    """Runs of rows, each with its numbers and the words above them."""
    bands: list[list[Row]] = []
    has_numbers = True
    for row in rows:
        if not cells[row.number]:
            continue
        is_of_numbers = any(map(is_numeric, cells[row.number]))
        follows_closely = bool(bands) and row.number == bands[-1][-1].number + 1
        if has_numbers and not (is_of_numbers and follows_closely):
            bands.append([])
        bands[-1].append(row)
        has_numbers = is_of_numbers
    return bands
