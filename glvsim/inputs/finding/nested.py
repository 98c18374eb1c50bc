"""Lists the arrays and tables among Python's objects: those that a caller gives, and nested lists and records."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from glvsim.errors import InputError
from glvsim.inputs.finding.contents import (
    DEEPEST_NESTING,
    ArrayItem,
    Item,
    Items,
    Labelled,
    TableItem,
    TextItem,
    Unread,
    by_axis_names,
    real_numbers,
    unlabelled,
    within,
)
from glvsim.inputs.finding.frames import as_cell, item_of_frame, sheet_of
from glvsim.inputs.finding.lists import stack_of
from glvsim.inputs.finding.sheets import Row, Sheet, check_cells


def item_of(given: Any, source: object) -> Item:
    """One table or array, with any names that pandas or xarray give it."""
    if hasattr(given, "toarray"):
        return ArrayItem.of(unlabelled(given, source))
    if hasattr(given, "itertuples"):
        return item_of_frame(given)
    if hasattr(given, "iloc") and given.index.nlevels > 1:
        return item_of_frame(given.to_frame("value" if given.name is None else given.name))
    if _has_labels(given):
        return ArrayItem.of(_with_its_labels(given, source))
    if isinstance(given, list | tuple) and given and all(_has_labels(each) and each.ndim for each in given):
        stack = stack_of([_with_its_labels(each, source) for each in given], source)
        if stack.values.ndim == 2:  # they may be the draws of a vector, or the rows of a matrix
            rows, columns = [as_cell(getattr(each, "name", None)) for each in given], stack.labels[1]
            stack = Labelled(stack.values, [rows if sorted(rows) == sorted(columns or ()) else None, columns])
        return ArrayItem.of(stack)
    if isinstance(given, Mapping):
        values = real_numbers(list(given.values()), source)
        return ArrayItem.of(Labelled(values, [[*map(str, given)], *[None] * (values.ndim - 1)]))
    return ArrayItem.of(unlabelled(given, source))


def _of_xarray(given: Any, source: object) -> Labelled:
    labels = [[*map(as_cell, given.coords[axis].values)] if axis in given.coords else None for axis in given.dims]
    return by_axis_names(Labelled(real_numbers(given, source), labels), [*map(str, given.dims)])


def _has_labels(given: Any) -> bool:
    return hasattr(given, "iloc") or hasattr(given, "dims")


def _with_its_labels(given: Any, source: object) -> Labelled:
    if hasattr(given, "coords"):
        return _of_xarray(given, source)
    return Labelled(real_numbers(given, source), [[*map(as_cell, axis)] for axis in given.axes])


def items_in(given: Any, source: object, name: str = "") -> Items:
    """All that nested lists and records of numbers and text hold, by their paths."""
    if name.count("/") > DEEPEST_NESTING:
        return {name: Unread("nested too deeply", "Save it on its own.")}
    if given is None:
        return {}
    if isinstance(given, Mapping):
        return _items_of_mapping(given, source, name)
    if isinstance(given, str):
        return {name: TextItem(1, lambda: [given])}
    if isinstance(given, list):
        return _items_of_list(given, source, name)
    try:
        return {name: item_of(given, source)}
    except InputError:
        return {name: Unread("something other than real numbers")}


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float)


def _is_scalar(value: Any) -> bool:
    return value is None or isinstance(value, str | int | float)


def _items_of_mapping(given: Mapping[str, Any], source: object, name: str) -> Items:
    if {"data", "index"} <= given.keys() <= {"data", "index", "columns", "name"}:  # as pandas writes
        import pandas

        table = pandas.DataFrame(**given) if "columns" in given else pandas.Series(**given)
        return {name: item_of(table, source)}
    rows = list(given.values())
    if rows and all(map(_is_number, rows)):  # a number for each species
        return {name: item_of(given, source)}
    if rows and all(isinstance(row, Mapping) and row.keys() == given.keys() for row in rows):
        fix = 'Save it with to_json(orient="split"), or as CSV.'
        return {name: Unread("a mapping of mappings, whose rows cannot be told from its columns", fix)}
    items: Items = {}
    for key, inner in given.items():
        items |= items_in(inner, source, within(name, key))
    return items


def _items_of_list(given: Sequence[Any], source: object, name: str) -> Items:
    if not given:
        return {}
    if all(isinstance(each, str) for each in given):
        return {name: TextItem(len(given), lambda: list(given))}
    if all(isinstance(each, Mapping) and all(map(_is_scalar, each.values())) for each in given):
        titles = list(dict.fromkeys(key for record in given for key in record))
        check_cells(len(titles) * len(given), source)
        columns = [[record.get(title) for record in given] for title in titles]
        return {name: TableItem(sheet_of(titles, columns, None, "a list of records"))}
    if not any(isinstance(each, Mapping) for each in given):
        try:
            array = unlabelled(np.array(given, dtype=object), source)
            return {name: ArrayItem.of(array)} if array.values.size else {}
        except (InputError, ValueError):
            pass
    if all(isinstance(row, list) and all(map(_is_scalar, row)) for row in given):
        return {name: _item_of_rows(given, source)}
    items: Items = {}
    for number, inner in enumerate(given, 1):
        items |= items_in(inner, source, within(name, number))
    return items


def _item_of_rows(rows: Sequence[Sequence[Any]], source: object) -> Item:
    """Rows that make no array, as when they have names or differ in length."""
    check_cells(len(rows) * max(map(len, rows)), source)
    cells = [[as_cell(value) for value in row] for row in rows]
    if not any(map(any, cells)):
        return Unread("an empty table")
    numbered = [Row(number, row.copy) for number, row in enumerate(cells, 1) if "".join(row).strip()]
    return TableItem(Sheet(numbered, "a list of rows"))
