"""Data frames, and arrays with names, as the tables that they would be in a text file."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from glvsim.inputs.finding.contents import ArrayItem, Item, Labelled, Labels, TableItem
from glvsim.inputs.finding.sheets import Row, Sheet
from glvsim.inputs.named import made_up, numbering

R_FRAME = "an R data frame"
LARGE = 50  # species; a larger frame that is plainly a matrix is not turned into text


def as_cell(value: Any) -> str:
    """A number keeps all its digits."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "NA"
    if isinstance(value, float) and value.is_integer() and 0 <= value < 1e15:  # it may be a label, such as 205
        return str(int(value))
    if isinstance(value, bool):
        return str(value).upper()
    return str(value)


def sheet_of(titles: Sequence[str], columns: Sequence[Sequence[Any]], row_names: Labels, kind: str) -> Sheet:
    """The titles are row 1, and any names of the rows are an untitled column A."""
    if row_names is not None:
        titles, columns = ["", *titles], [row_names, *columns]

    def cells(position: int, count: int | None = None) -> list[str]:
        return [as_cell(column[position]) for column in columns[:count]]

    length = len(columns[0]) if columns else 0
    rows = [Row(position + 2, partial(cells, position), partial(cells, position, 1)) for position in range(length)]
    return Sheet([Row(1, list(titles).copy), *rows], kind, is_frame=True)


def sheet_of_array(array: Labelled, kind: str) -> Sheet:
    """Of an array with two axes. Without names, its first number is in A1."""
    row_names, titles = array.labels
    if titles or row_names:
        titles = titles or [f"V{number}" for number in range(1, array.values.shape[1] + 1)]
        return sheet_of(titles, list(array.values.T), row_names, kind)
    rows = [Row(number, partial(_cells_of, values)) for number, values in enumerate(array.values, 1)]
    return Sheet(rows, kind, is_array=True)


def _cells_of(values: Sequence[float]) -> list[str]:
    return [as_cell(value) for value in values]


def item_of_frame(frame: Any, kind: str = "a data frame") -> Item:
    """Of one of pandas'. An index that only counts the rows is left out, and one with a name is a column."""
    if any(name is not None for name in frame.index.names) or frame.index.nlevels > 1:
        levels = range(frame.index.nlevels)
        titles = ["" if name is None else str(name) for name in frame.index.names]
        columns = [frame.index.get_level_values(level).to_numpy() for level in levels]
        row_names = None
    else:
        titles, columns = [], []
        row_names = None if list(frame.index) == list(range(len(frame))) else [*map(as_cell, frame.index)]
    own_titles = [as_cell(title[-1] if isinstance(title, tuple) else title) for title in frame.columns]
    kinds = {dtype.kind for dtype in frame.dtypes}
    if kinds == {"b"}:  # who is linked to whom
        frame = frame.astype(float)
    if kinds <= set("biuf") and frame.index.nlevels == 1:
        labels = [*map(as_cell, frame.index)]
        is_square = len(labels) == len(own_titles)
        has_no_titles = list(frame.columns) == list(range(frame.shape[1]))
        is_large_matrix = len(labels) > LARGE and is_square and (made_up(labels) or set(labels) == set(own_titles))
        are_both_numbered = is_square and made_up(labels) and numbering(own_titles) is not None
        if has_no_titles or is_large_matrix or are_both_numbered:
            return ArrayItem.of(Labelled(frame.to_numpy(float, na_value=np.nan), [labels, own_titles]))
    columns += [frame.iloc[:, at].to_numpy() for at in range(frame.shape[1])]
    return TableItem(sheet_of(titles + own_titles, columns, row_names, kind))
