"""The variables of a MATLAB file up to version 7. Each is read on its own, so that none can spoil another.

Those of version 7.3 are turned into the same values, so that `items_of` lists both alike.
"""

import io
import math
import zlib
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from scipy.io import loadmat
from scipy.io.matlab import MatlabFunction, MatlabObject, MatlabOpaque

from glvsim.inputs.finding.contents import (
    DEEPEST_NESTING,
    LARGEST_UNPACKED,
    MOST_OBJECTS,
    ArrayItem,
    Contents,
    Items,
    Labelled,
    TextItem,
    Unread,
    cause_of,
    unlabelled,
    within,
)
from glvsim.inputs.finding.nested import items_in

# One of MATLAB's values is None if it is empty, a float, a str, a dict for a struct, an array of objects for a cell
# array or an array of structs, or else an ArrayItem, a TextItem or an Unread.
Value = Any
ByteOrder = Literal["little", "big"]

HEADER_LENGTH = 128
COMPRESSED = 15  # the type of a variable that is compressed
OPENING_LENGTH = 1024  # enough of a variable to hold its name
CELL, STRUCT, OLD_OBJECT, CHARACTERS, FUNCTION, OPAQUE = 1, 2, 3, 4, 16, 17  # among the classes of a variable
WITHOUT_NUMBERS = {"categorical", "datetime", "duration", "calendarDuration", "function_handle"}
SAVE_ALONE = "In MATLAB, save just what is needed: save('community.mat', 'A', 'r', '-v7')."
COMPLEX = Unread("an array of complex numbers")
TOO_MANY = Unread(f"past the limit of {MOST_OBJECTS:,} objects in a file", SAVE_ALONE)
TOO_DEEP = Unread("nested too deeply", SAVE_ALONE)
# SciPy fails on some sound variables of these classes, such as text with an emoji.
FAILED_WITHOUT_NUMBERS = {
    CHARACTERS: Unread("text with unusual characters", for_names="In MATLAB, save them with '-v7.3'."),
    FUNCTION: Unread("a MATLAB function_handle"),
}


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


def damaged(error: Exception) -> Unread:
    return Unread(f"a damaged or unknown variable ({cause_of(error)})", SAVE_ALONE)


def items_of(value: Value, source: object, name: str) -> Items:
    """A struct's fields are named as in fit/A, and cells are numbered down the columns, as in MATLAB's A{3}."""
    if value is None:
        return {}
    if isinstance(value, ArrayItem | TextItem | Unread):
        return {name: value}
    if isinstance(value, float):
        return {name: ArrayItem.of(unlabelled([[value]], source))}
    if isinstance(value, str):
        return {name: TextItem(1, lambda: [value])}
    if isinstance(value, dict):
        if all(isinstance(field, float) for field in value.values()):  # a number for each species
            return items_in(value, source, name)
        members = value
    else:
        cells = value.ravel(order="F")
        if all(map(_is_single, cells)):  # names, numbers or a table
            return items_in(value.squeeze().tolist(), source, name)
        if all(isinstance(cell, dict) and all(map(_is_single, cell.values())) for cell in cells):  # a table's rows
            return items_in(cells.tolist(), source, name)
        members = dict(enumerate(cells, 1))
    items: Items = {}
    for key, member in members.items():
        items |= items_of(_squeezed(member), source, within(name, key))
    return items


def _squeezed(value: Value) -> Value:
    """A stack without its axes of length 1, as when rows of growth rates are stacked along the third."""
    if not isinstance(value, ArrayItem):
        return value
    shape = tuple(length for length in value.shape if length != 1)
    if len(shape) < 2 or shape == value.shape:
        return value
    return ArrayItem(shape, lambda: Labelled(value.load().values.reshape(shape), [None] * len(shape)))


def _is_single(value: Value) -> bool:
    return value is None or isinstance(value, float | str)


def cell_array(cells: list[Value], shape: tuple[int, ...]) -> Value:
    """From its cells in MATLAB's order, down the columns. A lone cell stands for what it holds."""
    if len(cells) <= 1:
        return cells[0] if cells else None
    array = np.empty(len(cells), dtype=object)
    for position, cell in enumerate(cells):
        array[position] = cell
    return array.reshape(shape, order="F")


def text_of(rows: list[str]) -> Value:
    """MATLAB pads the rows of a matrix of characters with spaces."""
    if len(rows) == 1:
        return rows[0]
    return TextItem(len(rows), lambda: [row.rstrip() for row in rows])


