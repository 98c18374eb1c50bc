"""The rows and columns that stand round a matrix: its growth rates, totals, notes, and others that need a word."""

import re
from collections.abc import Callable, Container, Sequence
from functools import partial
from typing import NamedTuple

from glvsim.errors import quoted
from glvsim.inputs import words
from glvsim.inputs.choosing import Candidate, choose, outcome_of
from glvsim.inputs.named import Named
from glvsim.inputs.questions import Question
from glvsim.inputs.request import Request


class Margin(NamedTuple):
    """A row or a column of numbers that has no partner of its name, and so is no species."""

    called: str  # as in "column 'r'"
    title: str
    reference: str  # by which the user would give it a role
    read: Callable[[], Named]
    is_given_as_rates: bool = False
    adjoins: bool = False  # whether it is next to the species, as one of them would be that lacks its partner

    @property
    def has_title_of_rates(self) -> bool:
        return self.is_given_as_rates or words.plain(self.title) in words.RATES


def is_usual_margin(title: str, others: Container[str]) -> bool:
    """Whether the title says that this is no species. The standard errors of one of the `others` are none."""
    word = words.plain(title)
    if words.is_uncertainty(title):
        of_what = " ".join(each for each in word.split() if each not in words.UNCERTAINTIES | {"standard"})
        before_brackets = (title[: bracket.start()] for bracket in re.finditer(r" \(", title))
        return of_what in {""} | words.RATES | words.ASIDES or any(name in others for name in before_brackets)
    return word in words.RATES | words.TOTALS | words.ASIDES


def with_margins(matrix: Named, margins: Sequence[Margin], request: Request) -> Named:
    """The matrix with the growth rates among its margins, or with the question to ask if those are needed."""
    rates = [margin for margin in margins if margin.is_given_as_rates]
    rates = rates or [margin for margin in margins if margin.has_title_of_rates]
    titles = {margin.title for margin in margins}
    unknown = [margin for margin in margins if margin not in rates and not is_usual_margin(margin.title, titles)]
    doubtful = [margin for margin in unknown if margin.adjoins or not rates]
    if doubtful:
        matrix = matrix.with_rates(_question(doubtful, bool(rates), request))
        listed = words.joined([margin.called for margin in doubtful])
        matrix = matrix.warning(f"{request} has no species to match its {listed}, which the matrix leaves out.")
    elif rates:
        candidates = [_candidate(margin, request) for margin in rates]
        matrix = matrix.with_rates(outcome_of(partial(choose, candidates, request, "that could be the growth rates")))
    used = matrix.rates.layout if matrix.rates else ""
    left_out = [margin.called for margin in margins if f"the {margin.called}" != used]
    return matrix.saying(*(f"{called} was left out" for called in left_out[: words.MOST_LISTED]))


def _candidate(margin: Margin, request: Request) -> Candidate:
    choice = request.with_roles(f"the {margin.called}", rate=margin.reference)
    return Candidate(margin.title, True, margin.read, choice)


def _question(doubtful: list[Margin], has_rates: bool, request: Request) -> Question:
    choices = []
    for margin in [] if has_rates else doubtful[: words.MOST_LISTED - 1]:
        if isinstance(outcome_of(margin.read), Named):
            others = [other.reference for other in doubtful if other is not margin]
            meaning = f"the {margin.called} holds the growth rates"
            choices.append(request.with_roles(meaning, rate=margin.reference, ignore=others))
    listed = words.joined([margin.called for margin in doubtful])
    meaning = "leave that out" if has_rates else "the file holds no growth rates"
    choices.append(request.with_roles(meaning, ignore=[margin.reference for margin in doubtful]))
    first = quoted(doubtful[0].title) if doubtful[0].title else "it"
    return Question(
        f"{request}: has no species to match its {listed}. If {first} is a species, give it both a row and a column. "
        "Otherwise say what it is:",
        choices,
    )
