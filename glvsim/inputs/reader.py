"""The one reader of the user's matrices and vectors. A file is judged by its content, not its name."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from glvsim.errors import InputError
from glvsim.inputs import binary
from glvsim.inputs.cells import LARGEST_ENTRY
from glvsim.inputs.delimited import Sheet, read_delimited
from glvsim.inputs.edges import read_edges
from glvsim.inputs.named import Named, check_names, check_size, matching_order, numbering
from glvsim.inputs.series import read_series
from glvsim.inputs.squares import read_square
from glvsim.inputs.text import decode, read_bytes

LARGEST_FILE = 1 << 30
UNREAD = {
    b"\x1f\x8b": "a compressed file, perhaps from R's saveRDS or save",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file",
    b"\x89HDF": "an HDF5 file",
    **{bytes([0x80, protocol]): "a Python pickle, which is never opened" for protocol in range(2, 6)},
}
COMMA_DECIMAL = re.compile(r"^[^\S\n]*[-+\N{MINUS SIGN}]?(\d+),\d+(?:[eE][-+]?\d+)?[^\S\n]*$", re.MULTILINE)


def _is_square(shape: tuple[int, ...]) -> bool:
    return len(shape) == 2 and shape[0] == shape[1]


def _is_series(shape: tuple[int, ...]) -> bool:
    return len(shape) == 1 or (len(shape) == 2 and min(shape) == 1)


def _content(path: Path, suits: binary.Suits, species: int = 0) -> Named | Sheet:
    data = read_bytes(path, LARGEST_FILE)
    if data.startswith(b"\x93NUMPY"):
        return from_array(binary.read_npy(data, path, suits), path, suits is _is_square, "NumPy array")
    if data.startswith(b"MATLAB") and b"\0" in data[:256]:
        values, name = binary.read_mat(data, path, suits)
        return from_array(values, path, suits is _is_square, f"MATLAB variable {name!r}")
    if data.startswith(b"PK\x03\x04"):
        return binary.read_xlsx(data, path)
    for signature, kind in UNREAD.items():
        if data.startswith(signature):
            raise InputError(f"{path}: this is {kind}. Save the table as CSV, .npy, .mat or .xlsx.")
    text, encoding = decode(data, path)
    del data
    sheet = read_delimited(text, path, single_column=species > 0 and _commas_are_decimal(text, path, species))
    return sheet._replace(kind=f"{sheet.kind} (not UTF-8, so taken as Windows-1252)") if encoding == "cp1252" else sheet


def from_array(given: Any, source: object, square: bool, layout: str = "an array") -> Named:
    """From anything that NumPy can make an array of. pandas and xarray objects bring their names."""
    given = (
        given.to_pandas() if hasattr(given, "to_pandas") else given.toarray() if hasattr(given, "toarray") else given
    )
    if isinstance(given, Mapping) and not square:
        return Named(from_array(list(given.values()), source, square).values, tuple(map(str, given)), layout)
    try:
        values = np.asarray(given)
        if values.dtype.kind not in "biufO":
            raise TypeError
        values = values.astype(float)
    except (TypeError, ValueError):
        raise InputError(f"{source}: must be a rectangular array of real numbers.") from None
    values = values.reshape([1] * (1 + square)) if values.ndim == 0 else values
    if not values.size or not (_is_square if square else _is_series)(values.shape):
        raise InputError(
            f"{source}: has the shape {values.shape}, not that of a {'square matrix' if square else 'vector'}."
        )
    check_size(max(values.shape), source)
    if (beyond := np.argwhere(np.abs(values) > LARGEST_ENTRY)).size:
        place = ", column ".join(map(str, beyond[0] + 1))
        raise InputError(f"{source}: row {place} is not a number within {LARGEST_ENTRY:g} of zero.")
    names = None
    if hasattr(given, "iloc"):
        labels = given.index if len(given.index) == max(values.shape) else given.columns
        names = check_names([str(label) for label in labels], "row", source)
        if square:
            columns = check_names([str(label) for label in given.columns], "column", source)
            values = values[:, matching_order(columns, names, f"{source}: the columns' names differ from the rows'")]
            names = columns if numbering(names) and not numbering(columns) else names
    return Named(values if square else values.ravel(), names, layout)


def read_matrix(path: Path) -> Named:
    content = _content(path, _is_square)
    return content if isinstance(content, Named) else read_edges(content, path) or read_square(content, path)


def read_vector(path: Path, species: int) -> Named:
    content = _content(path, _is_series, species)
    return content if isinstance(content, Named) else read_series(content, path, species)


def _commas_are_decimal(text: str, source: object, species: int) -> bool:
    """Whether lines such as 0,25 are one column of numbers, and not two."""
    wholes = COMMA_DECIMAL.findall(text[: 1 << 20])
    lines = [line for line in text[: 1 << 20].split("\n") if "," in line and not line.startswith("#")]
    entries = len(re.findall(r"^[^\S\n]*[-+\N{MINUS SIGN}]?\d", text[: 1 << 20], re.MULTILINE))
    if not wholes or len(wholes) < len(lines) or entries != species:
        return False
    if species > 1 and len(wholes) == species and numbering(wholes) == list(range(species)):
        raise InputError(
            f"{source}: {lines[0].strip()!r} may be a number with a decimal comma, or a row's number and its value. "
            "Add a header with two names, or write decimal points."
        )
    return True
