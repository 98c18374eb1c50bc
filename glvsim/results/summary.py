"""Probabilities and means for each cell, with 95% intervals, in bounded memory."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from glvsim.arrays import Array, Flags, Floats
from glvsim.ecology.status import STATUS_NAMES
from glvsim.errors import InputError, suggest
from glvsim.experiment.studies import quantity_names
from glvsim.results.reader import ResultsFile
from glvsim.results.slabs import slabs

Z_95 = 1.959963984540054


class Estimate(NamedTuple):
    value: Floats
    low: Floats
    high: Floats


def wilson(successes: Array, trials: Array | int) -> Estimate:
    """A proportion with Wilson's interval; NaN where there were no trials."""
    with np.errstate(invalid="ignore", divide="ignore"):
        share = successes / trials
        centre = (successes + Z_95**2 / 2) / (trials + Z_95**2)
        half = Z_95 * np.sqrt(successes * (1 - share) + Z_95**2 / 4) / (trials + Z_95**2)
    return Estimate(share, np.where(share == 0, 0, centre - half), np.where(share == 1, 1, centre + half))


class Summary:
    """Estimates over a file's dimensions, or over `ranges` of positions along them."""

    def __init__(self, results: ResultsFile, ranges: Sequence[range] | None = None) -> None:
        self.results = results
        self.ranges = list(ranges or map(range, results.shape))
        self.shape = tuple(map(len, self.ranges))
        self.flags = [name for name in results.scalars if results.is_flag(name)]
        self.numbers = [name for name in results.scalars if name not in (*self.flags, "status")]
        self.quantities = quantity_names(self.flags, self.numbers)

    @property
    def columns(self) -> list[str]:
        """The quantities in a row of the summary."""
        leading = ["p_feasible", "p_stable", "p_feasible_stable", "p_stable_given_feasible"]
        names = [*leading, *(f"p_{name}" for name in self.flags), *(f"mean_{name}" for name in self.numbers)]
        return [name for name in dict.fromkeys(names) if name in self.quantities]

    def _slabs(self) -> Iterator[tuple[tuple[slice, ...], tuple[slice, ...]]]:
        return ((index, within[:-1]) for index, within in slabs([*self.ranges, range(self.results.replicates)]))

    def _holds(self, condition: str, index: tuple[slice, ...]) -> Flags:
        if condition in STATUS_NAMES:
            return self.results.read("status", index) == STATUS_NAMES.index(condition)
        return self.results.read(condition, index)

    def count(self, *conditions: str) -> Array:
        """How many replicates have all of these flags and statuses."""
        counts = np.zeros(self.shape, dtype=np.int64)
        for index, cells in self._slabs():
            counts[cells] += np.logical_and.reduce([self._holds(name, index) for name in conditions]).sum(axis=-1)
        return counts

    def status_totals(self) -> list[int]:
        """The number of replicates under each status, over all the cells."""
        totals = np.zeros(len(STATUS_NAMES), dtype=np.int64)
        for index, _ in self._slabs():
            codes = self.results.read("status", index)
            totals += [np.count_nonzero(codes == code) for code in range(len(totals))]
        return totals.tolist()

    def estimate(self, quantity: str, intervals: bool = True) -> Estimate:
        if quantity not in self.quantities:
            raise InputError(f"{self.results.path}: gives no {quantity}. {suggest(quantity, self.quantities)}")
        if quantity.startswith("mean_"):
            name, _, condition = quantity.removeprefix("mean_").partition("_given_")
            return self._mean(name, condition, intervals)
        if quantity == "p_stable_given_feasible":
            return wilson(self.count("feasible", "stable"), self.count("feasible"))
        conditions = ["feasible", "stable"] if quantity == "p_feasible_stable" else [quantity.removeprefix("p_")]
        estimate = wilson(self.count(*conditions), self.results.replicates)
        conditioned = self.results.conditioned[self.ranges[-1]]
        if not conditioned.any() or quantity not in (
            "p_feasible",
            "p_stable",
            "p_feasible_stable",
            "p_predicted_stable",
        ):
            return estimate
        # Such a rule draws only the feasible communities, which are a share 2^-S of all the regular ones.
        cells = (self.results.experiment.cell(index) for index in itertools.product(*self.ranges[:-1]))
        weight = np.reshape([0.5**cell.ensemble.species for cell in cells], (*self.shape[:-1], 1))
        if quantity == "p_stable":
            weight = np.full_like(weight, np.nan)
        exact = (estimate.value == 1) & (quantity == "p_feasible")
        return Estimate(*(np.where(conditioned, weight * np.where(exact, 1, part), part) for part in estimate))

    def _mean(self, name: str, condition: str, intervals: bool) -> Estimate:
        """Over the replicates where the value is defined. Slabs are joined as in Chan et al. (1979)."""
        counts, means, squares = np.zeros(self.shape), np.zeros(self.shape), np.zeros(self.shape)
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            for index, cells in self._slabs():
                values = self.results.read(name, index).astype(float, copy=False)
                skipped = ~np.isfinite(values)
                if condition:
                    skipped |= ~self._holds(condition, index)
                values[skipped] = 0
                count = values.shape[-1] - skipped.sum(axis=-1)
                mean = values.sum(axis=-1) / np.maximum(count, 1)
                share, shift = count / np.maximum(counts[cells] + count, 1), mean - means[cells]
                if intervals:
                    values -= mean[..., None]
                    values[skipped] = 0
                    squares[cells] += np.square(values).sum(axis=-1) + shift * (shift * counts[cells] * share)
                means[cells] += shift * share
                counts[cells] += count
            means[counts == 0] = np.nan
            half: Any = np.nan
            if intervals:
                from scipy.special import stdtrit

                half = stdtrit(counts - 1, 0.975) * np.sqrt(squares / (counts - 1) / counts)
            return Estimate(means, means - half, means + half)

    def rows(self, columns: Sequence[str] | None = None) -> list[dict[str, Any]]:
        """A row for each cell and rule: with intervals and counts, or with just the given columns."""
        table: dict[str, Array] = {}
        for quantity in self.columns if columns is None else columns:
            table[quantity], low, high = self.estimate(quantity, intervals=columns is None)
            if columns is None:
                table |= {f"{quantity}_low": low, f"{quantity}_high": high}
        if columns is None:
            counts = {name: self.count(name) for name in STATUS_NAMES}
            table = {"replicates": np.full(self.shape, self.results.replicates), **table, **counts}
        dimensions = self.results.dimensions
        kept = [
            [labels[at] for at in positions] for labels, positions in zip(dimensions.values(), self.ranges, strict=True)
        ]
        values = (column.ravel().tolist() for column in table.values())
        return [
            dict(zip([*dimensions, *table], [*labels, *row], strict=True))
            for labels, *row in zip(itertools.product(*kept), *values, strict=True)
        ]
