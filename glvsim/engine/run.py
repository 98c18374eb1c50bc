"""Runs an experiment into its results file, computing only what is not there already."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock

from glvsim.engine import resources
from glvsim.engine.plan import Amount, Coverage, Span, spans
from glvsim.engine.stock import Stock, same, stored_experiment
from glvsim.engine.threads import Executor, Threads
from glvsim.errors import GlvsimError, InputError
from glvsim.experiment.schema import Experiment
from glvsim.results import draft, layout
from glvsim.results.files import writing
from glvsim.results.parts import PartWriter
from glvsim.results.reader import ResultsFile
from glvsim.studies import Arrays

SYNC_SECONDS = 1.0
KEPT = "Finished work is kept. "

Progress = Callable[[Amount, Amount], None]  # what is done, and all that there is to do


@dataclass(frozen=True)
class Outcome:
    experiment: Experiment  # with its seed
    computed: int  # communities
    reused: bool = False
    up_to_date: bool = False
    warning: str | None = None  # of faults in the release that computed the values


def silent(done: Amount, total: Amount) -> None:
    """Shows no progress."""


def default_output(experiment: Experiment) -> Path:
    return Path("outputs") / f"{experiment.options.name}.h5"


def compute_into(writer: PartWriter, work: Callable[[], Iterator[Span]], executor: Executor, progress: Progress) -> int:
    """Computes the spans that `work` lists, and returns the number of communities."""
    total, done, lock, synced = Amount.of(work()), Amount(), Lock(), time.monotonic()

    def deliver(span: Span, arrays: Arrays) -> None:
        nonlocal done
        writer.add(span.cell, span.start, arrays)
        with lock:
            done = done.plus(span)

    def tick() -> None:
        nonlocal synced
        progress(done, total)
        if time.monotonic() - synced > SYNC_SECONDS:
            writer.sync()
            synced = time.monotonic()

    if total.spans:
        progress(done, total)
        executor(work(), deliver, tick)
        progress(done, total)
    return done.communities


def run(stock: Stock, executor: Executor, progress: Progress = silent) -> Outcome:
    """Fills a draft with what earlier runs left and with the rest, and gives it the output's name."""
    experiment, output = stock.experiment, stock.output
    if stock.up_to_date:
        stock.clear()
        return Outcome(experiment, 0, up_to_date=True, warning=stock.warning)
    with writing(output, KEPT if stock.useful else ""):
        resources.check_disk(output, layout.stored_bytes(experiment))
        made_with = stock.environment(computing=any(stock.listed.missing(spans(experiment))))
        replaced = _identity(output)
        file = draft.Draft(output, experiment, made_with)
    try:
        with writing(output, KEPT), closing(file):
            finished = _take_over(stock, file)
            reused = file.spans > 0
            stock.environment(computing=any(finished.missing(spans(experiment))))
            computed = compute_into(file, lambda: finished.missing(spans(experiment)), executor, progress)
            replace = stock.force or (replaced is not None and replaced == _identity(output))
            if not file.publish(replace):
                _yield_to_rival(file, experiment)
    except BaseException:
        stock.tidy()
        raise
    stock.clear()
    return Outcome(experiment, computed, reused)


def _identity(path: Path) -> tuple[int, int] | None:
    return (path.stat().st_ino, path.stat().st_mtime_ns) if path.exists() else None


def _take_over(stock: Stock, file: draft.Draft) -> Coverage:
    finished = Coverage()
    for cell, start, arrays in stock.from_file():
        file.add(cell, start, arrays)
        finished.add(cell.key, start, start + arrays["status"].shape[1])
    for cell, start, arrays in stock.from_parts(finished):
        file.add(cell, start, arrays)
    if file.spans:
        file.sync()
        stock.clear(draft.OWNER)  # or every interruption would leave one more copy
    return finished


def _yield_to_rival(file: draft.Draft, experiment: Experiment) -> None:
    """Another process wrote the output while this one was at work."""
    try:
        rival = stored_experiment(file.output)
    except GlvsimError:
        rival = None
    if not (rival and same(rival[0], experiment)):
        raise GlvsimError(f"{file.output}: another run wrote this file meanwhile. {KEPT}Give --force to replace it.")
    file.part.remove()


@contextmanager
def scratch_results(experiment: Experiment, workers: int | None, progress: Progress = silent) -> Iterator[ResultsFile]:
    """The results of an experiment, in a file that is removed afterwards."""
    with TemporaryDirectory(prefix="glvsim-") as folder:
        output = Path(folder) / "results.h5"
        run(Stock(experiment, output, force=False), Threads(experiment, workers), progress)
        with ResultsFile(output) as results:
            yield results


def executor_for(
    experiment: Experiment, workers: int | None, scheduler: str | None, note: Callable[[str], None]
) -> AbstractContextManager[Executor]:
    if scheduler is None:
        return nullcontext(Threads(experiment, workers))
    if workers:
        raise InputError("--workers counts this machine's threads, which a run on Dask does not use. Leave it out.")
    from glvsim.engine.dask import connect

    return connect(experiment, scheduler, note)
