"""Reads one of a file's objects as a matrix, a vector or a table of two guilds."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from glvsim.errors import InputError
from glvsim.inputs.cells import BadCell, is_whole
from glvsim.inputs.choosing import outcome_of
from glvsim.inputs.draws import Draws, spelt_alike
from glvsim.inputs.finding.contents import ArrayItem, Contents, Labelled, TableItem, Unread, foreign_reader
from glvsim.inputs.finding.frames import sheet_of_array
from glvsim.inputs.finding.sheets import Sheet
from glvsim.inputs.finding.tables import Table, find_table
from glvsim.inputs.named import Named, check_size, check_stack, made_up, partners
from glvsim.inputs.questions import Groups, Rivals, Unsuited
from glvsim.inputs.reading import arrays
from glvsim.inputs.reading.guilds import read_guilds
from glvsim.inputs.reading.link_lists import find_links
from glvsim.inputs.reading.links import read_links
from glvsim.inputs.reading.matrix_tables import read_matrix_table
from glvsim.inputs.reading.not_square import as_links
from glvsim.inputs.reading.several_blocks import among_blocks
from glvsim.inputs.reading.totals import without_totals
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
        return _picked_draw(arrays.vector_of(held, request, layout, contents.draws_last, wanted), request)
    sheet = _as_sheet(held, layout, request)

    def read(sheet: Sheet, request: Request) -> Named:
        vector = read_vector_table(sheet, request, wanted)
        if vector.species > wanted.species > 0 and not (vector.names and wanted.names):
            raise Unsuited(f"{request}: has {vector.species} values for {wanted.species} species. Give one for each.")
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
        case Unread():
            raise InputError(f"{request}: is {item.what}, and cannot be read. {item.fix or item.for_names}".strip())
    raise Unsuited(f"{request}: holds text, not numbers. Is it the right one?")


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
        return read_links(links, request)
    table = find_table(sheet, request)
    try:
        return read_matrix_table(table, request)
    except (BadCell, Groups, Rivals):
        raise
    except InputError as error:
        if question := as_links(table, request):
            raise question from None
        if sheet.hashed and isinstance(found := outcome_of(partial(_with_hashed_rows, sheet, request)), Named):
            return found
        if not isinstance(error, Unsuited) or len(table.numeric) > 1 >= len(table.columns) - len(table.numeric):
            _check_lengths(table)
        raise


def _check_lengths(table: Table) -> None:
    """A row with a cell too many or too few is the better reason, where there is one."""
    try:
        table.check_lengths()
    except InputError as ragged:
        raise (Unsuited(str(ragged)) if abs(len(table.rows) - len(table.numeric)) > 1 else ragged) from None


def _with_hashed_rows(sheet: Sheet, request: Request) -> Named:
    table = find_table(sheet.including(sheet.hashed), request)
    return read_matrix_table(table, request).saying("a name begins with #")


def _picked_draw(vector: Named, request: Request) -> Named:
    if not request.picks:
        return vector
    if vector.draws is None:
        raise request.unknown(request.picks[0], [])
    (position,) = draw_picked(vector.draws, request).positions
    return replace(vector, values=vector.values[position], draws=None).saying(f"only draw {'::'.join(request.picks)}")


def draw_picked(draws: Draws, request: Request) -> Draws:
    """One number counts an array's draws from 1. Two give the chain, and the draw within it."""
    picks = request.picks
    for pick in picks:
        if not is_whole(pick):
            raise request.unknown(pick, [])
    if len(picks) > 1 and len(draws.titles) > 1 and not draws.axes:
        return replace(draws, picked=(_position_by_labels(draws, request),))
    axes = draws.axes[::-1] if draws.are_last else draws.axes  # the one that changes more slowly holds the chains
    lengths = axes if len(picks) == len(axes) else (draws.count,)
    if len(picks) != len(lengths):
        raise request.unknown(picks[-1], [])
    for pick, length in zip(picks, lengths, strict=True):
        if len(pick) > 9 or not 1 <= int(pick) <= length:
            raise InputError(f"{request}: has no draw {pick}. Count them from 1 to {length}.")
    position = np.ravel_multi_index([int(pick) - 1 for pick in picks], lengths)
    return replace(draws, picked=(int(position),))


def _position_by_labels(draws: Draws, request: Request) -> int:
    """The picks are the values of the first columns of labels, with the chain's first."""
    titles = sorted(draws.titles, key=lambda title: title != "chain")[: len(request.picks)]
    labels = draws.under(titles)
    wanted = spelt_alike(request.picks)
    if labels.count(wanted) != 1:
        raise InputError(
            f"{request}: has no single draw with {' and '.join(titles)} {', '.join(wanted)}. Give one number."
        )
    return labels.index(wanted)
