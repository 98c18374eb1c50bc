"""Computes spans on threads. The kernel, LAPACK and NumPy's loops all release the GIL."""

import contextvars
import threading
import time
from collections.abc import Callable, Iterator
from typing import Protocol

from glvsim import activity
from glvsim.config.experiment import Experiment
from glvsim.engine import resources
from glvsim.engine.plan import Cuts, Task, shortest_span
from glvsim.kernels import blas
from glvsim.studies import study
from glvsim.studies.study import Arrays, Span

TICK_SECONDS = 0.1
PIECE_SECONDS = 1.0
FIRST_PIECE = 32
LAST_PIECE = 1.5  # times the usual length, since a small remainder would cost nearly as much as a whole piece
COSTLY = 2e-4  # seconds per replicate; above it a first piece is short
GRACE_SECONDS = 0.5  # for the workers to reach a checkpoint, once the run is stopped

Deliver = Callable[[Task, Arrays], None]


class Executor(Protocol):
    def __call__(self, work: Iterator[Task], deliver: Deliver, tick: Callable[[], None]) -> None:
        """Computes and delivers every task. `tick` is called often, in the caller's thread."""


def blas_threads(experiment: Experiment) -> int:
    """Returns the BLAS threads for each worker: one, unless the experiment has too few tasks to fill the cores.

    BLAS rounds differently on more threads, so their number must not depend on the number of workers.
    A lower limit that the user has set still holds.
    """
    cores = resources.cores()
    distinct = {cell.series: cell for cell in experiment.cells}
    return 1 if len(distinct) >= cores else cores // min(sum(Cuts(cell).count for cell in distinct.values()), cores)


class SpanCutter:
    """Cuts spans by the time that they really take. A chaotic community costs a hundred ordinary ones."""

    def __init__(self) -> None:
        self._lengths: dict[tuple[str, ...], int] = {}

    def pieces(self, task: Task) -> Iterator[Task]:
        cell, start, _ = span = task[0]
        if task[1:] or not cell.study.is_unpredictable(cell):
            yield task
            return
        while start < span.stop:
            usual = max(shortest_span(cell), FIRST_PIECE if cell.cost > COSTLY else 1000)
            length = self._lengths.get(cell.series, usual)
            stop = start + length if span.stop - start > LAST_PIECE * length else span.stop
            began = time.perf_counter()
            yield [Span(cell, start, stop)]
            affordable = int((stop - start) * PIECE_SECONDS / max(time.perf_counter() - began, 1e-6))
            self._lengths[cell.series], start = max(affordable, shortest_span(cell)), stop


class Threads:
    def __init__(self, experiment: Experiment, workers: int | None) -> None:
        self.experiment = experiment
        self.workers = resources.workers_that_fit(experiment, workers)

    def __call__(self, work: Iterator[Task], deliver: Deliver, tick: Callable[[], None]) -> None:
        lock, stopped, cutter = threading.Lock(), threading.Event(), SpanCutter()
        failures: list[BaseException] = []

        def take() -> Task | None:
            with lock:
                return None if stopped.is_set() else next(work, None)

        def work_through(done: threading.Event) -> None:
            activity.abandon_when(stopped)
            try:
                while task := take():
                    for piece in cutter.pieces(task):
                        deliver(piece, study.compute(piece))
                        if stopped.is_set():
                            return
            except activity.Abandoned:
                pass
            except BaseException as error:
                failures.append(error)
                stopped.set()
            finally:
                done.set()

        finished = [threading.Event() for _ in range(self.workers)]
        with blas.held_to(blas_threads(self.experiment)):
            try:
                for done in finished:
                    threading.Thread(
                        target=contextvars.copy_context().run, args=(work_through, done), daemon=True
                    ).start()
                for done in finished:
                    while not done.wait(TICK_SECONDS) and not failures:
                        tick()
            finally:
                stopped.set()
                deadline = time.monotonic() + GRACE_SECONDS
                for done in finished:
                    done.wait(max(deadline - time.monotonic(), 0))
        if failures:
            raise failures[0]
