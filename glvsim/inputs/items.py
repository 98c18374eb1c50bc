"""Reads one of a file's objects as a matrix, a vector or a table of two guilds."""

import math
from functools import partial

from glvsim.errors import InputError
from glvsim.inputs.cells import BadCell
from glvsim.inputs.choosing import outcome_of
from glvsim.inputs.finding.contents import ArrayItem, Contents, Labelled, TableItem, TextItem, Unread, foreign_reader
from glvsim.inputs.finding.frames import sheet_of, sheet_of_array
from glvsim.inputs.finding.sheets import Sheet
from glvsim.inputs.finding.table_finder import find_table
from glvsim.inputs.finding.tables import Table
from glvsim.inputs.named import Named, check_size, check_stack, made_up, partners, wrong_length
from glvsim.inputs.questions import Groups, Rivals, Unsuited
from glvsim.inputs.reading import arrays
from glvsim.inputs.reading.guilds import read_guilds
from glvsim.inputs.reading.link_lists import find_links
from glvsim.inputs.reading.links import read_links
from glvsim.inputs.reading.matrix_tables import read_matrix_table
from glvsim.inputs.reading.one_draw import draw_of_vector
from glvsim.inputs.reading.several_blocks import among_blocks, with_rates_in_other_blocks
from glvsim.inputs.reading.totals import without_totals
from glvsim.inputs.reading.unclear_links import as_links
from glvsim.inputs.reading.vectors import read_vector_table
from glvsim.inputs.request import Request, Wanted


def matrix_in(contents: Contents, name: str, request: Request) -> Named:
    """Any picks of an array's draws are left to the caller."""
    held = _loaded(contents, name, request)
    layout = _called(contents, name)
    if isinstance(held, Labelled) and not _is_read_as_table(held, request):
        return without_totals(arrays.matrix_of(held, request, layout, contents.draws_last), request)
    sheet = _as_sheet(held, layout, request)
    try:
        return _matrix_in_sheet(_in_range(sheet, request), request)
    except BadCell:
        raise
    except InputError as error:
        return among_blocks(sheet, request, _matrix_in_sheet, "matrix", error)


def vector_in(contents: Contents, name: str, request: Request, wanted: Wanted) -> Named:
    held = _loaded(contents, name, request)
    layout = _called(contents, name)
    if isinstance(held, Labelled) and arrays.is_vector(held, wanted) and not request.cells:
        return draw_of_vector(arrays.vector_of(held, request, layout, contents.draws_last, wanted), request)
    sheet = _as_sheet(held, layout, request)

    def read(sheet: Sheet, request: Request) -> Named:
        vector = read_vector_table(sheet, request, wanted)
        if vector.species > wanted.species > 0 and not (vector.names and wanted.names):
            raise Unsuited(wrong_length(vector, wanted.species, request))
        return vector

    try:
        return read(_in_range(sheet, request), request)
    except InputError as error:
        return among_blocks(sheet, request, read, "vector", error)


def guilds_in(contents: Contents, name: str, request: Request) -> Named:
    sheet = _as_sheet(_loaded(contents, name, request), _called(contents, name), request)
    try:
        return read_guilds(_in_range(sheet, request), request)
    except InputError as error:
        return among_blocks(sheet, request, read_guilds, "table", error)


def _called(contents: Contents, name: str) -> str:
    return f"{contents.kind} {name!r}" if name else contents.kind


def _loaded(contents: Contents, name: str, request: Request) -> Labelled | Sheet:
    match item := contents.items[name]:
        case TableItem():
            return item.sheet
        case ArrayItem(shape):
            if len(shape) == 2:
                check_size(min(shape), request)
            check_stack(shape, request)
            with foreign_reader(request, f"a {contents.kind}"):
                return item.load()
        case TextItem():  # numbers may have been saved as text
            with foreign_reader(request, f"a {contents.kind}"):
                return sheet_of([""], [item.load()], None, f"{_called(contents, name)}, of text")
        case Unread():
            raise InputError(f"{request}: is {item.what}, and cannot be read. {item.fix or item.for_names}".strip())


def _is_read_as_table(array: Labelled, request: Request) -> bool:
    """As one with margins is, or one of which the user has picked some cells or columns."""
    shape = array.values.shape
    if request.cells or (len(shape) <= 2 and request.roles.keys() & {"source", "target"}):
        return True
    if len(shape) not in (1, 2) or array.draws or not array.values.size:
        return False
    if len(shape) == 1 or shape[0] != shape[1]:
        return True
    rows, columns = array.labels
    if rows is None or columns is None or made_up(rows) or made_up(columns):
        return False
    return len(partners(rows, columns)) < len(rows)


def _as_sheet(held: Labelled | Sheet, kind: str, request: Request) -> Sheet:
    if isinstance(held, Sheet):
        return held
    shape = held.values.shape
    if len(shape) not in (1, 2) or not math.prod(shape):
        raise Unsuited(f"{request}: has the shape {shape}, not that of a table.")
    if len(shape) == 1:
        held = Labelled(held.values[:, None], [held.labels[0], None])
    return sheet_of_array(held, kind)


def _in_range(sheet: Sheet, request: Request) -> Sheet:
    return sheet.within(request.cells, request) if request.cells else sheet


def _matrix_in_sheet(sheet: Sheet, request: Request) -> Named:
    if links := find_links(sheet, request):
        return with_rates_in_other_blocks(read_links(links, request), links.table, request)
    table = find_table(sheet, request)
    try:
        return with_rates_in_other_blocks(read_matrix_table(table, request), table, request)
    except (BadCell, Groups, Rivals):  # it is a matrix, but for that
        raise
    except InputError as error:
        if question := as_links(table, request):
            raise question from None
        if sheet.hashed and isinstance(found := outcome_of(partial(_with_hashed_rows, sheet, request)), Named):
            return found
        raise _better_reason(table, error) from None


def _better_reason(table: Table, error: InputError) -> InputError:
    """A row with a cell too many or too few, if there is one, in a table that is mostly of numbers."""
    is_of_numbers = len(table.numeric) > 1 and len(table.columns) - len(table.numeric) <= 1
    if isinstance(error, Unsuited) and not is_of_numbers:
        return error
    try:
        table.check_lengths()
    except InputError as ragged:
        is_nearly_square = abs(len(table.rows) - len(table.numeric)) <= 1
        return ragged if is_nearly_square else Unsuited(str(ragged))
    return error


def _with_hashed_rows(sheet: Sheet, request: Request) -> Named:
    table = find_table(sheet.including(sheet.hashed), request)
    return read_matrix_table(table, request).saying("a name begins with #")
