"""A results file in the making: a part whose data file is laid out as the finished file.

So saving work costs no second copy of it, and finishing is a rename.
"""

import os
import shutil
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from glvsim.arrays import Array
from glvsim.experiment.schema import Cell, Experiment
from glvsim.results import layout
from glvsim.results.files import sync, sync_folder, write_at
from glvsim.results.parts import PartWriter
from glvsim.studies import Arrays

OWNER = "run"


def fitted(values: Array, shape: tuple[int, ...]) -> Array:
    """Values (rules, replicates, ...) with each replicate padded or cut to `shape`."""
    if values.shape[2:] == shape:
        return np.ascontiguousarray(values)
    padded = np.full((*values.shape[:2], *shape), np.nan if values.dtype.kind == "f" else 0, values.dtype)
    common: Any = (..., *(slice(min(sizes)) for sizes in zip(values.shape[2:], shape, strict=True)))
    padded[common] = values[common]
    return padded


class Draft(PartWriter):
    def __init__(self, output: Path, experiment: Experiment, made_with: layout.Environment) -> None:
        super().__init__(output, OWNER, experiment.cells[0], made_with)
        self.output, self.replicates = output, experiment.options.replicates
        self.positions = defaultdict(list)  # cells are equal where a swept parameter does not concern them
        for position, cell in enumerate(experiment.cells):
            self.positions[cell.key].append(position)
        try:
            self.slots = layout.create(self.part.data, experiment, made_with)
        except BaseException:
            self.close()
            raise

    def add(self, cell: Cell, start: int, arrays: Arrays) -> None:
        kept = slice(self.replicates - start)
        super().add(cell, start, {name: fitted(arrays[name][:, kept], s.shape) for name, s in self.slots.items()})

    def _store(self, cell: Cell, start: int, pieces: list[memoryview]) -> list[int]:
        rules = len(cell.rules)
        for position in self.positions[cell.key]:
            offsets = [
                slot.offset + ((position * rules + rule) * self.replicates + start) * slot.replicate_bytes
                for slot in self.slots.values()
                for rule in range(rules)
            ]
            for piece, offset in zip(pieces, offsets, strict=True):
                write_at(self._data.fileno(), piece, offset)
        return offsets

    def publish(self, replace: bool) -> bool:
        """Gives the file its name. Unless `replace`, a file that has that name stays, and this is False."""
        self.sync()
        if not self.part.data.exists():  # another run of this experiment took the part over
            self.part.data.parent.mkdir(exist_ok=True)
            with self.part.data.open("wb") as copy:
                shutil.copyfileobj(self._data, copy, 1 << 22)
            sync(self.part.data)
        if not replace:
            try:
                os.link(self.part.data, self.output)
            except OSError:  # the name is taken, or the file system has no links
                if self.output.exists():
                    return False
                replace = True
        if replace:
            self.part.data.replace(self.output)
        sync_folder(self.output.parent)
        self.part.remove()
        return True
