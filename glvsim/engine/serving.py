"""The program of a worker's process. It reads tasks from its standard input, and writes their values to its output."""

import os
import pickle
import queue
import signal
import sys
import threading

from glvsim.allocator import keep_freed_memory
from glvsim.engine.plan import Task
from glvsim.kernels import backend, blas
from glvsim.results.layout import environment
from glvsim.studies import study
from glvsim.studies.study import Cell


def serve() -> None:
    try:
        _answer_requests()
    finally:
        os._exit(1)  # Python would abort on its way out, since the listener holds the input


def _answer_requests() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the run decides what an interruption means
    replies = os.fdopen(os.dup(1), "wb")  # buffered whatever PYTHONUNBUFFERED says, so that no write is cut short
    os.dup2(2, 1)  # nothing that is printed may get among them
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    keep_freed_memory()
    blas.lower_to(1)
    last_cell = None
    with backend.use(sys.argv[2]):
        reply: object = environment()
        while True:
            pickle.dump(reply, replies, pickle.HIGHEST_PROTOCOL)
            replies.flush()
            task = _with_known_cell(pickle.loads(requests.get()), last_cell)
            last_cell = task[0].cell
            reply = study.compute(task)


def _listen(requests: queue.SimpleQueue[bytes]) -> None:
    """The input closes when the run ends, however it ends. The process then ends at once, even in a long task."""
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _with_known_cell(task: Task, known: Cell | None) -> Task:
    """A block of matrices is kept for the next span only if that has the very same cell."""
    cell = task[0].cell
    if known is None or (known.series, known.study.measures) != (cell.series, cell.study.measures):
        return task
    return [task[0]._replace(cell=known), *task[1:]]
