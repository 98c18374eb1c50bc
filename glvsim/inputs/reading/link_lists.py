"""Tells whether a sheet is a list of links, and which of its columns name the source and the target."""

import re
from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

from glvsim.errors import InputError, quoted
from glvsim.inputs import words
from glvsim.inputs.cells import are_distinct, is_fraction, is_missing, is_numeric, is_text, is_whole, trimmed
from glvsim.inputs.finding.frames import as_cell
from glvsim.inputs.finding.parameters import are_of_a_fit, entry_of
from glvsim.inputs.finding.sheets import Row, Sheet
from glvsim.inputs.finding.table_finder import find_table, whole_table
from glvsim.inputs.finding.tables import Table
from glvsim.inputs.questions import Question, Unsuited
from glvsim.inputs.reading.columns import Given, given_columns, no_such_column
from glvsim.inputs.request import Request
from glvsim.inputs.roles import OF_LINKS, ROLES

USUAL_TITLES = {"source": words.SOURCES, "target": words.TARGETS}
WHOLE_FLOAT = re.compile(r"\d{1,9}\.0|\d\.\d{18}e\+0\d", re.ASCII)  # as pandas and NumPy write a species' number
WIDEST = 300  # columns; a wider table is taken for a list of links only if the user says so
MOST_PAIRS = 100  # of a source's column and a target's; more are asked about, and not compared
ADDED_TITLES = ["parameter", "i", "j"]


class Links(NamedTuple):
    table: Table
    source: int  # the column of the species that has the effect
    target: int
    given: Given

    @property
    def others(self) -> list[int]:
        """The columns that may hold weights, growth rates, groups or draws. R's row numbers have no title."""
        table = self.table
        taken = {self.source, self.target, *self.given.columns.get("ignore", [])}
        first = table.columns[0]
        has_no_title = bool(table.titles) and table.title(first) in words.NO_TITLES and first not in self.given.taken
        if has_no_title and are_distinct(table.column(first)) and not any(map(is_fraction, table.column(first))):
            taken.add(first)
        return [column for column in table.columns if column not in taken]


def role_of(title: str) -> str:
    """The title without the words that only say "species", as in source_taxon or species_i."""
    word = " ".join(each for each in words.plain(title).split() if each not in words.IDENTIFIERS)
    return re.sub(r".* (?=[ij]$)", "", word)


