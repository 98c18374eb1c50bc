"""glvsim run"""

from typing import Annotated, Any

import typer

import glvsim
from glvsim.cli.options import Backend, Config, Force, Others, Output, Quiet, Settings, Workers, overrides, show_results
from glvsim.cli.process import say_if_stopped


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
    job: dict[str, Any] = {"overrides": overrides(settings), "force": force, "copy_from": others, "workers": workers}
    with glvsim.use_backend(backend):
        if dry_run:
            print(glvsim.dry_run(config, output, shard=shard, **job))
            return
        say_if_stopped("Finished work is kept: give the same command to go on.")
        if shard is None:
            show_results(glvsim.run(config, output, progress=not quiet, scheduler=scheduler, **job), quiet)
        elif (
            report := glvsim.run_shard(config, shard, output, progress=not quiet, scheduler=scheduler, **job)
        ) and not quiet:
            print(report)
