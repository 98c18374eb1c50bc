"""Splits delimited text into rows, judging the delimiter by what makes the most numbers."""

import csv
import re
from functools import partial
from typing import NamedTuple

from glvsim.errors import InputError
from glvsim.inputs.cells import Row, is_number, is_text, trimmed

DELIMITERS = {"\t": "tab-separated", ";": "semicolon-separated", ",": "comma-separated", " ": "space-separated"}
# A comment, but not a spreadsheet's error such as #N/A or #DIV/0!
COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?])|%|//)|"?sep=.?"?[\s,;]*$')
HASHED = re.compile(r'"?#[^\s#]')
BLANK = re.compile(r'[\s,;"]*$')
SPACED_CELL = re.compile(r'"((?:[^"\\]|\\.)*)"(?!\S)|\'([^\']*)\'(?!\S)|(\S+)')
OPEN_QUOTE = re.compile(r'(^|[\s,;])"[^"]*$')
MOST_ROWS = 2_000_000
LONGEST_LINE = 1 << 20


class Sheet(NamedTuple):
    rows: list[Row]
    kind: str  # in words
    delimiter: str = ""
    last_comment: Row | None = None  # before the first row: NumPy writes its header there
    hashed: tuple[Row, ...] = ()  # rows that begin with # and look like data, since a name may begin so

    def with_hashed(self) -> "Sheet":
        return self._replace(rows=sorted([*self.rows, *self.hashed], key=lambda row: row.number), hashed=())

    @classmethod
    def of(cls, cells: dict[int, list[str]], kind: str) -> "Sheet":
        """From the cells of each row, by its number."""
        width = max(map(len, cells.values()), default=0)
        return cls([Row(number, (row + [""] * (width - len(row))).copy) for number, row in cells.items()], kind)


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        quotes = '"' in line or "'" in line
        return ["".join(groups).replace('\\"', '"') for groups in SPACED_CELL.findall(line)] if quotes else line.split()
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:  # an endless quoted cell, which is then refused as text
        return line.split(delimiter)


def _score(lines: list[str], delimiter: str) -> float:
    """The share of cells that are numbers. Names may lead a row, but a number must follow them."""
    good = 0.0
    for line in lines:
        cells = trimmed(split(line, delimiter))
        names = next((at for at, cell in enumerate(cells) if not is_text(cell)), len(cells))
        body = cells[names if names <= 2 and names < len(cells) else 0 :]
        good += sum(not is_text(cell) for cell in body) / max(len(body), 1) * any(map(is_number, body))
    return good / len(lines)


def read_delimited(text: str, source: object, single_column: bool = False) -> Sheet:
    if text.count("\n") > MOST_ROWS:
        raise InputError(f"{source}: has more than the limit of {MOST_ROWS:,} rows. Is it the right file?")
    kept: list[tuple[int, str]] = []
    comment, hashed = None, []
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > LONGEST_LINE:
            raise InputError(f"{source}: row {number} is longer than the limit of {LONGEST_LINE:,} characters.")
        if COMMENT.match(line):
            comment = comment if kept else (number, line.lstrip("#%/ "))
            if HASHED.match(line):
                hashed.append((number, line))
        elif line.count('"') % 2 and OPEN_QUOTE.search(line):
            raise InputError(f"{source}: row {number} opens a quote and does not close it. Keep each cell on one line.")
        elif not BLANK.match(line):
            kept.append((number, line))
    if not kept:
        raise InputError(f"{source}: holds no numbers. Is it the right file?")
    sample = [line[:2000] for _, line in kept[:: max(len(kept) // 20, 1)]]
    present = [mark for mark in DELIMITERS if mark == " " or any(mark in line for line in sample)]
    delimiter = "\t" if single_column else max(present, key=lambda mark: round(_score(sample, mark), 2))
    rows = [Row(number, partial(split, line, delimiter)) for number, line in kept]
    header = Row(comment[0], partial(split, comment[1], delimiter)) if comment else None
    width = len(trimmed(rows[-1].cells()))
    like_data = [
        row
        for row in (Row(number, partial(split, line, delimiter)) for number, line in hashed)
        if len(cells := trimmed(row.cells())) == width > 1 and (width == 2 or any(map(is_number, cells[1:])))
    ]
    lone = all(len(split(line, delimiter)) == 1 for line in sample)
    return Sheet(rows, "text" if lone else f"{DELIMITERS[delimiter]} text", delimiter, header, tuple(like_data))
