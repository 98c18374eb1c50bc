"""glvsim run"""

import time
from contextlib import ExitStack
from typing import Annotated

import typer

from glvsim.cli.options import Backend, Config, Force, Others, Output, Quiet, Settings, Workers, load_job
from glvsim.cli.process import note, say_if_stopped


def run(
    config: Config,
    output: Output = None,
    settings: Settings = None,
    workers: Workers = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what the run would do, and its time, memory and disk; write nothing.")
    ] = False,
    force: Force = False,
    others: Others = None,
    quiet: Quiet = False,
    backend: Backend = None,
    shard: Annotated[
        str | None, typer.Option(metavar="I/N", help="Do the Ith of N shares, from 1. Then merge.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Compute on this Dask cluster.")] = None,
) -> None:
    """Run an experiment into a results file.

    The same command goes on after an interruption, and computes only what is new after a change.
    """
    from glvsim.cli import overview
    from glvsim.cli.progress import note_slow_path, progress_display
    from glvsim.engine import run as engine
    from glvsim.engine.earlier import EarlierWork
    from glvsim.kernels.backend import use

    began = time.perf_counter()
    job = load_job(config, settings, output, force, others, shard)
    with use(backend), ExitStack() as stack:
        note_slow_path()
        earlier = EarlierWork(job)
        for text in earlier.notes():
            note(text)
        if dry_run:
            print(overview.estimate(earlier, workers))
            return
        if job.experiment.options.seed is None:
            note(f"Seed: {earlier.experiment.options.seed}")
        say_if_stopped("Finished work is kept: give the same command to go on.")
        executor = stack.enter_context(engine.executor_for(earlier.experiment, workers, scheduler, note))
        outcome = engine.run(earlier, executor, stack.enter_context(progress_display(quiet)))
    overview.tell(outcome, job, time.perf_counter() - began, quiet)
