"""What stands beside a matrix in a file of several objects: its names, its growth rates, and its diagonal."""

import math
import re
from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

from glvsim.errors import InputError, quoted
from glvsim.inputs import words
from glvsim.inputs.choosing import Candidate, choose, outcome_of
from glvsim.inputs.finding.contents import (
    ArrayItem,
    Contents,
    TableItem,
    TextItem,
    Unread,
    described,
    foreign_reader,
    holder_of,
    title_of,
)
from glvsim.inputs.items import vector_in
from glvsim.inputs.named import DiagonalApart, Named, check_names
from glvsim.inputs.questions import Choice, NoNumbers, Question, spelt
from glvsim.inputs.reading.arrays import is_series
from glvsim.inputs.request import Request, Wanted

MOST_TRIED = 50  # objects, as to whether they have a number for each species


def _neighbours(contents: Contents, name: str) -> list[str]:
    """The objects of the same record, and then those of the records that hold it."""
    parent = holder_of(name)
    depths = {}
    for other in contents.items:
        own = holder_of(other)
        if other != name and (own in (parent, "") or parent.startswith(f"{own}/")):
            depths[other] = len(own)
    return sorted(depths, key=lambda other: -depths[other])


def _titled(neighbours: list[str], titles: Collection[str]) -> list[str]:
    """The nearest of those with one of these titles."""
    found = [other for other in neighbours if title_of(other) in titles]
    return [other for other in found if holder_of(other) == holder_of(found[0])]


def with_names_beside(table: Named, contents: Contents, name: str, request: Request) -> Named:
    if table.names is not None or len(contents.items) == 1:
        return table
    for other in _titled(_neighbours(contents, name), words.NAMES):
        item = contents.items[other]
        if isinstance(item, TextItem) and item.length == table.species:
            with foreign_reader(request, f"a {contents.kind}"):
                labels = [label.strip() for label in item.load()]
            return replace(table, names=check_names(labels, "name", request)).saying(f"names from {quoted(other)}")
        if isinstance(item, Unread) and item.for_names and request.setting == "matrix":
            where = request.path or request.file
            return table.warning(f"the names in {where} are {item.what}, which cannot be read. {item.for_names}")
    return table


def with_all_beside(matrix: Named, contents: Contents, name: str, request: Request) -> Named:
    if len(contents.items) == 1:
        return matrix
    matrix = with_names_beside(matrix, contents, name, request)
    neighbours = _neighbours(contents, name)
    wanted = Wanted(matrix.species, matrix.names, words.RATES, matrix.draws, matrix.groups)
    of_rates = replace(request, setting="rates", picks=(), cells=None)
    used = [name]
    if not (matrix.rates or matrix.rates_problem):
        titled = _counterparts(contents, name) or _titled_as_rates(contents, name, neighbours, of_rates, wanted)
        if titled:
            matrix = _with_rates(matrix, contents, titled, of_rates, wanted)
            used += titled if matrix.rates else []
    unused = [other for other, item in contents.items.items() if other not in used and not isinstance(item, TextItem)]
    if not unused:
        return matrix
    matrix = matrix.saying(f"left out: {words.joined([_called(contents, other) for other in unused])}")
    return _with_doubts(matrix, contents, [other for other in neighbours if other not in used], of_rates, wanted)


def _called(contents: Contents, name: str) -> str:
    item = contents.items[name]
    return described(name, item) if isinstance(item, Unread) else quoted(name)


def _counterparts(contents: Contents, name: str) -> list[str]:
    """r/warm goes with A/warm."""
    parent, _, member = name.rpartition("/")
    holder = parent.rpartition("/")[0]
    found = []
    for other in contents.items if parent else ():
        own_parent, _, own_member = other.rpartition("/")
        own_holder, _, title = own_parent.rpartition("/")
        if (own_holder, own_member) == (holder, member) and other != name and words.plain(title) in words.RATES:
            found.append(other)
    return found


def _titled_as_rates(
    contents: Contents, name: str, neighbours: list[str], request: Request, wanted: Wanted
) -> list[str]:
    """r_warm goes with A_warm, and r with any matrix. An R that is a square matrix or a function is something else."""

    def could_be(other: str) -> bool:
        item = contents.items[other]
        if isinstance(item, ArrayItem):
            return wanted.draws is not None or is_series(item.shape) or item.shape[0] != item.shape[1]
        if isinstance(item, TextItem):
            return item.length == wanted.species
        return not isinstance(item, Unread) or bool(item.fix)

    neighbours = [other for other in neighbours if could_be(other)]
    if "rate" in request.roles:
        tables = [other for other in neighbours if isinstance(contents.items[other], TableItem)][:MOST_TRIED]
        outcomes = {other: outcome_of(partial(_read, contents, other, request, wanted)) for other in tables}
        stated = {("rate", request.roles["rate"][0])}
        if having := [other for other, found in outcomes.items() if isinstance(found, Named) and stated <= found.roles]:
            return having
    ending = title_of(name).partition(" ")[2] or re.sub(r"^\D*", "", title_of(name))
    with_ending = {f"{word}{space}{ending}" for word in words.RATES for space in (" ", "")}
    return _titled(neighbours, with_ending) or _titled(neighbours, words.RATES)


