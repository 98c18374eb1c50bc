"""A table that seems to list links, under titles that do not say which species has the effect."""

from itertools import combinations

from glvsim.arrays import Floats
from glvsim.inputs import words
from glvsim.inputs.cells import are_distinct, is_fraction, is_missing, is_text, is_whole
from glvsim.inputs.finding.tables import Table
from glvsim.inputs.questions import Choice, Question, Unsuited
from glvsim.inputs.reading.not_square import limits_itself
from glvsim.inputs.request import Request

MOST_LABEL_COLUMNS = 8  # among which a source and a target are sought
ROWS_SAMPLED = 50


def as_links(table: Table, request: Request) -> Question | None:
    """The question of which species acts on which, if two columns hold the same species; or of two guilds."""
    labelling = [column for column in table.columns[: 2 * MOST_LABEL_COLUMNS] if _holds_labels(table, column)]
    labelling = labelling[:MOST_LABEL_COLUMNS]
    cells = {column: set(table.column(column)) for column in labelling}
    pairs = list(combinations(labelling, 2))
    worded = [pair for pair in pairs if table.numeric.isdisjoint(pair)]
    for first, second in [*worded, *pairs]:
        shared = len(cells[first] & cells[second])
        if shared and ((first, second) in worded or _are_numbered_pairs(table, first, second, shared)):
            return _direction(table, first, second, request)
    for first, second in worded:
        if not are_distinct(table.column(first)) and min(len(cells[first]), len(cells[second])) > 1:
            meaning = "it lists the links between two guilds, such as plants and pollinators"
            choice = request.with_settings(meaning, bipartite="STRENGTH", diagonal="VALUE")
            return Unsuited(f"{request}: is no square matrix, and no two columns name the same species.", [choice])
    return None


def square_by_chance(table: Table, matrix: Floats, request: Request) -> Question | None:
    """The same question of a short list of links, whose numbers may happen to make a square."""
    if request.cells or not (request.path or table.titles) or len(matrix) > MOST_LABEL_COLUMNS:
        return None
    has_draws = any(table.word(column) in words.DRAWS for column in table.columns)
    has_two_of_words = len(table.columns) - len(table.numeric) >= 2
    if has_draws or has_two_of_words:
        question = as_links(table, request)
    elif (matrix % 1).any():
        question = _as_numbered_links(table, request, only_if_complete=limits_itself(matrix))
    else:
        return None
    if question is None or isinstance(question, Unsuited):
        return None
    as_it_is = request.in_cells(table.cells).with_settings("it is a matrix")
    if request.path is None:
        as_it_is = Choice("if it is a matrix, give its numbers alone, and the names as an argument", {})
    return Question(question.problem, [*question.choices, as_it_is])


def _as_numbered_links(table: Table, request: Request, only_if_complete: bool) -> Question | None:
    """A complete list has a row for every pair of its species, which a matrix hardly has by chance."""
    counting = [at for at in table.columns if all(is_whole(cell) and cell != "0" for cell in table.column(at))]
    for first, second in combinations(counting, 2):
        pairs = set(zip(table.column(first), table.column(second), strict=True))
        species = {name for pair in pairs for name in pair}
        if only_if_complete and len(pairs) < len(species) ** 2:
            continue
        if len(species) < len(pairs) == len(table.rows):
            return _direction(table, first, second, request)
    return None


def _holds_labels(table: Table, column: int) -> bool:
    cells = {cell for cell in table.column(column) if not is_missing(cell)}
    if (table.word(column) in words.OCCASIONS and column in table.numeric) or any(map(is_fraction, cells)):
        return False
    return 2 * sum(is_whole(cell) or is_text(cell) for cell in cells) > len(cells)


def _are_numbered_pairs(table: Table, first: int, second: int, shared: int) -> bool:
    """Counts share values by chance, but they repeat pairs, and stand in tables of any width."""
    species = len(set(table.column(first)) | set(table.column(second)))
    pairs = list(zip(table.column(first), table.column(second), strict=True))
    has_weights = any(is_fraction(cell) for row in table.rows[:ROWS_SAMPLED] for cell in row.cells())
    return has_weights and 2 * shared >= species and (len(set(pairs)) == len(pairs) or len(table.columns) > 3)


def _direction(table: Table, first: int, second: int, request: Request) -> Question:
    choices = []
    for source, target in ((first, second), (second, first)):
        meaning = f"column {table.called(source)} has the effect on column {table.called(target)}"
        choices.append(request.with_roles(meaning, source=table.reference(source), target=table.reference(target)))
    if table.titles:
        problem = (
            f"{request}: the header {words.listed(table.titles.values())} does not say which species has the effect."
        )
    else:
        problem = f"{request}: seems to be a list of links. If so, head it source, target, weight."
    return Question(f"{problem} Say which:" if table.titles else f"{problem} Or say which species acts:", choices)
