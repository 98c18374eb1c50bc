"""Finished work that is not yet in a results file. It lives in the folder `<results file>.parts`.

A part is a data file, with an index for each process that has written to it. An index grows by a line
for each piece of work: which values it holds, where they lie, and their checksums. Every line has a
checksum of its own, so whatever a kill, a full disk or a crash leaves behind is either right or noticed.

Nobody owns a part, and no name is ever used twice. A writer opens the files by name for each piece, so it
learns at once if another run has finished with them, and can never write to a file of another's making.
"""

import errno
import json
import re
import secrets
import threading
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from glvsim.arrays import Array
from glvsim.catalogue.streams import digest
from glvsim.errors import InputError
from glvsim.results.checksums import crc
from glvsim.results.coverage import Extent, Values
from glvsim.results.files import sync, write_at
from glvsim.results.provenance import Contribution, Environment, Provenance
from glvsim.studies.study import Cell
from glvsim.studies.variables import WINDOW_OUTCOME

FILE_NAME = re.compile(r"([\w-]+)\.(?:\w+\.)?(data|ready|index)")


class Overtaken(Exception):
    """Another process has published or removed what this one was working on. It must look again."""


@contextmanager
def unless_overtaken() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOENT, errno.ESTALE):
            raise Overtaken from error
        raise


class Piece(NamedTuple):
    """Where one column of a record lies."""

    dtype: str
    shape: list[int]  # of one replicate
    offset: int
    checksum: int


class Record(NamedTuple):
    extent: Extent
    pieces: dict[str, Piece]  # by column


def parts_folder(output: Path) -> Path:
    return output.with_name(output.name + ".parts")


def environment_tag(made_with: Environment) -> str:
    """Returns a short hash of the environment. Each part's name holds it, so mixed versions show in the folder."""
    return digest(made_with).hex()[:6]


def _sealed(content: Any) -> bytes:
    text = json.dumps(content, separators=(",", ":")).encode()
    return b"%08x %s\n" % (zlib.crc32(text), text)


def index_lines(index: Path) -> Iterator[Any]:
    """The content of each line, or None where it is damaged. An index that cannot be read has none."""
    with suppress(OSError), index.open("rb") as file:
        for line in file:
            seal, _, text = line.rstrip(b"\n").partition(b" ")
            yield json.loads(text) if text and seal == b"%08x" % zlib.crc32(text) else None


def _read_piece(file: IO[bytes], piece: Piece, length: int) -> Array | None:
    """The values of `length` replicates; None if they are damaged."""
    values = np.empty((length, *piece.shape), piece.dtype)
    file.seek(piece.offset)
    whole = file.readinto(values.data.cast("B")) == values.nbytes  # type: ignore[attr-defined]
    return values if whole and crc(values) == piece.checksum else None


@dataclass(frozen=True)
class Part:
    """A data file and its indexes. `data` is None if only indexes are left, and ends in .ready during publishing."""

    stem: Path
    data: Path | None
    indexes: tuple[Path, ...]

    @cached_property
    def header(self) -> dict[str, Any] | None:
        """The seed, the environment and the first series of its experiment; None if they are damaged."""
        return next((line for index in self.indexes if isinstance(line := next(index_lines(index), None), dict)), None)

    @property
    def environment(self) -> Environment:
        return self.header["environment"] if self.header else {}

    @property
    def tag(self) -> str:
        """The tag of the environment that made this part, read from its name."""
        return self.stem.name.rsplit("-", 2)[-2:][0]

    @cached_property
    def authorship(self) -> Provenance:
        """Who computed which of the values. Only a draft can hold those of several releases."""
        inherited = self.header.get("earlier_work", ()) if self.header else ()
        return Provenance(self.environment, [Contribution.from_data(data) for data in inherited])

    @property
    def first_series(self) -> str | None:
        """That of the experiment for which the part was begun; None if its header does not say."""
        return self.header.get("first_series") if self.header else None

    @cached_property
    def _judged_every_run(self) -> bool:
        """Whether it is of glvsim 0.2, whose dynamics study had one kind of status, whatever was measured."""
        return self.environment.get("glvsim_version", "").startswith("0.2.")

    def records(self) -> Iterator[Record]:
        for index in self.indexes if self.first_series else ():
            for line in index_lines(index):
                for series, start, stop, pieces in line if isinstance(line, list) else ():
                    if self._judged_every_run and "outcome" in pieces:
                        pieces[WINDOW_OUTCOME] = pieces["outcome"]
                    extent = Extent(series, start, stop, frozenset(pieces))
                    yield Record(extent, {column: Piece(*piece) for column, piece in pieces.items()})

    def listed(self) -> Iterator[Extent]:
        """Returns the extents that the indexes list. Damage is found only when the values are read."""
        return (record.extent for record in (self.records() if self.data else ()))

    def read(self, wanted: Callable[[Extent], bool]) -> Iterator[Values]:
        """The sound values of each record that is wanted. What cannot be read counts as damaged."""
        if not self.data:
            return
        with suppress(OSError), self.data.open("rb") as file:
            for extent, pieces in self.records():
                if wanted(extent):
                    found = {
                        name: _read_piece(file, piece, extent.stop - extent.start) for name, piece in pieces.items()
                    }
                    if sound := {name: values for name, values in found.items() if values is not None}:
                        yield Values(extent.series, extent.start, sound)

    def remove(self) -> None:
        with suppress(OSError):  # a folder that is not ours to change
            for path in filter(None, (self.data, *self.indexes)):
                path.unlink(missing_ok=True)