def find_links(sheet: Sheet, request: Request) -> Links | None:
    """None if the sheet is no list of links."""
    is_stated = "source" in request.roles or "target" in request.roles
    if not sheet.rows or (len(sheet.rows[len(sheet.rows) // 2].cells()) > WIDEST and not is_stated):
        return None
    try:
        table = find_table(sheet, request, is_header=partial(_names_both, request))
    except Unsuited:
        if not is_stated:
            return None
        table = whole_table(sheet, request)
    links = _by_titles(table, request) or _of_parameters(table, request) or _without_header(table, request)
    if links is None:
        for role in OF_LINKS:
            for reference in request.roles.get(role, ()):
                if table.find(reference) is None:
                    raise no_such_column(table, role, reference)
        if is_stated:
            raise Unsuited(f"{request}: a list of links needs both a source and a target. Give the column of each.")
        return None
    table = _with_all_its_links(links)
    for column in (links.source, links.target):  # pandas writes 1.0 in a column of numbers that has gaps
        spellings = {name: as_cell(float(name)) for name in set(table.column(column)) if WHOLE_FLOAT.fullmatch(name)}
        table = table.respelt(column, spellings) if spellings else table
    return links._replace(table=table)


def _names_both(request: Request, cells: Sequence[str]) -> bool:
    if len(cells) > WIDEST and not request.roles:
        return False
    for role, usual in USUAL_TITLES.items():
        if role in request.roles:
            reference = request.roles[role][0]
            is_there = not is_whole(reference) and bool(words.named(reference, cells))
        else:
            is_there = any(role_of(cell) in usual for cell in cells)
        if not is_there:
            return False
    return True


def _by_titles(table: Table, request: Request) -> Links | None:
    given = given_columns(table, request, ROLES)
    taken = {column for role, columns in given.columns.items() if role != "name" for column in columns}
    found = {}
    for role, usual in USUAL_TITLES.items():
        if role in request.roles:
            found[role] = given.columns.get(role, [])
        else:
            found[role] = [at for at in table.columns if at not in taken and role_of(table.title(at)) in usual]
    sources, targets = found["source"], found["target"]
    if not (sources and targets):
        return None
    first = table.columns[0]
    rows_have_titles = are_distinct(table.column(first)) and set(table.column(first)) <= set(table.titles.values())
    if first not in (*sources, *targets) and rows_have_titles:
        return None  # a matrix of species with such names
    are_too_many = len(sources) * len(targets) > MOST_PAIRS
    pairs = list(zip(sources, targets, strict=False) if are_too_many else product(sources, targets))
    pairs = [pair for pair in pairs if given.taken >= set(pair) or _could_name_species(table, *pair)]
    if not pairs:
        return None
    sharing = [pair for pair in pairs if set(table.column(pair[0])) & set(table.column(pair[1]))] or pairs
    if are_too_many or not all(_label_alike(table, pair, sharing[0]) for pair in sharing):
        choices = []
        for source, target in sharing:
            meaning = f"the effect of {table.called(source)} on {table.called(target)}"
            choices.append(request.with_roles(meaning, source=table.reference(source), target=table.reference(target)))
        raise Question(f"{request}: has several columns that could name the source or the target. Say which:", choices)
    return Links(table, *sharing[0], given)


def _could_name_species(table: Table, source: int, target: int) -> bool:
    """Numbers such as 1.2 are names only if none is negative, and both columns have some of the same."""
    sources, targets = set(table.column(source)), set(table.column(target))
    fractions = [cell for cell in sources | targets if is_fraction(cell)]
    return not fractions or (bool(sources & targets) and all(cell[0].isdecimal() for cell in fractions))


def _label_alike(table: Table, pair: tuple[int, int], other: tuple[int, int]) -> bool:
    """Whether two pairs of columns name the same species, one perhaps by number and the other by name."""
    own = [cell for column in pair for cell in table.column(column)]
    theirs = [cell for column in other for cell in table.column(column)]
    return len(set(own)) == len(set(theirs)) == len(set(zip(own, theirs, strict=True)))


def _of_parameters(table: Table, request: Request) -> Links | None:
    """A fit's summary, or its draws, with a row for each parameter such as A[1,2]."""
    worded = [column for column in table.columns if column not in table.numeric]
    column = next((at for at in worded if are_of_a_fit(list(dict.fromkeys(table.column(at))))), None)
    if column is None or not table.titles or set(table.column(column)) & set(table.titles.values()):
        return None
    width = table.columns[-1] + 1

    def cells(position: int) -> list[str]:
        own = [table.column(at)[position] if at != column else "" for at in range(width)]
        entry = entry_of(table.column(column)[position])
        if entry is None or len(entry.indices) > 2:
            return [*own, table.column(column)[position], "NA", "NA"]
        return [*own, entry.parameter, *(*entry.indices, "NA")[:2]]

    titles = [table.title(at) if at != column else "" for at in range(width)] + ADDED_TITLES
    rows = [Row(row.number, partial(cells, position)) for position, row in enumerate(table.rows)]
    sheet = Sheet([Row(0, titles.copy), *rows], table.sheet.kind, table.sheet.delimiter, is_frame=True)
    wider = whole_table(sheet, request)
    return Links(wider, width + 2, width + 1, given_columns(wider, request, ("weight", "draw", "ignore")))


def _without_header(table: Table, request: Request) -> Links | None:
    """Two names and a number in each row: the first species acts on the second."""
    if len(table.columns) != 3 or table.sheet.is_frame or "source" in request.roles or "target" in request.roles:
        return None
    first, second, weights = table.columns
    if table.numeric != {weights} or not all(any(map(is_text, table.column(at))) for at in (first, second)):
        return None
    species = {*table.column(first), *table.column(second)}
    if table.header and {table.title(first), table.title(second)} <= species:  # the first link's weight is spoilt
        table = table.including([table.header])
    if table.header and (table.header not in table.sheet.rows or len(table.titles) == 1):  # a comment, or a title
        table = table.without_header()
    return None if table.titles else Links(table, first, second, given_columns(table, request, ROLES))


def _with_all_its_links(links: Links) -> Table:
    """With the links that look like comments or notes, and without the notes below them."""
    table, pair = links.table, (links.source, links.target)
    known = {*table.column(links.source), *table.column(links.target)} - {""}
    hashed = [row for row in table.sheet.hashed if not table.header or row.number > table.header.number]
    known |= {row.cell(column) for row in hashed for column in pair if column}
    for row in hashed:
        name = row.cell(0)
        if 0 in pair and name not in known and name[1:] not in known:
            raise InputError(
                f"{table.source}: row {row.number} may be a comment, or a link of a species named {quoted(name)}. "
                "Put a space after the #, or rename the species."
            )
    overlooked = [row for row in hashed if row.cell(0) in known]
    overlooked += [row for row in table.left_out if all(row.cell(column) in known for column in pair)]
    if overlooked:
        table = table.including(overlooked)

    mentions = [*table.column(links.source), *table.column(links.target)]
    stop = len(table.rows)
    while stop > 1 and _is_note(table.rows[stop - 1], mentions):
        stop -= 1
    table = table.keeping(range(stop)) if stop < len(table.rows) else table
    width = max(table.titles, default=table.columns[-1]) + 1
    width = max(width, len(table.header.cells()) if table.header else 0)
    width = max([width, *(column + 1 for columns in links.given.columns.values() for column in columns)])
    delimiter = table.sheet.delimiter
    for row in table.rows if delimiter else ():
        may_be_longer = row.line is None or delimiter == " " or row.line.count(delimiter) >= width
        if may_be_longer and any(map(is_numeric, row.cells()[width:])):
            raise InputError(
                f"{table.source}: row {row.number} has more than {width} columns. Give each column a title, "
                "and write decimals with a point."
            )
    return table


def _is_note(row: Row, mentions: list[str]) -> bool:
    """One cell of words, which no other row has as a name."""
    cells = [cell for cell in trimmed(row.cells()) if not is_missing(cell)]
    return len(cells) == 1 and is_text(cells[0]) and " " in cells[0] and mentions.count(cells[0]) <= 1
