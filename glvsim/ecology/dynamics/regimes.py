"""What becomes of a community in the long run, and why that may be unknown."""

from enum import Enum, IntEnum


class Regime(IntEnum):
    """The kinds of long-run behaviour. Their numbers are stored in results files."""

    FIXED_POINT = 0
    LIMIT_CYCLE = 1
    NEUTRAL_CYCLE = 2
    HETEROCLINIC = 3
    CHAOTIC = 4
    DIVERGED = 5
    UNDECIDED = 6


REGIME_NAMES = tuple(regime.name.lower() for regime in Regime)


class Doubt(Enum):
    """Why a regime is undecided, and what would decide it. The names in braces are those of settings."""

    NOISY = "noise hides the regime. Leave out {noise} to learn it."
    OUT_OF_STEPS = "it ran out of steps, since some changes are far faster than the rest. Try a shorter {time}."
    POISED = "it stays on an unstable equilibrium or cycle, as only an exact start can. Give another {initial}."
    STRETCHING = "perturbations grow, but too little as yet to show chaos. Raise {time}."
    FADING = "perturbations fade, so it is probably settling. Raise {time}."
    DRIFTING = "it neither repeats nor shows chaos: a slow transient, which a longer {time} would end, or a torus."
