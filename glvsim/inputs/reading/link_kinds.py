"""A fit's table may list growth rates, perturbations and other parameters among its links. This sorts its rows."""

from typing import NamedTuple

from glvsim.errors import InputError, quoted
from glvsim.inputs import words
from glvsim.inputs.cells import is_missing
from glvsim.inputs.finding.tables import Table
from glvsim.inputs.questions import Question, Unsuited
from glvsim.inputs.reading.groups import distinct, rows_with
from glvsim.inputs.reading.link_lists import Links
from glvsim.inputs.reading.margins import is_usual_margin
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
    if all(is_rate):
        raise Unsuited(f"{request}: has intercepts, but no effects of one species on another. Is it the right file?")
    if not any(is_rate):
        return Sorted(table)
    rates = table.keeping([position for position, flag in enumerate(is_rate) if flag])
    return Sorted(table.keeping([position for position, flag in enumerate(is_rate) if not flag]), rates)


def _is_of_interactions(kind: str) -> bool:
    word = words.plain(kind)
    is_usual = word in words.MATRICES or "interaction" in word or "regulation" in word
    return is_usual and not words.is_uncertainty(kind)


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
    """`named` is the number of species that each row names. The roles `rate` and `ignore` may be given to a kind."""
    cells = table.column(column)
    species_named = dict.fromkeys(cells, 0)  # by the rows of each kind, at most
    for kind, count in set(zip(cells, named, strict=True)):
        species_named[kind] = max(species_named[kind], count)
    roles = {(role, kind) for role in ("rate", "ignore") for kind in request.roles.get(role, ()) if kind in cells}
    kinds = [kind for kind in species_named if ("ignore", kind) not in roles]
    of_rates = [kind for kind in kinds if ("rate", kind) in roles]
    of_rates = of_rates or [kind for kind in kinds if words.plain(kind) in words.RATES]
    others = [kind for kind in kinds if kind not in of_rates]
    of_links = _kinds_of_links(others, species_named, request)
    needed = dict.fromkeys(of_rates, 1) | dict.fromkeys(of_links, 2)
    _refuse_unnamed(table, [at for at, kind in enumerate(cells) if named[at] < needed.get(kind, 0)])

    for_each_species = [kind for kind in others if species_named[kind] == 1 and kind not in of_links]
    unknown = [kind for kind in for_each_species if not is_usual_margin(kind, ())]
    problem = None
    if len(of_rates) > 1 or (unknown and not of_rates):
        problem = _which_are_rates(of_rates or unknown, request)
    rates = rows_with(table, column, *of_rates) if len(of_rates) == 1 else None
    left_out = [kind for kind in species_named if kind not in needed][: words.MOST_LISTED]
    remarks = tuple(f"the {quoted(kind)} rows were left out" for kind in left_out)
    return Sorted(rows_with(table, column, *of_links), rates, column, remarks, problem, frozenset(roles))


def _kinds_of_links(kinds: list[str], species_named: dict[str, int], request: Request) -> list[str]:
    """The one that is picked, or those with a usual title, or else all that name two species."""
    of_pairs = [kind for kind in kinds if species_named[kind] == 2]
    picked = [kind for kind in of_pairs if kind in request.picks]
    found = picked or [kind for kind in of_pairs if _is_of_interactions(kind)] or of_pairs
    if not found:
        raise InputError(f"{request}: has no rows with both a source and a target. Is it the right file?")
    return found


def _which_are_rates(kinds: list[str], request: Request) -> Question:
    choices = [request.with_roles(f"the {quoted(kind)} rows hold the growth rates", rate=kind) for kind in kinds]
    choices.append(request.with_roles("the file holds no growth rates", ignore=kinds))
    return Question(f"{request}: has rows of {words.listed(kinds)} for each species. Say what they are:", choices)


def _refuse_unnamed(table: Table, positions: list[int]) -> None:
    if positions:
        numbers = ", ".join(str(table.rows[position].number) for position in positions[:MOST_ROWS_NAMED])
        rows = "rows" if len(positions) > 1 else "row"
        raise InputError(
            f"{table.source}: a species' name is empty or NA in {rows} {numbers}. Name both species of each link. "
            "Rows without a source are read as growth rates only if every species has one."
        )
