"""glvsim status, glvsim merge and glvsim slurm"""

import math
import time
from typing import Annotated

import typer

from glvsim.cli.options import Config, Force, Json, Others, Output, Quiet, Settings, load_job
from glvsim.cli.process import note, say_if_stopped
from glvsim.errors import InputError


def status(
    config: Config,
    output: Output = None,
    settings: Settings = None,
    tasks: Annotated[
        int | None, typer.Option(min=1, max=10**6, metavar="N", help="The shards. Default: as last run.")
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Trust the indexes; do not read the values.")] = False,
    force: Annotated[bool, typer.Option("--force", help="As a run with --force would see it.")] = False,
    others: Others = None,
    as_json: Json = False,
) -> None:
    """Say what is finished, and which shards to submit again."""
    from glvsim.engine.earlier import EarlierWork
    from glvsim.engine.plan import missing
    from glvsim.engine.shortfall import Shortfall
    from glvsim.results.tables import strict_json

    earlier = EarlierWork(load_job(config, settings, output, force, others))
    cohort, up_to_date = earlier.furthest, earlier.up_to_date(verify=not quick)
    work = [] if up_to_date else missing(earlier.work, cohort.listed if quick else earlier.verified(cohort))
    if work and not force and (mixture := earlier.conflict(computing=False)):
        raise InputError(mixture)
    for text in filter(None, [*earlier.notes(), work and earlier.conflict(), earlier.file and earlier.file.warning]):
        note(str(text))
    left, listed = (Shortfall.of(earlier, each, tasks) for each in (work, [] if up_to_date else earlier.left(cohort)))
    done, damaged = left.total - left.communities, left.communities - listed.communities
    if as_json:
        counts = {
            "communities": left.total,
            "finished": done,
            "damaged": damaged,
            "shards": left.shards,
            "unfinished_shards": left.unfinished,
        }
        print(strict_json({"up_to_date": up_to_date, **counts}))
    elif up_to_date:
        print(f"{earlier.output} is finished" + ("." if earlier.file and earlier.file.warning else " and up to date."))
    else:
        harm = f", and {damaged:,} are damaged" * bool(damaged)
        print(f"{done:,} of {left.total:,} communities are finished ({100 * done // left.total}%){harm}.")
        print(left.advice if left.communities else "All is ready to merge.")


def merge(
    config: Config,
    output: Output = None,
    settings: Settings = None,
    force: Force = False,
    others: Others = None,
    quiet: Quiet = False,
) -> None:
    """Join the shards' work into the results file."""
    from glvsim.cli import overview
    from glvsim.engine import run as engine
    from glvsim.engine.earlier import EarlierWork

    began = time.perf_counter()
    earlier = EarlierWork(load_job(config, settings, output, force, others))
    for text in earlier.notes():
        note(text)
    say_if_stopped("What is merged is kept: give the same command to go on.")
    overview.tell(engine.run(earlier, None), earlier.job, time.perf_counter() - began, quiet)


def slurm(
    config: Config,
    tasks: Annotated[int, typer.Option(min=1, max=10**6, metavar="N", help="The number of shards.")],
    output: Output = None,
    settings: Settings = None,
    cpus: Annotated[int, typer.Option(min=1, max=4096, metavar="N", help="Cores for each task.")] = 1,
    partition: Annotated[str | None, typer.Option(metavar="NAME", help="Slurm's partition.")] = None,
    account: Annotated[str | None, typer.Option(metavar="NAME", help="The account to charge.")] = None,
    limit: Annotated[str, typer.Option("--time", metavar="H:MM:SS", help="The limit for each task.")] = "1:00:00",
    merge_limit: Annotated[
        str | None, typer.Option("--merge-time", metavar="H:MM:SS", help="The merge's. Default: from its size.")
    ] = None,
    max_array: Annotated[
        int, typer.Option(min=1, metavar="N", help="The highest index of an array: MaxArraySize less 1.")
    ] = 1000,
    memory: Annotated[
        str | None,
        typer.Option("--memory", "--mem", metavar="SIZE", help="For each task, as in 4G. Default: estimated."),
    ] = None,
    array: Annotated[str | None, typer.Option(metavar="LIST", help="Only these shards, as status lists them.")] = None,
    force: Force = False,
) -> None:
    """Print a script that submits the shards to Slurm, and then their merge."""
    from glvsim.engine import resources
    from glvsim.engine.earlier import EarlierWork
    from glvsim.engine.slurm import Request, script

    job = load_job(config, settings, output, force, shard=f"1/{tasks}")
    EarlierWork(job)  # refuses now what every task would refuse later
    memory = memory or f"{400 + math.ceil(1.5e-6 * resources.memory_needed(job.experiment, cpus))}M"
    print(script(Request(tasks, cpus, limit, memory, partition, account, array, merge_limit, max_array), job), end="")
