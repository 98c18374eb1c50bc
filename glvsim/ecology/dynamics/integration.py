"""Follows a batch of communities until each is at equilibrium, has diverged, or has run out of steps."""

import math
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from glvsim.arrays import Array, Flags, Floats, bisect, diagonals, row_sums
from glvsim.ecology.dynamics.convergence import MOVING, judge
from glvsim.ecology.models import Model
from glvsim.ecology.status import Status
from glvsim.kernels import linalg, stepping
from glvsim.kernels.clocks import CEILING, CLOCK_COLUMNS, STEP, STEPS_LEFT, TIME, UNTIL, Equations
from glvsim.kernels.observing import Observations

TOLERANCE = 1e-6  # on each log abundance, per step
RADIUS = 1e-3
MOST_STEPS = 20_000
HEADROOM = 1e20  # a population this far above every scale of its problem has diverged
LONGEST = 1e60  # in units of the fastest time scale at the start


@dataclass
class Integration:
    """A batch of communities that is being integrated in ln N. Every array has a leading replicate axis."""

    model: Model
    tolerance: float
    interactions: Floats
    rates: Floats
    logs: Floats
    floors: Floats
    clocks: Floats
    time_scale: Floats  # the fastest time scale at the start
    negligible: Floats

    @classmethod
    def begin(
        cls, model: Model, interactions: Floats, rates: Floats, start: Floats, tolerance: float, steps: Floats | float
    ) -> "Integration":
        rates = np.ascontiguousarray(rates)
        start = np.where(start < model.extinction_threshold, 0.0, start)
        sizes = np.where(start > 0, model.per_capita(interactions, rates, start)[1], 0.0).max(axis=1)
        sizes = np.where(sizes > 0, sizes, np.abs(rates).max(axis=1))
        time_scale = 1 / np.where(sizes > 0, np.clip(sizes, 1e-200, 1e200), 1.0)
        # The logarithm needs a positive start: this is what immigration brings in no time at all.
        start = np.where(start > 0, start, 1e-14 * model.immigration * time_scale[:, None])
        negligible = start.max(axis=1) / HEADROOM
        # With sublinear growth, a negative r ends a population in finite time, which no step can reach.
        doomed = (rates < 0) & (model.k < 1) & (model.cutoff == 0) & (model.immigration == 0)
        clocks = np.zeros((len(start), CLOCK_COLUMNS))
        clocks[:, STEP], clocks[:, STEPS_LEFT] = time_scale / 100, steps
        clocks[:, CEILING] = log_ceilings(model, interactions, rates, start)
        with np.errstate(divide="ignore"):
            floors = np.log(np.maximum(np.where(doomed, negligible[:, None], 0.0), model.extinction_threshold))
            return cls(model, tolerance, interactions, rates, np.log(start), floors, clocks, time_scale, negligible)

    def advance(self, until: Floats | float, single: bool = False, seen: Observations | None = None) -> None:
        model, self.clocks[:, UNTIL] = self.model, until
        log_cutoff = math.log(model.cutoff) if model.cutoff else -math.inf
        equations = Equations(model.k, model.death_rate, log_cutoff, model.below_cutoff == "zero", model.immigration)
        stepping.advance(
            self.interactions, self.rates, self.floors, equations, self.tolerance, self.logs, self.clocks, single, seen
        )

    @property
    def time(self) -> Floats:
        return self.clocks[:, TIME]

    @property
    def abundances(self) -> Floats:
        """The present abundances (count, S). That of a living species is never rounded to 0."""
        return np.where(self.logs > -np.inf, np.exp(np.clip(self.logs, -700, 700)), 0.0)

    @property
    def diverged(self) -> Flags:
        return self.logs.max(axis=1) > self.clocks[:, CEILING]

    @property
    def spent(self) -> Flags:
        return (self.clocks[:, STEPS_LEFT] <= 0) | (self.time > LONGEST * self.time_scale)

    def verdict(self, radius: float) -> tuple[Array, Floats, Flags]:
        alive = self.logs > -np.inf
        status, abundances, attracting = judge(
            self.model, self.interactions, self.rates, self.abundances, alive, self.negligible, radius
        )
        return np.where(self.diverged, np.int8(Status.DIVERGED), status), abundances, attracting

    def only(self, kept: Array) -> "Integration":
        arrays = {field.name: getattr(self, field.name)[kept] for field in fields(self)[2:]}
        return replace(self, **arrays)


