"""The question to ask of a sheet that holds several tables: which range is meant, and with which growth rates."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from glvsim.errors import InputError, quoted
from glvsim.inputs import words
from glvsim.inputs.choosing import offered, outcome_of
from glvsim.inputs.finding.blocks import Block, blocks_of
from glvsim.inputs.finding.sheets import Sheet
from glvsim.inputs.named import Named
from glvsim.inputs.questions import Choice, Question, Unsuited
from glvsim.inputs.reading.vectors import read_vector_table
from glvsim.inputs.request import Request, Wanted

Read = Callable[[Sheet, Request], Named]


def among_blocks(sheet: Sheet, request: Request, read: Read, what: str) -> Question | None:
    """None unless the sheet falls into several blocks, of which `read` can read some."""
    if request.cells or request.path is None or sheet.is_frame or sheet.is_array:
        return None
    blocks = blocks_of(sheet, request)
    if len(blocks) < 2:
        return None
    outcomes = [_outcome(sheet, block, request, read) for block in blocks]
    if not any(isinstance(outcome, Named) and outcome.species > 1 for outcome in outcomes):
        return None
    choices = []
    for block, outcome in zip(blocks, outcomes, strict=True):
        if isinstance(outcome, Unsuited) or (isinstance(outcome, Named) and outcome.species == 1):
            continue
        meaning = f"the block under {quoted(block.caption)}" if block.caption else f"the block {block.cells}"
        own = offered(request.in_cells(block.cells).with_settings(meaning), outcome)
        if words.is_uncertainty(block.caption):
            choices.append(Choice(f"{meaning} is not offered, since it holds no estimates", {}))
        elif what == "matrix" and isinstance(outcome, Named) and not (outcome.rates or outcome.rates_problem):
            others = [other for other in blocks if other is not block]
            choices += _with_rates(own[0], outcome, sheet, others, request)
        else:
            choices += own
    return Question(f"{request}: holds several blocks of numbers. Say which is the {what}:", choices)


def _outcome(sheet: Sheet, block: Block, request: Request, read: Read) -> Named | InputError:
    return outcome_of(lambda: read(sheet.within(block.cells, request), request.in_cells(block.cells)))


def _with_rates(choice: Choice, matrix: Named, sheet: Sheet, others: Sequence[Block], request: Request) -> list[Choice]:
    """The choice with each block that could hold the growth rates; and with none, unless a title names one."""
    of_rates = replace(request, setting="rates", picks=())
    read = partial(read_vector_table, wanted=Wanted(matrix.species, matrix.names, words.RATES))
    usual, possible = [], []
    for block in others:
        rates = _outcome(sheet, block, of_rates, read)
        if isinstance(rates, InputError) or rates.values.shape != (matrix.species,):
            continue
        settings = {**choice.settings, "rates": of_rates.in_cells(block.cells).name}
        with_rates = Choice(f"{choice.meaning}, with the growth rates in {block.cells}", settings)
        if any(words.plain(title) in words.RATES for title in block.titles):
            usual.append(with_rates)
        elif not any(words.is_uncertainty(title) or words.plain(title) in words.ASIDES for title in block.titles):
            possible.append(with_rates)
    return usual or [*possible, choice]
