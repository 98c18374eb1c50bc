"""The one reader of the user's matrices and vectors.

It lists all that a file holds, chooses among the objects that could be what is sought, and reads that one.
"""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from glvsim.errors import InputError, quoted
from glvsim.inputs import words
from glvsim.inputs.beside import place_of, with_all_beside, with_names_beside
from glvsim.inputs.choosing import Candidate, choose, offered, outcome_of
from glvsim.inputs.draws import Draws, paired
from glvsim.inputs.finding import lists
from glvsim.inputs.finding.contents import ArrayItem, Contents, Item, TableItem, TextItem, Unread, described
from glvsim.inputs.finding.nested import item_of
from glvsim.inputs.finding.opening import contents_of
from glvsim.inputs.finding.parameters import with_parameters
from glvsim.inputs.items import draw_picked, guilds_in, matrix_in, vector_in
from glvsim.inputs.named import Named, partners
from glvsim.inputs.questions import MOST_CHOICES, Choice, NoNumbers, Question, Unsuited
from glvsim.inputs.reading.arrays import is_series, is_square
from glvsim.inputs.reading.flat import read_flat
from glvsim.inputs.reading.not_square import MOST_MARGINS
from glvsim.inputs.request import Request, Wanted

Read = Callable[[str, Request], Named]  # of one of a file's objects, by its name


def read_matrix(request: Request | Path) -> Named:
    """With the growth rates and the names that stand beside it, if any do."""
    contents, request = _opened(request)

    def read(name: str, part: Request) -> Named:
        matrix = with_all_beside(matrix_in(contents, name, part), contents, name, part)
        is_array = isinstance(contents.items[name], ArrayItem) and not matrix.groups
        return _one_draw(matrix, part) if part.picks and is_array else matrix

    def fits(name: str, array: ArrayItem) -> bool:
        if len(array.shape) == 2 and not is_square(array.shape) and not array.has_draws:  # it may have margins
            is_nearly_square = max(array.shape) - min(array.shape) <= MOST_MARGINS
            has_usual_title = is_nearly_square and place_of(name)[1] in words.MATRICES
            has_species = bool(array.titles) and _has_partners(array)
            return min(array.shape) > 1 and (has_usual_title or has_species)
        return is_square(array.shape[1:] if array.has_draws else array.shape)

    return _chosen(contents, request, read, fits, words.MATRICES, "matrix")


def read_vector(request: Request | Path, wanted: Wanted | int) -> Named:
    wanted = Wanted(wanted) if isinstance(wanted, int) else wanted
    contents, request = _opened(request, wanted)

    def read(name: str, part: Request) -> Named:
        vector = vector_in(contents, name, part, wanted)
        if isinstance(contents.items[name], ArrayItem):
            return with_names_beside(vector, contents, name, part)
        is_one_of_several = len(contents.items) > 1 and not request.item and place_of(name)[1] not in wanted.titles
        if is_one_of_several and wanted.species not in (0, vector.species):
            raise Unsuited(f"{part}: has {vector.species} values for {wanted.species} species.")
        return vector

    def fits(name: str, array: ArrayItem) -> bool:
        draws = wanted.draws.count if wanted.draws else 1
        size = math.prod(array.shape)
        if place_of(name)[1] in wanted.titles:
            return is_series(array.shape) or size == draws * wanted.species or not is_square(array.shape)
        if is_series(array.shape):
            return size <= wanted.species or not wanted.species or size == draws * wanted.species
        return wanted.species in array.shape and size == draws * wanted.species and not is_square(array.shape)

    return _chosen(contents, request, read, fits, wanted.titles, "vector")


def read_bipartite(request: Request) -> Named:
    contents, request = _opened(request)

    def fits(name: str, array: ArrayItem) -> bool:
        return len(array.shape) == 2 and min(array.shape) > 1

    return _chosen(contents, request, partial(guilds_in, contents), fits, (), "table")


def read_parameters(request: Request, layout: str) -> Named:
    """S growth rates and S^2 interactions, one after another in the order that `layout` states."""
    return read_flat(read_vector(request, Wanted(0)), layout, request)


def _has_partners(array: ArrayItem) -> bool:
    rows, columns = array.load().labels
    return bool(rows and columns and 2 * len(partners(rows, columns)) > min(array.shape))


def _opened(request: Request | Path, wanted: Wanted | None = None) -> tuple[Contents, Request]:
    """All that the file holds, and the request with the object that it names, if it names one."""
    if isinstance(request, Path):
        request = Request(str(request), request)
    if request.path is None:
        contents = Contents("an array", {"": item_of(request.given, request)})
    else:
        contents = contents_of(request.path, request, wanted)
    items = contents.items
    if request.cells:  # the range may be what makes a table one of a fit's draws
        tables = {name: item for name, item in items.items() if isinstance(item, TableItem)}
        if len(items) == len(tables) == 1:
            ((name, table),) = tables.items()
            cut = {name: TableItem(table.sheet.within(request.cells, request))}
            if (inner := with_parameters(dict(cut), request)).keys() != cut.keys():
                items, request = inner, replace(request, cells=None, file=f"{request.file}::{request.cells}")
    else:
        if lists.ALL in request.picks and lists.ALL not in items and lists.lists_among(items):
            items = lists.stacked(items, request)
            picks = tuple(pick for pick in request.picks if pick != lists.ALL)
            request = replace(request, picks=picks, file=f"{request.file}::{lists.ALL}")
        items = with_parameters(items, request, contents.draws_last)
    return contents._replace(items=items), request


