"""Finds the column that names the species, in a table with a row for each."""

from typing import NamedTuple

from glvsim.inputs import words
from glvsim.inputs.cells import are_distinct, is_text, is_whole
from glvsim.inputs.finding.tables import NARROW, Table
from glvsim.inputs.named import as_r_writes, made_up, numbering
from glvsim.inputs.reading.columns import Given
from glvsim.inputs.reading.link_lists import role_of
from glvsim.inputs.request import Wanted


class _Merit(NamedTuple):
    """Of a column as that of the names, with what counts most first."""

    matches: int  # of the matrix's names
    is_of_targets: bool  # in a list of links, where a growth rate is the target's
    has_title_of_names: bool
    distinct: int


def column_of_names(table: Table, given: Given, wanted: Wanted) -> int | None:
    """The one with most of the matrix's names; or else one of words; or one of numbers that can only be labels."""
    if "name" in given.columns:
        return given.one("name")
    if len(table.columns) < 2 or table.sheet.is_array:
        return None
    columns = [column for column in table.columns[:NARROW] if column not in given.taken]
    worded = [column for column in columns if column not in table.numeric and any(map(is_text, table.column(column)))]
    whole = [at for at in columns if table.word(at) not in wanted.titles and all(map(is_whole, table.column(at)))]
    known = set() if made_up(wanted.names) else {as_r_writes(name) for name in wanted.names or ()}
    # Names such as 1.2, or a few words among numbers, are known only by the matrix's.
    others = [column for column in columns if known and table.word(column) not in wanted.titles]
    others = [column for column in others if not known.isdisjoint(map(as_r_writes, table.column(column)[:NARROW]))]
    merits = {column: _merit(table, column, known) for column in (*worded, *whole, *others)}
    ranked = sorted(merits, key=merits.__getitem__, reverse=True)

    for column in ranked[:1]:
        fewest = 1 if column in worded else len(known) // 2 + 1  # numbers may match a few by chance
        if merits[column].matches >= fewest:
            return column
    for column in ranked:
        if column in worded and _could_be_names(table, column, merits[column], wanted):
            return column
    for column in ranked:
        is_titled = merits[column].is_of_targets or merits[column].has_title_of_names
        if column in whole and (is_titled or (column == table.columns[0] and _labels_the_rows(table, column))):
            return column
    return None


def _merit(table: Table, column: int, known: set[str]) -> _Merit:
    cells = set(table.column(column))
    return _Merit(
        matches=len(known & {as_r_writes(cell) for cell in cells}),
        is_of_targets=role_of(table.title(column)) in words.TARGETS,
        has_title_of_names=table.word(column) in words.IDENTIFIERS | words.NAMES,
        distinct=len(cells),
    )


def _could_be_names(table: Table, column: int, merit: _Merit, wanted: Wanted) -> bool:
    """Of a column of words. Those may also be notes, groups, or numbers that are spoilt."""
    other_titles = {*wanted.titles, *words.CAPACITIES, *(words.OCCASIONS - words.IDENTIFIERS)}
    if table.word(column) in other_titles or words.is_uncertainty(table.title(column)):
        return False
    cells = table.column(column)
    is_complete = all(cells) and (are_distinct(cells) or len(cells) > wanted.species)
    return is_complete or column == table.columns[0] or merit.has_title_of_names


def _labels_the_rows(table: Table, column: int) -> bool:
    """Of a first column of whole numbers."""
    cells = table.column(column)
    if not are_distinct(cells) or table.word(column) in words.DRAWS:
        return False
    if table.titles and table.title(column) in words.NO_TITLES:
        return True
    if len(table.columns) > 2 or table.word(column) in words.RATES | words.ASIDES:
        return False
    if not table.titles:
        has_one_title = any(row.number == table.rows[0].number - 1 for row in table.left_out)  # as R's x, over both
        return numbering(cells) is not None or has_one_title
    other = table.columns[1]
    is_other_usual = table.word(other) in words.RATES | words.CAPACITIES | words.ABUNDANCES
    return is_other_usual or (made_up(cells) and not words.is_uncertainty(table.title(other)))


def is_matrix(table: Table, label: int, wanted: Wanted) -> bool:
    """Whether the species are both down the rows and across the columns."""
    shared = set(table.titles.values()) & set(table.column(label))
    return len(shared) >= max(wanted.species, 1) and shared != {"0"}  # pandas heads a series with 0
