"""The statistics that the stepper gathers along a trajectory, in arrays whose size does not grow with time."""

import math
from typing import NamedTuple, Self

import numpy as np

from glvsim.arrays import Floats

# The rows of `species`. While AVERAGING, SUM and SQUARES integrate N - REFERENCE and its square over time, ABOVE
# counts the time spent above THRESHOLD, and LOW and HIGH bound ln N. LOWEST is the lowest ln N of the whole run, and
# RISE its largest rise from an earlier low. POINT and NORMAL give a Poincare section, in ln N.
REFERENCE, SUM, SQUARES, ABOVE, LOW, HIGH, LOWEST, RISE, POINT, NORMAL = range(10)
# The columns of `totals`. TOTAL_SQUARES is SQUARES for the total abundance. RETURNED is the time at which the
# trajectory first rose through the section within REACH of its point, or 0; with STOPS, the run ends there. MARKED
# counts the marks that were passed. Kick j is due at (j + 1/2) NOISE_STEP, and `kicks` begins with FIRST_KICK.
AVERAGING, TOTAL_SQUARES, THRESHOLD, REACH, RETURNED, STOPS, MARKED, NOISE_STEP, FIRST_KICK, KICKED = range(10)


class Observations(NamedTuple):
    """Every array has a leading replicate axis, and is changed in place."""

    species: Floats
    totals: Floats
    tangents: Floats  # (count, vectors, S): small perturbations of ln N, kept orthonormal
    stretches: Floats  # (count, vectors, 2): how much each has grown, as a number and a power of two
    trace: Floats  # (count, marks, S): ln N at each of the marks
    marks: Floats  # (count, marks): times, in rising order
    kicks: Floats  # (count, kicks, S): what noise adds to ln N

    @classmethod
    def begin(cls, logs: Floats, marks: Floats | None = None) -> Self:
        (count, species), marks = logs.shape, np.zeros((len(logs), 0)) if marks is None else marks
        rows, none = np.zeros((count, 10, species)), np.zeros((count, 0, species))
        rows[:, LOWEST] = logs
        trace = np.full((*marks.shape, species), np.nan)
        return cls(rows, np.zeros((count, 10)), none, np.zeros((count, 0, 2)), trace, marks, none)

    def with_tangents(self, tangents: Floats) -> Self:
        stretches = np.zeros((*tangents.shape[:2], 2))
        stretches[..., 0] = 1
        return self._replace(tangents=np.array(tangents, float), stretches=stretches)

    def start_averaging(self, abundances: Floats, threshold: float = 0.0) -> None:
        """Starts time averages. They sum differences from these abundances, so a small variance survives rounding."""
        self.species[:, REFERENCE], self.species[:, SUM : ABOVE + 1] = abundances, 0
        self.species[:, LOW], self.species[:, HIGH] = np.inf, -np.inf
        self.totals[:, [AVERAGING, TOTAL_SQUARES, THRESHOLD]] = 1, 0, threshold

    @property
    def growth(self) -> Floats:
        """The logarithm of each tangent's stretch, (count, vectors)."""
        with np.errstate(divide="ignore"):
            return np.log(self.stretches[..., 0]) + math.log(2) * self.stretches[..., 1]
