"""The process's own affairs: signals, the standard streams, and leaving."""

import gc
import io
import os
import signal
import sys
from contextlib import suppress
from typing import NoReturn

from glvsim.api.notes import tell

BROKEN_PIPE = 141  # the status of a tool that SIGPIPE has stopped
_parting_words: list[str] = []


def say_if_stopped(text: str) -> None:
    _parting_words[:] = [text]


def _remove_scratch() -> None:
    if scratch := sys.modules.get("glvsim.scratch"):
        with suppress(AttributeError):  # it is still being imported
            scratch.remove_all()


def _stop(number: int, frame: object) -> NoReturn:
    """Leaves at once. All that glvsim writes is safe against a kill, and an exception could be swallowed."""
    _remove_scratch()
    with suppress(OSError):
        fresh_line = "\r\x1b[K\x1b[?25h" * os.isatty(2)  # in place of a progress bar, with the cursor shown again
        words = " ".join([f"{fresh_line}Stopped by {signal.Signals(number).name}.", *_parting_words])
        os.write(2, f"{words}\n".encode())
    os._exit(128 + number)


def catch_signals() -> None:
    """Each of these that the system has. A hangup that nohup has turned off stays so."""
    for name in ("SIGINT", "SIGTERM", "SIGUSR1", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):
            signal.signal(number, _stop)


def prepare_streams() -> None:
    """A closed stream becomes the null device, so that no file that is opened later takes its place."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: PTH123, SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def leave(status: int) -> NoReturn:
    _remove_scratch()
    try:
        sys.stdout.flush()
    except BrokenPipeError:  # the reader has all that it wants, as with `head`
        os._exit(status)
    except OSError as error:
        if not status:
            tell(f"Error: standard output: {error.strerror}.")
        os._exit(status or 1)
    try:
        sys.stderr.flush()
    except OSError:
        os._exit(status)
    if status:  # a worker may still be inside LAPACK, which a normal exit would pull from under it
        os._exit(status)
    gc.freeze()  # spares the last collection, over every object of every library
    sys.exit(status)
