"""Which of the columns of a list of links could hold the weights."""

import re
from collections.abc import Callable
from functools import partial

from glvsim.inputs import words
from glvsim.inputs.cells import is_missing, is_number, is_numeric
from glvsim.inputs.choosing import Candidate, choose
from glvsim.inputs.finding.tables import Table
from glvsim.inputs.named import Named
from glvsim.inputs.reading.groups import distinct
from glvsim.inputs.request import Request

YEAR = re.compile(r"(19|20)\d\d")


def possible_weights(table: Table, columns: list[int], target: int) -> list[int]:
    """Those of the columns with a usual title; or else all whose titles and numbers do not rule it out."""
    numeric = [column for column in columns if any(map(is_numeric, table.column(column)))]
    usual = [column for column in numeric or columns if table.word(column) in words.WEIGHTS]
    if usual:
        return usual
    possible = [column for column in numeric if _could_be_weights(table, column)]
    of_rates = [column for column in possible if table.word(column) in words.RATES]
    others = [column for column in possible if column not in of_rates]
    # A column titled r holds growth rates if it has one number for each species.
    return others or [at for at in of_rates if table.word(at) == "rate" or not is_one_for_each(table, at, [target])]


def with_chosen_weights(
    read: Callable[[int | None], Named], table: Table, columns: list[int], request: Request, what: str
) -> Named:
    """What `read` makes of the column that is meant, or of None if there is none. `what` is as in "counts"."""
    if not columns:
        return read(None)
    candidates = []
    for column in columns:
        choice = request.with_roles(f"column {table.called(column)}", weight=table.reference(column))
        candidates.append(Candidate(table.title(column) or str(column + 1), False, partial(read, column), choice))
    return choose(candidates, request, f"columns that could be the {what}")


def _could_be_weights(table: Table, column: int) -> bool:
    cells = [cell for cell in distinct(table, column) if not is_missing(cell)]
    if 2 * sum(map(is_numeric, cells)) <= len(cells) or all(map(YEAR.fullmatch, cells)):
        return False
    title = set(table.word(column).split())
    if words.is_uncertainty(table.title(column)) or "p" in title:
        return False
    has_negatives = any(is_number(cell) and not cell[0].isdecimal() and cell[0] not in ".+" for cell in cells)
    return title.isdisjoint(words.OCCASIONS) or not title.isdisjoint(words.WEIGHTS) or has_negatives


def is_one_for_each(table: Table, column: int, key: list[int]) -> bool:
    """Whether rows that agree in the `key` columns agree in this one, where it is not missing."""
    rows = set(zip(table.column(column), *map(table.column, key), strict=True))
    known = [row[1:] for row in rows if not is_missing(row[0])]
    return len(set(known)) == len(known)
