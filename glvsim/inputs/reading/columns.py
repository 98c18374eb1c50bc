"""Finds in one table the columns to which the user has given roles."""

from collections.abc import Collection
from typing import NamedTuple

from glvsim.errors import quoted
from glvsim.inputs import words
from glvsim.inputs.finding.tables import Table
from glvsim.inputs.questions import Unsuited
from glvsim.inputs.request import Request


class Given(NamedTuple):
    """The roles whose columns a table has. The others may be meant for another file, such as that of the rates."""

    columns: dict[str, list[int]]
    roles: frozenset[tuple[str, str]]

    @property
    def taken(self) -> set[int]:
        return {column for columns in self.columns.values() for column in columns}

    def one(self, role: str) -> int | None:
        return self.columns[role][0] if role in self.columns else None


def given_columns(table: Table, request: Request, roles: Collection[str]) -> Given:
    """A column's number means one of the matrix's file, since every file has a column of that number."""
    columns: dict[str, list[int]] = {}
    found = set()
    for role in roles:
        for reference in request.roles.get(role, ()):
            column = table.find(reference, by_number=request.setting == "matrix")
            if column is not None:
                columns.setdefault(role, []).append(column)
                found.add((role, reference))
    return Given(columns, frozenset(found))


def is_title_of_labels(title: str) -> bool:
    """Whether it is one that stands over names or over the rows' numbers."""
    return title in words.NO_TITLES - {"X"} or words.plain(title) in words.IDENTIFIERS | words.NAMES


def no_such_column(table: Table, role: str, reference: str) -> Unsuited:
    if table.titles:
        choices = f"Its columns are {words.listed(table.titles.values())}."
    else:
        choices = f"It has no header, so give a number from {table.columns[0] + 1} to {table.columns[-1] + 1}."
    return Unsuited(f"{table.source}: has no column {quoted(reference)} for the role {role}. {choices}")


def draw_columns(table: Table, given: Given, candidates: Collection[int]) -> list[int]:
    """Those that tell the draws of a fit apart."""
    named = given.columns.get("draw", [])
    return [column for column in candidates if column in named or table.word(column) in words.DRAWS]
