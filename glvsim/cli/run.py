"""glvsim run"""

import time
from contextlib import ExitStack
from typing import Annotated

import typer

from glvsim.cli.options import Backend, Config, Force, Output, Quiet, Settings, Workers, load_experiment
from glvsim.cli.process import Interrupted, note


def run(
    config: Config,
    output: Output = None,
    settings: Settings = None,
    workers: Workers = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Estimate the time, memory and disk; write nothing.")
    ] = False,
    force: Force = False,
    quiet: Quiet = False,
    backend: Backend = None,
    shard: Annotated[
        str | None, typer.Option(metavar="I/N", help="Do the Ith of N shares, from 1. Then merge.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Compute on this Dask cluster.")] = None,
) -> None:
    """Run an experiment into a results file.

    The same command goes on after an interruption, and adds further replicates or grid points.
    """
    from glvsim.cli import overview
    from glvsim.cli.progress import note_slow_path, progress_display
    from glvsim.engine import run as engine
    from glvsim.engine import shards
    from glvsim.kernels.backend import use

    began = time.perf_counter()
    share = shards.Shard.parse(shard) if shard is not None else None
    experiment, output = load_experiment(config, settings, output)
    with use(backend), ExitStack() as stack:
        note_slow_path()
        if dry_run:
            print(overview.estimate(experiment, output, workers, share))
            return
        stock = shards.stock_of(experiment, output, force, share)
        if experiment.options.seed is None:
            note(f"Seed: {stock.experiment.options.seed}")
        executor = stack.enter_context(engine.executor_for(stock.experiment, workers, scheduler, note))
        progress = stack.enter_context(progress_display(quiet))
        try:
            outcome = (
                shards.run_shard(stock, share, executor, progress) if share else engine.run(stock, executor, progress)
            )
        except Interrupted as interruption:
            interruption.add_note("Finished work is kept: give the same command to go on.")
            raise
    seconds = time.perf_counter() - began
    if outcome.warning:
        note(outcome.warning)
    if not quiet:
        print(
            overview.shard_finished(outcome, share, seconds) if share else overview.finished(outcome, output, seconds)
        )
