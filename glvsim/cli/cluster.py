"""glvsim status, glvsim merge and glvsim slurm"""

import math
import time
from pathlib import Path
from typing import Annotated

import typer

from glvsim.cli.options import Config, Force, Json, Output, Quiet, Settings, load_experiment


def status(
    config: Config,
    output: Output = None,
    settings: Settings = None,
    tasks: Annotated[
        int | None, typer.Option(min=1, max=10**6, metavar="N", help="The shards. Default: as last run.")
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Trust the parts' indexes; do not read their values.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Ignore an existing results file, as the run did.")] = False,
    as_json: Json = False,
) -> None:
    """Say what is finished, and which shards to submit again."""
    from glvsim.engine.plan import spans
    from glvsim.engine.shards import Shortfall
    from glvsim.engine.stock import Stock
    from glvsim.results.tables import strict_json

    stock = Stock(*load_experiment(config, settings, output), force)
    stock.environment(computing=False)
    finished = stock.listed if quick else stock.verified()
    left = Shortfall.of(stock, finished.missing(spans(stock.experiment)), tasks)
    done = left.total - left.communities
    if as_json:
        counts = {
            "communities": left.total,
            "finished": done,
            "shards": left.shards,
            "unfinished_shards": left.unfinished,
        }
        print(strict_json({"up_to_date": stock.up_to_date, **counts}))
    elif stock.up_to_date:
        print(f"{stock.output} is finished and up to date.")
    else:
        print(f"{done:,} of {left.total:,} communities are finished ({100 * done // left.total}%).")
        print(left.advice if left.communities else "All is ready to merge.")


def merge(
    config: Config, output: Output = None, settings: Settings = None, force: Force = False, quiet: Quiet = False
) -> None:
    """Join the shards' work into the results file."""
    from glvsim.cli import overview
    from glvsim.engine import shards
    from glvsim.engine.stock import Stock

    began = time.perf_counter()
    stock = Stock(*load_experiment(config, settings, output), force)
    outcome = shards.merge(stock)
    if not quiet:
        print(overview.finished(outcome, stock.output, time.perf_counter() - began))


def slurm(
    config: Config,
    tasks: Annotated[int, typer.Option(min=1, max=10**6, metavar="N", help="The number of shards.")],
    output: Output = None,
    settings: Settings = None,
    cpus: Annotated[int, typer.Option(min=1, max=4096, metavar="N", help="Cores for each task.")] = 1,
    partition: Annotated[str | None, typer.Option(metavar="NAME", help="Slurm's partition.")] = None,
    account: Annotated[str | None, typer.Option(metavar="NAME", help="The account to charge.")] = None,
    limit: Annotated[str, typer.Option("--time", metavar="H:MM:SS", help="The limit for each task.")] = "1:00:00",
    memory: Annotated[
        str | None,
        typer.Option("--memory", "--mem", metavar="SIZE", help="For each task, as in 4G. Default: estimated."),
    ] = None,
    array: Annotated[str | None, typer.Option(metavar="LIST", help="Only these shards, as status lists them.")] = None,
    force: Force = False,
) -> None:
    """Print a script that submits the shards to Slurm, and then their merge."""
    from glvsim.engine import resources, shards
    from glvsim.engine.slurm import Request, script
    from glvsim.engine.stock import Stock

    experiment, output = load_experiment(config, settings, output)
    shards.need_seed(experiment)
    Stock(experiment, output, force, "no part")  # refuses now what every task would refuse later
    memory = memory or f"{400 + math.ceil(1.5e-6 * resources.memory_needed(experiment, cpus))}M"
    source = str(Path(config).absolute()) if Path(config).is_file() else config
    arguments = [
        source,
        "-o",
        str(output.absolute()),
        *(f"--set={each}" for each in settings or ()),
        *["--force"] * force,
    ]
    request = Request(tasks, cpus, limit, memory, partition, account, array)
    print(script(request, experiment.options.name, arguments, output), end="")
