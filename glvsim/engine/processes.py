"""Processes that compute for the workers' threads, where those would mostly wait for each other's turn in Python.

A process is only ever a quicker way. If it cannot be started, dies or meets an error, its thread computes the task.
"""

import json
import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from typing import IO, Any

from glvsim.engine.plan import Task
from glvsim.kernels import backend
from glvsim.results.layout import environment
from glvsim.studies.study import Arrays

# It finds glvsim where the caller did, and never runs the caller's own script again, as multiprocessing would.
PROGRAM = "import json, sys; sys.path[:] = json.loads(sys.argv[1]); from glvsim.engine.serving import serve; serve()"
ONE_BLAS_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1")
LARGEST_TASK = 16 << 20  # bytes; a larger one holds the user's matrices, of which each process would need a copy


class WorkerProcess:
    """One thread gives it tasks. Any thread may stop it."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._is_ready = threading.Event()

    def start(self) -> None:
        """Returns at once. The process takes about half a second to be ready."""
        with suppress(OSError, TypeError):  # TypeError: an embedded Python may not know its program
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", PROGRAM, json.dumps(list(map(str, sys.path))), backend.chosen()],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | ONE_BLAS_THREAD,
            )
            threading.Thread(target=self._await_greeting, args=(environment(),), daemon=True).start()

    def _await_greeting(self, expected: Any) -> None:
        with suppress(Exception):
            if pickle.load(self._pipes[1]) == expected:
                self._is_ready.set()

    @property
    def _pipes(self) -> tuple[IO[bytes], IO[bytes]]:
        assert self._process and self._process.stdin and self._process.stdout
        return self._process.stdin, self._process.stdout

    def compute(self, task: Task) -> Arrays | None:
        """None if it is not ready, or has failed. After a failure it takes no more."""
        if not self._is_ready.is_set():
            return None
        with suppress(Exception):
            requests, replies = self._pipes
            request = pickle.dumps(task, pickle.HIGHEST_PROTOCOL)
            if len(request) <= LARGEST_TASK:
                pickle.dump(request, requests)
                requests.flush()
                return pickle.load(replies)
        self.stop()
        return None

    def stop(self) -> None:
        self._is_ready.clear()
        if self._process:
            self._process.kill()
            self._process.wait()
            for pipe in self._pipes:
                with suppress(OSError):
                    pipe.close()
