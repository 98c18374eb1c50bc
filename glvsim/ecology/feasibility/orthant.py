"""Estimates ln P(B z > 0) for a standard normal z, by minimax exponential tilting (Botev 2017).

The constraints are put in order of how hard they bind, and each z_k is drawn from a shifted normal cut to
its allowed side. The shifts keep the weights nearly equal even when the probability is 1e-100. Points
are scrambled Sobol points, and the error comes from independent random digital shifts of them.
"""

import math
from functools import lru_cache
from threading import Lock
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import special

from glvsim.arrays import Array, Floats

SHIFTS = 16
FIRST_POINTS = 256  # for each shift
MOST_WORK = 1 << 25  # points times dimensions
BITS = 30
_loading = Lock()


class LogEstimate(NamedTuple):
    log: float
    error: float  # one standard error of the logarithm
    largest_share: float  # of all the weight, on one point


def _hazard(x: Floats) -> Floats:
    """The mean of a standard normal cut to above x."""
    return math.sqrt(2 / math.pi) / special.erfcx(x / math.sqrt(2))


def _triangulate(rows: Floats, others: Floats) -> tuple[Floats, Floats, Floats]:
    """Rotates z so that constraint k involves only z_1..z_k, the least likely constraint first (Genz 1992).

    Returns the coefficients below a unit diagonal, the other constraints rotated alike, and z's rough mean.
    """
    size = len(rows)
    stacked, means = np.concatenate([rows, others]), np.zeros(size)
    for k in range(size):
        spreads = np.sqrt(np.square(stacked[k:size, k:]).sum(axis=1))
        bounds = -(stacked[k:size, :k] @ means[:k]) / spreads
        worst = int(bounds.argmax())
        stacked[[k, k + worst]] = stacked[[k + worst, k]]
        mirror = stacked[k, k:].copy()
        mirror[0] += math.copysign(spreads[worst], mirror[0])
        stacked[k:, k:] -= np.outer(stacked[k:, k:] @ mirror, mirror * (2 / (mirror @ mirror)))
        stacked[k:, k] *= math.copysign(1, stacked[k, k])
        means[k] = _hazard(bounds[worst])
    return np.tril(stacked[:size], -1) / stacked.diagonal()[:, None], stacked[size:], means


def _tilt(lower: Floats, point: Floats) -> Floats:
    """The shifts at the saddle of the log weight, by damped Newton steps. Any shifts give an unbiased estimate."""
    identity, shifts = np.eye(len(lower)), np.zeros(len(lower))

    def state(point: Floats, shifts: Floats) -> tuple[Floats, Floats, Floats]:
        bounds = -shifts - lower @ point
        hazards = _hazard(bounds)
        return lower.T @ hazards - shifts, shifts - point + hazards, np.clip(hazards * (bounds - hazards), 1e-14 - 1, 0)

    by_point, by_shift, bends = state(point, shifts)
    for _ in range(60):
        if (size := by_point @ by_point + by_shift @ by_shift) < 1e-10:
            break
        mixed = bends[:, None] * lower - identity
        curvature = (lower.T * bends) @ lower - (mixed.T / (1 + bends)) @ mixed
        move = np.linalg.solve(curvature, mixed.T @ (by_shift / (1 + bends)) - by_point)
        turn = -(by_shift + mixed @ move) / (1 + bends)
        for length in 0.5 ** np.arange(30):
            by_point, by_shift, bends = state(point + length * move, shifts + length * turn)
            if by_point @ by_point + by_shift @ by_shift < size:
                point, shifts = point + length * move, shifts + length * turn
                break
        else:
            break
    return np.r_[shifts[:-1], 0.0]


