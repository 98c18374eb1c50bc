"""Searches a file's objects for the one that is meant: first by the user's words, and then by the rule of choosing."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from functools import partial

from glvsim.errors import InputError, quoted
from glvsim.inputs import words
from glvsim.inputs.cells import trimmed
from glvsim.inputs.choosing import Candidate, choose, offered, outcome_of
from glvsim.inputs.finding import lists
from glvsim.inputs.finding.contents import ArrayItem, Contents, TableItem, TextItem, Unread, described, title_of
from glvsim.inputs.named import Named
from glvsim.inputs.questions import MOST_CHOICES, Choice, NoNumbers, Question, Unsuited
from glvsim.inputs.request import Request

FEWEST_COLUMNS = 3  # a sheet of words with fewer is a page of notes
ERRORS = {"se", "sd"}  # M_se is no rival of M


@dataclass(frozen=True)
class Sought:
    what: str  # as in "matrix"
    titles: Collection[str]  # the usual ones
    fits: Callable[[str, ArrayItem], bool]  # judges an array by its name and shape, so that few need be loaded
    read: Callable[[str, Request], Named]  # of an object, by its name


def search(contents: Contents, request: Request, sought: Sought) -> Named:
    names, request = _picked(contents, request)
    objects = _Objects(contents, request, sought)
    if len(names) == 1:
        return objects.read(names[0])
    rivals = objects.rivals_among(names)
    if not rivals:
        raise objects.none_suits(names)
    candidates = []
    for name in rivals:
        choice = objects.part(name).part(quoted(name))
        candidates.append(Candidate(name, title_of(name) in sought.titles, partial(objects.read, name), choice))
    return choose(candidates, request, f"that could be the {sought.what}", _as_draws(contents, rivals, request))


def _picked(contents: Contents, request: Request) -> tuple[list[str], Request]:
    """The objects that the words after :: leave, and the request with the words that are left."""
    names, picks, path = list(contents.items), request.picks, ""
    while picks:
        path = f"{path}/{picks[0]}" if path else picks[0]
        if found := words.named(path, names):
            return found, replace(request, picks=picks[1:], item=found[0] if len(found) == 1 else "")
        inner = [name for name in names if name.startswith(f"{path}/")]
        if not inner:
            break
        names, picks = inner, picks[1:]
    readable = [name for name in names if not isinstance(contents.items[name], TextItem)]
    is_of_a_draw_or_group = bool(picks) and (picks[0].isdecimal() or "=" in picks[0])
    if picks and len(readable) > 1 and not is_of_a_draw_or_group:
        raise request.unknown(picks[0], readable)
    return names, replace(request, picks=picks)


@dataclass
class _Objects:
    """Reads each of a file's objects at most once."""

    contents: Contents
    request: Request
    sought: Sought
    outcomes: dict[str, Named | InputError] = field(default_factory=dict)

    def part(self, name: str) -> Request:
        return replace(self.request, item=name if len(self.contents.items) > 1 else "")

    def outcome(self, name: str) -> Named | InputError:
        if name not in self.outcomes:
            self.outcomes[name] = outcome_of(partial(self.sought.read, name, self.part(name)))
        return self.outcomes[name]

    def read(self, name: str) -> Named:
        outcome = self.outcome(name)
        if isinstance(outcome, InputError):
            raise outcome
        return outcome

    def rivals_among(self, names: list[str]) -> list[str]:
        """Those that may be meant, whether or not they can be read."""
        rivals = [name for name in names if self._may_be_meant(name)]
        rivals = [name for name in rivals if not self._is_one_number(name)] or rivals
        spellings = {tuple(words.WORD.findall(name)) for name in rivals}
        rivals = [name for name in rivals if not _is_error_of_another(name, spellings)]
        if rivals and not any(title_of(name) in self.sought.titles for name in rivals):
            rivals += [name for name in names if self._is_table_with_usual_title(name)]
        return rivals

    def _may_be_meant(self, name: str) -> bool:
        item = self.contents.items[name]
        if isinstance(item, ArrayItem):
            return self.sought.fits(name, item)
        if isinstance(item, TableItem):
            return not isinstance(self.outcome(name), Unsuited)
        return isinstance(item, Unread) and bool(item.fix)

    def _is_one_number(self, name: str) -> bool:
        item = self.contents.items[name]
        if isinstance(item, ArrayItem):
            return math.prod(item.shape) == 1
        outcome = self.outcome(name)
        return isinstance(outcome, Named) and outcome.values.size == 1

    def _is_table_with_usual_title(self, name: str) -> bool:
        """Such a one is meant even if it does not suit, and its refusal will say why."""
        item = self.contents.items[name]
        if not isinstance(item, TableItem) or title_of(name) not in self.sought.titles:
            return False
        is_prose = all(len(trimmed(row.cells())) < FEWEST_COLUMNS for row in item.sheet.rows[:MOST_CHOICES])
        return not (is_prose and isinstance(self.outcome(name), NoNumbers))

    def none_suits(self, names: list[str]) -> InputError:
        """With what the file does hold, and the ways in which any of that could be read."""
        items = self.contents.items
        of_numbers = [name for name in names if isinstance(items[name], ArrayItem | TableItem)][:MOST_CHOICES]
        outcomes = {name: self.outcome(name) for name in of_numbers}
        refusals = [each for each in outcomes.values() if not isinstance(each, NoNumbers)]
        if len(refusals) == 1 and isinstance(refusals[0], InputError):
            return refusals[0]
        choices = []
        for name, outcome in outcomes.items():
            if isinstance(outcome, Question) and outcome.choices:
                choices += offered(Choice(quoted(name), {}), outcome)
        held = words.joined([described(name, items[name]) for name in names]) or "no numbers"
        ending = "Say what one of them is:" if choices else "Is it the right file?"
        return Question(f"{self.request}: holds {held}, and no {self.sought.what} among them. {ending}", choices)


def _is_error_of_another(name: str, others: Collection[tuple[str, ...]]) -> bool:
    """`others` are the words of the others' names."""
    *start, last = words.WORD.findall(name) or [""]
    return last in ERRORS and tuple(start) in others


def _as_draws(contents: Contents, rivals: list[str], request: Request) -> list[Choice]:
    """The choice of taking the members of a list together."""
    if request.cells or len(rivals) < 2:
        return []
    for members in lists.lists_among(contents.items).values():
        if set(members.values()) <= set(rivals):
            return [request.part(f"the {len(members):,} together, if they are the draws of one fit", lists.ALL)]
    return []
