"""A long table may hold several groups, such as sites and years, and many draws. Groups are picked, never joined."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from glvsim.errors import InputError, quoted
from glvsim.inputs import words
from glvsim.inputs.cells import is_number, is_text, is_whole
from glvsim.inputs.draws import Draws, Label, spelt_alike
from glvsim.inputs.finding.tables import Table
from glvsim.inputs.named import Named
from glvsim.inputs.questions import MOST_CHOICES, Choice, Groups
from glvsim.inputs.request import Request

BY_NUMBER = re.compile(r"column ?(\d{1,9})", re.IGNORECASE)  # picks a column that has no title
MANY_GROUPS = 10  # so many numbered groups may well be draws


class Selection(NamedTuple):
    table: Table  # with the rows that were picked
    of_every_draw: Table  # the same, but for any pick of a draw or a chain
    values: int | None  # the column of numbers, if one was picked
    groups: dict[int, str]  # the value that was picked of each column
    followed: tuple[tuple[str, str], ...] = ()  # those of the matrix's groups that were applied to this table

    def said_of(self, vector: Named) -> Named:
        return replace(vector.saying(*self.remarks), groups=self.followed)

    @property
    def picked(self) -> tuple[tuple[str, str], ...]:
        return tuple((self.table.title(column), value) for column, value in self.groups.items())

    @property
    def remarks(self) -> list[str]:
        return [f"only {title} {quoted(value)}" for title, value in self.picked]

    def only(self, column: int, value: str, is_of_draws: bool) -> "Selection":
        of_every_draw = self.of_every_draw if is_of_draws else rows_with(self.of_every_draw, column, value)
        table = rows_with(self.table, column, value)
        return self._replace(table=table, of_every_draw=of_every_draw, groups=self.groups | {column: value})


def rows_with(table: Table, column: int, *values: str) -> Table:
    return table.keeping([position for position, cell in enumerate(table.column(column)) if cell in values])


def distinct(table: Table, column: int) -> list[str]:
    return list(dict.fromkeys(table.column(column)))


def keys(table: Table, columns: Sequence[int]) -> list[Label]:
    """Each row's cells in these columns."""
    if not columns:
        return [()] * len(table.rows)
    return list(zip(*map(table.column, columns), strict=True))


def has_repeats(table: Table, columns: Sequence[int]) -> bool:
    return len(set(keys(table, columns))) < len(table.rows)


def select(
    table: Table, request: Request, grouping: Sequence[int], values: Sequence[int], draws: Sequence[int]
) -> Selection:
    """Each word after :: names one of the columns of `values`, or else a group."""
    selection = Selection(table, table, None, {})
    for pick in request.picks:
        column = _column_picked(table, pick, values)
        group = _group_picked(selection, pick, grouping) if column is None else None
        if column is not None:
            selection = selection._replace(values=column)
        elif group:
            selection = selection.only(*group, is_of_draws=group[0] in draws)
        else:
            labels = [label for at in grouping for label in distinct(selection.table, at) if not is_number(label)]
            numbers = [label for at in grouping for label in distinct(selection.table, at) if is_whole(label)]
            raise request.unknown(pick, [*filter(None, [*map(table.title, values), *labels, *numbers])])
    return selection


def following(selection: Selection, picked: Sequence[tuple[str, str]], grouping: Sequence[int]) -> Selection:
    """With the groups that were picked of the matrix, where this table has them too."""
    for title, value in picked:
        table = selection.table
        for column in grouping:
            is_same = table.word(column) == words.plain(title) and column not in selection.groups
            if is_same and value in table.column(column):
                selection = selection.only(column, value, is_of_draws=False)
                selection = selection._replace(followed=(*selection.followed, (title, value)))
            elif is_same:
                raise InputError(
                    f"{table.source}: has no rows with {quoted(value)} in column {table.called(column)}, by which the "
                    f"matrix was picked. Add them, or pick one of {words.listed(distinct(table, column))} after ::."
                )
    return selection


def pick_of(table: Table, column: int) -> str:
    """The word after :: that picks this column."""
    return table.title(column) if table.reference(column) == table.title(column) else f"column{column + 1}"


