"""Cuts an experiment into spans of replicates, and keeps track of which are done."""

import bisect
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from glvsim import studies
from glvsim.experiment.schema import Cell, Experiment
from glvsim.kernels.linalg import LARGEST_FACTORISATION
from glvsim.kernels.twin import UNLOCKING_SIZE
from glvsim.studies.streams import block_length

SPAN_SECONDS = 0.25  # short enough to stop promptly, and long enough to hide drawing a block twice


class Span(NamedTuple):
    """Replicates of one cell, from `start` up to `stop`, all in one block."""

    cell: Cell
    start: int
    stop: int

    @property
    def cost(self) -> float:
        return (self.stop - self.start) * studies.cost(self.cell)


def shortest_span(cell: Cell) -> int:
    """Enough replicates for NumPy to release the GIL in LAPACK."""
    species = cell.ensemble.species
    return math.ceil(UNLOCKING_SIZE / species) if species > LARGEST_FACTORISATION else 1


def span_length(cell: Cell) -> int:
    block = block_length(cell.ensemble.species)
    pieces = math.ceil(block * studies.cost(cell) / SPAN_SECONDS)
    return min(max(math.ceil(block / pieces), shortest_span(cell)), block)


def distinct_cells(experiment: Experiment) -> dict[str, Cell]:
    return {cell.key: cell for cell in reversed(experiment.cells)}


def spans(experiment: Experiment) -> Iterator[Span]:
    """All the work, the costliest spans first so that workers finish together."""
    replicates = experiment.options.replicates
    cells = distinct_cells(experiment).values()
    for cell in sorted(cells, key=lambda cell: (-min(span_length(cell), replicates) * studies.cost(cell), cell.key)):
        block, length = block_length(cell.ensemble.species), span_length(cell)
        for first in range(0, replicates, block):
            last = min(first + block, replicates)
            for start in range(first, last, length):
                yield Span(cell, start, min(start + length, last))


class Coverage:
    """The finished replicates of each cell, as the sorted ends of disjoint runs."""

    def __init__(self) -> None:
        self._ends: defaultdict[str, list[int]] = defaultdict(list)

    def add(self, key: str, start: int, stop: int) -> None:
        ends = self._ends[key]
        first, last = bisect.bisect_left(ends, start), bisect.bisect_right(ends, stop)
        ends[first:last] = [start] * (first % 2 == 0) + [stop] * (last % 2 == 0)

    def gaps(self, key: str, start: int, stop: int) -> list[tuple[int, int]]:
        ends = self._ends[key]
        first, last = bisect.bisect_right(ends, start), bisect.bisect_left(ends, stop)
        edges = [start] * (first % 2 == 0) + ends[first:last] + [stop] * (last % 2 == 0)
        return list(zip(edges[::2], edges[1::2], strict=True)) if start < stop else []

    def missing(self, wanted: Iterable[Span]) -> Iterator[Span]:
        for span in wanted:
            for start, stop in self.gaps(span.cell.key, span.start, span.stop):
                yield Span(span.cell, start, stop)


class Amount(NamedTuple):
    """How much work some spans are."""

    spans: int = 0
    communities: int = 0
    cost: float = 0.0

    def plus(self, span: Span) -> "Amount":
        communities = (span.stop - span.start) * len(span.cell.rules)
        return Amount(self.spans + 1, self.communities + communities, self.cost + span.cost)

    @classmethod
    def of(cls, work: Iterable[Span]) -> "Amount":
        amount = cls()
        for span in work:
            amount = amount.plus(span)
        return amount
