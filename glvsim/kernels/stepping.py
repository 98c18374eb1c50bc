"""Advances a batch of communities in log abundances: by the C++ stepper, or by its twin on SciPy."""

import warnings
from functools import cache
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_info, threadpool_limits

from glvsim.arrays import Floats
from glvsim.kernels import backend

# The columns of `clocks`. The stepper stops at UNTIL, above CEILING (a logarithm), or with no STEPS_LEFT.
TIME, STEP, STIFF, VOTES, STEPS_LEFT, UNTIL, CEILING = range(7)
CLOCK_COLUMNS = 7
MOST_STIFF_IN_LANES = 96
_lsoda = Lock()  # before SciPy 1.17 it keeps its state in globals


class Equations(NamedTuple):
    k: float
    death_rate: float
    log_cutoff: float
    stops_below_cutoff: bool
    immigration: float


@cache
def lapack_routines() -> tuple[Any, Any]:
    """SciPy's dgetrf and dgetrs, for the kernel to call. Its BLAS is held to as many threads as NumPy's is."""
    threads = min((library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"), default=1)
    from scipy.linalg import cython_lapack

    threadpool_limits(threads, "blas")
    return cython_lapack.__pyx_capi__["dgetrf"], cython_lapack.__pyx_capi__["dgetrs"]


def advance(
    matrices: Floats,
    rates: Floats,
    floors: Floats,
    equations: Equations,
    tolerance: float,
    logs: Floats,
    clocks: Floats,
    single: bool = False,
) -> None:
    """Changes `logs` (count, S) and `clocks` in place. A species that falls below its floor goes to -inf.

    With `single`, for a short and coarse run, the matrices may be rounded to single precision.
    """
    if kernels := backend.native():
        # The kernel stops where a large community turns stiff, so that LAPACK is loaded only if it is needed.
        kernels.advance(matrices, rates, floors, equations, (tolerance, single, None, None), logs, clocks)
        if logs.shape[1] > MOST_STIFF_IN_LANES and clocks[:, STIFF].any():
            clocks[logs.max(axis=1) > clocks[:, CEILING], UNTIL] = 0
            kernels.advance(matrices, rates, floors, equations, (tolerance, single, *lapack_routines()), logs, clocks)
        return
    with _lsoda, np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "lsoda")
        for matrix, own_rates, floor, y, clock in zip(matrices, rates, floors, logs, clocks, strict=True):
            while clock[TIME] < clock[UNTIL] and clock[STEPS_LEFT] > 0 and y.max() <= clock[CEILING]:
                alive = y > -np.inf
                if not alive.any():
                    clock[TIME] = clock[UNTIL]
                    break
                system = _System(matrix[np.ix_(alive, alive)], own_rates[alive], equations)
                y[alive] = system.advance(y[alive], floor[alive], clock, tolerance)


class _System(NamedTuple):
    matrix: Floats
    rates: Floats
    model: Equations

    def _own(self, y: Floats) -> tuple[Floats, Floats]:
        """Each species' own growth, and how fast that falls with y."""
        model, low = self.model, y < self.model.log_cutoff
        own = self.rates * np.exp(np.minimum((model.k - 1) * np.maximum(y, model.log_cutoff), 600))
        influx = model.immigration * np.exp(np.minimum(-y, 600)) if model.immigration else 0.0
        return own * ~(low & model.stops_below_cutoff) + influx - model.death_rate, (1 - model.k) * own * ~low + influx

    def slope(self, time: float, y: Floats) -> Floats:
        return self._own(y)[0] + self.matrix @ np.exp(np.minimum(y, 600))

    def jacobian(self, time: float, y: Floats) -> Floats:
        return self.matrix * np.exp(np.minimum(y, 600)) - np.diag(self._own(y)[1])

    def advance(self, y: Floats, floors: Floats, clock: Floats, tolerance: float) -> Floats:
        """Until a stop, or an extinction. Time restarts from 0 at each call, so a blow-up stays resolved."""
        from scipy.integrate import LSODA, Radau

        span, began = clock[UNTIL] - clock[TIME], clock[TIME]
        # LSODA always starts as if the equations were not stiff, and from a calm state never learns better.
        fastest = np.abs(self.jacobian(0, y)).sum(axis=1).max()
        method = Radau if fastest * span > 100 and np.abs(self.slope(0, y)).max() < fastest / 100 else LSODA
        solver = method(
            self.slope, 0, y, span, rtol=1e-13, atol=tolerance / (1 if method is Radau else 10), jac=self.jacobian
        )
        while solver.status == "running" and clock[STEPS_LEFT] > 0:
            solver.step()
            clock[STEPS_LEFT] -= 2 if method is Radau else 0.25  # about what the kernel would take
            if not np.isfinite(solver.y).all() or (solver.status == "failed" and solver.t == 0):
                clock[STEPS_LEFT] = 0
                break
            y, clock[TIME] = solver.y, clock[UNTIL] if solver.status == "finished" else began + solver.t
            if (y < floors).any() or y.max() > clock[CEILING] or solver.t - (solver.t_old or 0) < 1e-9 * solver.t:
                break
        return np.where(y < floors, -np.inf, y)
