"""A square matrix from a sheet, with names on either axis, both or neither."""

import numpy as np

from glvsim.arrays import Floats
from glvsim.errors import InputError, flag
from glvsim.inputs import words
from glvsim.inputs.cells import is_text, trimmed
from glvsim.inputs.delimited import Sheet
from glvsim.inputs.named import (
    MOST_SPECIES_IN_A_FILE,
    Named,
    Names,
    as_r_writes,
    check_names,
    check_size,
    made_up,
    matching_order,
    numbering,
)
from glvsim.inputs.tables import Body, find_body, with_numbered_header


def _with_numbered_labels(body: Body) -> Body:
    """Whole numbers are names only where the table's shape leaves no doubt."""
    count, top = len(body.rows), trimmed(body.rows[0].cells()[body.first :])
    if len(body.header) < body.width - 1 or count > body.width - body.has_names:
        corner = len(top) == body.width - 1 or not top[0] or is_text(top[0])
        if count == body.width and corner:
            named = body.has_names or sorted(top[1 - body.width :]) == sorted(body.labels()[1:])
            blank_diagonal = (
                not top[0] and count > 1 and not (body.rows[1].cells()[body.first + 1 :] or [""])[0].strip()
            )
            body = with_numbered_header(body, named and not blank_diagonal)
        elif (
            count == body.width > 2
            and top == [*map(str, range(count))]
            and all("." in cell for cell in body.labels()[1:])
        ):
            body = with_numbered_header(body, True)  # pandas' header, over a table that lacks a row
        elif count == body.width + 1:
            body = with_numbered_header(body, made_up(top))
    if not body.has_names and body.width == len(body.rows) + 1:
        labels = body.labels()
        return body._replace(
            has_names=bool(numbering(labels))
            or sorted(map(as_r_writes, labels)) == sorted(map(as_r_writes, body.header[-len(labels) :]))
        )
    return body


def _commented_header(cells: list[str], row_names: list[str], species: int, delimiter: str) -> list[str]:
    """The last comment is the header if it names the rows' species, or has a name for each column."""
    last = cells[-species:]
    if len(last) == species > 1 and 2 * len({*map(as_r_writes, last)} & {*map(as_r_writes, row_names)}) > species:
        return last
    return cells if delimiter != " " and len(cells) == species > 1 and all(map(is_text, cells)) else []


def read_square(sheet: Sheet, source: object) -> Named:
    body = find_body(sheet, source)
    check_size(min(len(body.rows), body.width) - 1, source)
    body = _with_numbered_labels(body)
    species = body.width - body.has_names
    if max(len(body.rows), species) > MOST_SPECIES_IN_A_FILE:
        raise _not_square(body, source)
    values, row_names, kind = body.numbers(sheet, source)
    if len(body.rows) != species:
        raise _not_square(body, source)
    header = body.header
    if not header and sheet.last_comment:
        header = _commented_header(trimmed(sheet.last_comment.cells()), row_names, species, sheet.delimiter)
    is_title = len(header) == 1 < species or (sheet.delimiter == " " and len(header) not in (species, species + 1))
    if header and not is_title and len(header) not in (species, species + body.has_names):
        raise InputError(
            f"{source}: the header above row {body.rows[0].number} has {len(header)} names for {species} columns. "
            "Give one for each, or start a title with #."
        )
    columns = check_names(header[-species:], "column", source) if header and not is_title else None
    names = check_names(row_names, "row", source) if row_names else None
    if names and columns:
        values = values[:, matching_order(columns, names, f"{source}: the columns' names differ from the rows'")]
    axes = " and ".join(axis for axis, given in (("rows", names), ("columns", columns)) if given)
    best = columns if not names or (made_up(names) and not made_up(columns) and not numbering(columns or ())) else names
    return Named(values, best, f"{kind}, " + (f"names on {axes}" if axes else "no names"))


def _not_square(body: Body, source: object) -> InputError:
    hint = " If it is a list of links, head it source, target, weight." if body.width == 3 else ""
    if 1 in (body.width, len(body.rows)):
        hint = f" If it lists the parameters one after another, give their order with {flag('--layout')}."
    elif body.has_names and body.header:
        hint += f" If its rows and columns are two guilds, such as plants and pollinators, give {flag('--bipartite')}."
    return InputError(
        f"{source}: has {len(body.rows)} rows (rows {body.rows[0].number} to {body.rows[-1].number}) and "
        f"{body.width - body.has_names} columns of numbers, but an interaction matrix is square.{hint}"
    )


def read_two_guilds(sheet: Sheet, source: object) -> Named:
    """The links of a table with one guild in its rows and another in its columns: 1 both ways wherever it is not 0."""
    body = find_body(sheet, source)
    counts, rows, kind = body.numbers(sheet, source)
    columns = body.header[-counts.shape[1] :] if len(body.header) >= counts.shape[1] else []
    rows = rows or [f"row {number}" for number in range(1, len(counts) + 1)]
    columns = columns or [f"column {number}" for number in range(1, counts.shape[1] + 1)]
    kept = [[at for at, name in enumerate(names) if words.plain(name) not in words.TOTALS] for names in (rows, columns)]
    names = [rows[at] for at in kept[0]] + [columns[at] for at in kept[1]]
    totals = ", without its totals" * (len(names) < sum(counts.shape))
    return two_guilds(counts[np.ix_(*kept)], check_names(names, "name", source), kind + totals, source)


def two_guilds(counts: Floats, names: Names | None, kind: str, source: object) -> Named:
    (rows, columns), linked = counts.shape, np.where(np.isnan(counts), np.nan, counts != 0)
    check_size(rows + columns, source)
    values = np.block([[np.zeros((rows, rows)), linked], [linked.T, np.zeros((columns, columns))]])
    np.fill_diagonal(values, np.nan)
    links = np.count_nonzero(linked == 1)
    return Named(
        values, names, f"{kind}, {rows} species in rows and {columns} in columns, with {links} links of equal strength"
    )
