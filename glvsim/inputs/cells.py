"""Cells of text, and the numbers in them."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from glvsim.arrays import Floats
from glvsim.errors import InputError, quoted

MISSING = frozenset(["", "na", "nan", "-nan", "n/a", "#n/a", "<na>", "null", "none"])
SIGNS = str.maketrans(dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}\N{NON-BREAKING HYPHEN}\N{HYPHEN}", "-"))
NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}", re.ASCII)
SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")  # such as #DIV/0!
ANNOTATED = re.compile(r"[-+\N{MINUS SIGN}]?\d[\d.,]*\s*((\N{PLUS-MINUS SIGN}|\+/-|[(\[])\s*[-\d.]|\*+$)")
UNCALCULATED = "#FORMULA! "  # stands before a workbook's formula that has no value
LARGEST_ENTRY = 1e150


class BadCell(InputError):
    """The table has the right shape, but one of its cells is no number."""


def is_number(cell: str) -> bool:
    text = cell.strip()
    return NUMBER.fullmatch(text if text.isascii() else text.translate(SIGNS)) is not None


def is_numeric(cell: str) -> bool:
    """Whether it stands for a number: it is one, or one with its error or its stars, or a formula that failed."""
    return is_number(cell) or bool(SPREADSHEET_ERROR.match(cell) or ANNOTATED.match(cell))


def is_whole(cell: str) -> bool:
    """Whether it is a number that could be a label, such as 205."""
    return cell.isascii() and cell.isdecimal()


def is_fraction(cell: str) -> bool:
    """Whether it is a number that could be no label, such as 0.25 or -1."""
    return is_number(cell) and not re.fullmatch(r"\d+([.,]0*)?", cell)


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def is_text(cell: str) -> bool:
    return not is_numeric(cell) and not is_missing(cell)


def are_distinct(cells: Sequence[str]) -> bool:
    return len(set(cells)) == len(cells)


def trimmed(cells: Sequence[str]) -> list[str]:
    """Without spaces round each cell, and without the empty cells at the end."""
    kept = [cell.strip() for cell in cells]
    while kept and not kept[-1]:
        kept.pop()
    return kept


class Numbers:
    """Converts the cells of one table, and holds it to one decimal mark."""

    def __init__(self, source: object, commas_are_decimal: bool) -> None:
        self.source = source
        self.commas_are_surely_decimal = commas_are_decimal
        self.first_comma = ""
        self.has_points = False

    def convert(self, cells: Sequence[str], place: Callable[[int], str]) -> Floats:
        """NaN stands for a missing value. `place` says where in the file the cell at a position is."""
        joined = "\n".join(cells)
        self.has_points |= "." in joined
        if "," in joined:
            self._note_commas(cells, place)
        if "_" not in joined and joined.isascii():  # Python would read 1_5, and digits of any script
            with_points = [cell.replace(",", ".") for cell in cells] if "," in joined else cells
            try:
                values = np.fromiter(map(float, with_points), float, len(cells))
                if not (np.abs(values) > LARGEST_ENTRY).any():
                    return values
            except ValueError:
                pass
        return np.array([self._convert_one(cell.strip(), position, place) for position, cell in enumerate(cells)])

    def _note_commas(self, cells: Sequence[str], place: Callable[[int], str]) -> None:
        for position, cell in enumerate(cells):
            if self.first_comma and self.commas_are_surely_decimal:
                return
            if "," in cell:
                self.first_comma = self.first_comma or f"{place(position)}: {quoted(cell.strip())}"
                self.commas_are_surely_decimal |= not GROUPED.fullmatch(cell.strip().translate(SIGNS))

    def _convert_one(self, cell: str, position: int, place: Callable[[int], str]) -> float:
        if is_missing(cell):
            return np.nan
        if is_number(cell):
            value = float(cell.translate(SIGNS).replace(",", "."))
            if abs(value) <= LARGEST_ENTRY:
                return value
            problem = f"is beyond the limit of {LARGEST_ENTRY:g}. Change the units."
        elif cell.startswith(UNCALCULATED):
            cell = cell.removeprefix(UNCALCULATED)
            problem = (
                "is a formula that has never been calculated. Open the workbook in Excel or LibreOffice, "
                "recalculate it, and save it again."
            )
        elif ANNOTATED.match(cell):
            problem = "is not a finite number. Keep just the estimate, without its error or its stars."
        else:
            problem = "is not a finite number. Write a plain number, or NA if it is missing."
        raise BadCell(f"{self.source}: {place(position)}: {quoted(cell)} {problem}")

    def finish(self) -> str:
        """Words for the decimal mark, once every cell has been seen."""
        if self.first_comma and (self.has_points or not self.commas_are_surely_decimal):
            raise BadCell(
                f"{self.source}: {self.first_comma} may have a decimal comma or a thousands separator. "
                "Save the numbers with decimal points and no separators."
            )
        return " with decimal commas" if self.first_comma else ""
