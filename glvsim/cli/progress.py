"""Progress on standard error: a bar on a terminal, and plain lines in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from glvsim.cli.process import note
from glvsim.engine.plan import Amount
from glvsim.engine.resources import readable_time
from glvsim.engine.run import Progress
from glvsim.kernels import backend

FIRST_LINE_SECONDS = 5.0
LONGEST_SILENCE = 300.0


def note_slow_path() -> None:
    if not backend.INSTRUCTION_SETS:
        note("Note: the C++ kernel is not built, so this is the slower NumPy path. Install again with a compiler.")


@contextmanager
def progress_display(quiet: bool) -> Iterator[Progress]:
    began: float | None = None
    next_line = FIRST_LINE_SECONDS
    bar: Any = None

    def report(done: Amount, total: Amount) -> None:
        nonlocal began, next_line, bar
        began = began or time.monotonic()
        elapsed, share = time.monotonic() - began, done.cost / total.cost
        if quiet or not elapsed > 0.05:
            return
        text = f"{done.communities:,} of {total.communities:,} communities"
        if share:
            text += f", {readable_time(max(elapsed * (1 - share) / share, 0))} remaining"
        if sys.stderr.isatty():
            bar = bar or stack.enter_context(_bar())
            bar.update(bar.task_ids[0], completed=share, description=text, refresh=True)
        elif elapsed >= next_line:
            note(f"{share:4.0%}  {text}")
            next_line = elapsed + min(elapsed, LONGEST_SILENCE)

    with ExitStack() as stack:
        yield report


def _bar() -> Any:
    from rich import console, progress

    columns = progress.BarColumn(30), progress.TaskProgressColumn(), "{task.description}"
    bar = progress.Progress(*columns, console=console.Console(stderr=True), transient=True, auto_refresh=False)
    bar.add_task("", total=1)
    return bar
