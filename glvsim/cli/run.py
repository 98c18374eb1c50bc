"""glvsim run"""

import time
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
) -> None:
    """Run an experiment into a results file."""
    from glvsim.cli import overview
    from glvsim.cli.progress import note_slow_path, progress_display
    from glvsim.engine import run as engine
    from glvsim.engine.stock import Stock
    from glvsim.engine.threads import Threads
    from glvsim.kernels.backend import use

    began = time.perf_counter()
    experiment, output = load_experiment(config, settings, output)
    with use(backend):
        note_slow_path()
        if dry_run:
            print(overview.estimate(experiment, output, workers))
            return
        executor = Threads(experiment, workers)
        stock = Stock(experiment, output, force)
        if experiment.options.seed is None and not quiet:
            note(f"Seed: {stock.experiment.options.seed}")
        try:
            with progress_display(quiet) as progress:
                outcome = engine.run(stock, executor, progress)
        except Interrupted as interruption:
            interruption.add_note("Finished work is kept: give the same command to go on.")
            raise
    if not quiet:
        print(overview.finished(outcome, output, time.perf_counter() - began))
