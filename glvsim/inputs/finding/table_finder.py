"""Finds the table among a sheet's rows: its header, its body, and which of its columns hold numbers.

The body runs from the first row of numbers to the last, and takes in the rows of known species at either end. The
header is the row above it that best fits it. Any other row is a title, a note or a row of units, and is left out.
"""

from collections.abc import Callable, Collection
from functools import partial
from itertools import takewhile

from glvsim.inputs import words
from glvsim.inputs.cells import are_distinct, trimmed
from glvsim.inputs.finding.glances import ROWS_AT_EACH_END, Glance, Shape, glances_at
from glvsim.inputs.finding.sheets import Row, Sheet
from glvsim.inputs.finding.tables import NARROW, Table, table_of
from glvsim.inputs.named import as_r_writes
from glvsim.inputs.questions import NoNumbers

TITLE_WORDS = words.RATES | words.CAPACITIES | words.DRAWS | words.IDENTIFIERS | words.NAMES


def find_table(
    sheet: Sheet, source: object, names: Collection[str] = (), is_header: Callable[[list[str]], bool] | None = None
) -> Table:
    """`names` are those of the species, if they are known. Every row below one that `is_header` is of the body."""
    if sheet.is_array:
        return whole_table(sheet, source)
    glances = glances_at(sheet.rows)
    if is_header and glances and (table := _under_known_header(sheet, source, glances, is_header)):
        return table
    with_numbers = [glance for glance in glances[1 if sheet.is_frame else 0 :] if glance.numbers]
    if not with_numbers and sheet.hashed:  # every name begins with #
        return find_table(sheet.including(sheet.hashed), source, names, is_header)
    if not with_numbers and sheet.is_frame and _are_all_missing(glances[1:]):
        return whole_table(sheet, source)
    if not with_numbers:
        raise NoNumbers(f"{source}: holds no numbers. Is it the right file?")
    with_numbers = _below_names(with_numbers, glances)
    shape = Shape.of(with_numbers)
    solid = [glance for glance in with_numbers if shape.is_solid(glance)] or with_numbers
    above, below = _outside(solid, glances, len(sheet.rows))
    core = sheet.rows[len(above) : len(sheet.rows) - len(below)]

    species = {as_r_writes(name) for name in names}
    labels = {as_r_writes(glance.cells[at]) for glance in solid for at in glance.texts}
    labels |= {as_r_writes(cell) for glance in glances for cell in glance.filled[:1]}
    candidates = [glance for glance in above if _could_be_header(glance, shape, species)]
    header = above[0] if sheet.is_frame else _best_header(candidates, labels | species, shape, sheet)
    if header:
        species |= {as_r_writes(cell) for cell in header.filled}
        between = above[header.position + 1 :]  # where a row of units may stand too
        first_rows = [glance.row for glance in between if shape.is_of_body(glance, species) or shape.has_values(glance)]
    else:
        first_rows = [glance.row for glance in takewhile(partial(shape.is_of_body, species=species), above[::-1])][::-1]
    names_the_rows = header is not None and _matches(header, labels) > 1
    last_rows = _last_rows(below, core[-1].number, shape, species, names_the_rows)
    header = header or _commented_header(sheet, labels | species, shape)
    header = header or _last_row_header(below[len(last_rows) :], shape)

    hashed = [row for row in sheet.hashed if row.cell(0) in names or (header and row.cell(0) in header.cells)]
    if hashed:  # they are species whose names begin with #, and no comments
        return find_table(sheet.including(hashed), source, names, is_header)
    header_row = header.row if header else None
    used = [*first_rows, *last_rows, header_row]
    left_out = tuple(glance.row for glance in (*above, *below) if glance.row not in used)
    return table_of(sheet, source, [*first_rows, *core, *last_rows], header_row, left_out)


def _outside(solid: list[Glance], glances: list[Glance], rows: int) -> tuple[list[Glance], list[Glance]]:
    """The rows above the first solid one, and those below the last. Any that were not looked at are of the body."""
    from_top = [glance for position, glance in enumerate(glances) if glance.position == position]
    to_bottom = [glance for at, glance in enumerate(glances, rows - len(glances)) if glance.position == at]
    above = [glance for glance in from_top if glance.position < solid[0].position]
    below = [glance for glance in to_bottom if glance.position > solid[-1].position]
    return above, below


def whole_table(sheet: Sheet, source: object) -> Table:
    """With every row, where there is nothing to find or no number to find it by."""
    if sheet.is_frame:
        return table_of(sheet, source, sheet.rows[1:], sheet.rows[0])
    return table_of(sheet, source, sheet.rows, None)


def _are_all_missing(glances: list[Glance]) -> bool:
    """But for a name in each."""
    return bool(glances) and all(len(glance.cells) > 1 and glance.texts in ([], [0]) for glance in glances)


