"""A results file in the making: a part whose values already lie where the finished file has them.

A draft belongs to its experiment, not to a process. Every run of that experiment at that output writes the
same values to the same places, so it goes on with the draft that is there, whether the run that began it is
dead or alive. Whoever finds every value sound publishes it.
"""

import secrets
import zlib
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

from glvsim.activity import doing
from glvsim.arrays import Array
from glvsim.catalogue.streams import digest
from glvsim.config.experiment import Experiment
from glvsim.results import layout, seal
from glvsim.results.coverage import Coverage, Values, column_names
from glvsim.results.files import Identity, identity, rename, sync_folder, write_at
from glvsim.results.parts import (
    Overtaken,
    Part,
    PartWriter,
    Record,
    find_parts,
    new_stem,
    parts_folder,
    unless_overtaken,
)
from glvsim.results.provenance import Provenance

PREFIX = "draft-"
UNKNOWN = -1  # in the table of checksums


def fitted(values: Array, shape: tuple[int, ...]) -> Array:
    """Values (replicates, ...) with each replicate padded or cut to `shape`."""
    if values.shape[1:] == shape:
        return values
    padded = np.full((len(values), *shape), np.nan if values.dtype.kind == "f" else 0, values.dtype)
    common: Any = (..., *(slice(min(sizes)) for sizes in zip(values.shape[1:], shape, strict=True)))
    padded[common] = values[common]
    return padded


def name_start(experiment: Experiment) -> str:
    """Returns the prefix that the file names of this experiment's drafts share."""
    return PREFIX + digest(experiment.description()).hex()[:12]


def _withdraw(part: Part) -> None:
    """Takes back a draft that is about to be published. The run that was publishing it must then look again."""
    if part.data and part.data.suffix == ".ready":
        with suppress(FileNotFoundError):
            rename(part.data, part.stem.with_suffix(".data"))


class Draft(PartWriter):
    def __init__(self, output: Path, experiment: Experiment, provenance: Provenance) -> None:
        self.output, self.replicates = output, experiment.options.replicates
        self.layout = layout.create(experiment, provenance)
        columns = column_names(experiment.cells[0])
        self.slots = {columns[name]: slot for name, slot in self.layout.slots.items()}
        self.rows = defaultdict(list)  # series are equal where a swept parameter does not concern them
        for row, series in enumerate(series for cell in experiment.cells for series in cell.series):
            self.rows[series].append(row)
        name = name_start(experiment) + self.layout.fingerprint.hex()[:8]
        begun = next((part for part in find_parts(parts_folder(output.absolute()), name) if part.data), None)
        if begun:
            _withdraw(begun)
        stem = begun.stem if begun else new_stem(output.absolute(), name, provenance.environment)
        super().__init__(stem, experiment.cells[0], provenance, new=not begun)
        chunks = -(-self.replicates // self.layout.chunk_length)
        self._table_shape = (len(self.slots), sum(map(len, self.rows.values())), chunks)

    @property
    def part(self) -> Part:
        """The draft as a part in its present state, including what other runs have added."""
        found = find_parts(self.stem.parent, self.stem.name)
        return Part(self.stem, self.data, found[0].indexes if found else ())

    def _offset(self, column: str, row: int, replicate: int) -> int:
        slot = self.slots[column]
        return slot.offset + (row * self.replicates + replicate) * slot.replicate_bytes

    def _place(self, values: Values) -> Iterable[tuple[str, Array, list[int]]]:
        for column, slot in self.slots.items():
            if (array := values.column(column)) is not None:
                offsets = [self._offset(column, row, values.start) for row in self.rows[values.series]]
                yield column, fitted(array[: self.replicates - values.start], slot.shape), offsets

    @doing("reading the values back")
    def verify(self, sound: Coverage) -> Array:
        """Reads every value back, and adds the undamaged ones to `sound`. Returns the checksums known from that."""
        table = np.full(self._table_shape, UNKNOWN)
        with unless_overtaken(), self.data.open("rb", buffering=0) as file:
            for record in self.part.records():
                if sound.lacking(record.extent) and (columns := self._sound_columns(file, record)):
                    sound.add(record.extent._replace(columns=frozenset(columns)))
                    self._enter(table, record, columns)
        return table

    def _sound_columns(self, file: IO[bytes], record: Record) -> list[str]:
        series, start, stop, _ = record.extent
        sound = []
        for column in self.slots.keys() & record.pieces:
            checksums = (self._checksum(file, column, row, start, stop) for row in self.rows[series])
            if all(checksum == record.pieces[column].checksum for checksum in checksums):
                sound.append(column)
        return sound

    def _checksum(self, file: IO[bytes], column: str, row: int, start: int, stop: int) -> int:
        file.seek(self._offset(column, row, start))
        return zlib.crc32(file.read((stop - start) * self.slots[column].replicate_bytes))

    def _enter(self, table: Array, record: Record, columns: list[str]) -> None:
        """Copies a record's checksums into the table, if the record covers exactly one chunk."""
        (series, start, stop, _), length = record.extent, self.layout.chunk_length
        if start % length == 0 and stop == min(start + length, self.replicates):
            for position, column in enumerate(self.slots):
                for row in self.rows[series] if column in columns else ():
                    table[position, row, start // length] = record.pieces[column].checksum

    def finish(self, table: Array) -> None:
        """Turns the draft into a results file, by writing the checksums and the HDF5 structure around the values."""
        length, columns = self.layout.chunk_length, list(self.slots)
        with unless_overtaken(), self.data.open("r+b", buffering=0) as file:
            for position, row, chunk in np.argwhere(table == UNKNOWN).tolist():
                stop = min((chunk + 1) * length, self.replicates)
                table[position, row, chunk] = self._checksum(file, columns[position], row, chunk * length, stop)
            write_at(file, table.astype("<u4").data, self.layout.checksums.offset)
            self.layout.write_structure(file)
            file.truncate(self.layout.size + seal.SIZE)
        self.sync()

    def publish(self, replacing: Identity) -> None:
        """Gives the finished file its name, unless the output is no longer the one that was seen.

        It needs only renames. A run first marks its draft as ready, then withdraws every other that is,
        and only then looks at the output. So a rival has either been seen, or can no longer publish.
        """
        ready = self.stem.with_suffix(f".{secrets.token_hex(4)}.ready")
        with unless_overtaken():
            rename(self.data, ready)
            try:
                for rival in find_parts(self.stem.parent, PREFIX):
                    if rival.data != ready:
                        _withdraw(rival)
                if identity(self.output) != replacing:
                    raise Overtaken
                rename(ready, self.output)
            except BaseException:
                _withdraw(Part(self.stem, ready, ()))
                raise
        sync_folder(self.output.parent)
