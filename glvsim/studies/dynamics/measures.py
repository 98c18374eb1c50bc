"""The measures of the dynamics study. All but those of the attractors are of each community's first start."""

import numpy as np

from glvsim.arrays import Floats
from glvsim.ecology.dynamics.followed import Followed
from glvsim.ecology.dynamics.regimes import REGIME_NAMES, Regime
from glvsim.ecology.lazy import once
from glvsim.studies.blocks import by_block
from glvsim.studies.causes import Cause
from glvsim.studies.responses.measures import invasibility
from glvsim.studies.variables import Measures, Variable

SPECIES = ("species_index",)
REMEDY = "Without noise a larger extend decides more of them, and inspect says why one is undecided."
EMPTY = Cause("in which no species is left")
NO_EXPONENT = (
    Cause("that are heteroclinic", "heteroclinic"),
    Cause("in which no species is left, or whose equilibrium is not known"),
)
NEVER_COMMON = Cause("in which no species is ever above richness_threshold")
NOT_SETTLING = Cause("that do not settle", "fixed_point", lambda is_fixed: ~is_fixed, expected=True)
NOT_YET = Cause("that were proved to settle, but had not yet")


@once
def _invasibility(batch: Followed) -> Floats:
    """From the abundances' means over time."""
    return invasibility(batch, batch.first.attractor.means)


def _settled_invasibility(batch: Followed) -> Floats:
    return np.where(batch.first.regime == Regime.FIXED_POINT, _invasibility(batch), np.nan)


def _fluctuating_invasibility(batch: Followed) -> Floats:
    return np.where(batch.first.fluctuating, _invasibility(batch), np.nan)


OF_FIRST_WINDOW = ("window", "species", "blocks")  # the measures that need no verdict

MEASURES: Measures[Followed] = {
    "regime": (
        Variable(
            "regime",
            "what the community does in the long run",
            lambda c: c.first.regime,
            "int8",
            meanings=REGIME_NAMES,
            undecided=("undecided",),
            remedy=REMEDY,
        ),
        Variable(
            "fluctuating",
            "it does not come to rest",
            lambda c: c.first.fluctuating,
            "bool",
            undecided=("undecided",),
            remedy=REMEDY,
        ),
        Variable("period", "period", lambda c: c.first.period, given="cycling"),
        Variable(
            "settling_time",
            "time to settle",
            lambda c: c.first.settling_time,
            given="settled",
            missing=(NOT_SETTLING, NOT_YET),
        ),
    ),
    "lyapunov": (
        Variable("lyapunov", "largest Lyapunov exponent", lambda c: c.first.lyapunov, missing=NO_EXPONENT),
        Variable(
            "lyapunov_error", "standard error of that exponent", lambda c: c.first.lyapunov_error, missing=NO_EXPONENT
        ),
    ),
    "window": (
        Variable("richness", "richness", lambda c: c.window.richness),
        Variable("richness_fraction", "richness / S", lambda c: c.window.richness / c.rates.shape[1]),
        Variable("fluctuation", "fluctuation", lambda c: c.window.fluctuation, missing=(EMPTY,)),
        Variable("total_abundance", "total abundance", lambda c: c.window.total_abundance),
        Variable("synchrony", "synchrony", lambda c: c.first_window.synchrony, given="moving"),
        Variable("turnover", "turnover", lambda c: c.window.turnover, missing=(NEVER_COMMON,)),
    ),
    "attractors": (
        Variable("attractors", "attractors found, a lower bound", lambda c: c.basins[0]),
        Variable("largest_basin", "largest share of the starts on one attractor", lambda c: c.basins[1]),
        Variable("undecided_starts", "share of the starts that are undecided", lambda c: c.basins[2]),
    ),
    "species": (
        Variable("abundance_means", "mean abundance over the window", lambda c: c.window.means, dimensions=SPECIES),
        Variable(
            "abundance_deviations",
            "standard deviation of the abundance over the window",
            lambda c: c.window.deviations,
            dimensions=SPECIES,
        ),
    ),
    "blocks": by_block("abundance", "mean abundance", lambda c: c.window.means),
    "invasibility": (
        Variable("invasibility", "share of newcomers that grow when rare", _invasibility),
        Variable("settled_invasibility", "invasibility", _settled_invasibility, given="settled"),
        Variable("fluctuating_invasibility", "invasibility", _fluctuating_invasibility, given="fluctuating"),
    ),
    "abundances": (Variable("abundances", "abundance at the end", lambda c: c.abundances, dimensions=SPECIES),),
    "turning_points": (
        Variable("turning_points", "maxima and minima in time", lambda c: c.turning_points, dimensions=("turn",)),
    ),
}
