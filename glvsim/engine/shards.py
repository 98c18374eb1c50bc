"""Shares an experiment among tasks that never talk to each other, and joins what they leave."""

import heapq
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from glvsim.engine import resources
from glvsim.engine.plan import Amount, Coverage, Span, spans
from glvsim.engine.run import KEPT, Outcome, Progress, compute_into, run, silent
from glvsim.engine.stock import Stock
from glvsim.engine.threads import Deliver, Executor
from glvsim.errors import InputError, quoted
from glvsim.experiment.schema import Experiment
from glvsim.results import layout
from glvsim.results.files import writing
from glvsim.results.parts import PartWriter

MOST_SHARDS = 1_000_000


class Shard(NamedTuple):
    number: int  # from 1
    total: int

    @classmethod
    def parse(cls, text: str) -> "Shard":
        found = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text)
        if not found or not 1 <= int(found[1]) <= int(found[2]) <= MOST_SHARDS:
            raise InputError(
                f"--shard {quoted(text)}: write I/N with I from 1 to N, as in 1/4, and N up to {MOST_SHARDS:,}."
            )
        return cls(int(found[1]), int(found[2]))

    def __str__(self) -> str:
        return f"{self.number}/{self.total}"

    @property
    def owner(self) -> str:
        return f"shard-{self.number}-of-{self.total}"


def assignments(experiment: Experiment, shards: int) -> Iterator[tuple[int, Span]]:
    """Each span with its shard: the one with the least estimated work so far. Every task finds the same."""
    loads = [(0.0, number) for number in range(1, shards + 1)]
    for span in spans(experiment):
        load, number = loads[0]
        heapq.heapreplace(loads, (load + span.cost, number))
        yield number, span


def need_seed(experiment: Experiment) -> None:
    if experiment.options.seed is None:
        raise InputError("Shards must share a seed, and the config has none. Add one, or give --set seed=1.")


def stock_of(experiment: Experiment, output: Path, force: bool, shard: Shard | None) -> Stock:
    """A shard looks only at its own parts: a thousand tasks must not each open a thousand files."""
    if shard:
        need_seed(experiment)
    return Stock(experiment, output, force, f"{shard.owner}-" if shard else "")


def run_shard(stock: Stock, shard: Shard, executor: Executor, progress: Progress = silent) -> Outcome:
    experiment, output = stock.experiment, stock.output
    with writing(output, KEPT if stock.useful else ""):
        own = (span for number, span in assignments(experiment, shard.total) if number == shard.number)
        work = list(stock.verified().missing(own))
        if not work:
            return Outcome(experiment, 0)
        resources.check_disk(
            output, layout.stored_bytes(experiment) * Amount.of(work).communities / experiment.communities
        )
        writer = PartWriter(output, shard.owner, experiment.cells[0], stock.environment(computing=True))
    with writing(output, KEPT), closing(writer):
        computed = compute_into(writer, work.__iter__, executor, progress)
        writer.sync()
    return Outcome(experiment, computed)


def shards_in_use(stock: Stock) -> int | None:
    """The N of the shard that wrote last."""
    named = ((part, re.match(r"shard-\d+-of-(\d+)-", part.stem.name)) for part in stock.useful)
    latest = max(((part.index.stat().st_mtime_ns, int(found[1])) for part, found in named if found), default=None)
    return latest[1] if latest else None


class Shortfall(NamedTuple):
    communities: int
    total: int
    shards: int | None
    unfinished: list[int]  # the shards' numbers

    @classmethod
    def of(cls, stock: Stock, missing: Iterable[Span], shards: int | None = None) -> "Shortfall":
        lacking, amount = Coverage(), Amount()
        for span in missing:
            lacking.add(span.cell.key, span.start, span.stop)
            amount = amount.plus(span)
        shards = shards or shards_in_use(stock)
        unfinished = {
            number
            for number, (cell, start, stop) in (
                assignments(stock.experiment, shards) if shards and amount.spans else ()
            )
            if lacking.gaps(cell.key, start, stop) != [(start, stop)]
        }
        total = len(stock.cells) * len(stock.experiment.rules) * stock.replicates
        return cls(amount.communities, total, shards, sorted(unfinished))

    @property
    def array(self) -> str:
        """The unfinished shards, as Slurm's --array takes them."""
        numbers = set(self.unfinished)
        firsts, lasts = ([n for n in self.unfinished if n + step not in numbers] for step in (-1, 1))
        return ",".join(
            str(first) if first == last else f"{first}-{last}" for first, last in zip(firsts, lasts, strict=True)
        )

    @property
    def advice(self) -> str:
        if not self.shards:
            return "Run the experiment, or its shards, with the same -o and --set."
        return f"Run these of the {self.shards} shards again: {self.array}"


def merge(stock: Stock) -> Outcome:
    """A run that may only copy."""

    def refuse(work: Iterator[Span], deliver: Deliver | None = None, tick: Callable[[], None] | None = None) -> None:
        if (shortfall := Shortfall.of(stock, work)).communities:
            raise InputError(
                f"{stock.output}: {shortfall.communities:,} of {shortfall.total:,} communities are missing or "
                f"damaged. {shortfall.advice}"
            )

    refuse(stock.listed.missing(spans(stock.experiment)))
    return run(stock, refuse)
