"""The trajectory of one community, and what becomes of it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.random import Generator
from pydantic import Field

from glvsim.arrays import Floats
from glvsim.catalogue.fields import NonNegative, Number, Positive, Section, SettingError, Whole
from glvsim.catalogue.streams import stream
from glvsim.ecology.dynamics import scales
from glvsim.ecology.dynamics.attractors import attractors_among
from glvsim.ecology.dynamics.following import USUAL_TIME, Plan
from glvsim.ecology.dynamics.long_run import LongRun
from glvsim.ecology.dynamics.on_attractor import kaplan_yorke_dimension
from glvsim.ecology.dynamics.regimes import REGIME_NAMES, Regime
from glvsim.ecology.dynamics.trajectories import Trajectories
from glvsim.ecology.dynamics.trajectory import Trajectory, follow
from glvsim.ecology.equilibrium.equilibria import rates_of, usual_start
from glvsim.ecology.sampling.growth_rates import GivenRates
from glvsim.ecology.status import STATUS_NAMES
from glvsim.errors import InputError, flag
from glvsim.studies.community import Community
from glvsim.studies.dynamics.initial import Initial

MOST_KEPT_VALUES = 50_000_000
MOST_STARTS = 10_000
TOLERANCE = 1e-9  # one community can afford more care than the thousands of a study
REPLAYED_VALUES = 400_000


class Simulation(Section):
    time: Positive | None = None
    points: Annotated[Whole, Field(ge=2, le=1_000_000)] | None = None
    noise: Annotated[NonNegative, Field(le=1e6)] = 0.0
    starts: Annotated[Whole, Field(ge=1, le=MOST_STARTS)] | None = None
    exponents: Annotated[Whole, Field(ge=1)] | None = None
    window: Annotated[Number, Field(ge=0.01, le=1)] = 0.5
    richness_threshold: NonNegative = 1e-3

    def check(self) -> None:
        for key in ("starts", "exponents"):
            if self.noise and getattr(self, key):
                raise SettingError(key, f"is for a run without noise. Leave out {flag('--noise')}, or this.")


class Simulated(NamedTuple):
    """A trajectory, and the same community as a batch of one that has been judged."""

    trajectory: Trajectory
    judged: Trajectories


def simulate(community: Community, plan: Simulation, start: Floats | None, initial: Initial | None = None) -> Simulated:
    """Follows the community from `start`, or else as `initial` says, or else from equal abundances."""
    species, model = len(community.names), community.conditions.model
    if (plan.points or 0) * species > MOST_KEPT_VALUES:
        raise InputError(
            f"{flag('--points')} times the species is above the limit of {MOST_KEPT_VALUES:,}. Keep fewer."
        )
    if (plan.exponents or 0) > species:
        raise InputError(
            f"{flag('--exponents')} must be at most the number of species, {species}, not {plan.exponents}."
        )
    interactions, growth, conditions = community.interactions, community.growth, community.conditions
    rates = rates_of(growth, interactions, conditions)
    if isinstance(growth, GivenRates) and growth.only_feasible:
        reflected = community.at_equilibrium()
        interactions, rates = reflected.interactions, reflected.rates
    if not np.isfinite(rates).all():
        raise InputError("No growth rates make those abundances an equilibrium. Choose another rule.")

    def random(purpose: str) -> Generator:
        return stream(community.seed, community.ensemble, 0, purpose)

    typical, shape = scales.typical_abundances(model, interactions, rates)[0, 0], (plan.starts or 1, species)
    starts = (initial if initial and initial.is_random else Initial()).draw(random("initial"), shape, typical)
    if start is not None or initial:
        starts[0] = initial.draw(random("initial"), shape, typical)[0] if start is None and initial else start
    elif not plan.starts:
        starts[0] = usual_start(interactions, rates, conditions)[0]
    trajectory = follow(
        model, interactions[0], rates[0], starts[0], plan.time, plan.points, plan.noise, random("noise")
    )

    time = plan.time if plan.time and trajectory.status != "unconverged" else trajectory.time
    if not plan.time and not plan.noise:
        usual = USUAL_TIME * scales.time_scales(model, interactions, rates, starts[:1])[0]
        time = usual if trajectory.status == "unconverged" else max(usual, 2 * trajectory.time)
    judging = Plan(time, plan.window, plan.richness_threshold, None, plan.noise)
    judging = replace(judging, tolerance=min(judging.tolerance_for(species), TOLERANCE))
    judged = Trajectories(model, interactions, np.array(rates), lambda _: starts, judging, lambda _: random("noise"))
    return Simulated(trajectory, judged)


def advice(runs: LongRun, setting: Callable[[str], str]) -> str | None:
    """Why the first run's regime is undecided, and what would decide it. `setting` gives a setting's name."""
    doubt = runs.doubt[0]
    return doubt and doubt.value.format(**{name: setting(name) for name in ("time", "noise", "initial")})


def fate(judged: Trajectories, plan: Simulation) -> dict[str, Any]:
    """What `simulate` reports of the long run."""
    run, window = judged.first, judged.first.window
    numbers = {
        name: getattr(run, name) for name in ("period", "lyapunov", "lyapunov_error", "settling_time", "synchrony")
    }
    numbers |= {name: getattr(window, name) for name in ("richness", "fluctuation", "total_abundance", "turnover")}
    report = {
        "regime": REGIME_NAMES[run.regime[0]],
        "advice": advice(run, lambda name: flag(f"--{name}")),
        **{name: float(values[0]) for name, values in numbers.items()},
        "floquet_multiplier": float(run.multiplier[0]),
        "window": [float(run.time[0] * (1 - plan.window)), float(run.time[0])]
        if np.isfinite(window.richness[0])
        else None,
        "mean_abundances": run.attractor.means[0],
        "abundance_deviations": run.attractor.deviations[0],
    }
    if plan.exponents:
        exponents, errors = judged.ended(0).lyapunov_spectrum(plan.exponents)
        dimension = kaplan_yorke_dimension(exponents) if run.regime[0] == Regime.CHAOTIC else np.nan
        report |= {
            "lyapunov_spectrum": exponents,
            "lyapunov_spectrum_errors": errors,
            "kaplan_yorke_dimension": dimension,
        }
    if plan.starts:
        runs = judged.from_every_start(0)
        report["attractors"] = [
            {
                "regime": REGIME_NAMES[each.regime],
                "share": len(each.members) / plan.starts,
                "period": float(runs.period[each.members[0]]),
                "mean_abundances": runs.attractor.means[each.members[: 1 if each.is_family else None]].mean(axis=0),
                "family": each.is_family,
            }
            for each in attractors_among(runs)
        ]
        report["undecided_starts"] = float(np.mean(runs.regime == Regime.UNDECIDED))
        report["diverged_starts"] = float(np.mean(runs.regime == Regime.DIVERGED))
    return report


def replay(batch: Trajectories) -> Simulated:
    """The very trajectory of a study's first replicate, up to where it settled or ended."""
    run = batch.first
    times = np.linspace(
        0, min(run.reached[0], run.time[0]), np.clip(REPLAYED_VALUES // batch.rates.shape[1], 500, 20_000)
    )
    history = batch.trace(0, times) if times[-1] else np.tile(run.abundances[0], (len(times), 1))
    seen = np.isfinite(history).all(axis=1)
    ending = STATUS_NAMES[run.status[0]], float(times[-1]), run.abundances[0]
    return Simulated(Trajectory(*ending, times[seen], history[seen], None), batch)
