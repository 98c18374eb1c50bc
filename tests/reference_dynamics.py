"""The outcome of the dynamics by SciPy alone, with no code of glvsim's. The benchmarks use it as their peer."""

import numpy as np
from scipy.integrate import solve_ivp


def outcome(matrix, k, level, tolerance=1e-10, horizon=1e4):
    """`stable` (an interior equilibrium), `boundary`, `diverged` or `moving`, for r = 1 and a start at `level`."""

    def slope(time, y):
        y = np.clip(y, -600, 200)
        return np.exp((k - 1) * y) + matrix @ np.exp(y)

    def jacobian(time, y):
        y = np.clip(y, -600, 200)
        return matrix * np.exp(y) + np.diag((k - 1) * np.exp((k - 1) * y))

    def escapes(time, y):
        return y.max() - 20

    escapes.terminal = True
    y, elapsed = np.full(len(matrix), np.log(level)), 0
    while elapsed < horizon:
        span = max(elapsed, 100)
        solution = solve_ivp(slope, (0, span), y, "LSODA", jac=jacobian, events=escapes, rtol=tolerance, atol=tolerance)
        y, elapsed = solution.y[:, -1], elapsed + span
        if solution.status:
            return "diverged", None
        net, gone = slope(0, y), (y < -18) & (k == 1)
        if np.abs(net[~gone]).max() < 1e-6 and (net[gone] < 0).all():
            leading = np.linalg.eigvals(jacobian(0, y)[np.ix_(~gone, ~gone)]).real.max()
            if leading < 0 and (k < 1 or (np.abs(net) < 1e-2 * np.exp(y))[~gone].all()):
                return "boundary" if gone.any() else "stable", np.where(gone, 0, np.exp(y))
    return "moving", None
