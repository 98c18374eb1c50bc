"""A batch of communities at equilibrium. Whatever follows from them is computed when first asked for."""

from dataclasses import dataclass

import numpy as np

from glvsim.arrays import Array, Flags, Floats, products
from glvsim.ecology import stability
from glvsim.ecology.lazy import lazy
from glvsim.ecology.status import Status
from glvsim.kernels.linalg import Spectrum


@dataclass
class Communities:
    """`interactions` is (count, S, S) and `abundances` (count, S), NaN where no equilibrium was found."""

    interactions: Floats
    abundances: Floats
    outcome: Array  # the search's Status, before stability is looked at
    given_rates: Floats | None
    stability_margin: float = 0.0

    @lazy
    def rates(self) -> Floats:
        return -products(self.interactions, self.abundances) if self.given_rates is None else self.given_rates

    @lazy
    def min_abundance(self) -> Floats:
        return self.abundances.min(axis=1)

    @lazy
    def feasible(self) -> Flags:
        return self.min_abundance > 0

    @lazy
    def _eigenvalues(self) -> tuple[Spectrum, stability.Extremes]:
        return stability.jacobian_spectrum(self.interactions, self.abundances)

    @property
    def spectrum(self) -> Spectrum:
        return self._eigenvalues[0]

    @property
    def extremes(self) -> stability.Extremes:
        return self._eigenvalues[1]

    @lazy
    def _verdicts(self) -> tuple[Flags, Flags]:
        """Stable, and marginal. Unless the eigenvalues are already known, a certificate is tried first."""
        if "_eigenvalues" in vars(self):
            leading = self.extremes.max_real
            return leading < -self.stability_margin, leading == 0
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            shifts = self.stability_margin / np.abs(self.abundances)  # NaN or infinite at 0: no certificate
        certified = stability.dissipative(self.interactions, shifts)
        stable, marginal = certified & self.feasible, np.zeros_like(certified)
        if not certified.all():
            rest = ~certified if certified.any() else slice(None)
            leading = stability.jacobian_spectrum(self.interactions[rest], self.abundances[rest])[1].max_real
            stable[rest], marginal[rest] = leading < -self.stability_margin, leading == 0
        return stable, marginal

    @property
    def stable(self) -> Flags:
        return self._verdicts[0]

    @property
    def status(self) -> Array:
        """`marginal` can be told from `ok` only once stability has been asked about."""
        if not vars(self).keys() & {"_eigenvalues", "_verdicts"}:
            return self.outcome
        return np.where(self._verdicts[1], np.int8(Status.MARGINAL), self.outcome)