def _column_picked(table: Table, pick: str, columns: Sequence[int]) -> int | None:
    titles = {table.title(column): column for column in reversed(columns) if table.title(column)}
    for title in words.named(pick, titles)[:1]:
        return titles[title]
    number = BY_NUMBER.fullmatch(pick)
    return int(number[1]) - 1 if number and int(number[1]) - 1 in columns else None


def _group_picked(selection: Selection, pick: str, grouping: Sequence[int]) -> tuple[int, str] | None:
    """A bare value goes to the first column that has it and is not yet picked. plot=2 says which column."""
    table = selection.table
    free = [column for column in grouping if column not in selection.groups]
    sought = [(column, pick) for column in free if _could_be_labels(table, column)]
    title, equals, value = pick.partition("=")
    if equals:
        named = table.find(title)
        sought += [(column, value) for column in free if column == named]
    for column, wanted in sought:
        labels = distinct(table, column)
        alike = [label for label in labels if spelt_alike((label,)) == spelt_alike((wanted,))]
        for label in [label for label in words.named(wanted, labels) if len(label) == len(wanted)] or alike:
            return column, label
    return None


def _could_be_labels(table: Table, column: int) -> bool:
    """Whether it holds words or whole numbers, or has few different values."""
    labels = distinct(table, column)
    if all(not is_number(label) or is_whole(label) for label in labels):
        return True
    return table.word(column) in words.OCCASIONS or 2 * len(labels) <= len(table.rows)


def refuse_groups(
    selection: Selection, request: Request, key: Sequence[int], grouping: Sequence[int], what: str, most: int = 1
) -> None:
    """Asks for a group, if rows that agree in the `key` columns are told apart by another. `most` may agree."""
    table = selection.table

    def largest(columns: Sequence[int]) -> int:
        return max(Counter(keys(table, columns)).values(), default=0)

    at_first = largest(key)
    if at_first <= most:
        return
    free = [column for column in grouping if column not in key and _could_be_labels(table, column)]
    sizes = {column: largest([*key, column]) for column in free}
    dividing = [column for column in free if sizes[column] < at_first and _makes_groups(table, column, key)]
    if not dividing:
        return
    of_labels = set(wordy(table, dividing))
    column = min(dividing, key=lambda column: (sizes[column] > most, column not in of_labels))
    labels = distinct(table, column)
    choices = []
    for label in labels[:MOST_CHOICES]:
        is_plain = bool(label) and _group_picked(selection, label, grouping) == (column, label)
        is_plain = is_plain and _column_picked(table, label, table.columns) is None
        pick = label if is_plain else f"{table.reference(column)}={label}"
        choices.append(request.part(f"the rows with {quoted(label)} in column {table.called(column)}", pick))
    choices += [Choice("", {})] * (len(labels) - len(choices))
    is_numbered = all(map(is_whole, labels)) and sizes[column] <= most
    if is_numbered and (len(labels) >= MANY_GROUPS or not words.DRAWS.isdisjoint(table.word(column).split())):
        choices.insert(0, request.with_roles("all of them, if they are a fit's draws", draw=table.reference(column)))
    title = table.title(column) or f"column {column + 1}"
    raise Groups(f"{table.source}: holds several {what}, by {title}: {words.listed(labels)}. Say which:", choices)


def _makes_groups(table: Table, column: int, key: Sequence[int]) -> bool:
    """A column that only numbers the rows makes none, unless each row is a whole vector."""
    return not key or len(distinct(table, column)) <= len(table.rows) // 2 or len(set(keys(table, key))) == 1


def wordy(table: Table, columns: Sequence[int]) -> list[int]:
    """Those that are surely labels, and no measurements."""
    return [at for at in columns if table.word(at) in words.OCCASIONS or is_text(table.column(at)[0])]


def draws_of(selection: Selection, columns: Sequence[int], read: Sequence[Label]) -> Draws:
    """The table's draws, of which those with these labels were read."""
    labels = list(dict.fromkeys(keys(selection.of_every_draw, columns)))
    positions = {label: position for position, label in enumerate(labels)}
    draws = Draws.labelled(labels, [selection.table.word(column) for column in columns])
    return replace(draws, picked=tuple(positions[label] for label in read))
