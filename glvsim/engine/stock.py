"""What earlier runs have left at an output: a finished file, and parts."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from glvsim.engine.plan import Coverage, distinct_cells
from glvsim.errors import InputError
from glvsim.experiment.schema import Cell, Experiment
from glvsim.results import layout
from glvsim.results.corrections import outdated
from glvsim.results.parts import Part, Record, find_parts, parts_folder
from glvsim.results.reader import ResultsFile
from glvsim.results.slabs import replicate_slabs
from glvsim.studies import Arrays

REPLACE = "Give --force to replace it, or another name with -o."


def stored_experiment(output: Path) -> tuple[Experiment, layout.Environment] | None:
    if not output.exists():
        return None
    try:
        with ResultsFile(output) as results:
            return results.experiment, results.environment
    except InputError as error:
        cause = str(error).removeprefix(f"{output}: ").split(". ")[0]
        raise InputError(f"{output}: exists, and cannot be built on ({cause}). {REPLACE}") from None


def same(first: Experiment, second: Experiment) -> bool:
    return (first.dimensions, list(first.axes), first.options.model_dump(), first.figures, first.claims) == (
        second.dimensions,
        list(second.axes),
        second.options.model_dump(),
        second.figures,
        second.claims,
    ) and [cell.key for cell in first.cells] == [cell.key for cell in second.cells]


class Stock:
    """With `force`, a finished file is ignored, and so are parts that another environment made."""

    def __init__(self, experiment: Experiment, output: Path, force: bool, owner: str = "") -> None:
        if output.exists() and not output.is_file():
            raise InputError(f"{output}: that is not a file. Give -o a file name, such as {output / 'results.h5'}.")
        self.output, self.force = output, force
        stored = None if force else stored_experiment(output)
        self.previous = stored[0] if stored else None
        self.environments = [stored[1]] if stored else []
        self.headers = {part: part.header() for part in find_parts(output) if part.stem.name.startswith(owner)}
        self.experiment = experiment if experiment.options.seed is not None else self._seeded(experiment)
        self.cells, self.replicates = distinct_cells(self.experiment), experiment.options.replicates
        self.up_to_date = self.previous is not None and same(self.previous, self.experiment)
        if self.previous and not (
            self.previous.options.replicates <= self.replicates
            and all(cell.key in self.cells for cell in self.previous.cells)
        ):
            raise InputError(f"{output}: holds another experiment, or more of this one. {REPLACE}")
        self.spent: list[Part] = []  # parts with nothing in them beyond this experiment
        self.useful: list[Part] = []
        self.listed = self._survey()

    @property
    def warning(self) -> str | None:
        if not self.previous:
            return None
        with ResultsFile(self.output) as results:
            return outdated(results)

    def _seeded(self, experiment: Experiment) -> Experiment:
        if self.previous:
            return experiment.seeded(self.previous.options.seed or 0)
        for seed, key in dict.fromkeys((h["seed"], h["first_cell"]) for h in self.headers.values() if h):
            candidate = experiment.seeded(seed)
            if any(cell.key == key for cell in candidate.cells):
                return candidate
        return experiment.seeded(None)

    def _in_file(self) -> Coverage:
        finished = Coverage()
        for cell in self.previous.cells if self.previous else ():
            finished.add(cell.key, 0, cell.options.replicates)
        return finished

    def _survey(self) -> Coverage:
        """What the file and the indexes say is finished. Damage shows only when the values are read."""
        listed = self._in_file()
        for part, header in self.headers.items():
            usable = header is not None and not (self.force and header["environment"] != layout.environment())
            ours = foreign = False
            for record in part.records():
                foreign |= record.key not in self.cells or record.stop > self.replicates
                if usable and self._wanted(record):
                    ours = True
                    listed.add(record.key, record.start, record.stop)
            if ours and header:
                self.useful.append(part)
                self.environments.append(header["environment"])
            if not foreign and (header is None or header["first_cell"] in self.cells):
                self.spent.append(part)
        return listed

    def _wanted(self, record: Record) -> bool:
        return record.key in self.cells and record.start < self.replicates

    def environment(self, computing: bool) -> layout.Environment:
        """The one environment of all the values. Two would make the result depend on how it was split."""
        first, *others = self.environments + [layout.environment()] * (computing or not self.environments)
        for other in others:
            if other != first:
                raise InputError(
                    f"{self.output}: work done with {layout.described(first)} cannot be joined to work with "
                    f"{layout.described(other)}. Use the same everywhere, or give --force to do the other's work again."
                )
        return first

    def from_file(self) -> Iterator[tuple[Cell, int, Arrays]]:
        if not self.previous:
            return
        with ResultsFile(self.output) as results:
            widest = (len(self.previous.rules), *max(map(results.own_shape, results.variables), key=sum))
            for key, cell in distinct_cells(self.previous).items():
                for run in replicate_slabs(results.replicates, widest, 1 << 18):
                    index = (*cell.index, slice(None), run)
                    yield (self.cells[key], run.start, {name: results.read(name, index) for name in results.variables})

    def from_parts(self, finished: Coverage) -> Iterator[tuple[Cell, int, Arrays]]:
        """Every sound record that adds to `finished`, which is kept up to date."""
        for part in self.useful:
            for record in filter(self._wanted, part.records()):
                stop, cell = min(record.stop, self.replicates), self.cells[record.key]
                if finished.gaps(record.key, record.start, stop) and (arrays := part.read(record, cell)):
                    finished.add(record.key, record.start, stop)
                    yield cell, record.start, arrays

    def verified(self) -> Coverage:
        """What is finished and sound. It reads every part."""
        finished = self._in_file()
        for _ in self.from_parts(finished):
            pass
        return finished

    def clear(self, owner: str = "") -> None:
        """Removes the spent parts, once their values are safe elsewhere."""
        with suppress(OSError):  # a folder that is not ours to change
            for part in self.spent:
                if part.stem.name.startswith(owner):
                    part.remove()
        self.tidy()

    def tidy(self) -> None:
        with suppress(OSError):  # not empty
            parts_folder(self.output).rmdir()
