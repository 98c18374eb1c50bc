"""Advances a batch of communities in log abundances: by the C++ stepper, or by its twin on SciPy."""

from functools import cache
from typing import Any

from threadpoolctl import threadpool_info, threadpool_limits

from glvsim.arrays import Floats
from glvsim.kernels import backend, stepping_twin
from glvsim.kernels.clocks import CEILING, STIFF, UNTIL, Equations
from glvsim.kernels.observing import Observations

MOST_STIFF_IN_LANES = 128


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
    seen: Observations | None = None,
) -> None:
    """Changes `logs` (count, S), `clocks` and `seen` in place. A species that falls below its floor goes to -inf.

    With `single`, for a short and coarse run, the matrices may be rounded to single precision.
    """
    if not (kernels := backend.native()):
        stepping_twin.advance(matrices, rates, floors, equations, tolerance, logs, clocks, seen)
        return
    community, changed = (matrices, rates, floors, equations), (logs, clocks, tuple(seen or ()))
    # The kernel stops where a large community turns stiff, so that LAPACK is loaded only if it is needed.
    kernels.advance(*community, (tolerance, single, None, None), *changed)
    if logs.shape[1] > MOST_STIFF_IN_LANES and clocks[:, STIFF].any():
        clocks[logs.max(axis=1) > clocks[:, CEILING], UNTIL] = 0
        kernels.advance(*community, (tolerance, single, *lapack_routines()), *changed)
