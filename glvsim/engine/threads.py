"""Computes spans on threads. The kernel, LAPACK and NumPy's loops all release the GIL."""

import contextvars
import itertools
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Any, Protocol

from threadpoolctl import threadpool_limits

from glvsim import studies
from glvsim.engine import resources
from glvsim.engine.plan import Span, spans
from glvsim.experiment.schema import Experiment
from glvsim.studies import Arrays

TICK_SECONDS = 0.1
GRACE_SECONDS = 2.0  # for the spans under way, once the run is stopped

Deliver = Callable[[Span, Arrays], None]


class Executor(Protocol):
    def __call__(self, work: Iterator[Span], deliver: Deliver, tick: Callable[[], None]) -> None:
        """Computes and delivers every span. `tick` is called often, in the caller's thread."""


def blas_threads(experiment: Experiment) -> AbstractContextManager[Any]:
    """One BLAS thread to a worker, unless the whole experiment has too few spans to fill the cores.

    BLAS rounds differently on more threads, so their number must not depend on the number of workers.
    """
    cores = resources.cores()
    return threadpool_limits(cores // len(list(itertools.islice(spans(experiment), cores))), "blas")


class Threads:
    def __init__(self, experiment: Experiment, workers: int | None) -> None:
        self.experiment = experiment
        self.workers = resources.workers_that_fit(experiment, workers)

    def __call__(self, work: Iterator[Span], deliver: Deliver, tick: Callable[[], None]) -> None:
        lock, stopped = threading.Lock(), threading.Event()
        failures: list[BaseException] = []

        def take() -> Span | None:
            with lock:
                return None if stopped.is_set() else next(work, None)

        def labour(done: threading.Event) -> None:
            try:
                while span := take():
                    deliver(span, studies.compute(*span))
            except BaseException as error:
                failures.append(error)
                stopped.set()
            finally:
                done.set()

        crew = [threading.Event() for _ in range(self.workers)]
        with blas_threads(self.experiment):
            try:
                for done in crew:
                    threading.Thread(target=contextvars.copy_context().run, args=(labour, done), daemon=True).start()
                for done in crew:
                    while not done.wait(TICK_SECONDS) and not failures:
                        tick()
            finally:
                stopped.set()
                deadline = time.monotonic() + GRACE_SECONDS
                for done in crew:
                    done.wait(max(deadline - time.monotonic(), 0))
        if failures:
            raise failures[0]
