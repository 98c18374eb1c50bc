"""The inputs that the C++ stepper and its Python twin share: the equations, and each community's clock."""

from typing import NamedTuple

# The columns of `clocks`. The stepper stops at UNTIL, above CEILING (a logarithm), or with no STEPS_LEFT.
TIME, STEP, STIFF, VOTES, STEPS_LEFT, UNTIL, CEILING = range(7)
CLOCK_COLUMNS = 7


class Equations(NamedTuple):
    k: float
    death_rate: float
    log_cutoff: float
    stops_below_cutoff: bool
    immigration: float
