"""Finished work that is not yet in a results file. It lives in the folder `<results file>.parts`.

A part is a data file, and an index that grows by a line for each finished span: the cell's key, the
replicates, where the values lie and their checksum. Every line has a checksum of its own, so whatever
a kill, a full disk or a crash leaves behind is either right or noticed. Each process writes a part of
its own, and so needs no locks.
"""

import json
import os
import secrets
import threading
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from glvsim.experiment.schema import Cell
from glvsim.results.files import write_at
from glvsim.results.layout import Environment
from glvsim.studies import Arrays


class Record(NamedTuple):
    key: str
    start: int
    stop: int
    shapes: list[list[int]]  # of one replicate of each variable
    offsets: list[int]  # of each variable's values under each rule
    checksum: int


def parts_folder(output: Path) -> Path:
    return output.with_name(output.name + ".parts")


def _pieces(arrays: Arrays) -> list[memoryview]:
    return [rule.data.cast("B") for values in arrays.values() for rule in values]


def _checksum(pieces: list[memoryview]) -> int:
    checksum = 0
    for piece in pieces:
        checksum = zlib.crc32(piece, checksum)
    return checksum


def _sealed(content: Any) -> bytes:
    text = json.dumps(content, separators=(",", ":")).encode()
    return b"%08x %s\n" % (zlib.crc32(text), text)


def _unsealed(line: bytes) -> Any:
    seal, _, text = line.rstrip(b"\n").partition(b" ")
    return json.loads(text) if text and seal == b"%08x" % zlib.crc32(text) else None


@dataclass(frozen=True)
class Part:
    stem: Path

    @property
    def index(self) -> Path:
        return self.stem.with_suffix(".index")

    @property
    def data(self) -> Path:
        return self.stem.with_suffix(".data")

    def _lines(self) -> Iterator[Any]:
        with suppress(FileNotFoundError), self.index.open("rb") as file:
            yield from map(_unsealed, file)

    def header(self) -> dict[str, Any] | None:
        """The seed, the environment and the first cell's key; None if they are damaged."""
        header = next(self._lines(), None)
        return header if isinstance(header, dict) else None

    def records(self) -> Iterator[Record]:
        return (Record(*line) for line in self._lines() if isinstance(line, list))

    def read(self, record: Record, cell: Cell) -> Arrays | None:
        """The values of a record; None if they are damaged or gone."""
        leading = (len(cell.rules), record.stop - record.start)
        arrays = {
            variable.name: np.zeros((*leading, *shape), variable.dtype)
            for variable, shape in zip(cell.options.variables, record.shapes, strict=True)
        }
        pieces = _pieces(arrays)
        try:
            with self.data.open("rb") as file:
                for piece, offset in zip(pieces, record.offsets, strict=True):
                    file.seek(offset)
                    file.readinto(piece)
        except FileNotFoundError:
            return None
        return arrays if _checksum(pieces) == record.checksum else None

    def remove(self) -> None:
        self.data.unlink(missing_ok=True)
        self.index.unlink(missing_ok=True)


def find_parts(output: Path) -> list[Part]:
    files = parts_folder(output).glob("*")
    return [Part(stem) for stem in sorted({f.with_suffix("") for f in files if f.suffix in (".index", ".data")})]


class PartWriter:
    """Adds spans to a new part, one after another. Any thread may call it."""

    def __init__(self, output: Path, owner: str, first_cell: Cell, made_with: Environment) -> None:
        parts_folder(output).mkdir(parents=True, exist_ok=True)
        self.part = Part(parts_folder(output) / f"{owner}-{secrets.token_hex(6)}")
        self.spans = self._end = 0
        self._lock = threading.Lock()
        self._index = self.part.index.open("xb", buffering=0)
        try:
            header = {"seed": first_cell.options.seed, "first_cell": first_cell.key, "environment": made_with}
            self._index.write(_sealed(header))
            self._data = self.part.data.open("x+b", buffering=0)
        except OSError:
            self._index.close()
            self.part.remove()
            raise

    def _store(self, cell: Cell, start: int, pieces: list[memoryview]) -> list[int]:
        offsets = []
        for piece in pieces:
            offsets.append(self._end)
            write_at(self._data.fileno(), piece, self._end)
            self._end += len(piece)
        return offsets

    def add(self, cell: Cell, start: int, arrays: Arrays) -> None:
        pieces = _pieces(arrays)
        checksum = _checksum(pieces)
        stop = start + next(iter(arrays.values())).shape[1]
        shapes = [list(values.shape[2:]) for values in arrays.values()]
        with self._lock:
            offsets = self._store(cell, start, pieces)
            self._index.write(_sealed(Record(cell.key, start, stop, shapes, offsets, checksum)))
            self.spans += 1

    def sync(self) -> None:
        """What is written survives a kill already; this makes it survive the machine's crash too."""
        os.fsync(self._data.fileno())
        os.fsync(self._index.fileno())

    def close(self) -> None:
        with self._lock:
            self._data.close()
            self._index.close()
        if not self.spans:
            self.part.remove()
