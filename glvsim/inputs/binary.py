"""Opens the files that hold several objects: NumPy's, MATLAB's, R's, JSON and workbooks.

Sizes are checked before anything is loaded, and nothing is ever unpickled or run.
"""

import bz2
import io
import json
import lzma
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from glvsim.errors import InputError
from glvsim.inputs.delimited import Sheet
from glvsim.inputs.named import check_stack

LARGEST_UNPACKED = 256 << 20
MOST_SHEET_CELLS = 5_000_000
MATLAB_NUMBERS = {"double", "single", "logical", "sparse", *(f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64))}

COMPRESSIONS: dict[bytes, Callable[[], Any]] = {
    b"\x1f\x8b": partial(zlib.decompressobj, 31),
    b"BZh91AY": bz2.BZ2Decompressor,
    b"\xfd7zXZ": partial(lzma.LZMADecompressor, memlimit=LARGEST_UNPACKED),
}
R_SIGNATURES = (b"X\n\0\0\0", b"A\n2\n", b"A\n3\n", b"B\n\2\0", b"B\n\3\0", b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n")


class Item(NamedTuple):
    """An object in a file. `load` gives an array, with any names, or else a Sheet, whose `shape` is empty."""

    shape: tuple[int, ...]
    load: Callable[[], Any]
    is_text: bool = False


class Contents(NamedTuple):
    kind: str  # in words, of one item
    items: dict[str, Item]  # a nested one is named as in fit/A; a lone one has no name
    draws_last: bool = False  # whether its language usually keeps draws along the last axis


@contextmanager
def foreign_reader(source: object, kind: str) -> Iterator[None]:
    """Other libraries' readers fail on a damaged file in ways of their own."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{source}: cannot be read as {kind} ({str(error)[:100] or type(error).__name__}). Save it again."
        ) from None


def _too_large(source: object) -> InputError:
    return InputError(f"{source}: unpacks to more than the limit of {LARGEST_UNPACKED >> 20} MiB. Save less.")


def unpacked(data: bytes, source: object) -> bytes:
    """The data as they are, or decompressed if they are gzip, bzip2 or xz."""
    for signature, decompressor in COMPRESSIONS.items():
        if data.startswith(signature):
            parts, size = [], 0
            with foreign_reader(source, "a compressed file"):
                while data.startswith(signature):  # several may follow each other
                    parts.append((stream := decompressor()).decompress(data, LARGEST_UNPACKED + 1 - size))
                    if (size := size + len(parts[-1])) > LARGEST_UNPACKED:
                        raise _too_large(source)
                    if not stream.eof:
                        raise EOFError("it is cut short")
                    data = stream.unused_data
            return b"".join(parts)
    return data


def _npy_item(open_file: Callable[[], Any], source: object) -> Item | str:
    """The array, or else the name of a type that is not read."""
    with open_file() as file:
        formats = np.lib.format
        first = formats.read_magic(file)[0] == 1
        shape, _, dtype = (formats.read_array_header_1_0 if first else formats.read_array_header_2_0)(file)
    check_stack((*shape, max(dtype.itemsize // 8, 1)), source)
    if dtype.kind not in "biufUS":
        return str(dtype)
    return Item(shape, lambda: formats.read_array(open_file(), allow_pickle=False), dtype.kind in "US")


def _npy(data: bytes, source: object) -> Contents:
    item = _npy_item(partial(io.BytesIO, data), source)
    if isinstance(item, str) or item.is_text:
        raise InputError(
            f"{source}: holds {item if isinstance(item, str) else 'text'} values, not real numbers. Save a float array."
        )
    return Contents("NumPy array", {"": item})


def _matlab(data: bytes, source: object) -> Contents:
    if data.startswith(b"MATLAB 7.3"):
        import h5py

        file = h5py.File(io.BytesIO(data), "r")
        linked = {name: file[name] for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink)}
        items = {
            name: Item(item.shape[::-1], lambda item=item: item[...].T)  # type: ignore[misc]  # MATLAB stores columns
            for name, item in linked.items()
            if isinstance(item, h5py.Dataset)
            and not (item.external or item.is_virtual)
            and item.attrs.get("MATLAB_class", b"").decode() in MATLAB_NUMBERS
        }
        return Contents("MATLAB variable", items, draws_last=True)
    from scipy.io import loadmat, whosmat

    def load(name: str, **options: bool) -> Any:
        values = loadmat(io.BytesIO(data), variable_names=[name], **options)[name]
        if hasattr(values, "toarray"):
            values.tocsc().check_format()
        return values

    _check_matlab_size(data, source)
    items = {}
    for name, shape, kind in whosmat(io.BytesIO(data)):
        if kind in MATLAB_NUMBERS:
            items[name] = Item(shape, partial(load, name))
        elif kind in ("cell", "char", "struct"):
            check_stack(shape, source)
            items |= _nested(load(name, simplify_cells=True), name)
    return Contents("MATLAB variable", items, draws_last=True)


def _check_matlab_size(data: bytes, source: object) -> None:
    """Each variable may be compressed on its own."""
    order, at, size = "little" if data[126:128] == b"IM" else "big", 128, 0
    while at + 8 <= len(data):
        kind, length = (int.from_bytes(data[first : first + 4], order) for first in (at, at + 4))  # type: ignore[arg-type]
        if kind == 15:
            size += len(zlib.decompressobj().decompress(data[at + 8 : at + 8 + length], LARGEST_UNPACKED + 1 - size))
        if size > LARGEST_UNPACKED:
            raise _too_large(source)
        at += 8 + length


def _as_sheet(frame: Any, kind: str) -> Sheet:
    """A data frame, as it would be written as text."""
    named = not all(str(label).isdecimal() for label in frame.index)
    rows = [["" if cell is None else str(cell) for cell in row] for row in frame.astype(object).itertuples(index=named)]
    return Sheet.of(dict(enumerate([[""] * named + [*map(str, frame.columns)], *rows], 1)), kind)


def _nested(given: Any, name: str = "") -> dict[str, Item]:
    """The arrays and tables among nested lists and records, by their paths. Anything else is passed over."""
    if hasattr(given, "itertuples"):
        return {name: Item((), partial(_as_sheet, given, "a data frame"))}
    if isinstance(given, Mapping):
        if {"data", "index"} <= given.keys() <= {"data", "index", "columns", "name"}:  # as pandas writes
            import pandas

            own = pandas.DataFrame if "columns" in given else pandas.Series
            table = own(**given)
            return _nested(table, name) if own is pandas.DataFrame else {name: Item(table.shape, lambda: table)}
        rows = list(given.values())
        if rows and all(isinstance(each, int | float) for each in rows):  # a number for each species
            return {name: Item((len(rows),), lambda: given)}
        if rows and all(isinstance(each, Mapping) and each.keys() == given.keys() for each in rows):
            raise ValueError(f"{name or 'it'} is a mapping of mappings, whose rows cannot be told from its columns")
        return {
            path: item
            for key, inner in given.items()
            for path, item in _nested(inner, f"{name}/{key}".lstrip("/")).items()
        }
    if (
        isinstance(given, list)
        and given
        and all(
            isinstance(each, dict) and not any(isinstance(value, list | np.ndarray) for value in each.values())
            for each in given
        )
    ):
        titles = list(dict.fromkeys(key for each in given for key in each))
        rows = [["" if each.get(key) is None else str(each[key]) for key in titles] for each in given]
        return {name: Item((), partial(Sheet.of, dict(enumerate([titles, *rows], 1)), "a list of records"))}
    try:
        values = np.asarray(given)
        text = values.dtype.kind in "US" or (
            values.dtype == object and all(isinstance(each, str) for each in values.flat)
        )
        numbers = text or values.astype(float) is not None
    except (TypeError, ValueError):
        return {}
    return {name: Item(values.shape, lambda: given, text)} if numbers and values.size and given is not None else {}


def _r(data: bytes, source: object) -> Contents:
    from glvsim.inputs.r_objects import read_r

    if not (data.startswith(R_SIGNATURES[:5]) or data[5:].startswith(R_SIGNATURES[:5])):
        raise ValueError("its header is damaged")
    return Contents("R object", _nested(read_r(data, source)), draws_last=True)


def _archive(data: bytes, source: object) -> Contents:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
        raise _too_large(source)
    if arrays := [name for name in archive.namelist() if name.endswith(".npy")]:
        items = {name.removesuffix(".npy"): _npy_item(partial(archive.open, name), source) for name in arrays}
        return Contents("NumPy array", {name: item for name, item in items.items() if isinstance(item, Item)})
    if not any(name.startswith("xl/") for name in archive.namelist()):
        raise InputError(
            f"{source}: an archive, but not an .xlsx workbook or an .npz file. Unpack it, or save the table as CSV."
        )
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    filled = {sheet.title: rows for sheet in book.worksheets if (rows := _sheet_rows(sheet, source))}
    sheets = {title: Item((), partial(Sheet.of, rows, f"Excel sheet {title!r}")) for title, rows in filled.items()}
    return Contents("Excel sheet", sheets)


def json_contents(text: str, source: object) -> Contents:
    with foreign_reader(source, "JSON"):
        return Contents("JSON array", _nested(json.loads(text)))


def binary_contents(data: bytes, source: object) -> Contents | None:
    """None if the data are of none of these kinds."""
    for fits, kind, read in (
        (data.startswith(b"\x93NUMPY"), "a NumPy file", _npy),
        (data.startswith(b"MATLAB") and b"\0" in data[:256], "a MATLAB file", _matlab),
        (data.startswith(b"PK\x03\x04"), "an Excel workbook or an .npz file", _archive),
        (data.startswith(R_SIGNATURES) and not data.startswith(b"A\n"), "a file of R's", _r),
    ):
        if fits:
            with foreign_reader(source, kind):
                return read(data, source)
    return None


def _sheet_rows(sheet: Any, source: object) -> dict[int, list[str]]:
    sheet.reset_dimensions()  # some writers state them wrongly
    rows, width = {}, 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells = ["" if value is None else str(value) for value in values]
        if any(cell.strip() for cell in cells) and not cells[0].startswith("# "):
            rows[number] = cells
        width = max(width, len(cells))
        if number * width > MOST_SHEET_CELLS:
            raise InputError(f"{source}: a sheet spans more than the limit of {MOST_SHEET_CELLS:,} cells. Use CSV.")
    return rows