def _below_names(with_numbers: list[Glance], glances: list[Glance]) -> list[Glance]:
    """Without any above a header that names the rows, unless those have such names too."""
    for header in glances[:ROWS_AT_EACH_END]:
        if header.numbers or header.position < with_numbers[0].position:
            continue
        titles = set(header.filled)
        is_named = [glance.cells[glance.first] in titles for glance in with_numbers]
        count = sum(glance.position < header.position for glance in with_numbers)
        if not any(is_named[:count]) and sum(is_named[count:]) >= max(count, 2):
            return with_numbers[count:]
    return with_numbers


def _could_be_header(glance: Glance, shape: Shape, species: Collection[str]) -> bool:
    """A row that begins with a species' name is that species', unless it goes on with a usual title."""
    has_usual_title = any(words.plain(cell) in TITLE_WORDS for cell in glance.filled[1:NARROW])
    return not shape.has_values(glance) and (has_usual_title or not shape.is_of_body(glance, species))


def _last_rows(below: list[Glance], end: int, shape: Shape, species: Collection[str], are_named: bool) -> list[Row]:
    """The rows that carry on from the one numbered `end`. If the header names the rows, it settles a doubtful one."""
    rows: list[Row] = []
    for glance in below:
        follows_closely = glance.row.number == end + len(rows) + 1 and shape.spans(glance)
        could_be_sparse = shape.has_values(glance) or (shape.has_gaps and len(glance.filled) == 1)
        if not (shape.is_of_body(glance, species) or (could_be_sparse and follows_closely and not are_named)):
            break
        rows.append(glance.row)
    return rows


def _under_known_header(
    sheet: Sheet, source: object, glances: list[Glance], is_header: Callable[[list[str]], bool]
) -> Table | None:
    for position, glance in enumerate(glances):
        if glance.position == position < len(sheet.rows) - 1 and is_header(glance.cells):
            return table_of(sheet, source, sheet.rows[position + 1 :], glance.row, tuple(sheet.rows[:position]))
    comment = sheet.commented_header
    if comment is None:
        return None
    titles, width = trimmed(comment.cells()), len(glances[0].cells)
    if len(titles) != width:  # as in "# columns: source, target, weight"
        titles = " ".join(titles).replace(",", " ").replace(";", " ").replace(":", " ").split()[-width:]
    if len(titles) == width and is_header(titles):
        return table_of(sheet, source, sheet.rows, Row(comment.number, titles.copy))
    return None


def _matches(glance: Glance, labels: Collection[str]) -> int:
    """How many of its cells name a species."""
    return sum(as_r_writes(cell) in labels for cell in set(glance.filled))


def _best_header(candidates: list[Glance], labels: Collection[str], shape: Shape, sheet: Sheet) -> Glance | None:
    def fits(glance: Glance) -> bool:
        if _matches(glance, labels) > 1:
            return True
        if sheet.delimiter == " ":  # where every word of a title is a cell
            is_as_r_writes = shape.has_labels or (glance.row.line or "").startswith('"')
            lacks_corner = is_as_r_writes and len(glance.cells) == shape.length - 1 and not glance.numbers
            return len(glance.cells) == shape.length or lacks_corner
        return len(glance.filled) > 1 or len(shape.numeric) == 1 or glance.first in shape.numeric - {min(shape.numeric)}

    def merit(glance: Glance) -> tuple[int, ...]:
        matches = _matches(glance, labels)
        is_full = len(glance.cells) >= max(shape.numeric)
        usual_titles = sum(words.plain(cell) in TITLE_WORDS for cell in glance.filled[:NARROW])
        return matches if matches > 1 else 0, is_full, usual_titles, are_distinct(glance.filled), glance.position

    return max(filter(fits, candidates), key=merit, default=None)


def _commented_header(sheet: Sheet, labels: Collection[str], shape: Shape) -> Glance | None:
    """A comment is the header if it names the species, or else has a title for each column and is no sentence."""
    comment = sheet.commented_header
    if comment is None:
        return None
    glance, count = Glance.at(comment), len(shape.numeric)
    if count > 1 and 2 * _matches(glance, labels) > count:
        titles = glance.cells
        if len(titles) > shape.length:  # "# OTU ID a b c", with spaces between the cells
            titles = titles[-shape.length :]
        return Glance.at(Row(comment.number, titles.copy))
    if len(glance.cells) not in (count, shape.length) or len(glance.cells) == 1 or glance.numbers:
        return None
    usual = [words.plain(cell) for cell in glance.cells if words.plain(cell) in TITLE_WORDS]
    if sheet.delimiter != " " or not words.DRAWS.isdisjoint(usual) or (len(usual) == shape.length and "r" in usual):
        return glance
    return None


def _last_row_header(below: list[Glance], shape: Shape) -> Glance | None:
    for glance in below[:1]:
        is_full = len(glance.cells) == shape.length and all(column in glance.texts for column in shape.numeric)
        if is_full and len(shape.numeric) > 1 and are_distinct(glance.filled):
            return glance
    return None
