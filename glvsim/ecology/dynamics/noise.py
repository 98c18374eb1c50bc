"""Environmental noise, dN_i = ... + noise N_i dW_i in Ito's sense, by Strang splitting."""

import math

import numpy as np
from numpy.random import Generator

from glvsim.arrays import Floats
from glvsim.ecology.dynamics.integration import Integration, equal_abundances, settle
from glvsim.ecology.status import Status
from glvsim.errors import InputError
from glvsim.kernels.stepping import STEPS_LEFT

STEPS_PER_TIME_SCALE = 20
MOST_NOISE_STEPS = 2_000_000


def _fastest_rate(integration: Integration, abundances: Floats) -> float:
    gross = integration.model.per_capita(integration.interactions, integration.rates, abundances)[1]
    return float(np.where(abundances > 1e-6 * abundances.max(), gross, 0).max())  # the rare have no pull on the rest


class NoisyPath:
    """One community's path under one stream of random numbers.

    The steps have a length that only the community and the noise decide. So the law of the path does not
    depend on how long it is followed, nor the path on when it is looked at.
    """

    def __init__(self, integration: Integration, noise: float, time: float, rng: Generator) -> None:
        self.integration, self.noise, self.rng = integration, noise, rng
        typical = equal_abundances(integration.model, integration.interactions, integration.rates)
        # The community may live far from equal abundances, on time scales that only a run without noise shows.
        calm = settle(integration.model, integration.interactions, integration.rates, typical)
        states = [typical, *[calm.abundances] * int(calm.status[0] != Status.DIVERGED)]
        fastest = max(_fastest_rate(integration, abundances) for abundances in states)
        self.step = 1 / (STEPS_PER_TIME_SCALE * max(fastest, noise**2, 1e-300))
        if time > (longest := MOST_NOISE_STEPS * self.step):
            raise InputError(
                f"A time of {time:g} is too long for this noise and community: it needs steps of {self.step:.3g}, and "
                f"the limit is {MOST_NOISE_STEPS:,} steps. Give a time of at most {longest * 0.995:.3g}."
            )
        self.taken, self.draws = 0, self._draw()

    def _draw(self) -> Floats:
        """For each species: its increment over the coming step, and the shape of its path within that step."""
        return self.rng.standard_normal((2, self.integration.logs.shape[1]))

    def at(self, time: float) -> Integration:
        """The community at this time, or at the earlier one at which it diverged or ran out of steps."""
        while (self.taken + 1) * self.step <= time:
            self.taken += 1
            self.integration.clocks[:, STEPS_LEFT] += 2  # the splitting's own steps are not charged
            if not self._advance(self.integration, self.taken * self.step, self.draws[0]):
                return self.integration
            self.draws = self._draw()
        # Part of a step is taken on a copy, with the increment from a Brownian bridge.
        aside, share = self.integration.only(np.array([True])), max(time / self.step - self.taken, 0)
        self._advance(aside, time, share * self.draws[0] + math.sqrt(max(share * (1 - share), 0)) * self.draws[1])
        return aside

    def _advance(self, integration: Integration, until: float, increments: Floats) -> bool:
        """Half the drift, then the noise's exact effect on ln N, then the other half. False if it stopped short."""
        interval = until - integration.time[0]
        for moment, kick in ((until - interval / 2, True), (until, False)):
            integration.advance(moment)
            if integration.time[0] < moment or integration.diverged[0]:
                return False
            if kick:
                integration.logs += self.noise * math.sqrt(self.step) * increments - self.noise**2 * interval / 2
        return True
