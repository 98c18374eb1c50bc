"""A sheet that holds several tables: which range is meant, and with which growth rates."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from glvsim.errors import InputError, quoted
from glvsim.inputs import words
from glvsim.inputs.cells import is_number
from glvsim.inputs.choosing import offered, outcome_of
from glvsim.inputs.finding.blocks import Block, blocks_of
from glvsim.inputs.finding.sheets import Sheet
from glvsim.inputs.finding.tables import Table
from glvsim.inputs.named import Named
from glvsim.inputs.questions import Choice, Question, Unsuited
from glvsim.inputs.reading.vectors import read_vector_table
from glvsim.inputs.request import Request, Wanted

Read = Callable[[Sheet, Request], Named]
CAPTION_OF_ERRORS = re.compile(r"(table \w+\W+)?standard (error|deviation)", re.IGNORECASE)


def among_blocks(sheet: Sheet, request: Request, read: Read, what: str, error: InputError) -> Named:
    """For a sheet that `read` cannot read whole. The `error` stands, unless it falls into blocks of which some suit.

    A block is taken without asking only if the titles of all the others say what they are.
    """
    if request.cells or request.path is None or sheet.is_frame or sheet.is_array:
        raise error
    blocks = blocks_of(sheet, request)
    estimates = [block for block in blocks if not CAPTION_OF_ERRORS.match(block.caption)]
    outcomes = [(block, _outcome(sheet, block, request, read)) for block in estimates]
    suited = [(block, found) for block, found in outcomes if _may_be_meant(found)]
    if len(blocks) < 2 or not any(isinstance(found, Named) for _, found in suited):
        raise error
    choices = []
    for block, found in suited:
        meaning = f"the block under {quoted(block.caption)}" if block.caption else f"the block {block.cells}"
        own = offered(request.in_cells(block.cells).with_settings(meaning), found)
        if isinstance(found, Named) and len(estimates) == 1:
            return found.saying("the other blocks were left out")
        if isinstance(found, InputError) or what != "matrix" or found.rates or found.rates_problem:
            choices += own
            continue
        vectors = _vectors_for(found, sheet, [other for other in estimates if other is not block], request)
        usual = [(other, rates) for other, rates in vectors if _has_title_of_rates(other)]
        if len(estimates) == 2 and usual:
            ((other, rates),) = usual
            return found.with_rates(replace(rates, layout=f"the cells {other.cells}"))
        for other, _ in usual or vectors:
            settings = {**own[0].settings, "rates": replace(request, picks=(), cells=other.cells).name}
            choices.append(Choice(f"{own[0].meaning}, with the growth rates in {other.cells}", settings))
        choices += [] if usual else own
    raise Question(f"{request}: holds several blocks of numbers. Say which is the {what}:", choices)


def with_rates_in_other_blocks(matrix: Named, table: Table, request: Request) -> Named:
    """The short rows that the finder has left out, above the table or below it, may be a table of growth rates."""
    with_numbers = [row for row in table.left_out if any(map(is_number, row.cells()))]
    if matrix.rates or matrix.rates_problem or not with_numbers or request.cells or request.path is None:
        return matrix
    blocks = [block for block in blocks_of(table.sheet, request) if block.cells.rows[-1] not in table.cells.rows]
    vectors = _vectors_for(matrix, table.sheet, blocks, request)
    usual = [(block, rates) for block, rates in vectors if _has_title_of_rates(block)]
    if len(usual) == 1:
        ((block, rates),) = usual
        return matrix.with_rates(replace(rates, layout=f"the cells {block.cells}"))
    of_rates = replace(request, setting="rates", picks=())
    choices = [
        of_rates.in_cells(block.cells).with_settings(f"the cells {block.cells}") for block, _ in usual or vectors
    ]
    if usual:
        return matrix.with_rates(Question(f"{request}: holds several blocks of growth rates. Say which:", choices))
    return replace(matrix, possible_rates=(*matrix.possible_rates, *choices) if matrix.species > 1 else ())


def _outcome(sheet: Sheet, block: Block, request: Request, read: Read) -> Named | InputError:
    return outcome_of(lambda: read(sheet.within(block.cells, request), request.in_cells(block.cells)))


def _may_be_meant(outcome: Named | InputError) -> bool:
    """A lone number is more likely a year or a temperature than a community of one."""
    return outcome.species > 1 if isinstance(outcome, Named) else not isinstance(outcome, Unsuited)


def _has_title_of_rates(block: Block) -> bool:
    return any(words.plain(title) in words.RATES for title in block.titles)


def _vectors_for(matrix: Named, sheet: Sheet, blocks: Sequence[Block], request: Request) -> list[tuple[Block, Named]]:
    """Those of the blocks that could hold the matrix's growth rates."""
    of_rates = replace(request, setting="rates", picks=())
    read = partial(read_vector_table, wanted=Wanted(matrix.species, matrix.names, words.RATES))
    vectors = []
    for block in blocks:
        rates = _outcome(sheet, block, of_rates, read)
        is_aside = any(words.plain(title) in words.ASIDES - words.IDENTIFIERS for title in block.titles)
        fits = isinstance(rates, Named) and rates.values.shape == (matrix.species,)
        if isinstance(rates, Named) and fits and (_has_title_of_rates(block) or not is_aside):
            vectors.append((block, rates))
    return vectors
