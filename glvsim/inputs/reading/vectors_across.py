"""A vector from a table with a column for each species: one row, or a row for each quantity, group or draw."""

from dataclasses import replace
from functools import partial

from glvsim.errors import InputError, quoted
from glvsim.inputs import words
from glvsim.inputs.cells import are_distinct, is_fraction, is_missing, is_text, is_whole
from glvsim.inputs.choosing import Candidate, choose
from glvsim.inputs.draws import Draws
from glvsim.inputs.finding.tables import NARROW, Table
from glvsim.inputs.named import Named, Names, check_names, check_stack, made_up, partners
from glvsim.inputs.questions import Unsuited
from glvsim.inputs.reading import groups
from glvsim.inputs.reading.columns import Given, draw_columns
from glvsim.inputs.reading.vector_labels import column_of_names, is_matrix
from glvsim.inputs.request import Request, Wanted


def runs_across(table: Table, given: Given, request: Request, wanted: Wanted) -> bool:
    if "name" in given.columns or "rate" in given.columns:
        return False
    if _columns_by_name(table, wanted):
        label = column_of_names(table, given, wanted)
        if label is None or not is_matrix(table, label, wanted):
            return True
        # A whole matrix, with the vector in a row or a column of its margins.
        others = set(table.column(label)) - set(table.titles.values())
        has_other_columns = len(table.numeric - {label}) > wanted.species
        is_a_row = any(name in request.picks or words.plain(name) in wanted.titles for name in others)
        return is_a_row or not has_other_columns
    if any(table.word(column) in wanted.titles for column in table.columns) and not _has_species_titles(table, wanted):
        return False
    if len(table.rows) == 1:
        return wanted.species != 1 and len(_columns_of_numbers(table, given)) > 1
    return _has_a_row_for_each_draw(table, given, wanted)


def _has_species_titles(table: Table, wanted: Wanted) -> bool:
    """Even if one of them is r, or x."""
    return len(table.rows) == 1 and len(table.numeric) >= wanted.species > 1


def _columns_by_name(table: Table, wanted: Wanted) -> list[int]:
    """Those with the matrix's names, if it has every one."""
    if not wanted.names:
        return []
    found = partners(wanted.names, [table.title(column) for column in table.columns])
    return sorted(table.columns[at] for at in found.values()) if len(found) == wanted.species else []


def _columns_of_numbers(table: Table, given: Given) -> list[int]:
    """All but those that label the rows."""
    labelling = draw_columns(table, given, table.columns)
    columns = [column for column in table.columns if column not in labelling]
    first = table.columns[0]
    is_label = any(map(is_text, table.column(first))) or (len(table.titles) > 1 and not table.title(first))
    if is_label and first in columns and len(columns) > 1:
        columns.remove(first)
    return [column for column in columns if column in table.numeric or table.title(column) or not table.titles]


def _has_a_row_for_each_draw(table: Table, given: Given, wanted: Wanted) -> bool:
    """Where the header does not have all the matrix's names."""
    columns = _columns_of_numbers(table, given)
    titles = [table.title(column) for column in columns]
    is_labelled = bool(draw_columns(table, given, table.columns))
    if not made_up(wanted.names) and wanted.names and not made_up(titles) and any(titles):
        found = partners(wanted.names, titles)
        if found and is_labelled:
            lacking = [name for position, name in enumerate(wanted.names) if position not in found]
            raise InputError(
                f"{table.source}: has a row for each draw, but no column for {words.listed(lacking)}. Add it."
            )
        return False
    are_quantities = any(words.plain(title) in words.RATES | words.ASIDES | words.NAMES for title in titles)
    if len(columns) != wanted.species or are_quantities or not set(columns) & table.numeric:
        return False
    if is_labelled:
        return set(columns) <= table.numeric
    has_enough_rows = wanted.draws is not None and len(table.rows) == wanted.draws.count
    return has_enough_rows and (len(table.rows) != wanted.species or table.columns[0] in table.numeric)