@lru_cache(maxsize=4)
def _sobol(dimensions: int) -> Array:
    """The direction numbers (BITS, dimensions) of one scrambled Sobol sequence."""
    from scipy.stats import qmc

    with _loading:  # SciPy loads its tables at first use, and that is not safe on threads
        points = qmc.Sobol(dimensions, scramble=False, bits=BITS)
    directions = []
    for bit in range(int(math.log2(max(MOST_WORK // SHIFTS // dimensions, FIRST_POINTS)))):
        points.fast_forward((2 << bit) - 1 - points.num_generated)  # in Gray code order, this is the next direction
        directions.append((points.random(1)[0] * (1 << BITS)).astype(np.uint32))
    rng, plain = np.random.default_rng(0), np.array(directions)
    scrambled = np.zeros_like(plain)
    for bit in range(BITS):  # Matousek's linear scrambling: each digit changes the digits after it
        scrambled ^= (plain >> bit & 1) * (rng.integers(1 << bit, size=dimensions, dtype=np.uint32) | 1 << bit)
    return scrambled


def _log_weights(lower: Floats, shifts: Floats, others: Floats, uniforms: Floats) -> Floats:
    """Returns the log importance weight of each point. `uniforms` is (dimensions, points), and is overwritten."""
    drawn, logs = uniforms, np.full(uniforms.shape[1], shifts @ shifts / 2)
    for k in range(len(lower)):
        room = shifts[k] + lower[k, :k] @ drawn[:k]
        last = k == len(lower) - 1 and not len(others)
        if room.min() > -30:
            chances = special.ndtr(room)
            logs += np.log(chances)
            drawn[k] = 0 if last else shifts[k] - special.ndtri(chances * uniforms[k])
        else:
            chances = special.log_ndtr(room)
            logs += chances
            drawn[k] = shifts[k] - special.ndtri_exp(chances + np.log(uniforms[k]))
    logs -= shifts @ drawn
    return np.where((others @ drawn > 0).all(axis=0), logs, -np.inf) if len(others) else logs


def log_probability(rows: Floats, rng: Generator, target: float, others: Floats | None = None) -> LogEstimate:
    """Estimates ln P(rows @ z > 0, others @ z > 0), doubling the points until the error meets `target` or a limit."""
    size = len(rows)
    lower, others, means = _triangulate(
        rows / np.linalg.norm(rows, axis=1, keepdims=True), rows[:0] if others is None else others
    )
    shifts, directions = _tilt(lower, means), _sobol(size)
    offsets = rng.integers(1 << BITS, size=(size, SHIFTS, 1), dtype=np.uint32)
    points = np.zeros((size, 1, 1), dtype=np.uint32)
    for direction in directions[: FIRST_POINTS.bit_length() - 1]:
        points = np.concatenate([points, points ^ direction[:, None, None]], axis=2)
    later = directions[FIRST_POINTS.bit_length() - 1 :]

    totals, heaviest = np.full(SHIFTS, -np.inf), -np.inf
    for batch in range(1, (1 << len(later)) + 1):
        logs = _log_weights(lower, shifts, others, ((points ^ offsets).reshape(size, -1) + 0.5) / (1 << BITS))
        totals = np.logaddexp(totals, _log_sums(logs))
        heaviest = max(heaviest, logs.max())
        if batch & (batch - 1) == 0:  # Sobol points are balanced at powers of two
            total = np.logaddexp.reduce(totals)
            if total > -np.inf:
                error = float(np.exp(totals - total).std(ddof=1) * math.sqrt(SHIFTS))
                estimate = LogEstimate(
                    total - math.log(SHIFTS * FIRST_POINTS * batch), error, math.exp(heaviest - total)
                )
            else:
                estimate = LogEstimate(math.nan, math.inf, 1.0)
            if estimate.error <= target or batch == 1 << len(later):
                break
        offsets = offsets ^ later[(batch & -batch).bit_length() - 1][:, None, None]
    return estimate


def _log_sums(logs: Floats) -> Floats:
    """Returns the logarithm of the summed weights under each digital shift."""
    top = max(logs.max(), -1e300)
    with np.errstate(divide="ignore"):
        return top + np.log(np.exp(logs - top).reshape(SHIFTS, -1).sum(axis=1))
