"""The sheets of an Excel workbook."""

import io
import re
import zipfile
from typing import Any

from openpyxl import load_workbook

from glvsim.inputs.cells import UNCALCULATED
from glvsim.inputs.finding.contents import Contents, Items, TableItem, Unread
from glvsim.inputs.finding.sheets import Sheet

MOST_SHEET_CELLS = 5_000_000
FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
WAITS_FOR_CALCULATION = re.compile(rb'fullCalcOnLoad="(1|true)"')

Rows = dict[int, list[str]]  # by their numbers


def read_workbook(data: bytes, archive: zipfile.ZipFile) -> Contents:
    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    sheets = {sheet.title: _rows_of(sheet) for sheet in book.worksheets}
    parts = [name for name in archive.namelist() if name.endswith(".xml") and "sheets/" in name]
    if any(FORMULA.search(archive.read(part)) for part in parts):
        waits = "xl/workbook.xml" in archive.namelist() and WAITS_FOR_CALCULATION.search(
            archive.read("xl/workbook.xml")
        )
        _mark_uncalculated(sheets, book, load_workbook(io.BytesIO(data), read_only=True), bool(waits))
    items: Items = {}
    for title, rows in sheets.items():
        if rows is None:
            items[title] = Unread(f"a sheet that spans more than {MOST_SHEET_CELLS:,} cells", "Save it as CSV.")
        elif filled := {number: cells for number, cells in rows.items() if _is_filled(cells)}:
            items[title] = TableItem(Sheet.of(filled, f"Excel sheet {title!r}"))
    return Contents("Excel sheet", items)


def _is_filled(cells: list[str]) -> bool:
    return any(cell.strip() for cell in cells) and not cells[0].startswith("# ")


def _rows_of(sheet: Any) -> Rows | None:
    """None if it is too large."""
    sheet.reset_dimensions()  # some writers state them wrongly
    rows, width = {}, 1
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if values:
            rows[number] = ["" if value is None else str(value) for value in values]
        width = max(width, len(values))
        if number * width > MOST_SHEET_CELLS:
            return None
    return rows


def _mark_uncalculated(sheets: dict[str, Rows | None], values: Any, formulas: Any, waits: bool) -> None:
    """A program that writes a formula stores no value for it, or else stores 0 and asks Excel to calculate."""
    found = []
    for title, rows in sheets.items():
        if rows is None:
            continue
        formulas[title].reset_dimensions()
        for value_row, formula_row in zip(values[title].iter_rows(), formulas[title].iter_rows(), strict=True):
            for value, formula in zip(value_row, formula_row, strict=True):
                if formula.data_type == "f":
                    found.append((rows, value, str(getattr(formula.value, "text", formula.value))))
    are_placeholders = waits and all(cell.value in (0, None) for _, cell, _ in found)
    for rows, cell, formula in found:
        gives_empty_text = cell.data_type in ("s", "str")
        if are_placeholders or (cell.value is None and not gives_empty_text):
            rows[cell.row][cell.column - 1] = UNCALCULATED + formula
