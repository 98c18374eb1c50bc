"""Keeps track of which values are at hand: for which communities, which replicates and which variables.

A *series* is the replicates of one cell under one rule. A *column* is a variable, except that the status
of a run that did not ask about stability is the column `outcome`, since it cannot say `marginal`. In the dynamics
study it is `outcome` if the run was judged, and `window_outcome` if it ended with its first window.
"""

import bisect
import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from glvsim.arrays import Array
from glvsim.ecology.status import Status
from glvsim.studies.study import Cell
from glvsim.studies.variables import WINDOW_OUTCOME

Columns = frozenset[str]


def column_names(cell: Cell) -> dict[str, str]:
    """The column of each variable that is stored."""
    judged, unjudged = cell.study.status_columns
    status = judged if cell.study.judges_stability else unjudged
    return {variable.name: status if variable.name == "status" else variable.name for variable in cell.variables}


class Extent(NamedTuple):
    """A block of stored values: some columns of one series, for the replicates from `start` up to `stop`."""

    series: str
    start: int
    stop: int
    columns: Columns


class Values(NamedTuple):
    """The values of one series from replicate `start` on, as an array (replicates, ...) for each column."""

    series: str
    start: int
    arrays: dict[str, Array]

    @property
    def extent(self) -> Extent:
        length = len(next(iter(self.arrays.values())))
        return Extent(self.series, self.start, self.start + length, frozenset(self.arrays))

    def column(self, name: str) -> Array | None:
        if name == "outcome" and (status := self.arrays.get("status")) is not None:
            return np.where(status == Status.MARGINAL, np.int8(Status.OK), status)
        return self.arrays.get(name)

    def cut_to(self, extent: Extent) -> "Values":
        kept = slice(extent.start - self.start, extent.stop - self.start)
        columns = {name: self.column(name) for name in sorted(extent.columns)}
        arrays = {name: values[kept] for name, values in columns.items() if values is not None}
        return Values(self.series, extent.start, arrays)


class Coverage:
    """Records which replicates are available for each series and set of columns, as sorted, disjoint ranges."""

    def __init__(self) -> None:
        self._ends: dict[str, dict[Columns, list[int]]] = {}

    def add(self, extent: Extent) -> None:
        series, start, stop, columns = extent
        columns = columns | {"outcome"} if "status" in columns else columns
        ends = self._ends.setdefault(series, {}).setdefault(columns, [])
        first, last = bisect.bisect_left(ends, start), bisect.bisect_right(ends, stop)
        ends[first:last] = [start] * (first % 2 == 0) + [stop] * (last % 2 == 0)

    def lacking(self, wanted: Extent) -> list[Extent]:
        """The parts of `wanted` that are not at hand, in the order of the replicates."""
        series, start, stop, columns = wanted
        held, cuts = self._ends.get(series, {}), {start, stop}
        if not held:
            return [wanted] * (start < stop)
        for ends in held.values():
            cuts.update(ends[bisect.bisect_right(ends, start) : bisect.bisect_left(ends, stop)])
        gaps: list[Extent] = []
        for left, right in itertools.pairwise(sorted(cuts) if start < stop else ()):
            if absent := columns.difference(*(some for some, ends in held.items() if bisect.bisect(ends, left) % 2)):
                if gaps and gaps[-1][2:] == (left, absent):
                    left = gaps.pop().start
                gaps.append(Extent(series, left, right, absent))
        return gaps

    def leaves_out(self, held: Extent) -> bool:
        """Whether some of these values would be lost with it. A verdict replaces the status of the first window."""
        if WINDOW_OUTCOME not in held.columns:
            return bool(self.lacking(held))
        statuses = {"outcome", WINDOW_OUTCOME}
        measured = held.columns - statuses
        return all(self.lacking(held._replace(columns=measured | {status})) for status in statuses)

    def within(self, extent: Extent) -> list[Extent]:
        """The parts of `extent` that are at hand."""
        gaps = self.lacking(extent)
        edges = [extent.start, *(edge for gap in gaps for edge in gap[1:3]), extent.stop]
        whole = (extent._replace(start=start, stop=stop) for start, stop in zip(edges[::2], edges[1::2], strict=True))
        partial = (gap._replace(columns=extent.columns - gap.columns) for gap in gaps)
        return [part for part in (*whole, *partial) if part.start < part.stop and part.columns]


def covering(extents: Iterable[Extent]) -> Coverage:
    coverage = Coverage()
    for extent in extents:
        coverage.add(extent)
    return coverage
