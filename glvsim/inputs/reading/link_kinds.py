"""A fit's table may list growth rates, perturbations and other parameters among its links. This sorts its rows."""

import re
from typing import NamedTuple

from glvsim.errors import InputError, quoted
from glvsim.inputs import words
from glvsim.inputs.cells import is_missing
from glvsim.inputs.finding.tables import Table
from glvsim.inputs.questions import Question
from glvsim.inputs.reading.groups import distinct, rows_with
from glvsim.inputs.reading.link_lists import Links
from glvsim.inputs.request import Request

MOST_ROWS_NAMED = 10


class Sorted(NamedTuple):
    links: Table
    rates: Table | None = None
    kinds: int | None = None  # the column that says what each row is
    remarks: tuple[str, ...] = ()
    rates_problem: Question | None = None
    roles: frozenset[tuple[str, str]] = frozenset()


def sorted_rows(links: Links, request: Request) -> Sorted:
    """By a column that says what each is, or by how many species each names."""
    table = links.table
    sources, targets = table.column(links.source), table.column(links.target)
    nobody = set(filter(is_missing, {*sources, *targets}))
    named = [(source not in nobody) + (target not in nobody) for source, target in zip(sources, targets, strict=True)]
    for column in links.others:
        if column not in table.numeric and _says_kinds(table, column, named):
            return _by_kind(table, column, named, request)

    # A regression of growth on abundances has an intercept, and some programs leave its source empty.
    species = {*sources, *targets} - nobody
    intercepts = {name for name in species - set(targets) if words.plain(name) == "intercept"}
    without_source = {target for source, target in zip(sources, targets, strict=True) if source in nobody}
    if not intercepts and without_source == species and 2 in named:
        intercepts = nobody
    is_rate = [source in intercepts for source in sources]
    _refuse_unnamed(table, [at for at, count in enumerate(named) if count < 2 and not (is_rate[at] and count)])
    if not any(is_rate):
        return Sorted(table)
    rates = table.keeping([position for position, flag in enumerate(is_rate) if flag])
    return Sorted(table.keeping([position for position, flag in enumerate(is_rate) if not flag]), rates)


def _is_of_interactions(kind: str) -> bool:
    word = words.plain(kind)
    return (word in words.MATRICES or bool(re.search("interaction|regulation", word))) and not words.is_uncertainty(
        kind
    )


def _says_kinds(table: Table, column: int, named: list[int]) -> bool:
    """It does if it has the usual words, or if its values tell the rows of one species from those of two."""
    kinds = distinct(table, column)
    has_others = any(words.plain(kind) in words.RATES or "perturbation" in words.plain(kind) for kind in kinds)
    if has_others and any(map(_is_of_interactions, kinds)):
        return True
    of_pairs = {kind for kind, count in zip(table.column(column), named, strict=True) if count == 2}
    of_others = {kind for kind, count in zip(table.column(column), named, strict=True) if count < 2}
    are_few = 2 * len(of_pairs) <= named.count(2) + 1
    return bool(of_pairs and of_others) and are_few and of_pairs.isdisjoint(of_others) and all(of_others)


def _by_kind(table: Table, column: int, named: list[int], request: Request) -> Sorted:
    kinds = distinct(table, column)
    roles = {(role, kind) for role in ("rate", "ignore") for kind in request.roles.get(role, ()) if kind in kinds}
    ignored = {kind for role, kind in roles if role == "ignore"}
    counts = dict(zip(table.column(column), named, strict=True))
    of_rates = [kind for role, kind in roles if role == "rate"]
    of_rates = of_rates or [kind for kind in kinds if words.plain(kind) in words.RATES and kind not in ignored]
    of_pairs = [kind for kind in kinds if counts[kind] == 2 and kind not in (*of_rates, *ignored)]
    picked = [kind for kind in of_pairs if kind in request.picks]
    of_links = picked or [kind for kind in kinds if _is_of_interactions(kind) and counts[kind]] or of_pairs
    of_links = [kind for kind in of_links if kind in of_pairs or len(of_links) == 1] or of_links
    if not of_links:
        raise InputError(f"{request}: has no rows with both a source and a target. Is it the right file?")
    cells = table.column(column)
    incomplete = [
        at for at, count in enumerate(named) if count < (2 if cells[at] in of_links else cells[at] in of_rates)
    ]
    _refuse_unnamed(table, incomplete)

    left_out = [kind for kind in kinds if kind not in (*of_links, *of_rates)]
    unknown = [kind for kind in left_out if counts[kind] == 1 and kind not in ignored]
    unknown = [kind for kind in unknown if words.plain(kind) not in words.ASIDES and not words.is_uncertainty(kind)]
    problem = None
    if len(of_rates) > 1 or (unknown and not of_rates):
        doubtful = of_rates or unknown
        choices = [request.with_roles(f"the {quoted(kind)} rows hold the growth rates", rate=kind) for kind in doubtful]
        choices.append(request.with_roles("the file holds no growth rates", ignore=doubtful))
        problem = Question(
            f"{request}: has rows of {words.listed(doubtful)} for each species. Say what they are:", choices
        )
    rates = rows_with(table, column, *of_rates) if len(of_rates) == 1 else None
    remarks = tuple(f"the {quoted(kind)} rows were left out" for kind in left_out[: words.MOST_LISTED])
    return Sorted(rows_with(table, column, *of_links), rates, column, remarks, problem, frozenset(roles))


def _refuse_unnamed(table: Table, positions: list[int]) -> None:
    if positions:
        numbers = ", ".join(str(table.rows[position].number) for position in positions[:MOST_ROWS_NAMED])
        rows = "rows" if len(positions) > 1 else "row"
        raise InputError(
            f"{table.source}: a species' name is empty or NA in {rows} {numbers}. Name both species of each link. "
            "Rows without a source are read as growth rates only if every species has one."
        )
