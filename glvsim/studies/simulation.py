"""The trajectory of one community."""

from typing import Annotated

import numpy as np
from pydantic import Field

from glvsim.arrays import Floats
from glvsim.catalogue.fields import NonNegative, Positive, Section, Whole
from glvsim.catalogue.streams import stream
from glvsim.ecology.dynamics.trajectory import Trajectory, follow
from glvsim.ecology.equilibrium.equilibria import rates_of, usual_start
from glvsim.ecology.sampling.growth_rates import GivenRates
from glvsim.errors import InputError, flag
from glvsim.studies.community import Community

MOST_KEPT_VALUES = 50_000_000


class Simulation(Section):
    time: Positive | None = None
    points: Annotated[Whole, Field(ge=2, le=1_000_000)] | None = None
    noise: Annotated[NonNegative, Field(le=1e6)] = 0.0


def simulate(community: Community, plan: Simulation, start: Floats | None = None) -> Trajectory:
    """Follows the community from `start`, or else from equal abundances."""
    if (plan.points or 0) * len(community.names) > MOST_KEPT_VALUES:
        raise InputError(
            f"{flag('--points')} times the species is above the limit of {MOST_KEPT_VALUES:,}. Keep fewer."
        )
    interactions, growth, conditions = community.interactions, community.growth, community.conditions
    rates = rates_of(growth, interactions, conditions)
    if isinstance(growth, GivenRates) and growth.only_feasible:
        reflected = community.at_equilibrium()
        interactions, rates = reflected.interactions, reflected.rates
    if not np.isfinite(rates).all():
        raise InputError("No growth rates make those abundances an equilibrium. Choose another rule.")
    start = usual_start(interactions, rates, conditions)[0] if start is None else start
    rng = stream(community.seed, community.ensemble, 0, "noise")
    return follow(conditions.model, interactions[0], rates[0], start, plan.time, plan.points, plan.noise, rng)
