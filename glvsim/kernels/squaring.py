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


def _cayley(jacobian: Floats, rates: Floats, dtype: type) -> tuple[Floats, float]:
    """C, and a bound on the error of inverting by elimination, in the Frobenius norm."""
    shifted = np.multiply(jacobian, -1 / (SHIFT * math.sqrt(rates.min()) * math.sqrt(rates.max())))
    shifted.flat[:: len(shifted) + 1] += 1
    inverse = np.linalg.inv(shifted)
    error = 4 * len(shifted) * np.finfo(float).eps * np.linalg.norm(shifted) * np.linalg.norm(inverse) ** 2
    power = np.multiply(inverse, 2, dtype=dtype)
    power.flat[:: len(power) + 1] -= 1
    return power, float(error)


def _verdict(power: Floats, error: float, most_trace: float, proven: bool = True) -> bool | None:
    """Squares a power of C that is within `error` of the true one, and carries that bound along (Higham 2002)."""
    size, unit = len(power), float(np.finfo(power.dtype).eps) * proven
    may_round = power.dtype == float
    for _ in range(MOST_SQUARINGS):
        norm = math.sqrt(np.square(power).sum(dtype=float)) * (1 + 8 * unit)
        if norm + error < (1 if proven else 0.5):
            return True
        # If J is stable, no later trace exceeds the sum of the squared moduli of these eigenvalues.
        most_trace, slack = min(most_trace, (norm + error) ** 2), (2 * norm + error) * error
        trace = abs(float(np.einsum("ij,ji", power, power, dtype=float)))
        if trace - slack - size * size * 2**-52 * norm**2 > most_trace * (1 if proven else 2):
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
    """True or False only where the bound on all rounding errors leaves no doubt, and otherwise None."""
    rates = np.abs(jacobian.diagonal())
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        if rates.max() < WIDEST_RANGE * rates.min():
            return _verdict(*_cayley(jacobian, rates, float), len(jacobian))
    return None


def perturbations_fade(jacobian: Floats) -> bool | None:
    """Follows every small perturbation in single precision, until all have faded or some grow; None if neither.

    It is as exact as an integration, and no more. So it may end one, but never gives the verdict `stable`.
    """
    rates = np.abs(jacobian.diagonal())
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        if rates.max() < 1e6 * rates.min():
            return _verdict(_cayley(jacobian, rates, np.float32)[0], 0.0, len(jacobian), proven=False)
    return None
