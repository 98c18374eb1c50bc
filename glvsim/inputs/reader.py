"""The one reader of the user's matrices and vectors.

It lists all that a file holds, searches that for the object that is meant, and reads that one.
"""

import math
from dataclasses import replace
from functools import partial
from pathlib import Path

from glvsim.inputs import words
from glvsim.inputs.beside import with_all_beside, with_names_beside
from glvsim.inputs.finding import lists
from glvsim.inputs.finding.contents import ArrayItem, Contents, Items, TableItem, title_of
from glvsim.inputs.finding.nested import item_of
from glvsim.inputs.finding.opening import contents_of
from glvsim.inputs.finding.parameters import with_parameters
from glvsim.inputs.items import guilds_in, matrix_in, vector_in
from glvsim.inputs.named import Named, partners, wrong_length
from glvsim.inputs.questions import Unsuited
from glvsim.inputs.reading.arrays import is_series, is_square
from glvsim.inputs.reading.flat import read_flat
from glvsim.inputs.reading.not_square import MOST_MARGINS
from glvsim.inputs.reading.one_draw import draw_of_matrix
from glvsim.inputs.request import Request, Wanted
from glvsim.inputs.search import Sought, search


def read_matrix(request: Request | Path) -> Named:
    """With the growth rates and the names that stand beside it, if any do."""
    contents, request = _opened(request)

    def read(name: str, part: Request) -> Named:
        matrix = with_all_beside(matrix_in(contents, name, part), contents, name, part)
        has_used_the_picks = not isinstance(contents.items[name], ArrayItem) or matrix.groups
        return matrix if has_used_the_picks else draw_of_matrix(matrix, part)

    return search(contents, request, Sought("matrix", words.MATRICES, _could_be_matrix, read))


def read_vector(request: Request | Path, wanted: Wanted | int) -> Named:
    wanted = Wanted(wanted) if isinstance(wanted, int) else wanted
    contents, request = _opened(request, wanted)

    def read(name: str, part: Request) -> Named:
        vector = vector_in(contents, name, part, wanted)
        if isinstance(contents.items[name], ArrayItem):
            return with_names_beside(vector, contents, name, part)
        is_known_to_be_meant = len(contents.items) == 1 or request.picks or title_of(name) in wanted.titles
        if wanted.species not in (0, vector.species) and not is_known_to_be_meant:
            raise Unsuited(wrong_length(vector, wanted.species, part))
        return vector

    return search(contents, request, Sought("vector", wanted.titles, partial(_could_be_vector, wanted), read))


def read_bipartite(request: Request) -> Named:
    contents, request = _opened(request)
    return search(contents, request, Sought("table", (), _could_be_guilds, partial(guilds_in, contents)))


def read_parameters(request: Request, layout: str) -> Named:
    """S growth rates and S^2 interactions, one after another in the order that `layout` states."""
    return read_flat(read_vector(request, Wanted(0)), layout, request)


def _could_be_matrix(name: str, array: ArrayItem) -> bool:
    """One that is not square could be a matrix with its margins, if its title or its names say so."""
    shape = array.shape[1:] if array.has_draws else array.shape
    if is_square(shape) or array.has_draws or len(shape) != 2 or min(shape) <= 1:
        return is_square(shape)
    if title_of(name) in words.MATRICES and max(shape) - min(shape) <= MOST_MARGINS:
        return True
    if not array.titles:
        return False
    rows, columns = array.load().labels
    return bool(rows and columns and 2 * len(partners(rows, columns)) > min(shape))


def _could_be_vector(wanted: Wanted, name: str, array: ArrayItem) -> bool:
    size = math.prod(array.shape)
    has_one_for_each_draw = wanted.draws is not None and size == wanted.draws.count * wanted.species
    if title_of(name) in wanted.titles:
        return has_one_for_each_draw or is_series(array.shape) or not is_square(array.shape)
    if is_series(array.shape):  # it may be shorter, if species are dropped
        return has_one_for_each_draw or size <= wanted.species or wanted.species == 0
    return has_one_for_each_draw and wanted.species in array.shape and not is_square(array.shape)


def _could_be_guilds(name: str, array: ArrayItem) -> bool:
    return len(array.shape) == 2


def _opened(request: Request | Path, wanted: Wanted | None = None) -> tuple[Contents, Request]:
    """All that the file holds, and the request without any ::all or range that has been used in listing it."""
    if isinstance(request, Path):
        request = Request(str(request), request)
    if request.path is None:
        contents = Contents("an array", {"": item_of(request.given, request)})
    else:
        contents = contents_of(request.path, request, wanted)
    items = contents.items
    if request.cells:
        if parameters := _parameters_in_range(items, request):
            used = replace(request, cells=None, file=f"{request.file}::{request.cells}")
            return contents._replace(items=parameters), used
        return contents, request
    if lists.ALL in request.picks and lists.ALL not in items and lists.lists_among(items):
        items = lists.stacked(items, request)
        picks = tuple(pick for pick in request.picks if pick != lists.ALL)
        request = replace(request, picks=picks, file=f"{request.file}::{lists.ALL}")
    return contents._replace(items=with_parameters(items, request, contents.draws_last)), request


def _parameters_in_range(items: Items, request: Request) -> Items:
    """Those of a fit, if the range is of its draws, as when the user leaves out the first of them."""
    (name, item), *others = items.items() or [("", None)]
    if others or request.cells is None or not isinstance(item, TableItem):
        return {}
    found = with_parameters({name: TableItem(item.sheet.within(request.cells, request))}, request)
    return {} if name in found else found