def log_ceilings(model: Model, interactions: Floats, rates: Floats, start: Floats) -> Floats:
    """Returns the ln N that counts as divergence: HEADROOM times the largest N at which two terms can balance."""
    weakest = np.abs(interactions).min(axis=(1, 2), where=interactions != 0, initial=np.inf)
    magnitudes = np.abs(rates)
    with np.errstate(divide="ignore"):
        fastest, slowest = (
            np.log(magnitudes.max(axis=1)),
            np.log(np.where(magnitudes > 0, magnitudes, np.inf).min(axis=1)),
        )
        death, influx, weakest = np.log(model.death_rate), np.log(model.immigration), np.log(weakest)
        scales = [np.log(start.max(axis=1)), (fastest - weakest) / (2 - model.k), death - weakest]
        scales += [(influx - weakest) / 2, (influx - slowest) / model.k]
    # A food chain can multiply the scales at every level. A large pool is solved only if it has such gaps.
    if model.linear and (rates.shape[1] <= linalg.LARGEST_FACTORISATION or not interactions.all()):
        interior = np.abs(linalg.solve(interactions, -rates[..., None])).max(axis=(1, 2))
        scales.append(np.log(np.nan_to_num(interior, posinf=0) + 1e-300))
    if model.death_rate:
        scales += [(fastest - death) / (1 - model.k), np.full(len(rates), influx - death)]
    return np.minimum(np.max(scales, axis=0) + math.log(HEADROOM), 500)


class Ending(NamedTuple):
    status: Array
    abundances: Floats  # the last, polished where they are an equilibrium
    time: Floats
    steps: Floats
    attracting: Flags  # whether the equilibrium was shown to be stable among the species present


def settle(
    model: Model,
    interactions: Floats,
    rates: Floats,
    start: Floats,
    tolerance: float = TOLERANCE,
    radius: float = RADIUS,
) -> Ending:
    """Integrates each community until it settles, diverges or runs out of steps, checking at ever longer intervals."""
    count = len(start)
    ending = Ending(
        np.full(count, MOVING),
        np.array(start, dtype=float),
        np.zeros(count),
        np.zeros(count),
        np.zeros(count, dtype=bool),
    )
    integration, places = Integration.begin(model, interactions, rates, start, tolerance, MOST_STEPS), np.arange(count)
    while len(places):
        status, abundances, attracting = integration.verdict(radius)
        ended = (status != MOVING) | integration.spent
        if ended.any():
            now = status, abundances, integration.time, MOST_STEPS - integration.clocks[:, STEPS_LEFT], attracting
            for result, values in zip(ending, now, strict=True):
                result[places[ended]] = values[ended]
            integration, places = integration.only(~ended), places[~ended]
        factor = np.where(integration.time < 1e4 * integration.time_scale, 2.0, 8.0)
        integration.advance(np.maximum(factor * integration.time, 32 * integration.time_scale))
    return ending


def equal_abundances(model: Model, interactions: Floats, rates: Floats, mean: float | None = None) -> Floats:
    """Returns equal abundances (count, S): the equilibrium if all species had the mean parameters, or 1 if none."""
    species = rates.shape[1]
    own = row_sums(diagonals(interactions)) / species
    crowding = -row_sums(row_sums(interactions)) / species if mean is None else -own - (species - 1) * mean
    rate = row_sums(np.abs(rates)) / species
    with np.errstate(all="ignore"):
        level = (rate / crowding) ** (1 / (2 - model.k))
        if model.death_rate or model.immigration:

            def growing(x: Floats) -> Flags:
                return (
                    rate * x ** (model.k - 1) + model.immigration / x > model.death_rate + np.maximum(crowding, 0) * x
                )

            rough = np.exp(bisect(lambda y: growing(np.exp(y)), np.full_like(rate, -300), np.full_like(rate, 300), 20))
            level = np.where(growing(2 * rough), np.nan, bisect(growing, rough / 2, 2 * rough, 56))
    usable = (level > 1e-100) & (level < 1e100) & ((crowding > 0) | (model.death_rate > 0))
    return np.repeat(np.where(usable, level, 1.0)[:, None], species, axis=1)
