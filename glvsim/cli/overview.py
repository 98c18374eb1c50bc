"""What `run` says before and after its work."""

import math
import shlex
from pathlib import Path

from threadpoolctl import threadpool_limits

from glvsim.cli.estimates import estimates_table
from glvsim.cli.process import note
from glvsim.cli.text import counted, facts
from glvsim.ecology.status import STATUS_NAMES
from glvsim.engine import resources
from glvsim.engine.earlier import EarlierWork
from glvsim.engine.job import Job, Shard
from glvsim.engine.plan import Amount, missing
from glvsim.engine.resources import readable_size, readable_time
from glvsim.engine.run import Outcome
from glvsim.errors import InputError
from glvsim.kernels import backend
from glvsim.results.layout import stored_bytes
from glvsim.results.reader import ResultsFile
from glvsim.results.summary import Summary

SCREEN_ROWS = 16
HEADLINE_COLUMNS = (
    "p_feasible",
    "p_stable",
    "p_stable_given_feasible",
    "p_certified",
    "p_saturated",
    "p_unreachable",
    "mean_survivors",
    "mean_evenness",
)


def estimate(earlier: EarlierWork, wanted_workers: int | None) -> str:
    """What a run would do. If it would be refused for the sake of earlier work, so is this."""
    experiment, job = earlier.experiment, earlier.job
    workers = resources.workers_that_fit(experiment, wanted_workers)
    up_to_date = earlier.up_to_date()
    work = [] if up_to_date else missing(earlier.work, earlier.verified(earlier.chosen))
    if work and not job.force and (conflict := earlier.conflict()):
        raise InputError(conflict)
    with threadpool_limits(1, "blas"):
        seconds = resources.core_seconds(work)
    parallel, left, asked = min(workers, resources.cores()), Amount().plus(work), Amount().plus(earlier.work)
    grid = " x ".join(f"{len(labels)} {name}" for name, labels in experiment.axes.items())
    disk = stored_bytes(experiment) * left.communities / experiment.communities if job.shard else earlier.disk_needed()
    disk, free = disk * (not up_to_date), resources.free_disk(job.output)
    to_compute = counted(left.communities, "community", "communities") + f", in shard {job.shard}" * bool(job.shard)
    if up_to_date:
        to_compute = "nothing: " + (
            "an earlier release computed it, perhaps wrongly"
            if earlier.file and earlier.file.warning
            else "it is up to date"
        )
    elif left.cost < asked.cost:
        to_compute += "; all other values are at hand"
    return facts(
        {
            "experiment": f"{experiment.options.name} ({experiment.options.study} study)",
            "cells": f"{len(experiment.cells):,}" + (f" ({grid})" if grid else ""),
            "communities": f"{experiment.communities:,} ({counted(len(experiment.rules), 'rule')}, "
            f"{counted(experiment.options.replicates, 'replicate')})",
            "to compute": to_compute,
            "time": f"about {readable_time(seconds / parallel)} on {counted(parallel, 'core')}, "
            f"with the {backend.name()} back end",
            "memory": f"about {readable_size(resources.memory_needed(experiment, workers))}",
            "disk": f"{readable_size(disk)} in {job.output}"
            + (f", but only {readable_size(free)} is free, so the run would be refused" * (disk > free)),
        }
    )


def _screenful(results: ResultsFile) -> list[range]:
    """Numeric dimensions shrink to their two ends, and then any to its start, until the rows fit."""
    ranges = [range(size) for size in results.shape]
    numeric = [axis for axis, labels in enumerate(results.dimensions.values()) if not isinstance(labels[0], str)]
    for axis in sorted(numeric, key=lambda axis: -len(ranges[axis])):
        size = len(ranges[axis])
        if size > 2 and (rows := math.prod(map(len, ranges))) > SCREEN_ROWS:
            gaps = max(SCREEN_ROWS // (rows // size) - 1, 1)
            ranges[axis] = range(0, size, next(n for n in range(-(-(size - 1) // gaps), size) if (size - 1) % n == 0))
    while math.prod(map(len, ranges)) > SCREEN_ROWS:
        longest = max(range(len(ranges)), key=lambda axis: len(ranges[axis]))
        ranges[longest] = ranges[longest][: min(len(ranges[longest]) - 1, SCREEN_ROWS)]
    return ranges


def headline(results: ResultsFile) -> list[str]:
    """A screenful of the summary, and the statuses other than ok."""
    summary = Summary(results, _screenful(results))
    columns = [name for name in HEADLINE_COLUMNS if name in summary.columns][:4] or summary.columns[:3] or ["p_ok"]
    lines, rows = [estimates_table(summary, columns)], math.prod(summary.shape)
    if rows < math.prod(results.shape):
        lines.append(f"({rows} of {math.prod(results.shape):,} rows; glvsim summary prints them all.)")
    totals = zip(STATUS_NAMES[1:], Summary(results).status_totals()[1:], strict=True)
    if others := [f"{total:,} {name}" for name, total in totals if total]:
        lines.append(f"Counted, but not ok: {', '.join(others)}.")
    return lines


def _finished(outcome: Outcome, output: Path, seconds: float) -> str:
    experiment = outcome.experiment
    opening = f"{experiment.options.name}: {counted(experiment.communities, 'community', 'communities')}"
    if outcome.up_to_date:
        opening += ", already computed by an earlier release." if outcome.warning else ", already up to date."
    else:
        why = "damaged and computed again" if outcome.repaired else "computed now"
        some = f", {outcome.computed:,} of them {why}," if outcome.reused else ""
        opening += f"{some} in {readable_time(seconds)}."
    with ResultsFile(output, trusted=True) as results:
        lines = headline(results)
    return "\n".join([opening, *lines, f"Results: {output}", f"Draw them: glvsim plot {shlex.quote(str(output))}"])


def _shard_finished(outcome: Outcome, shard: Shard, seconds: float) -> str:
    done = f"computed {counted(outcome.computed, 'community', 'communities')} in {readable_time(seconds)}"
    return f"Shard {shard} is finished: {done if outcome.computed else 'nothing was left to do'}. Merge when all are."


def tell(outcome: Outcome, job: Job, seconds: float, quiet: bool) -> None:
    if outcome.warning:
        note(outcome.warning)
    if outcome.repaired and not job.shard:
        note(f"Warning: {job.output} was damaged, and has been mended.")
    if not quiet:
        print(_shard_finished(outcome, job.shard, seconds) if job.shard else _finished(outcome, job.output, seconds))
