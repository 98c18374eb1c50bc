"""Measures of how a community answers disturbances. All but permanence need a stable state, and are otherwise NaN."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from glvsim.arrays import Array, Flags, Floats
from glvsim.ecology.assembly.invasions import Pools
from glvsim.ecology.assembly.saturation import certify
from glvsim.ecology.equilibrium.communities import Communities
from glvsim.ecology.feasibility import domain
from glvsim.ecology.models import Model
from glvsim.ecology.responses import coexistence, linear, nonlinear
from glvsim.ecology.responses.permanence import is_bounded, permanence
from glvsim.studies.variables import Measures, Variable

AT_REST = "feasible and stable"


def _once(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Keeps the result with the batch, for the other variables that need it."""

    def kept(batch: Any) -> Any:
        if function.__name__ not in vars(batch):
            vars(batch)[function.__name__] = function(batch)
        return vars(batch)[function.__name__]

    return kept


def _resting(batch: Communities) -> Flags:
    """The replicates that are at a stable equilibrium with at least one species."""
    return batch.stable & (batch.min_abundance >= 0) & (batch.abundances.max(axis=1) > 0)


@_once
def _pools(batch: Communities) -> Pools:
    if hasattr(batch, "pools"):
        return batch.pools
    return Pools(batch.interactions, batch.rates, certify(batch.interactions, batch.conditions.model), batch.conditions)


@_once
def _residents(batch: Communities) -> Flags:
    """The species that persist without immigration, or all that are there if that cannot be told."""
    states = np.where(_resting(batch)[:, None], batch.abundances, np.nan)
    unaided = _pools(batch).without_immigration(np.arange(len(states)), states)
    return np.where(np.isnan(unaided), states, unaided) > 0


def _for_each(measure: Callable[[Communities, int], Any], batch: Communities, shape: tuple[int, ...] = ()) -> Floats:
    values = np.full((len(batch.abundances), *shape), np.nan)
    for which in np.flatnonzero(_resting(batch)).tolist():
        values[which] = measure(batch, which)
    return values.T


@_once
def _variability(batch: Communities) -> Floats:
    values, resting = np.full((len(linear.NOISES), 2, len(batch.abundances)), np.nan), _resting(batch)
    if resting.any():
        community = batch.interactions[resting], batch.rates[resting], batch.abundances[resting]
        values[..., resting] = linear.variability(
            linear.residents_jacobians(batch.conditions.model, *community), community[2]
        )
    return values


def _losses(batch: Communities, which: int) -> Any:
    if not (residents := _residents(batch)[which]).any():
        return np.nan
    after, lost = nonlinear.removals(_pools(batch), which, batch.abundances[which], residents)
    counts = lost.sum(axis=1)
    return (counts.mean(), counts.max(), np.mean(counts > 0)) if after.known.all() else np.nan


@_once
def _removals(batch: Communities) -> Floats:
    return _for_each(_losses, batch, (3,))


def _switch_chance(batch: Communities, which: int) -> float:
    return nonlinear.switch_chance(_pools(batch), which, batch.abundances[which], batch.trials.pulses(which))


def _incompatible(batch: Communities, which: int) -> float:
    return coexistence.incompatible_share(batch.interactions[which], batch.rates[which], _residents(batch)[which])


def invasibility(model: Model, batch: Any, abundances: Floats) -> Floats:
    """Of each replicate whose abundances are known."""
    values = np.full(len(abundances), np.nan)
    for which in np.flatnonzero(np.isfinite(abundances[:, 0]) & (abundances.shape[1] > 1)).tolist():
        effects, rates = batch.trials.newcomers(which)
        values[which] = coexistence.invading_share(model, effects, rates, abundances[which])
    return values


def _invasibility(batch: Communities) -> Floats:
    settled = batch.stable & (batch.min_abundance >= 0)
    return invasibility(batch.conditions.model, batch, np.where(settled[:, None], batch.abundances, np.nan))