def _picked(contents: Contents, request: Request) -> tuple[list[str], Request]:
    """The objects that the words after :: leave, and the request with the words that are left."""
    names, picks = list(contents.items), request.picks
    inside = ""
    while picks:
        pick = f"{inside}/{picks[0]}" if inside else picks[0]
        found = words.named(pick, names)
        inner = [name for name in names if name.startswith(f"{pick}/")]
        if found:
            return found, replace(request, picks=picks[1:], item=found[0] if len(found) == 1 else "")
        if not inner:
            break
        names, picks, inside = inner, picks[1:], pick
    readable = [name for name in names if not isinstance(contents.items[name], TextItem)]
    has_tables = any(isinstance(contents.items[name], TableItem) for name in names)
    if picks and len(readable) > 1 and not picks[0].isdecimal() and not (has_tables and "=" in picks[0]):
        raise request.unknown(picks[0], readable)
    return names, replace(request, picks=picks)


def _chosen(
    contents: Contents,
    request: Request,
    read: Read,
    fits: Callable[[str, ArrayItem], bool],
    titles: Collection[str],
    what: str,
) -> Named:
    """`fits` judges an array by its name and shape, so that only those that may be meant are loaded."""
    names, request = _picked(contents, request)
    has_several = len(contents.items) > 1

    def part(name: str) -> Request:
        return replace(request, item=name if has_several else "")

    @cache
    def outcome(name: str) -> Named | InputError:
        return outcome_of(partial(read, name, part(name)))

    def reading(name: str) -> Named:
        found = outcome(name)
        if isinstance(found, InputError):
            raise found
        return found

    def may_be_meant(name: str, item: Item) -> bool:
        if isinstance(item, ArrayItem):
            return fits(name, item)
        if isinstance(item, TableItem):
            return not isinstance(outcome(name), Unsuited)
        return isinstance(item, Unread) and bool(item.fix)

    def is_one_number(name: str) -> bool:
        item = contents.items[name]
        if isinstance(item, TableItem):
            return isinstance(found := outcome(name), Named) and found.values.size == 1
        return isinstance(item, ArrayItem) and math.prod(item.shape) == 1

    if len(names) == 1:
        return reading(names[0])
    rivals = [name for name in names if may_be_meant(name, contents.items[name])]
    rivals = [name for name in rivals if not is_one_number(name)] or rivals
    rivals = [name for name in rivals if not _is_error_of_another(name, rivals)]
    if not rivals:
        raise _none_suits(contents, names, request, what, outcome)
    # A table with the usual title is meant even if it does not suit, and its refusal will say why.
    titled = [name for name in names if isinstance(contents.items[name], TableItem) and place_of(name)[1] in titles]
    if titled and not any(place_of(name)[1] in titles for name in rivals):
        rivals = [*rivals, *(name for name in titled if _has_numbers(outcome(name)))]
    candidates = []
    for name in rivals:
        choice = part(name).part(quoted(name))
        candidates.append(Candidate(name, place_of(name)[1] in titles, partial(reading, name), choice))
    return choose(candidates, request, f"that could be the {what}", _as_draws(contents, rivals, request))


def _has_numbers(outcome: Named | InputError) -> bool:
    return not isinstance(outcome, NoNumbers)


def _is_error_of_another(name: str, others: Sequence[str]) -> bool:
    """As M_se is of M."""
    *start, last = words.WORD.findall(name) or [""]
    return words.is_uncertainty(last) and any(words.WORD.findall(other) == start for other in others)


def _as_draws(contents: Contents, rivals: Sequence[str], request: Request) -> list[Choice]:
    """The choice of taking the members of a list together."""
    if request.cells or len(rivals) < 2:
        return []
    for members in lists.lists_among(contents.items).values():
        if set(members.values()) <= set(rivals):
            return [request.part(f"the {len(members):,} together, if they are the draws of one fit", lists.ALL)]
    return []


def _none_suits(
    contents: Contents, names: list[str], request: Request, what: str, outcome: Callable[[str], Named | InputError]
) -> InputError:
    """With what the file does hold, and the ways in which any of that could be read."""
    of_numbers = [name for name in names if isinstance(contents.items[name], ArrayItem | TableItem)]
    if len(of_numbers) == 1 and isinstance(error := outcome(of_numbers[0]), InputError):
        return error
    choices = []
    for name in of_numbers[:MOST_CHOICES]:
        found = outcome(name)
        if isinstance(found, Question) and found.choices:
            choices += offered(Choice(quoted(name), {}), found)
    held = words.joined([described(name, contents.items[name]) for name in names]) or "no numbers"
    ending = "Say what one of them is:" if choices else "Is it the right file?"
    return Question(f"{request}: holds {held}, and no {what} among them. {ending}", choices)


def _one_draw(matrix: Named, request: Request) -> Named:
    if matrix.values.ndim == 2:
        raise request.unknown(request.picks[0], [])
    draws = draw_picked(matrix.draws or Draws(len(matrix.values)), request)
    rates = matrix.rates
    if rates and rates.values.ndim == 2:
        (row,) = paired(rates.draws or Draws(len(rates.values)), draws, f"{request}, {rates.layout}", "the matrix")
        rates = replace(rates, values=rates.values[row], draws=None)
    picked = replace(matrix, values=matrix.values[draws.positions[0]], rates=rates, draws=draws)
    return picked.saying(f"only draw {'::'.join(request.picks)}")
