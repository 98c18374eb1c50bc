"""What the user has asked to be read."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from glvsim.errors import InputError, quoted, suggest
from glvsim.inputs.draws import Draws
from glvsim.inputs.named import Names
from glvsim.inputs.questions import Choice
from glvsim.inputs.ranges import CellRange
from glvsim.inputs.roles import OF_SEVERAL_COLUMNS, Roles


class Wanted(NamedTuple):
    """What is known of a vector before it is read, most of it from the matrix."""

    species: int
    names: Names | None = None
    titles: Collection[str] = ()  # by which it may be told from other columns or objects
    draws: Draws | None = None
    groups: tuple[tuple[str, str], ...] = ()  # the columns and values by which the matrix was picked


@dataclass(frozen=True)
class Request:
    """A file, as in sites.xlsx::marsh::B3:F8, or a table that was given in Python."""

    file: str  # as the user wrote it
    path: Path | None = None
    given: Any = None  # the table itself, where there is no file
    setting: str = "matrix"  # the flag that named it
    item: str = ""  # the sheet or object, once that is known, where the file has several
    picked: tuple[str, ...] = ()  # the words after :: that have been used
    picks: tuple[str, ...] = ()  # those that have not
    cells: CellRange | None = None
    roles: Roles = field(default_factory=dict)
    encoding: str | None = None

    @classmethod
    def of(cls, file: str, path: Path, after: Sequence[str] = (), **settings: Any) -> "Request":
        """`after` are the words after each :: in the file's name."""
        after = [part for word in after for part in _sheet_and_range(word)]
        ranges = [cells for cells in map(CellRange.parse, after) if cells]
        if len(ranges) > 1:
            raise InputError(f"{file}: is given two ranges of cells, {ranges[0]} and {ranges[1]}. Keep one.")
        picks = tuple(word for word in after if not CellRange.parse(word))
        return cls(file, path, picks=picks, cells=next(iter(ranges), None), **settings)

    @property
    def name(self) -> str:
        """As the user would give it."""
        item = [self.item] if self.item else []
        cells = [str(self.cells)] if self.cells else []
        return "::".join([self.file, *item, *self.picked, *self.picks, *cells])

    def __str__(self) -> str:
        """What messages call it."""
        file = str(self.path or self.file)
        return f"{file}::{self.item}" if self.item else file

    def having_picked(self, word: str, others: tuple[str, ...]) -> "Request":
        return replace(self, picked=(*self.picked, word), picks=others)

    def in_cells(self, cells: CellRange) -> "Request":
        return replace(self, cells=cells)

    def part(self, meaning: str, *picks: str, **others: Any) -> Choice:
        """The choice of this part of the file, or of a part within it."""
        if self.path is None:
            return Choice(f"{meaning}: select that in Python", {})
        return Choice(meaning, {self.setting: replace(self, picks=(*self.picks, *picks)).name, **others})

    def with_roles(self, meaning: str, **roles: str | Sequence[str]) -> Choice:
        """The choice of these roles, beside those that the user has given already."""
        merged = dict(self.roles)
        for role, columns in roles.items():
            earlier = merged.get(role, ()) if role in OF_SEVERAL_COLUMNS else ()
            merged[role] = (*earlier, *([columns] if isinstance(columns, str) else columns))
        return self.with_settings(meaning, columns={role: columns for role, columns in merged.items() if columns})

    def with_settings(self, meaning: str, **settings: Any) -> Choice:
        return Choice(meaning, {self.setting: self.name, **settings} if self.path else settings)

    def unknown(self, pick: str, choices: Collection[str]) -> InputError:
        """The refusal of a word after :: that picks nothing."""
        hint = suggest(pick, list(choices)[:30]) if choices else f"Leave out ::{pick}."
        return InputError(f"{self}: holds nothing named {quoted(pick)}. {hint}")


def _sheet_and_range(word: str) -> list[str]:
    """Excel writes them as in 'My sheet'!B3:F8."""
    sheet, mark, cells = word.rpartition("!")
    return [sheet.strip("'"), cells] if mark and CellRange.parse(cells) else [word]
