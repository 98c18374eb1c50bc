"""A vector from a table: a number for each species, or one for each species in each draw.

The species run down the rows or across the columns. Either way the table may hold other quantities, or several groups.
"""

import re
from dataclasses import replace

from glvsim.errors import InputError
from glvsim.inputs import words
from glvsim.inputs.cells import is_text, is_whole
from glvsim.inputs.finding.sheets import Sheet
from glvsim.inputs.finding.table_finder import find_table
from glvsim.inputs.finding.tables import Table
from glvsim.inputs.named import Named, made_up
from glvsim.inputs.reading.columns import given_columns
from glvsim.inputs.reading.labels import labels_in_first_row
from glvsim.inputs.reading.vectors_across import read_across, runs_across
from glvsim.inputs.reading.vectors_down import read_down
from glvsim.inputs.request import Request, Wanted

SPOILT_NUMBER = re.compile(r"^#|^[-+]?inf|\d", re.IGNORECASE)


def read_vector_table(sheet: Sheet, request: Request, wanted: Wanted) -> Named:
    table = _with_numeric_header(find_table(sheet, request, wanted.names or ()), wanted)
    table = _with_spoilt_values(table, wanted)
    roles = ["name", "draw", "ignore", *(["rate"] if request.setting == "rates" else [])]
    given = given_columns(table, request, roles)
    table = table.without(given.columns.get("ignore", []))
    if not table.columns:
        raise InputError(f"{request}: has no column but those that are ignored. Is it the right file?")
    read = read_across if runs_across(table, given, request, wanted) else read_down
    vector = replace(read(table, given, request, wanted), roles=given.roles)
    names = vector.names
    if names and len(names) == wanted.species + 1 and words.plain(names[-1]) in words.TOTALS:
        return replace(vector, values=vector.values[..., :-1], names=names[:-1]).saying(f"{names[-1]!r} was left out")
    return vector


def _with_numeric_header(table: Table, wanted: Wanted) -> Table:
    """pandas heads columns with 0, 1, 2, and species may be known by numbers. The expected size settles which it is."""
    top, numbers = labels_in_first_row(table)
    if not numbers:
        return table
    has_row_too_many = len(table.rows) == wanted.species + 1
    if len(table.columns) == 1:
        below = table.column(table.columns[0])[1:]
        is_header = top == ["0"] and has_row_too_many and not table.header and not any(map(is_whole, below))
    elif not made_up(wanted.names) and set(wanted.names or ()) <= set(top) and wanted.species > 1:
        is_header = True
    elif is_text(top[0]):
        is_corner = words.plain(top[0]) in words.IDENTIFIERS | words.NAMES | words.DRAWS
        is_corner |= len(table.rows) == 2 and len(numbers) == wanted.species > 2 and made_up(numbers)
        is_header = is_corner and top[0] not in (wanted.names or ())
    else:
        is_one_row = len(table.rows) == 2 and len(numbers) == wanted.species
        is_of_draws = wanted.draws is not None and len(table.rows) == wanted.draws.count + 1
        is_header = made_up(numbers) and (is_one_row or is_of_draws or not top[0] or top == ["0"])
    return table.under_first_row() if is_header else table


def _with_spoilt_values(table: Table, wanted: Wanted) -> Table:
    """If a value is lacking, a header or a note may be that value. The refusal should say what is wrong with it."""
    if len(table.rows) != wanted.species - 1 or len(table.numeric) != 1:
        return table
    (column,) = table.numeric
    could_be_a_value = table.header in table.sheet.rows and not table.sheet.is_frame
    if table.header and could_be_a_value and SPOILT_NUMBER.search(table.title(column)):
        return table.including([table.header])
    first, last = table.rows[0].number, table.rows[-1].number
    for row in table.left_out:
        is_adjacent = row.number == last + 1 or (row.number == first - 1 and table.sheet.is_frame)
        if is_adjacent and row.cell(column):
            return table.including([row])
    return table
