"""The one rule by which a sheet, an object or a column is chosen among several.

Those with a usual title, such as A or r, come first, since the file's author has said what they are. If more than one
is left, and they do not all give the same numbers, the user is asked. One that cannot be read counts like any other.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from glvsim.errors import InputError
from glvsim.inputs import words
from glvsim.inputs.named import Named
from glvsim.inputs.questions import MOST_CHOICES, Choice, Question, Rivals


class Candidate(NamedTuple):
    title: str
    has_usual_title: bool
    read: Callable[[], Named]
    choice: Choice  # by which the user would ask for it


def choose(candidates: Sequence[Candidate], source: object, what: str, further: Sequence[Choice] = ()) -> Named:
    """Reads the one that is meant. `what` ends "holds several ...", and `further` choices are offered first."""
    rivals = [candidate for candidate in candidates if candidate.has_usual_title] or candidates
    if len(rivals) == 1:
        return rivals[0].read()
    outcomes = [outcome_of(rival.read) for rival in rivals[:MOST_CHOICES]]
    first = outcomes[0]
    are_all_read = len(rivals) <= MOST_CHOICES and not further
    if isinstance(first, Named) and are_all_read and all(first.is_same_as(outcome) for outcome in outcomes):
        return first
    choices = list(further)
    for rival, outcome in zip(rivals, outcomes, strict=False):
        choices += offered(rival.choice, outcome)
    choices += [rival.choice for rival in rivals[MOST_CHOICES:]]
    titles = words.listed(rival.title for rival in rivals)
    raise Rivals(f"{source}: holds several {what}: {titles}. Say which:", choices)


def outcome_of(read: Callable[[], Named]) -> Named | InputError:
    try:
        return read()
    except InputError as error:
        return error


def offered(choice: Choice, outcome: Named | InputError) -> list[Choice]:
    """A choice is offered only if it works. If it leads to another question, that question's choices stand for it."""
    if isinstance(outcome, Named):
        return [choice._replace(meaning=f"{choice.meaning}: {outcome.size}")]
    if isinstance(outcome, Question) and outcome.choices:
        return [inner._replace(meaning=f"{choice.meaning}, {inner.meaning}") for inner in outcome.choices]
    return [Choice(f"{choice.meaning} is not offered. {outcome}", {})]
