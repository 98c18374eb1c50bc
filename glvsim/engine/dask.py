"""Computes spans on a dask.distributed cluster. Values come back over the wire, so no file is shared."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import cache, partial
from typing import Any
from uuid import uuid4

from threadpoolctl import threadpool_limits

from glvsim import studies
from glvsim.allocator import keep_freed_memory
from glvsim.engine.plan import Span
from glvsim.engine.threads import TICK_SECONDS, Deliver, Executor, blas_threads
from glvsim.errors import GlvsimError, InputError, quoted
from glvsim.experiment.schema import Experiment
from glvsim.kernels import backend
from glvsim.results.layout import Environment, described, environment
from glvsim.studies import Arrays

CONNECT_SECONDS = 4
TASK_SECONDS = 0.3  # spans are bundled up to this, since a task costs the scheduler milliseconds
TASK_BYTES = 16 << 20
TASKS_PER_THREAD = 2


@cache
def _prepare_worker(threads: int) -> None:
    threadpool_limits(threads, "blas")
    keep_freed_memory()


def _check_worker(expected: Environment) -> None:
    with backend.use("numpy" if expected["backend"] == "numpy" else None):
        if (found := environment()) != expected:
            raise InputError(
                f"A Dask worker has {described(found)}, but this is {described(expected)}. Install the same on both."
            )


def _compute(bundle: list[Span], expected: Environment, threads: int) -> list[Arrays]:
    _check_worker(expected)  # it may have joined since the start
    _prepare_worker(threads)
    with backend.use(expected["backend"]):
        return [studies.compute(*span) for span in bundle]


def _bundles(work: Iterator[Span]) -> Iterator[list[Span]]:
    bundle: list[Span] = []
    seconds, size = 0.0, 0
    for span in work:
        cell = span.cell
        bundle.append(span)
        seconds += span.cost + 1e-3
        size += (span.stop - span.start) * len(cell.rules) * studies.replicate_bytes(cell.options, cell.extent)
        if seconds >= TASK_SECONDS or size >= TASK_BYTES:
            yield bundle
            bundle, seconds, size = [], 0.0, 0
    if bundle:
        yield bundle


@contextmanager
def connect(experiment: Experiment, address: str, note: Callable[[str], None]) -> Iterator[Executor]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask, which is not installed. Add it: pip install 'glvsim[dask]'") from None
    for logger in ("distributed", "distributed.client"):  # they log tracebacks of what is reported here in a line
        logging.getLogger(logger).setLevel(logging.CRITICAL)
    try:
        if not address.strip():  # Dask would start a cluster of its own
            raise ValueError
        client = distributed.Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError, AssertionError):
        raise InputError(
            f"--scheduler {quoted(address)}: no Dask scheduler answers there. "
            "Give the address that it printed, as in tcp://HOST:8786."
        ) from None
    try:
        _check_cluster(client, note)
        yield partial(_execute, client, partial(_compute, expected=environment(), threads=blas_threads(experiment)))
    finally:
        with suppress(OSError):
            client.close(timeout=2)


def _check_cluster(client: Any, note: Callable[[str], None]) -> None:
    replies = client.run(_check_worker, environment(), on_error="return")
    for worker, reply in replies.items():
        if isinstance(reply, InputError):
            raise reply
        if isinstance(reply, Exception) and not isinstance(reply, OSError):
            raise InputError(f"The Dask worker {worker} cannot run this glvsim ({reply}). Install the same on both.")
    if not replies:
        note("Note: the Dask cluster has no workers yet. Waiting for them.")


def _execute(client: Any, compute: Any, work: Iterator[Span], deliver: Deliver, tick: Callable[[], None]) -> None:
    """Keeps a bounded number of tasks in flight. Dask itself gives a dead worker's tasks to another."""
    import distributed

    bundles = _bundles(work)
    flying: dict[Any, list[Span]] = {}
    limit, counted = 1, -1e9
    try:
        while True:
            if time.monotonic() - counted > 2:
                limit, counted = TASKS_PER_THREAD * sum(client.nthreads().values()) + 1, time.monotonic()
            while len(flying) < limit and (bundle := next(bundles, None)):
                flying[client.submit(partial(compute, bundle), key=f"glvsim-{uuid4().hex}")] = bundle
            if not flying:
                return
            with suppress(TimeoutError):
                distributed.wait(list(flying), timeout=TICK_SECONDS, return_when="FIRST_COMPLETED")
            for future in [future for future in flying if future.done()]:
                with suppress(TimeoutError):  # its worker has just died, and it is being computed again
                    for span, arrays in zip(flying[future], future.result(timeout=2), strict=True):
                        deliver(span, arrays)
                    del flying[future]
            tick()
    except (distributed.KilledWorker, CancelledError, distributed.comm.CommClosedError, ConnectionError) as error:
        cause = (
            "its workers keep dying, perhaps for lack of memory"
            if isinstance(error, distributed.KilledWorker)
            else "it has gone"
        )
        raise GlvsimError(f"The Dask cluster failed: {cause}. Finished work is kept: give the command again.") from None
