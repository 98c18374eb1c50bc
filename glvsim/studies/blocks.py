"""Variables that summarise each block of an ensemble's species."""

from collections.abc import Callable
from functools import partial
from typing import Any

from glvsim.arrays import Floats, row_sums
from glvsim.studies.variables import Variable

MOST_BLOCKS = 12


def _of_block(values: Callable[[Any], Floats], block: int, average: bool, batch: Any) -> Floats:
    sizes = batch.blocks
    first = sum(sizes[: block - 1])
    return row_sums(values(batch)[:, first : first + sizes[block - 1]]) / (sizes[block - 1] if average else 1)


def by_block(name: str, words: str, values: Callable[[Any], Floats], average: bool = True) -> tuple[Variable[Any], ...]:
    """`block1_NAME` and so on: the mean or the sum of each species' value. A cell stores those of the blocks it has."""
    return tuple(
        Variable(
            f"block{block}_{name}", f"{words} in block {block}", partial(_of_block, values, block, average), block=block
        )
        for block in range(1, MOST_BLOCKS + 1)
    )
