"""The classes of R's Matrix package. Their slots say how the entries are stored, whatever the class is called."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csc_array, csr_array

from glvsim.arrays import Floats
from glvsim.inputs.finding.contents import real_numbers


def entries_of(slots: Mapping[str, Any], source: object) -> Floats:
    """`slots` has arrays of numbers, and a word for `uplo` (which triangle is stored) and for `diag`.

    It also has the `class`, and `is_logical` for entries that are TRUE or FALSE.
    """
    rows, columns = (int(length) for length in slots["Dim"])
    triangle, has_unit_diagonal = slots.get("uplo"), slots.get("diag") == "U"
    stored: Floats
    if slots["class"].startswith("n") and "x" in slots:  # in a pattern, NA counts as TRUE
        slots = {**slots, "x": np.nan_to_num(slots["x"], nan=1)}
    if "perm" in slots:  # a 1 in each row, or in each column
        has_one_in_each_row = slots.get("margin", [1])[0] == 1
        stored = np.zeros((rows, columns) if has_one_in_each_row else (columns, rows))
        stored[np.arange(len(stored)), slots["perm"].astype(int) - 1] = 1
        return stored if has_one_in_each_row else stored.T
    if "i" in slots or "j" in slots:
        stored = _sparse(slots, (rows, columns), source)
    elif "diag" in slots and not triangle:
        stored = np.zeros((rows, columns)) if has_unit_diagonal else np.diag(slots["x"])
    elif len(slots["x"]) == rows * columns:
        stored = slots["x"].reshape((rows, columns), order="F")
    else:
        stored = _unpacked(slots["x"], rows, triangle)

    if triangle:  # the other triangle may hold anything
        stored = np.triu(stored) if triangle == "U" else np.tril(stored)
    if has_unit_diagonal:
        np.fill_diagonal(stored, 1)
    if is_symmetric(slots):
        stored = np.where(np.eye(rows, dtype=bool), stored, stored + stored.T)
    return stored


def is_symmetric(slots: Mapping[str, Any]) -> bool:
    return "uplo" in slots and "diag" not in slots


def _sparse(slots: Mapping[str, Any], shape: tuple[int, int], source: object) -> Floats:
    rows, columns, starts = (np.asarray(slots.get(key, []), dtype=np.int64) for key in ("i", "j", "p"))
    values = slots.get("x", np.ones(len(slots["i" if "i" in slots else "j"])))  # a pattern has no values
    if "p" not in slots:
        stored = real_numbers(coo_array((values, (rows, columns)), shape), source)  # repeated entries add up
        if slots["is_logical"]:  # TRUE or anything is TRUE
            stored[rows[values == 1], columns[values == 1]] = 1
        return stored
    if "i" in slots:
        return real_numbers(csc_array((values, rows, starts), shape), source)
    return real_numbers(csr_array((values, columns, starts), shape), source)


def _unpacked(values: Floats, size: int, triangle: str | None) -> Floats:
    """One triangle, column by column."""
    columns, rows = np.tril_indices(size) if triangle == "U" else np.triu_indices(size)
    stored = np.zeros((size, size))
    stored[rows, columns] = values
    return stored
