"""Diagonal stability: a positive diagonal D for which D A + A^T D is negative definite.

It makes the saturated equilibrium unique, and attracts every interior start to it (Goh 1977).
Whatever the search does or skips, a pool is certified only by the final test on the scaled matrix.
"""

import numpy as np

from glvsim.arrays import Flags, Floats, diagonals, largest_entries, picked, row_sums
from glvsim.ecology.tolerances import NEUTRAL_PAIR
from glvsim.kernels import linalg

BALANCING_SWEEPS = 12
MOST_ROUNDS = 60
LARGE_POOL = 64
EVEN_UNITS = 4.0  # the largest ratio of a row's squared length to its column's
MOST_GAIN = 8.0  # over S: how far a scaling might lower the top eigenvalue, in units of the diagonal
SLOW_PROGRESS = 0.03  # the search stops after two rounds that each gain less than this share of what is needed


def dissipative(matrices: Floats, shifts: Floats | float = 0.0) -> Flags:
    """Whether M + M^T + 2 diag(shifts) is negative definite, with room for rounding. That is the case D = I.

    Then diag(N) M is stable for every positive N, and by the inertia theorem has as many unstable
    eigenvalues as N has negative entries. The room also keeps every pair clear of being neutral.
    """
    room = 10 * NEUTRAL_PAIR * matrices.shape[1] * largest_entries(matrices)[:, None]
    return linalg.negative_definite(matrices, np.broadcast_to(room + shifts, matrices.shape[:2]))


def diagonally_stable(matrices: Floats) -> Flags:
    worthwhile = diagonals(matrices).max(axis=1) < 0
    certified = np.zeros(len(matrices), dtype=bool)
    if matrices.shape[1] >= LARGE_POOL:
        worthwhile[worthwhile] = [not _is_hopeless(matrices[at]) for at in np.flatnonzero(worthwhile)]
    certified[worthwhile] = dissipative(picked(matrices, worthwhile))
    if len(hopeful := np.flatnonzero(worthwhile & ~certified)):
        with np.errstate(all="ignore"):
            roots = np.sqrt(-diagonals(matrices)[hopeful])
            scaled = np.ascontiguousarray(matrices[hopeful] / roots[:, :, None] / roots[:, None, :])
            loops = scaled * scaled.swapaxes(1, 2)
            diagonals(loops)[...] = 0
            possible = loops.max(axis=(1, 2)) < 1  # no scaling changes a pair's determinant
            certified[hopeful[possible]] = _search(_balanced(_in_natural_units(_without_one_way(scaled[possible]))))
    return certified


def _is_hopeless(matrix: Floats) -> bool:
    """Whether a large pool is so far from stable, and in such even units, that no search could certify it.

    With each row about as long as its column, a scaling gains little: in random pools, under 5 / S. The diagonal is
    made -1 by scaling rows and columns alike, or else the rows alone, which suits species of unequal speeds.
    """
    limitation = -matrix.diagonal()
    roots = np.sqrt(limitation)
    if _is_even_and_far(matrix, roots, roots):
        return True
    return bool(np.ptp(limitation)) and _is_even_and_far(matrix, limitation, np.ones(len(matrix)))


