"""When noise kicks a community, and by how much. noise.hpp and random.hpp do the same for the C++ stepper.

Time is cut into steps, and all the noise of a step acts in its middle. The first steps are short, so that the law is
right also soon after a start far from equilibrium, and they lengthen towards `interval`.
"""

from dataclasses import dataclass

import numpy as np

from glvsim.arrays import Array, Batched, Floats

OPENING_STEPS = 64  # after so many, a step has three quarters of its full length
INCREMENT, BRIDGE, CROSSING = USES = range(3)  # of the random numbers that each species has for each step


@dataclass
class Kicks(Batched):
    """Environmental noise, dN = strength N dW. A run with kicks ends at the first time that it is taken to."""

    strength: float
    keys: Array  # 64 random bits, from which all of a community's kicks follow
    interval: Floats  # the full length of a step
    fixed: Floats  # 1 where one Runge-Kutta step may lead from a kick to the next, whatever the tolerance
    given: Floats  # how many kicks there have been

    def step_start(self, number: Floats | float) -> Floats:
        return self.interval * number * number / (number + OPENING_STEPS)


def next_kick(kicks: Kicks, end: float) -> float:
    """Of a batch of one. The step that holds the time `end` is cut short there."""
    opening, closing = kicks.step_start(kicks.given)[0], kicks.step_start(kicks.given + 1)[0]
    return (opening + min(closing, end)) / 2 if opening < end else np.inf


def kick(kicks: Kicks, end: float, y: Floats, floors: Floats) -> None:
    """Gives the next kick to one community's ln N. A species that touches its floor on the way is removed."""
    opening, closing = kicks.step_start(kicks.given)[0], kicks.step_start(kicks.given + 1)[0]
    duration = min(closing, end) - opening
    share = duration / (closing - opening)
    first = int(kicks.given[0]) * len(USES) * len(y)
    words = random_words(kicks.keys[0], first, len(USES) * len(y)).reshape(len(USES), len(y))
    # A Brownian bridge, so that a part of the step is consistent with the whole.
    increment = share * normal(words[INCREMENT]) + np.sqrt(share * (1 - share)) * normal(words[BRIDGE])
    variance = kicks.strength**2 * duration
    after = y + kicks.strength * np.sqrt(closing - opening) * increment - variance / 2
    with np.errstate(invalid="ignore"):
        has_touched = 2 * (y - floors) * (after - floors) < -np.log(uniform(words[CROSSING])) * variance
    y[:] = np.where(has_touched, -np.inf, after)
    kicks.given[0] += 1


def random_words(key: np.uint64, first: int, count: int) -> Array:
    """SplitMix64's output for so many counters."""
    words = key + np.arange(first, first + count, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    words = (words ^ (words >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ (words >> 27)) * np.uint64(0x94D049BB133111EB)
    return words ^ (words >> 31)


def uniform(words: Array) -> Floats:
    return ((words & 0xFFFFFFFF) + 0.5) / 2**32


def normal(words: Array) -> Floats:
    """By Box and Muller's method."""
    return np.sqrt(-2 * np.log(uniform(words >> 32))) * np.sin(np.pi * (uniform(words) - 0.5))