def read_matlab(data: bytes, source: object) -> Contents:
    order: ByteOrder = "little" if data[126:HEADER_LENGTH] == b"IM" else "big"
    items: Items = {}
    room = LARGEST_UNPACKED
    for number, stored in enumerate(_variables(data, order), 1):
        name, matlab_class = f"variable {number}", 0
        try:
            is_compressed = int.from_bytes(stored[:4], order) == COMPRESSED
            opening = zlib.decompressobj().decompress(stored[8:], OPENING_LENGTH) if is_compressed else stored
            name, matlab_class, count = _described(opening, order)
            if not name:  # MATLAB's own store of its objects' fields
                continue
            length = 8 + int.from_bytes(opening[4:8], order)
            if is_compressed and length > room:
                what = f"a variable with which the file unpacks to more than {LARGEST_UNPACKED >> 20} MiB"
                items[name] = Unread(what, SAVE_ALONE)
            elif count > MOST_OBJECTS:
                items[name] = TOO_MANY
            else:
                room -= length if is_compressed else 0
                variable = _unpacked(stored[8:], length) if is_compressed else stored
                items |= items_of(_value(_loaded(data[:HEADER_LENGTH] + variable), source), source, name)
        except Exception as error:
            items[name] = FAILED_WITHOUT_NUMBERS.get(matlab_class) or damaged(error)
    return Contents("MATLAB variable", items, draws_last=True)


def _variables(data: bytes, order: ByteOrder) -> Iterator[bytes]:
    """Each begins with its type and its length, and may be compressed on its own."""
    start = HEADER_LENGTH
    while start + 8 <= len(data):
        stop = start + 8 + int.from_bytes(data[start + 4 : start + 8], order)
        if stop > len(data):
            raise EOFError("it is cut short")
        if stop > start + 8:
            yield data[start:stop]
        start = stop


def _unpacked(compressed: bytes, length: int) -> bytes:
    stream = zlib.decompressobj()
    variable = stream.decompress(compressed, length + 1)  # the byte to spare lets zlib reach its checksum
    if len(variable) > length:
        raise ValueError("it is longer than it says")
    return variable


def _described(opening: bytes, order: ByteOrder) -> tuple[str, int, int]:
    """A variable's name, its class and the number of its cells or structs. It opens with flags, shape and name."""
    flags, start = _element(opening, 8, order)
    matlab_class = int.from_bytes(flags[:4], order) & 0xFF
    count = 1
    if matlab_class != OPAQUE:  # the object of a class has no shape
        shape, start = _element(opening, start, order)
        if matlab_class in (CELL, STRUCT, OLD_OBJECT):
            count = math.prod(int.from_bytes(shape[at : at + 4], order) for at in range(0, len(shape), 4))
    name, _ = _element(opening, start, order)
    return name.decode("latin1"), matlab_class, count


def _element(data: bytes, start: int, order: ByteOrder) -> tuple[bytes, int]:
    """Its content, and where the next begins."""
    short_length = int.from_bytes(data[start : start + 4], order) >> 16
    if short_length:  # up to four bytes share the eight of their type and length
        return data[start + 4 : start + 4 + short_length], start + 8
    length = int.from_bytes(data[start + 4 : start + 8], order)
    return data[start + 8 : start + 8 + length], start + 8 + 8 * math.ceil(length / 8)


def _loaded(file: bytes) -> Any:
    """The file's only variable. SciPy files some objects under a name that is not theirs."""
    variables = loadmat(io.BytesIO(file))
    (loaded,) = (value for name, value in variables.items() if not name.startswith("__"))
    if isinstance(loaded, str):  # SciPy's account of why it could not read it
        raise ValueError(loaded)
    return loaded


def _value(loaded: Any, source: object, depth: int = 0) -> Value:
    """From what SciPy makes of it."""
    if depth > DEEPEST_NESTING:
        return TOO_DEEP
    if isinstance(loaded, MatlabOpaque):
        field = "s2" if "s2" in loaded.dtype.names else "_Class"  # as SciPy's version has it
        matlab_class = loaded[field].ravel()[0]
        return unread_object(matlab_class.decode("latin1") if isinstance(matlab_class, bytes) else str(matlab_class))
    if isinstance(loaded, MatlabFunction):
        return unread_object("function_handle")
    if isinstance(loaded, MatlabObject):
        return unread_object(loaded.classname)
    if loaded is None or not math.prod(loaded.shape):
        return None
    if loaded.dtype.kind == "U":
        return text_of(loaded.ravel(order="F").tolist())
    if loaded.dtype.kind == "c":
        return COMPLEX
    if loaded.dtype.kind in "biuf":
        if isinstance(loaded, np.ndarray) and loaded.size == 1:
            return float(loaded.item())
        return ArrayItem(loaded.shape, lambda: unlabelled(loaded, source))
    cells = loaded.ravel(order="F")
    if fields := loaded.dtype.names:
        structs = [{field: _value(cell[field], source, depth + 1) for field in fields} for cell in cells]
        return cell_array(structs, loaded.shape)
    return cell_array([_value(cell, source, depth + 1) for cell in cells], loaded.shape)
