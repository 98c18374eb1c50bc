"""Rows of text cells, and the numbers in them."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from glvsim.arrays import Floats
from glvsim.errors import InputError, quoted

MISSING = frozenset(["", "na", "nan", "-nan", "n/a", "#n/a", "<na>", "null", "none"])
SIGNS = str.maketrans(dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}\N{NON-BREAKING HYPHEN}\N{HYPHEN}", "-"))
NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}", re.ASCII)
LARGEST_ENTRY = 1e150


class Row(NamedTuple):
    """A row's cells are split when they are needed, so that a large table is never held as strings."""

    number: int  # in the file, from 1
    cells: Callable[[], list[str]]


def is_number(cell: str) -> bool:
    return NUMBER.fullmatch(cell.strip().translate(SIGNS)) is not None


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def is_text(cell: str) -> bool:
    return not is_number(cell) and not is_missing(cell)


def trimmed(cells: Sequence[str]) -> list[str]:
    """Without spaces round each cell, and without the empty cells at the end."""
    kept = [cell.strip() for cell in cells]
    while kept and not kept[-1]:
        kept.pop()
    return kept


class Numbers:
    """Converts the cells of one file, and holds it to one decimal mark."""

    def __init__(self, source: object, commas_are_decimal: bool) -> None:
        self.source, self.commas_are_surely_decimal = source, commas_are_decimal
        self.first_comma = ""
        self.has_points = False

    def convert(self, cells: Sequence[str], row: int, first_column: int) -> Floats:
        """NaN stands for a missing value. Rows and columns count from 1, as in a spreadsheet."""
        joined = "\n".join(cells)
        self.has_points |= "." in joined
        if "," in joined:
            commas = [(column, cell.strip()) for column, cell in enumerate(cells, first_column) if "," in cell]
            self.first_comma = self.first_comma or f"row {row}, column {commas[0][0]}: {quoted(commas[0][1])}"
            self.commas_are_surely_decimal |= not all(GROUPED.fullmatch(cell.translate(SIGNS)) for _, cell in commas)
        try:
            if "_" not in joined and joined.isascii():
                plain = [cell.replace(",", ".") for cell in cells] if "," in joined else cells
                values = np.fromiter(map(float, plain), float, len(cells))
                if not (np.abs(values) > LARGEST_ENTRY).any():
                    return values
        except ValueError:
            pass
        return np.array([self._convert_one(cell, row, column) for column, cell in enumerate(cells, first_column)])

    def _convert_one(self, cell: str, row: int, column: int) -> float:
        if is_missing(cell):
            return np.nan
        place = f"{self.source}: row {row}, column {column}: {quoted(cell.strip())}"
        if not is_number(cell):
            raise InputError(f"{place} is not a finite number. Write a plain number, or NA if it is missing.")
        value = float(cell.strip().translate(SIGNS).replace(",", "."))
        if abs(value) > LARGEST_ENTRY:
            raise InputError(f"{place} is beyond the limit of {LARGEST_ENTRY:g}. Change the units.")
        return value

    def finish(self) -> str:
        """Words for the decimal mark, once every cell has been seen."""
        if self.first_comma and (self.has_points or not self.commas_are_surely_decimal):
            raise InputError(
                f"{self.source}: {self.first_comma} may have a decimal comma or a thousands separator. "
                "Save the numbers with decimal points and no separators."
            )
        return " with decimal commas" if self.first_comma else ""