def _is_even_and_far(matrix: Floats, row_units: Floats, column_units: Floats) -> bool:
    """The pool is far from stable if a part of it is, which is found sooner."""
    size = len(matrix)
    for part in (size // 2, size):
        scaled = matrix[:part, :part] / row_units[:part, None]
        scaled /= column_units[:part]
        rows, columns = np.einsum("ij,ij->i", scaled, scaled) - 1, np.einsum("ij,ij->j", scaled, scaled) - 1
        if not (np.maximum(rows, columns) < EVEN_UNITS * np.minimum(rows, columns)).all():
            return False
        if not dissipative(scaled[None], -MOST_GAIN / size)[0]:
            return True
    return False


def _without_one_way(matrices: Floats) -> Floats:
    """Without the links that lie on no loop. D can make them as weak as need be, so they never matter."""
    linked = matrices != 0
    if (linked == linked.swapaxes(1, 2)).all():
        return matrices
    for _ in range(matrices.shape[1].bit_length()):  # each squaring doubles the length of the paths
        paths = linked.astype(np.float32)
        linked = paths @ paths > 0
        if linked.all():
            return matrices
    return matrices * linked.swapaxes(1, 2)


def _in_natural_units(matrices: Floats) -> Floats:
    """With the two effects in each pair as nearly equal in size as D can make them, if that shrinks the matrix.

    In a food chain they become exactly equal, however many decades D must span. It is a least-squares
    fit of ln D, in which strong pairs count most.
    """
    strengths = np.sqrt(np.abs(matrices * matrices.swapaxes(1, 2)))
    diagonals(strengths)[...] = 0
    excess = np.where(strengths > 0, np.log(np.abs(matrices) / strengths), 0.0)
    laplacian, totals = -strengths, row_sums(strengths)
    diagonals(laplacian)[...] = totals * (1 + 1e-12) + (totals == 0)
    logs = linalg.solve(laplacian, -row_sums(strengths * excess)[..., None])[..., 0]
    fitted = np.where(matrices == 0, 0.0, matrices * np.exp(logs[:, :, None] - logs[:, None, :]))
    sizes = [row_sums(row_sums(np.square(each))) for each in (fitted, matrices)]
    return np.where((sizes[0] < sizes[1])[:, None, None], fitted, matrices)


def _rescaled(matrices: Floats, weights: Floats) -> Floats:
    """D^(1/2) A D^(-1/2), whose symmetric part is definite exactly when that of D A is."""
    roots = np.sqrt(weights)
    return matrices * (roots[:, :, None] / roots[:, None, :])


def _balanced(matrices: Floats) -> Floats:
    """With each row about as long as its column, which undoes a poor choice of units."""
    for _ in range(BALANCING_SWEEPS):
        squares = np.square(matrices)
        diagonals(squares)[...] = 0.01
        matrices = _rescaled(matrices, (row_sums(squares.swapaxes(1, 2)) / row_sums(squares)) ** 0.3)
    return matrices


def _search(matrices: Floats) -> Flags:
    """Huard's method of centres (Boyd & El Ghaoui 1993), on the top eigenvalue t of the symmetric part.

    For a bound above t, a Newton step moves D toward the centre of those for which D (bound - A) is
    positive definite; then the bound is lowered.
    """
    found, places = np.zeros(len(matrices), dtype=bool), np.arange(len(matrices))
    identity = np.eye(matrices.shape[1])
    tops = linalg.top_eigenvalues(matrices)
    bounds, stalls = tops + 0.3 * np.abs(tops), np.zeros(len(matrices))
    for _ in range(MOST_ROUNDS):
        done = dissipative(matrices)
        found[places[done]] = True
        going = ~done & (stalls < 2) & (tops > -1)
        if not going.any():
            break
        places, matrices, tops = places[going], matrices[going], tops[going]
        bounds, stalls = bounds[going], stalls[going]
        shifted = bounds[:, None, None] * identity - matrices
        barrier = np.ascontiguousarray(linalg.inverses((shifted + shifted.swapaxes(1, 2)) / 2))
        pull = np.ascontiguousarray(shifted) @ barrier
        curvature = (pull * pull.swapaxes(1, 2) + (pull @ np.ascontiguousarray(shifted.swapaxes(1, 2))) * barrier) / 2
        slope = diagonals(pull) - 1
        step = linalg.solve(curvature, slope[..., None])[..., 0]
        decrement = np.sqrt(np.abs(row_sums(step * slope)))
        matrices = _rescaled(matrices, 1 + step / (1 + decrement[:, None]))
        earlier, tops = tops, linalg.top_eigenvalues(matrices)
        bounds = tops + np.where(decrement < 1, 0.4, 0.9) * (bounds - tops)
        stalls = np.where((earlier - tops < SLOW_PROGRESS * tops) & (decrement < 2), stalls + 1, 0)
    return found
