"""NumPy, MATLAB and Excel files. Sizes are checked before anything is loaded, and nothing is unpickled."""

import io
import math
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from glvsim.arrays import Array
from glvsim.errors import InputError
from glvsim.inputs.cells import Row
from glvsim.inputs.delimited import Sheet
from glvsim.inputs.named import check_size

LARGEST_UNPACKED = 256 << 20
MOST_SHEET_CELLS = 5_000_000
MATLAB_NUMBERS = {"double", "single", "logical", "sparse", *(f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64))}

Shape = tuple[int, ...]
Suits = Callable[[Shape], bool]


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
        raise InputError(f"{source}: cannot be read as {kind} ({error!s:.100}). Save it again, or as CSV.") from None


def _only(shapes: dict[str, Shape], suits: Suits, source: object) -> str:
    fitting = [name for name, shape in shapes.items() if suits(shape)]
    if len(fitting) > 1:
        fitting = [name for name in fitting if math.prod(shapes[name]) > 1] or fitting
    if len(shapes) != 1 and len(fitting) != 1:
        held = ", ".join(f"{name!r} {shape}" for name, shape in list(shapes.items())[:10]) or "no numbers"
        raise InputError(f"{source}: holds {held}. Save just the one array that is meant.")
    name = (fitting or list(shapes))[0]
    check_size(max(shapes[name], default=1), source)
    if len(shapes[name]) > 2:
        raise InputError(f"{source}: holds an array of {len(shapes[name])} dimensions. Save a matrix or a vector.")
    return name


def read_npy(data: bytes, source: object, suits: Suits) -> Array:
    with foreign_reader(source, "a NumPy file"):
        file, formats = io.BytesIO(data), np.lib.format
        read_header = (
            formats.read_array_header_1_0 if formats.read_magic(file)[0] == 1 else formats.read_array_header_2_0
        )
        shape, _, dtype = read_header(file)
        if dtype.kind not in "biuf":
            raise InputError(f"{source}: holds {dtype} values, not real numbers. Save a float array.")
        _only({"the array": shape}, suits, source)
        return np.load(io.BytesIO(data), allow_pickle=False)


def read_mat(data: bytes, source: object, suits: Suits) -> tuple[Array, str]:
    """The one variable that `suits`, and its name."""
    with foreign_reader(source, "a MATLAB file"):
        if data.startswith(b"MATLAB 7.3"):
            import h5py

            with h5py.File(io.BytesIO(data), "r") as file:
                items = {name: file[name] for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink)}
                shapes = {
                    name: item.shape[::-1]
                    for name, item in items.items()
                    if isinstance(item, h5py.Dataset)
                    and not (item.external or item.is_virtual)
                    and item.attrs.get("MATLAB_class", b"").decode() in MATLAB_NUMBERS
                }
                name = _only(shapes, suits, source)
                return items[name][...].T, name  # MATLAB stores columns
        from scipy.io import loadmat, whosmat

        shapes = {name: shape for name, shape, kind in whosmat(io.BytesIO(data)) if kind in MATLAB_NUMBERS}
        name = _only(shapes, suits, source)
        values = loadmat(io.BytesIO(data), variable_names=[name])[name]
        if hasattr(values, "toarray"):
            values.tocsc().check_format()
            values = values.toarray()
        return values, name


def read_xlsx(data: bytes, source: object) -> Sheet:
    with foreign_reader(source, "an Excel workbook"):
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if not any(member.filename.startswith("xl/") for member in members):
            raise InputError(f"{source}: an archive, but not an .xlsx workbook. Save the table as CSV or .npy.")
        if sum(member.file_size for member in members) > LARGEST_UNPACKED:
            raise InputError(f"{source}: unpacks to more than the limit of {LARGEST_UNPACKED >> 20} MiB. Use CSV.")
        try:
            from openpyxl import load_workbook
        except ImportError:
            raise InputError(
                f"{source}: Excel files need the extra: pip install 'glvsim[excel]'. Or use CSV."
            ) from None
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        filled = {sheet.title: rows for sheet in book.worksheets if (rows := _sheet_rows(sheet, source))}
    if len(filled) != 1:
        titles = ", ".join(map(repr, filled)) or "none"
        raise InputError(f"{source}: must have one sheet with data, and has: {titles}. Save the one that is meant.")
    ((title, rows),) = filled.items()
    width = max(map(len, rows.values()))
    padded = [Row(number, (cells + [""] * (width - len(cells))).copy) for number, cells in rows.items()]
    return Sheet(padded, f"Excel sheet {title!r}")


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
