"""Ranges of cells, written as spreadsheets write them: B3:F8."""

import re
from typing import NamedTuple

RANGE = re.compile(r"\$?([A-Z]{1,4})\$?([1-9]\d{0,8}):\$?([A-Z]{1,4})\$?([1-9]\d{0,8})", re.ASCII | re.IGNORECASE)


class CellRange(NamedTuple):
    rows: range  # counted from 1, as the lines of a file are
    columns: range  # counted from 0

    @classmethod
    def between(cls, top: int, left: int, bottom: int, right: int) -> "CellRange":
        return cls(range(top, bottom + 1), range(left, right + 1))

    @classmethod
    def parse(cls, text: str) -> "CellRange | None":
        """None if the text is no range. Its corners may come in either order."""
        found = RANGE.fullmatch(text.strip())
        if not found:
            return None
        left, right = sorted((_column_of(found[1]), _column_of(found[3])))
        top, bottom = sorted((int(found[2]), int(found[4])))
        return cls.between(top, left, bottom, right)

    def __str__(self) -> str:
        return f"{_letters_of(self.columns[0])}{self.rows[0]}:{_letters_of(self.columns[-1])}{self.rows[-1]}"


def _column_of(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _letters_of(column: int) -> str:
    higher, last = divmod(column, 26)
    letter = chr(ord("A") + last)
    return _letters_of(higher - 1) + letter if higher else letter