def find_parts(folder: Path, prefix: str = "") -> list[Part]:
    """Returns the parts whose names begin with `prefix`, with shards in the order of their numbers."""
    files: dict[str, list[Path]] = {}
    with suppress(FileNotFoundError, NotADirectoryError):
        for path in folder.iterdir():
            if path.name.startswith(prefix) and (match := FILE_NAME.fullmatch(path.name)):
                files.setdefault(match[1], []).append(path)
    return [
        Part(
            folder / stem,
            next((path for path in files[stem] if path.suffix != ".index"), None),
            tuple(sorted(path for path in files[stem] if path.suffix == ".index")),
        )
        for stem in sorted(files, key=lambda stem: (len(stem), stem))
    ]


def new_stem(output: Path, name: str, made_with: Environment) -> Path:
    return parts_folder(output) / f"{name}-{environment_tag(made_with)}-{secrets.token_hex(6)}"


class PartWriter:
    """Adds values to the end of a new part. Any thread may call it."""

    def __init__(self, stem: Path, first_cell: Cell, provenance: Provenance, new: bool = True) -> None:
        self.stem, self.data = stem, stem.with_suffix(".data")
        self.index = stem.with_suffix(f".{secrets.token_hex(4)}.index")
        self._lock, self._end = threading.Lock(), 0
        header: dict[str, Any] = {
            "seed": first_cell.seed,
            "first_series": first_cell.series[0],
            "environment": provenance.environment,
        }
        if provenance.inherited:
            header["earlier_work"] = [contribution.as_data() for contribution in provenance.inherited]
        with suppress(FileExistsError):  # and a rival has removed it since, which the next step will find
            stem.parent.mkdir(parents=True, exist_ok=True)
        if stem.parent.is_symlink() and not stem.parent.exists():
            raise InputError(f"{stem.parent}: is a link that leads nowhere. Remove it, or make its target.")
        with unless_overtaken():
            with self.index.open("xb") as file:
                file.write(_sealed(header))
            if new:
                self.data.touch(exist_ok=False)

    def _place(self, values: Values) -> Iterable[tuple[str, Array, list[int]]]:
        """Each column as it is to be stored, with the offsets at which it goes."""
        for column, array in values.arrays.items():
            with self._lock:
                offset, self._end = self._end, self._end + array.nbytes
            yield column, array, [offset]

    def add(self, batch: Iterable[Values]) -> list[Extent]:
        """Writes the values and then their line in the index, and returns what was stored."""
        line, stored = [], []
        with unless_overtaken():
            with self.data.open("r+b", buffering=0) as file:
                for values in batch:
                    pieces, stop = {}, values.start
                    for column, array, offsets in self._place(values):
                        array, stop = np.ascontiguousarray(array), values.start + len(array)
                        for offset in offsets:
                            write_at(file, array.data, offset)
                        pieces[column] = Piece(array.dtype.str, list(array.shape[1:]), offsets[0], crc(array))
                    if pieces:
                        line.append((values.series, values.start, stop, pieces))
                        stored.append(Extent(values.series, values.start, stop, frozenset(pieces)))
            text = _sealed(line)
            with self._lock, self.index.open("r+b", buffering=0) as file:
                write_at(file, text, file.seek(0, 2))
        return stored

    def sync(self) -> None:
        """Flushes the part to disk, so that it survives a crash of the machine and not only of the process."""
        with unless_overtaken():
            sync(self.data)
            sync(self.index)
