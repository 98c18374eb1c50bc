"""The starts and the noise of a batch's replicates. Each replicate has a random stream of its own for either."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from glvsim.arrays import Floats
from glvsim.studies.dynamics.initial import Initial
from glvsim.studies.study import Span


@dataclass(frozen=True)
class ChanceOfSpans:
    spans: Sequence[Span]
    initial: Initial
    start_count: int
    typical: Floats  # the typical abundance in each replicate

    @property
    def _species(self) -> int:
        return self.spans[0].cell.ensemble.species

    def _streams(self, purpose: str) -> Iterator[Generator]:
        for cell, start, stop in self.spans:
            yield from cell.streams(range(start, stop), purpose)

    def first_starts(self) -> Floats:
        shape, pairs = (1, self._species), zip(self._streams("initial"), self.typical.tolist(), strict=True)
        return np.concatenate([self.initial.draw(rng, shape, typical) for rng, typical in pairs])

    def starts(self, replicate: int) -> Floats:
        within = replicate
        for span in self.spans:
            if within < span.length:
                break
            within -= span.length
        rng = span.cell.stream(span.start + within, "initial")
        return self.initial.draw(rng, (self.start_count, self._species), self.typical[replicate])

    def noise(self) -> Iterator[Generator]:
        return self._streams("noise")
