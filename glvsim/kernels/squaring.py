"""Decides whether a large matrix is stable by matrix products, which BLAS does far faster than eigenvalues.

For h > 0, the Cayley transform C = (h + J)(h - J)^-1 has a spectral radius below 1 exactly when J is stable. It is
squared again and again. A norm below 1 shows stability, and a trace larger than any stable C could give shows
instability. The plain twin is LAPACK's eigenvalues, which also take whatever is left undecided.
"""

import math
from contextlib import suppress

import numpy as np

from glvsim.arrays import Floats

MOST_SQUARINGS = 14
WIDEST_RANGE = 40  # of the diagonal; past it a proof needs so many squarings that rounding would spoil it
SHIFT = 0.4  # h, as a share of the typical diagonal entry: the eigenvalues that matter lie nearer the origin
SMALL_NORM = 5.0  # from here on, few enough squarings are left for single precision
PERTURBATIONS = 16
FADED = 0.4  # 16 standard normal numbers have so small a norm once in 1e13 times


def _shifted(jacobian: Floats, rates: Floats, dtype: type) -> Floats:
    """Returns I - J / h, whose inverse is (C + I) / 2."""
    shifted: Floats = np.empty(jacobian.shape, dtype)
    np.multiply(jacobian, -1 / (SHIFT * math.sqrt(rates.min()) * math.sqrt(rates.max())), out=shifted)
    shifted.flat[:: len(shifted) + 1] += 1
    return shifted


def _inverse(matrix: Floats) -> Floats:
    """Inverts by blocks, so that most work is in products. It does not pivot, so the caller must check the result."""
    half, inverse = len(matrix) // 2, np.empty_like(matrix)
    if half <= 16:
        return np.linalg.inv(matrix)
    first = _inverse(matrix[:half, :half])
    right, below = first @ matrix[:half, half:], matrix[half:, :half] @ first
    second = inverse[half:, half:] = _inverse(matrix[half:, half:] - matrix[half:, :half] @ right)
    lower = inverse[half:, :half] = -(second @ below)
    inverse[:half, half:], inverse[:half, :half] = -(right @ second), first - right @ lower
    return inverse


def _cayley(inverse: Floats) -> Floats:
    inverse *= 2
    inverse.flat[:: len(inverse) + 1] -= 1
    return inverse


def _verdict(power: Floats, error: float, most_trace: float) -> bool | None:
    """Squares a power of C that is within `error` of the true one, and carries that bound along (Higham 2002)."""
    size, unit = len(power), float(np.finfo(power.dtype).eps)
    may_round = power.dtype == float
    for _ in range(MOST_SQUARINGS):
        norm = float(np.linalg.norm(power)) * (1 + size * size * unit)
        if norm + error < 1:
            return True
        # If J is stable, no later trace exceeds the sum of the squared moduli of these eigenvalues.
        most_trace, slack = min(most_trace, (norm + error) ** 2), (2 * norm + error) * error
        trace = abs(float(np.einsum("ij,ji", power, power, dtype=float)))
        if trace - slack - size * size * 2**-52 * norm**2 > most_trace:
            return False
        if not (error < 0.2 * norm and norm < 1e8):
            return None
        if may_round and norm < SMALL_NORM:
            may_round = False
            if (quick := _verdict(power.astype(np.float32), error + 2**-23 * norm, most_trace)) is not None:
                return quick
        power, error = power @ power, slack + size * unit / 2 * norm**2
    return None


def proven_stable(jacobian: Floats) -> bool | None:
    """Returns whether the Jacobian is stable, or None unless that is proven with all rounding errors allowed for."""
    rates = np.abs(jacobian.diagonal())
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        if rates.max() < WIDEST_RANGE * rates.min():
            size, shifted = len(jacobian), _shifted(jacobian, rates, float)
            inverse = _inverse(shifted)
            residual, norm = shifted @ inverse, float(np.linalg.norm(inverse))
            residual.flat[:: size + 1] -= 1
            misfit = float(np.linalg.norm(residual) + size * 2**-51 * np.linalg.norm(shifted) * norm)
            if misfit < 1e-3:
                return _verdict(_cayley(inverse), 3 * norm * misfit, size)
    return None


def perturbations_fade(jacobian: Floats) -> bool | None:
    """Follows random small perturbations in single precision, until all have faded or some grow; None if neither.

    It is as exact as an integration, and no more. So it may end one, but never gives the verdict `stable`. The
    chance that a growing mode is too faint in every perturbation to be seen is below 1e-12.
    """
    rates = np.abs(jacobian.diagonal())
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        if rates.max() < 1e6 * rates.min():
            shifted = _shifted(jacobian, rates, np.float32)
            inverse = _inverse(shifted)
            rng = np.random.default_rng(0)
            perturbations: Floats = rng.standard_normal((len(inverse), PERTURBATIONS), np.float32)
            if not np.abs(inverse @ (shifted @ perturbations) - perturbations).max() < 1e-3:
                return None
            power = _cayley(inverse)
            for squarings in range(1, MOST_SQUARINGS):
                power = power @ power
                for _ in range(len(power) // (2 * PERTURBATIONS) if squarings > 2 else 1):  # as costly as a squaring
                    perturbations = power @ perturbations
                    if not FADED < (size := np.linalg.norm(perturbations)) < 1e12:
                        return bool(size <= FADED)
    return None