@_once
def _permanence(batch: Communities) -> Floats:
    """1, 0, or NaN where it is undecided. The two commonest cases need no graph."""
    certified, values = _pools(batch).certified, np.full(len(batch.abundances), np.nan)
    quick = certified & (batch.all_present | (getattr(batch, "history", None) is None))
    values[quick] = batch.all_present[quick]
    for which in np.flatnonzero(~quick):
        community = np.ascontiguousarray(batch.interactions[which]), batch.rates[which]
        if batch.interior and batch.min_abundance[which] < 0:
            values[which] = 0 if is_bounded(*community) else np.nan
        elif (verdict := permanence(*community, bool(certified[which])).permanent) is not None:
            values[which] = verdict
    return values


def _omega(batch: Communities, which: int) -> tuple[float, float]:
    present = batch.abundances[which] > 0
    size = domain.omega(np.ascontiguousarray(batch.interactions[which][np.ix_(present, present)]))
    return (np.nan, np.nan) if size.problem else (size.log10, size.log10_error)


@_once
def _survivors_omega(batch: Communities) -> Floats:
    return _for_each(_omega, batch, (2,))


def _part(whole: Callable[[Communities], Array], index: Any, batch: Communities) -> Array:
    return whole(batch)[index]


def _number(name: str, words: str, compute: Callable[[Communities], Array]) -> Variable[Communities]:
    return Variable(name, words, compute, given=AT_REST)


def _flag(name: str, words: str, compute: Callable[[Communities], Array], label: str) -> Variable[Communities]:
    return Variable(name, words, compute, "bool", undecided=("permanence_undecided",), label=label)


RESPONSE_MEASURES: Measures[Communities] = {
    "variability": tuple(
        _number(
            f"variability_{noise}{ending}",
            f"{case}variability under {noise} noise",
            partial(_part, _variability, (row, column)),
        )
        for row, noise in enumerate(linear.NOISES)
        for column, (ending, case) in enumerate((("", ""), ("_worst", "worst ")))
    ),
    "removal": (
        _number("secondary_extinctions", "secondary extinctions for each removal", partial(_part, _removals, 0)),
        _number(
            "most_secondary_extinctions", "most secondary extinctions of any removal", partial(_part, _removals, 1)
        ),
        _number("cascading_removals", "share of the removals that cause any", partial(_part, _removals, 2)),
    ),
    "pulse": (
        _number(
            "switch_chance", "chance that a random pulse leads to another state", partial(_for_each, _switch_chance)
        ),
    ),
    "pairs": (
        _number(
            "incompatible_pairs", "share of the pairs that could not coexist alone", partial(_for_each, _incompatible)
        ),
    ),
    "invasibility": (_number("invasibility", "share of newcomers that grow when rare", _invasibility),),
    "permanence": (
        _flag("permanent", "all species can recover from rarity", lambda c: _permanence(c) == 1, "P(permanent)"),
        Variable(
            "permanence_undecided", "that was neither shown nor refuted", lambda c: np.isnan(_permanence(c)), "bool"
        ),
        Variable(
            "shown_permanent",
            "share shown to be permanent",
            lambda c: np.where(c.all_present & c.stable, _permanence(c) == 1, np.nan),
            given=AT_REST,
        ),
        Variable(
            "shown_not_permanent",
            "share shown not to be permanent",
            lambda c: np.where(c.all_present & c.stable, _permanence(c) == 0, np.nan),
            given=AT_REST,
        ),
    ),
}
_OMEGA = (
    _number(
        "omega",
        "size of the survivors' feasibility domain",
        lambda c: np.where(_survivors_omega(c)[0] > -307, 10 ** _survivors_omega(c)[0], np.nan),
    ),
    _number("log10_omega", "log10 of the survivors' Omega", partial(_part, _survivors_omega, 0)),
    _number("log10_omega_error", "standard error of log10 Omega", partial(_part, _survivors_omega, 1)),
)
SURVIVORS_OMEGA = tuple(replace(each, given="stable") for each in _OMEGA)
