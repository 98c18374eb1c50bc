"""Numbers and tables for the terminal."""

import os
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from glvsim.errors import on_command_line, worded

MOST_SPECIES_SHOWN = 30


class Qualified(NamedTuple):
    """An estimate that rests on only some of the replicates."""

    value: float
    replicates: int


def shown(value: Any, digits: int = 4) -> str:
    if isinstance(value, Qualified):
        return f"{value.value:.{digits}g} ({value.replicates:,})"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or value != value:
        return "-"
    if isinstance(value, float | complex):
        return f"{value:.{digits}g}"
    return "".join(letter if letter.isprintable() else " " for letter in str(value))


def counted(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def screen_width() -> int | None:
    """The terminal's width. There is none to fit in a pipe, a file or a notebook."""
    on_screen = on_command_line.get() and (sys.stdout.isatty() or os.environ.get("COLUMNS", "").isdecimal())
    return max(shutil.get_terminal_size().columns, 40) if on_screen else None


def width_of(text: str) -> int:
    """The columns that it takes. Chinese letters, for instance, take two, and accents none."""
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(each) else 1 + (unicodedata.east_asian_width(each) in "WF") for each in text)


def _aligned(columns: list[tuple[list[str], list[str], bool]]) -> str:
    """Each column has the lines of its title, its cells, and whether it is text."""
    depth, padded = max(len(title) for title, _, _ in columns), []
    for title, cells, is_text in columns:
        cells = [""] * (depth - len(title)) + title + cells
        width = max(map(width_of, cells))
        gaps = [" " * (width - width_of(cell)) for cell in cells]
        padded.append([cell + gap if is_text else gap + cell for cell, gap in zip(cells, gaps, strict=True)])
    return "\n".join("  ".join(line).rstrip() for line in zip(*padded, strict=True))


def table(rows: Sequence[Mapping[str, Any]], digits: int = 4, keys: int = 1) -> str:
    """Aligned columns: text to the left and numbers to the right.

    To fit a terminal, long titles are folded. If that is not enough, the table is cut into parts, each of which
    repeats the first `keys` columns.
    """
    columns = [
        ([shown(name)], [shown(row[name], digits) for row in rows], isinstance(first, str))
        for name, first in rows[0].items()
    ]
    width = screen_width()

    def fits(some: list[Any]) -> bool:
        return width is None or max(map(width_of, _aligned(some).splitlines())) <= width

    if fits(columns):
        return _aligned(columns)
    for title, cells, _ in columns:
        title[:] = textwrap.wrap(title[0].replace("_", " "), max(8, *map(len, cells)), break_long_words=False) or [""]
    parts = [columns[: keys + 1]]
    for column in columns[keys + 1 :]:
        parts[-1:] = [[*parts[-1], column]] if fits([*parts[-1], column]) else [parts[-1], [*columns[:keys], column]]
    return "\n\n".join(map(_aligned, parts))


def facts(values: Mapping[str, Any], digits: int = 6) -> str:
    """A name and a value on each line. A long value is folded to fit a terminal."""
    width, room = max(map(len, values)), screen_width()
    lines = {name: shown(value, digits) for name, value in values.items()}
    if room:
        lines = {
            name: f"\n{'':{width + 2}}".join(textwrap.wrap(text, max(room - width - 2, 20)))
            for name, text in lines.items()
        }
    return "\n".join(f"{name.ljust(width)}  {text}" for name, text in lines.items())


def fitted(text: str) -> str:
    """With any sentence that is wider than the terminal folded. The rows of tables, which have gaps, are left alone."""
    if not (width := screen_width()):
        return text
    fold = partial(textwrap.fill, width=width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)
    return "\n".join(line if "  " in line.strip() or len(line) <= width else fold(line) for line in text.split("\n"))


def species_table(names: Sequence[str], digits: int = 6, **columns: Any) -> str:
    """A row for each of the first species, and a column for each array."""
    rows = [
        {
            "species": name if name == str(at + 1) else f"{at + 1:>{len(str(len(names)))}} {name}",
            **{title.replace("_", " "): values[at].item() for title, values in columns.items()},
        }
        for at, name in enumerate(names[:MOST_SPECIES_SHOWN])
    ]
    more = f"\n({len(names) - len(rows):,} more; {the_rest()} them all.)" if len(rows) < len(names) else ""
    return table(rows, digits) + more


def the_rest() -> str:
    """The opening of a sentence that says where to find what a table leaves out."""
    return worded("--json gives", "the keys give")
