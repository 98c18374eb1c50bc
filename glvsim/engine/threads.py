"""Computes spans on threads. The kernel, LAPACK and NumPy's loops all release the GIL."""

import contextvars
import threading
import time
from collections.abc import Callable, Iterator
from typing import Protocol

from threadpoolctl import threadpool_limits

from glvsim import studies
from glvsim.engine import resources
from glvsim.engine.plan import Cuts, Task, shortest_span
from glvsim.experiment.schema import Experiment
from glvsim.studies import Arrays
from glvsim.studies.draw import Span

TICK_SECONDS = 0.1
PIECE_SECONDS = 1.0
FIRST_PIECE = 32
UNPREDICTABLE_COST = 2e-4  # seconds per replicate; below it nothing is integrated
GRACE_SECONDS = 2.0  # for the spans under way, once the run is stopped

Deliver = Callable[[Task, Arrays], None]


class Executor(Protocol):
    def __call__(self, work: Iterator[Task], deliver: Deliver, tick: Callable[[], None]) -> None:
        """Computes and delivers every task. `tick` is called often, in the caller's thread."""


def blas_threads(experiment: Experiment) -> int:
    """One to a worker, unless the whole experiment has too few spans to fill the cores.

    BLAS rounds differently on more threads, so their number must not depend on the number of workers.
    """
    cores = resources.cores()
    distinct = {cell.series: cell for cell in experiment.cells}
    return 1 if len(distinct) >= cores else cores // min(sum(Cuts(cell).count for cell in distinct.values()), cores)


class Pacer:
    """Cuts spans by the time that they really take. A chaotic community costs a hundred ordinary ones."""

    def __init__(self) -> None:
        self._lengths: dict[tuple[str, ...], int] = {}

    def pieces(self, task: Task) -> Iterator[Task]:
        cell, start, _ = span = task[0]
        if task[1:] or (studies.cost(cell) < UNPREDICTABLE_COST and cell.options.study != "assembly"):
            yield task
            return
        while start < span.stop:
            usual = max(shortest_span(cell), FIRST_PIECE if studies.cost(cell) > UNPREDICTABLE_COST else 1000)
            stop, began = min(start + self._lengths.get(cell.series, usual), span.stop), time.perf_counter()
            yield [Span(cell, start, stop)]
            affordable = int((stop - start) * PIECE_SECONDS / max(time.perf_counter() - began, 1e-6))
            self._lengths[cell.series], start = max(affordable, shortest_span(cell)), stop


class Threads:
    def __init__(self, experiment: Experiment, workers: int | None) -> None:
        self.experiment = experiment
        self.workers = resources.workers_that_fit(experiment, workers)

    def __call__(self, work: Iterator[Task], deliver: Deliver, tick: Callable[[], None]) -> None:
        lock, stopped, pacer = threading.Lock(), threading.Event(), Pacer()
        failures: list[BaseException] = []

        def take() -> Task | None:
            with lock:
                return None if stopped.is_set() else next(work, None)

        def labour(done: threading.Event) -> None:
            try:
                while task := take():
                    for piece in pacer.pieces(task):
                        deliver(piece, studies.compute(piece))
                        if stopped.is_set():
                            return
            except BaseException as error:
                failures.append(error)
                stopped.set()
            finally:
                done.set()

        crew = [threading.Event() for _ in range(self.workers)]
        with threadpool_limits(blas_threads(self.experiment), "blas"):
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
