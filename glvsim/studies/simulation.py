"""The trajectory of an experiment's first community."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from glvsim.ecology.equilibria import rates_of, usual_start
from glvsim.ecology.growth_rates import GivenRates
from glvsim.ecology.trajectory import Trajectory, follow
from glvsim.errors import InputError
from glvsim.experiment.fields import NonNegative, Positive, Section, Whole
from glvsim.experiment.schema import Experiment
from glvsim.studies import equilibrium
from glvsim.studies.draw import draw
from glvsim.studies.streams import stream

MOST_KEPT_VALUES = 50_000_000


class Simulation(Section):
    time: Positive | None = None
    points: Annotated[Whole, Field(ge=2, le=1_000_000)] | None = None
    noise: Annotated[NonNegative, Field(le=1e6)] = 0.0


def simulate(experiment: Experiment, initial: str | None = None, **settings: Any) -> Trajectory:
    """`initial` names a file of starting abundances; `settings` are those of Simulation."""
    plan = Simulation.from_flags(**settings)
    cell = experiment.only_cell()
    if (plan.points or 0) * cell.ensemble.species > MOST_KEPT_VALUES:
        raise InputError(f"--points times the species is above the limit of {MOST_KEPT_VALUES:,}. Keep fewer.")
    interactions, (growth,) = draw(cell, 0, 1)
    rates = rates_of(growth, interactions, cell.setting)
    if isinstance(growth, GivenRates) and growth.only_feasible:
        (reflected,) = equilibrium.communities(cell, 0, 1)
        interactions, rates = reflected.interactions, reflected.rates
    if not np.isfinite(rates).all():
        raise InputError("No growth rates make those abundances an equilibrium. Choose another rule.")
    start = usual_start(interactions, rates, cell.setting)[0]
    if initial is not None:
        start = experiment.files.vector(initial, cell.ensemble)
        if start.min() < 0:
            raise InputError(f"{initial}: species {start.argmin() + 1} starts at {start.min():g}. Give 0 or more.")
    rng = stream(cell, 0, "noise")
    return follow(cell.setting.model, interactions[0], rates[0], start, plan.time, plan.points, plan.noise, rng)
