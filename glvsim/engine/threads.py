"""Computes spans on threads. The kernel, LAPACK and NumPy's loops all release the GIL.

Where the Python between them still holds the threads up, all but one hand their tasks to a process each.
"""

import contextvars
import itertools
import threading
import time
from collections.abc import Callable, Iterator
from typing import Protocol

from glvsim import activity
from glvsim.config.experiment import Experiment
from glvsim.engine import resources
from glvsim.engine.plan import Cuts, Task, cost, shortest_span
from glvsim.engine.processes import WorkerProcess
from glvsim.kernels import blas
from glvsim.studies import study
from glvsim.studies.study import Arrays, Span

TICK_SECONDS = 0.1
PIECE_SECONDS = 1.0
FIRST_PIECE = 32
LAST_PIECE = 1.5  # times the usual length, since a small remainder would cost nearly as much as a whole piece
COSTLY = 2e-4  # seconds per replicate; above it a first piece is short
GRACE_SECONDS = 0.5  # for the workers to reach a checkpoint, once the run is stopped
BUSY = 0.93  # the share of the time for which threads must compute, or else processes would be faster
FIRST_LOOK_SECONDS = 0.3  # at that share
WORTHWHILE_SECONDS = 3.0  # of work ahead, for which processes are started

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


class _Backlog:
    """Hands the tasks to the threads, and watches whether they keep the cores busy."""

    def __init__(self, work: Iterator[Task]) -> None:
        self._work, self._lock = work, threading.Lock()
        self._began, self._processor_began = time.perf_counter(), time.process_time()
        self._done = 0.0  # by the tasks' estimated costs

    def take(self) -> Task | None:
        with self._lock:
            return next(self._work, None)

    def note_done(self, task: Task) -> None:
        with self._lock:
            self._done += sum(map(cost, task))

    def is_held_up(self, workers: int) -> bool:
        """Whether the threads leave the cores partly idle, and will for long enough to pay for starting processes."""
        elapsed = time.perf_counter() - self._began
        if elapsed < FIRST_LOOK_SECONDS or time.process_time() - self._processor_began > BUSY * workers * elapsed:
            return False
        with self._lock:
            enough = self._done * WORTHWHILE_SECONDS / elapsed
            self._work, ahead = itertools.tee(self._work)
            costs = itertools.accumulate(sum(map(cost, task)) for task in ahead)
            return enough > 0 and any(left > enough for left in costs)


class Threads:
    def __init__(self, experiment: Experiment, workers: int | None) -> None:
        self.experiment = experiment
        self.workers = resources.workers_that_fit(experiment, workers)

    def _may_use_processes(self) -> bool:
        """A user's functions stay in the user's process."""
        is_plain = not self.experiment.code.outline and blas_threads(self.experiment) == 1
        return is_plain and 1 < self.workers <= resources.cores()

    def __call__(self, work: Iterator[Task], deliver: Deliver, tick: Callable[[], None]) -> None:
        backlog, stopped, cutter = _Backlog(work), threading.Event(), SpanCutter()
        failures: list[BaseException] = []
        processes = [WorkerProcess() for _ in range(self.workers)]
        unstarted = processes[1:] if self._may_use_processes() else []  # the first thread has this process to itself

        def work_through(process: WorkerProcess, done: threading.Event) -> None:
            activity.abandon_when(stopped)
            try:
                while not stopped.is_set() and (task := backlog.take()):
                    for piece in cutter.pieces(task):
                        arrays = process.compute(piece)
                        if arrays is None:
                            activity.checkpoint()
                            arrays = study.compute(piece)
                        deliver(piece, arrays)
                        backlog.note_done(piece)
                        if stopped.is_set():
                            return
            except activity.Abandoned:
                pass
            except BaseException as error:
                failures.append(error)
                stopped.set()
            finally:
                done.set()

        def start_processes_if_held_up() -> None:
            if unstarted and backlog.is_held_up(self.workers):
                if resources.has_room_for_processes(self.experiment, self.workers):
                    for process in unstarted:
                        process.start()
                unstarted.clear()

        finished = [threading.Event() for _ in range(self.workers)]
        with blas.held_to(blas_threads(self.experiment)):
            try:
                for arguments in zip(processes, finished, strict=True):
                    threading.Thread(
                        target=contextvars.copy_context().run, args=(work_through, *arguments), daemon=True
                    ).start()
                for done in finished:
                    while not done.wait(TICK_SECONDS) and not failures:
                        tick()
                        start_processes_if_held_up()
            finally:
                stopped.set()
                for process in processes:
                    process.stop()
                deadline = time.monotonic() + GRACE_SECONDS
                for done in finished:
                    done.wait(max(deadline - time.monotonic(), 0))
        if failures:
            raise failures[0]
