"""The process's own affairs: signals, notes on standard error, and leaving."""

import gc
import os
import signal
import sys
from contextlib import suppress
from typing import NoReturn

STOPPING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)


class Interrupted(BaseException):
    def __init__(self, number: int) -> None:
        self.signal = signal.Signals(number)


def catch_signals() -> None:
    """The first stopping signal raises Interrupted; later ones must not cut the tidying short."""

    def interrupt(number: int, frame: object) -> NoReturn:
        for each in STOPPING_SIGNALS:
            signal.signal(each, signal.SIG_IGN)
        raise Interrupted(number)

    for number in STOPPING_SIGNALS:
        signal.signal(number, interrupt)


def note(text: str) -> None:
    with suppress(OSError):  # a log on a full disk must not end the run
        print(text.rstrip(), file=sys.stderr, flush=True)


def leave(status: int) -> NoReturn:
    try:
        sys.stdout.flush()
    except BrokenPipeError:  # the reader has all that it wants, as with `head`
        os._exit(status)
    except OSError as error:
        note(f"Error: standard output: {error.strerror}.")
        os._exit(1)
    if status > 128:  # a worker may still be inside LAPACK, which a normal exit would pull from under it
        os._exit(status)
    gc.freeze()  # spares the last collection, over every object of every library
    sys.exit(status)
