"""Progress: a bar on a terminal or in a notebook, and plain lines in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from glvsim.api.notes import tell
from glvsim.engine.plan import Amount
from glvsim.engine.resources import readable_time
from glvsim.engine.run import Progress
from glvsim.errors import on_command_line
from glvsim.kernels import backend

FIRST_LINE_SECONDS = 5.0
LONGEST_SILENCE = 300.0


def note_slow_path() -> None:
    if not backend.INSTRUCTION_SETS:
        tell("Note: the C++ kernel is not built, so this is the slower NumPy path. Install again with a compiler.")


def _in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


@contextmanager
def progress_display(shown: bool, unit: str = "communities") -> Iterator[Progress]:
    began: float | None = None
    next_line, finished = FIRST_LINE_SECONDS, False
    bar: Any = None

    def report(done: Amount, total: Amount) -> None:
        nonlocal began, next_line, bar, finished
        began = began or time.monotonic()
        elapsed, share = time.monotonic() - began, done.cost / total.cost
        # A command ends with its own summary. A function says that it has ended, however soon.
        last = done.communities == total.communities and not (finished or on_command_line.get())
        if not shown or not (elapsed > 0.05 or last):
            return
        text, finished = f"{done.communities:,} of {total.communities:,} {unit}", finished or last
        if share and not finished:
            text += f", {readable_time(max(elapsed * (1 - share) / share, 0))} remaining"
        if _in_notebook():
            from IPython import display

            content = display.HTML(f'<progress value="{share:.3f}"></progress> {text}')
            bar = bar or display.display(content, display_id=True)
            bar.update(content)
        elif sys.stderr.isatty():
            bar = bar or stack.enter_context(_bar())
            bar.update(bar.task_ids[0], completed=share, description=text, refresh=True)
        elif elapsed >= next_line or last:
            with suppress(OSError):
                print(f"{share:4.0%}  {text}", file=sys.stderr, flush=True)
            next_line = elapsed + min(elapsed, LONGEST_SILENCE)

    with ExitStack() as stack:
        yield report


def _bar() -> Any:
    from rich import console, progress

    columns = progress.BarColumn(30), progress.TaskProgressColumn(), "{task.description}"
    bar = progress.Progress(
        *columns, console=console.Console(stderr=True), transient=on_command_line.get(), auto_refresh=False
    )
    bar.add_task("", total=1)
    return bar
