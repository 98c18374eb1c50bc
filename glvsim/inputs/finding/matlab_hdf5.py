"""The variables of a MATLAB file of version 7.3, which is HDF5.

MATLAB stores arrays by column, a struct as a group, and a cell array as references to its cells. Links and data that
lie outside the file are never followed.
"""

import io
from functools import partial
from typing import Any

import h5py
import numpy as np

from glvsim.errors import InputError
from glvsim.inputs.finding.contents import (
    DEEPEST_NESTING,
    MOST_OBJECTS,
    ArrayItem,
    Contents,
    Items,
    Labelled,
    TextItem,
    Unread,
    unlabelled,
    within,
)
from glvsim.inputs.finding.matlab import NUMERIC_CLASSES, SAVE_ALONE, unread_object
from glvsim.inputs.finding.nested import items_in
from glvsim.inputs.named import check_stack

LONGEST_TEXT = 1 << 20


def read_matlab_hdf5(data: bytes, source: object) -> Contents:
    file = h5py.File(io.BytesIO(data), "r")
    walk = _Walk(file, source)
    items: Items = {}
    for name, node in _members(file).items():
        if not name.startswith("#"):  # MATLAB's own stores of cells and objects
            items |= walk.items(node, name)
    return Contents("MATLAB variable", items, draws_last=True)


def _members(group: Any) -> dict[str, Any]:
    return {name: group[name] for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)}


def _class_of(node: Any) -> str:
    given = node.attrs.get("MATLAB_class", b"")
    return given.decode() if isinstance(given, bytes) else str(given)


def _is_inside(node: Any) -> bool:
    return isinstance(node, h5py.Dataset) and not (node.external or node.is_virtual)


def _holds_references(node: Any) -> bool:
    return _is_inside(node) and h5py.check_ref_dtype(node.dtype) is not None


class _Walk:
    """Counts the objects that it meets, since references may lead in a circle."""

    def __init__(self, file: Any, source: object) -> None:
        self.file = file
        self.source = source
        self.met = 0

    def items(self, node: Any, name: str) -> Items:
        self.met += 1
        if self.met > MOST_OBJECTS:
            raise InputError(f"{self.source}: holds more than {MOST_OBJECTS:,} objects. {SAVE_ALONE}")
        if name.count("/") > DEEPEST_NESTING:
            return {name: Unread("nested too deeply", SAVE_ALONE)}
        matlab_class = _class_of(node)
        if node.attrs.get("MATLAB_empty"):
            return {}
        if "MATLAB_sparse" in node.attrs:
            return {name: self._sparse(node)}
        if matlab_class == "struct" and isinstance(node, h5py.Group):
            return self._struct(node, name)
        if matlab_class == "cell" and _holds_references(node):
            return self._cells(node, name)
        if matlab_class == "char" and _is_inside(node):
            texts = _texts(node)
            return {name: TextItem(len(texts), lambda: texts)}
        if matlab_class in NUMERIC_CLASSES and _is_inside(node):
            if node.dtype.kind not in "biuf":
                return {name: Unread("an array of complex numbers")}
            return {name: ArrayItem(node.shape[::-1], lambda: unlabelled(node[...].T, self.source))}
        return {name: unread_object(matlab_class or "object of no class")}

    def _targets(self, references: Any) -> list[Any]:
        """In MATLAB's own order, down the columns."""
        if references.size > MOST_OBJECTS:
            raise InputError(f"{self.source}: holds more than {MOST_OBJECTS:,} objects. {SAVE_ALONE}")
        return [self.file[reference] for reference in np.ravel(references[...])]

    def _struct(self, group: Any, name: str) -> Items:
        fields = _members(group)
        items: Items = {}
        for field, node in fields.items():
            if _holds_references(node) and not _class_of(node):  # an array of structs keeps each field together
                for number, target in enumerate(self._targets(node), 1):
                    items |= self.items(target, within(within(name, number), field))
            else:
                items |= self.items(node, within(name, field))
        if fields and len(items) == len(fields) and all(_is_one_number(node) for node in fields.values()):
            return items_in({field: float(node[...].item()) for field, node in fields.items()}, self.source, name)
        return items

    def _cells(self, node: Any, name: str) -> Items:
        cells = self._targets(node)
        if all(map(_is_scalar, cells)):  # names, or a table
            values = np.array([_scalar(cell) for cell in cells], dtype=object).reshape(node.shape).T
            return items_in(np.atleast_1d(values.squeeze()), self.source, name)
        items: Items = {}
        for number, cell in enumerate(cells, 1):
            items |= self.items(cell, within(name, number))
        return items

    def _sparse(self, group: Any) -> ArrayItem | Unread:
        parts = _members(group)
        if "jc" not in parts or not all(map(_is_inside, parts.values())):
            return Unread("a damaged sparse array", SAVE_ALONE)
        shape = (int(group.attrs["MATLAB_sparse"]), parts["jc"].size - 1)
        return ArrayItem(shape, partial(self._load_sparse, parts, shape))

    def _load_sparse(self, parts: dict[str, Any], shape: tuple[int, int]) -> Labelled:
        from scipy.sparse import csc_array

        if "data" not in parts:  # it is all zeros
            return unlabelled(np.zeros(shape), self.source)
        for part in parts.values():
            check_stack(part.shape, self.source)
        values, rows, starts = (np.ravel(parts[key][...]) for key in ("data", "ir", "jc"))
        return unlabelled(csc_array((values, rows.astype(np.int64), starts.astype(np.int64)), shape), self.source)


def _texts(node: Any) -> list[str]:
    """A row of characters for each text, in UTF-16."""
    if node.size > LONGEST_TEXT:
        return []
    rows = np.atleast_2d(node[...].T).astype("<u2")
    return [row.tobytes().decode("utf-16-le", "replace") for row in rows]


def _is_one_number(node: Any) -> bool:
    return _is_inside(node) and _class_of(node) in NUMERIC_CLASSES and node.size == 1 and node.dtype.kind in "biuf"


def _is_scalar(node: Any) -> bool:
    is_one_text = _is_inside(node) and _class_of(node) == "char" and node.shape[-1:] == (1,)
    return bool(node.attrs.get("MATLAB_empty")) or is_one_text or _is_one_number(node)


def _scalar(node: Any) -> str | float | None:
    if node.attrs.get("MATLAB_empty"):
        return None
    return "".join(_texts(node)) if _class_of(node) == "char" else float(node[...].item())
