"""The variables of a MATLAB file up to version 7. Each is read on its own, so that none can spoil another."""

import io
import zlib
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from scipy.io import loadmat, whosmat
from scipy.io.matlab import MatlabFunction, MatlabOpaque, mat_struct

from glvsim.errors import InputError
from glvsim.inputs.finding.contents import (
    LARGEST_UNPACKED,
    ArrayItem,
    Contents,
    Items,
    Unread,
    cause_of,
    too_large,
    unlabelled,
)
from glvsim.inputs.finding.nested import items_in
from glvsim.inputs.named import check_stack

HEADER_LENGTH = 128
COMPRESSED = 15  # the type of a variable that is compressed
NUMERIC_CLASSES = {"double", "single", "logical", "sparse"}
NUMERIC_CLASSES |= {f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)}
WITHOUT_NUMBERS = {"categorical", "datetime", "duration", "function_handle"}
SAVE_ALONE = "In MATLAB, save just what is needed: save('community.mat', 'A', 'r', '-v7')."


def unread_object(matlab_class: str) -> Unread:
    """MATLAB does not document how it stores the objects of its classes."""
    what = f"a MATLAB {matlab_class}"
    if matlab_class == "string":
        return Unread(what, for_names="In MATLAB, save cellstr(names).")
    if matlab_class in WITHOUT_NUMBERS:
        return Unread(what)
    if matlab_class in ("table", "timetable"):
        return Unread(what, "In MATLAB, save it as text: writetable(T, 'table.csv', 'WriteRowNames', true).")
    return Unread(what, SAVE_ALONE)


def read_matlab(data: bytes, source: object) -> Contents:
    items: Items = {}
    for number, variable in enumerate(_variables(data, source), 1):
        file = data[:HEADER_LENGTH] + variable
        try:
            items |= _items_of_variable(file, source)
        except Exception as error:
            items[f"variable {number}"] = Unread(f"damaged or too large: {cause_of(error)}", SAVE_ALONE)
    return Contents("MATLAB variable", items, draws_last=True)


def _variables(data: bytes, source: object) -> Iterator[bytes]:
    """Each begins with its type and its length, and may be compressed on its own."""
    order: Literal["little", "big"] = "little" if data[126:HEADER_LENGTH] == b"IM" else "big"
    start, unpacked = HEADER_LENGTH, 0
    while start + 8 <= len(data):
        kind = int.from_bytes(data[start : start + 4], order)
        stop = start + 8 + int.from_bytes(data[start + 4 : start + 8], order)
        if stop > len(data):
            raise EOFError("it is cut short")
        if kind == COMPRESSED:
            unpacked += len(zlib.decompressobj().decompress(data[start + 8 : stop], LARGEST_UNPACKED + 1 - unpacked))
        if unpacked > LARGEST_UNPACKED:
            raise too_large(source)
        if stop > start + 8:
            yield data[start:stop]
        start = stop


def _items_of_variable(file: bytes, source: object) -> Items:
    try:
        ((name, shape, matlab_class),) = whosmat(io.BytesIO(file))
    except TypeError:  # an object of a class has no shape, and SciPy files it under another name
        ((name, opaque),) = (pair for pair in loadmat(io.BytesIO(file)).items() if not pair[0].startswith("__"))
        has_own_name = name == "None" and opaque.dtype.names[0] == "s0"
        return {_text(opaque[0][0]) if has_own_name else name: _plain(opaque)}
    if name.startswith("__"):  # MATLAB's own store of its objects' fields
        return {}
    if matlab_class in NUMERIC_CLASSES:
        return {name: ArrayItem(shape, lambda: unlabelled(loadmat(io.BytesIO(file))[name], source))}
    try:
        check_stack(shape, source)
    except InputError:
        return {name: Unread(f"a {matlab_class} that is too large", SAVE_ALONE)}
    loaded = loadmat(io.BytesIO(file), squeeze_me=True, struct_as_record=False)[name]
    return items_in(_plain(loaded), source, name)


def _text(value: Any) -> str:
    return value.decode("latin1") if isinstance(value, bytes) else str(value)


def _plain(value: Any) -> Any:
    """Structs become dicts, and cell arrays become lists."""
    if isinstance(value, MatlabOpaque):
        fields = value.dtype.names or ()
        return unread_object(_text(value["s2" if "s2" in fields else "_Class"].ravel()[0]))
    if isinstance(value, MatlabFunction):
        return unread_object("function_handle")
    if isinstance(value, mat_struct):
        return {field: _plain(getattr(value, field)) for field in value._fieldnames}
    if isinstance(value, np.ndarray) and value.dtype == object:
        return _plain(value.item()) if value.ndim == 0 else [_plain(each) for each in value]
    if isinstance(value, np.ndarray) and value.size == 0:
        return None
    return value