def read_across(table: Table, given: Given, request: Request, wanted: Wanted) -> Named:
    columns = _columns_by_name(table, wanted) or _columns_of_numbers(table, given)
    species = set(columns)
    others = [column for column in table.columns if column not in species][:NARROW]
    of_draws = draw_columns(table, given, others)
    worded = [column for column in others if column not in of_draws and all(map(is_text, table.column(column)))]
    if worded and is_matrix(table, worded[0], wanted):
        titles = set(table.titles.values())
        table = table.keeping([at for at, name in enumerate(table.column(worded[0])) if name not in titles])
        if not table.rows:
            raise Unsuited(f"{request}: is a matrix, with no other row or column. Give one value for each species.")
    if (
        not of_draws
        and len(request.picks) == 1
        and is_whole(request.picks[0])
        and not _is_a_label(table, others, request)
    ):
        return _one_row(_row_at(table, request), columns, others).saying(f"only draw {request.picks[0]}")
    selection = groups.select(table, request, others, [], of_draws)
    selection = groups.following(selection, wanted.groups, [column for column in others if column not in of_draws])
    table = selection.table
    is_one_draw_of_many = bool(of_draws) and not request.picks and wanted.draws is not None
    if len(table.rows) == 1 and not is_one_draw_of_many:
        return selection.said_of(_one_row(table, columns, others))

    worded = [column for column in worded if column not in selection.groups]
    if worded and not of_draws and _names_quantities(table, worded[0], wanted):
        candidates = []
        for position, title in enumerate(table.column(worded[0])):
            read = partial(_one_row, table.keeping([position]), columns, others)
            choice = request.part(f"row {quoted(title)}", title)
            candidates.append(Candidate(title, words.plain(title) in wanted.titles, read, choice))
        return selection.said_of(choose(candidates, request, "rows of numbers"))
    if of_draws or wanted.draws is None:
        groups.refuse_groups(selection, request, of_draws, groups.wordy(table, others), "groups")
    return selection.said_of(_by_draw(table, columns, others, of_draws))


def _names_quantities(table: Table, column: int, wanted: Wanted) -> bool:
    """Whether a column of words says what each row is, as r and K do. It may also label draws, or groups."""
    cells = table.column(column)
    has_usual_title = any(words.plain(cell) in wanted.titles for cell in cells)
    could_be_draws = wanted.draws is not None and len(cells) == wanted.draws.count
    return are_distinct(cells) and (has_usual_title or not could_be_draws)


def _is_a_label(table: Table, columns: list[int], request: Request) -> bool:
    """Whether a column that labels groups, or the rows, has the pick among its values."""
    labelling = [column for column in columns if table.title(column) or not made_up(table.column(column))]
    return any(request.picks[0] in table.column(column) for column in labelling)


def _row_at(table: Table, request: Request) -> Table:
    (pick,) = request.picks
    if len(pick) > 9 or not 1 <= int(pick) <= len(table.rows):
        raise InputError(f"{request}: has no draw {pick}. Leave out ::{pick}, and the draws follow the matrix's.")
    return table.keeping([int(pick) - 1])


def _names(table: Table, columns: list[int]) -> Names | None:
    titles = [table.title(column) for column in columns]
    return check_names(titles, "value", table.source) if any(titles) else None


def _left_out(table: Table, others: list[int]) -> str:
    titles = [table.title(column) for column in others if table.title(column) and column in table.numeric]
    return f"left out: {words.listed(titles)}" if titles else ""


def _one_row(table: Table, columns: list[int], others: list[int]) -> Named:
    converter = table.converter()
    values = table.numbers(columns, converter)[0]
    names = _names(table, columns)
    layout = f"{table.sheet.kind}{converter.finish()}, a row with {'names' if names else 'no names'}"
    return Named(values, names, layout).saying(_left_out(table, others))


def _by_draw(table: Table, columns: list[int], others: list[int], of_draws: list[int]) -> Named:
    check_stack((len(table.rows), len(columns)), table.source)
    converter = table.converter()
    values = table.numbers(columns, converter)
    draws = Draws(len(table.rows))
    if of_draws:
        draws = Draws.labelled(groups.keys(table, of_draws), [table.word(column) for column in of_draws])
    elif others and others[0] == table.columns[0] and not table.title(others[0]):  # the rows' names
        draws = Draws.labelled(groups.keys(table, others[:1]))
    unused = [column for column in others if column not in of_draws and table.title(column)]
    if not draws.are_named:
        labelling = [at for at in unused if not (is_fraction(table.column(at)[0]) or is_missing(table.column(at)[0]))]
        lookalikes = [Draws.labelled(groups.keys(table, [column]), [table.title(column)]) for column in labelling]
        draws = replace(draws, lookalikes=tuple(lookalikes))
    labelled = f"labelled by {' and '.join(draws.titles)}" if of_draws else "with no column of draws"
    layout = f"{table.sheet.kind}{converter.finish()}, a row for each draw, {labelled}"
    return Named(values, _names(table, columns), layout, draws=draws).saying(_left_out(table, unused))