def _read(contents: Contents, name: str, request: Request, wanted: Wanted) -> Named:
    part = replace(request, item=name)
    vector = vector_in(contents, name, part, wanted)
    if vector.values.shape == (1,) and wanted.species > 1 and isinstance(contents.items[name], ArrayItem):
        if vector.values[0] == 1:  # whether or not it is meant
            return Named(np.ones(wanted.species), None, quoted(name))
        choice = Choice("that number is the growth rate of every species", {"rates": repr(float(vector.values[0]))})
        raise Question(f"{part}: is one number, and there are {wanted.species} species. Give the rates, or:", [choice])
    if vector.species != wanted.species or (vector.values.ndim > 1 and wanted.draws is None):
        size = " by ".join(map(str, vector.values.shape))
        raise InputError(f"{part}: has {size} values, which do not fit the matrix of {wanted.species} species.")
    return replace(vector, layout=quoted(name))


def _with_rates(matrix: Named, contents: Contents, titled: list[str], request: Request, wanted: Wanted) -> Named:
    candidates = []
    for other in titled:
        choice = replace(request, item=other).part(quoted(other))
        candidates.append(Candidate(other, True, partial(_read, contents, other, request, wanted), choice))
    where = replace(request, item="")
    rates = outcome_of(partial(choose, candidates, where, "that could be the growth rates"))
    if isinstance(rates, NoNumbers):  # a sheet of notes
        return matrix
    if isinstance(rates, InputError) and not (isinstance(rates, Question) and rates.choices):
        rates = InputError(f"{rates} If it does not hold the growth rates, give those, as in {spelt({'rates': '1'})}.")
    return matrix.with_rates(rates)


def _with_doubts(matrix: Named, contents: Contents, unused: list[str], request: Request, wanted: Wanted) -> Named:
    """Notes the objects with a number for each species, which may be the growth rates or the diagonal."""
    lacks_diagonal = not np.nan_to_num(np.einsum("...ii->...i", matrix.values)).any()
    lacks_rates = not (matrix.rates or matrix.rates_problem)
    for other, item in contents.items.items():
        if lacks_rates and isinstance(item, Unread) and item.hides_others:
            problem = f"{replace(request, item='')}: {other} is {item.what}. The growth rates may be there. {item.fix}"
            return replace(matrix, rates_problem=InputError(problem))
    were_fitted = False
    for other in [other for other in unused if _could_be_vector(contents, other, wanted)][:MOST_TRIED]:
        title = title_of(other)
        is_diagonal = not words.DIAGONALS.isdisjoint(title.split())
        is_aside = title in words.ASIDES | words.ABUNDANCES or words.is_uncertainty(title)
        if is_aside or not (lacks_diagonal if is_diagonal else lacks_rates):
            continue
        vector = outcome_of(partial(_read, contents, other, request, wanted))
        part = replace(request, item=other)
        if isinstance(vector, Named) and is_diagonal:
            matrix = replace(matrix, diagonal_apart=DiagonalApart(part.name, bool(np.nansum(vector.values) > 0)))
        elif isinstance(vector, Named):
            matrix = replace(matrix, possible_rates=(*matrix.possible_rates, part.part(quoted(other))))
            were_fitted |= vector.values.ndim > 1
    if were_fitted:  # together with the matrix, so they are hardly beside the point
        choices = [*matrix.possible_rates, Choice("it holds no growth rates", {"rates": "1"})]
        problem = (
            f"{replace(request, item='')}: has draws for each species, but none titled r. Say which are the rates:"
        )
        return matrix.with_rates(Question(problem, choices))
    return matrix


def _could_be_vector(contents: Contents, name: str, wanted: Wanted) -> bool:
    item = contents.items[name]
    if not isinstance(item, ArrayItem):
        return isinstance(item, TableItem)
    draws = wanted.draws.count if wanted.draws else 1
    return wanted.species in item.shape and math.prod(item.shape) in (wanted.species, draws * wanted.species)
