"""Finds the arrays in a fit's draws, where each entry has a column of its own, titled as in A.1.2 or A[1,2].

CmdStan writes its CSV files so, and R's posterior and coda packages keep their draws so.
"""

import math
import re
from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from glvsim.arrays import Floats
from glvsim.inputs import words
from glvsim.inputs.cells import are_distinct, is_number, is_text, is_whole, trimmed
from glvsim.inputs.draws import Draws
from glvsim.inputs.finding.contents import ArrayItem, Item, Items, Labelled, Labels, TableItem, Unread, within
from glvsim.inputs.finding.sheets import Sheet
from glvsim.inputs.finding.table_finder import find_table
from glvsim.inputs.finding.tables import Table

IN_BRACKETS = re.compile(r"([^\[\]]+)\[([^\[\]]+)\]")
AFTER_POINTS = re.compile(r"([^\W\d][\w.]*?)((?:\.\d{1,9})+)\.?")  # R turns A[1,2] into A.1.2.
HEADER_ROWS = 5  # among which the titles are sought
END_OF_WARMUP = "Adaptation terminated"
BY_VARIATIONAL_INFERENCE = re.compile(r"#\s*method = variational")

Index = tuple[str, ...]


class Entry(NamedTuple):
    parameter: str
    indices: Index


def entry_of(title: str) -> Entry | None:
    """None if the title has no index."""
    if len(title) > words.LONGEST_TITLE:
        return None
    if found := IN_BRACKETS.fullmatch(title):
        return Entry(found[1].strip(), tuple(part.strip() for part in found[2].split(",")))
    if found := AFTER_POINTS.fullmatch(title):
        return Entry(found[1], tuple(found[2].split(".")[1:]))
    return None


def _parameters(titles: Sequence[str]) -> dict[str, dict[Index, int]]:
    """The column of each entry of each parameter."""
    columns: dict[str, dict[Index, int]] = defaultdict(dict)
    for column, title in enumerate(titles):
        if entry := entry_of(title):
            columns[entry.parameter][entry.indices] = column
    return columns


def are_of_a_fit(titles: Sequence[str]) -> bool:
    """Species may be named sp.1 and sp.2, so it takes a matrix among them, or Stan's lp__, or growth rates."""
    for name, entries in _parameters(titles).items():
        are_numbered = len(entries) > 1 and all(is_whole(index[0]) for index in entries)
        if "lp__" in titles or (words.plain(name) in words.RATES and are_numbered):
            return True
        if all(len(index) == 2 for index in entries):
            rows, columns = ({index[axis] for index in entries} for axis in (0, 1))
            is_complete = len(entries) >= len(rows) * (len(rows) - 1)  # but for its diagonal
            if rows == columns and is_complete and (len(rows) > 1 or words.plain(name) in words.MATRICES):
                return True
    return False


def with_parameters(items: Items, source: object, draws_last: bool = False) -> Items:
    """Each table or array of a fit's draws gives way to the parameters in it."""
    found: Items = {}
    for name, item in items.items():
        inner = None
        if isinstance(item, TableItem):
            inner = _in_sheet(item.sheet, source)
        elif isinstance(item, ArrayItem) and item.titles and are_of_a_fit(item.titles):
            inner = _in_array(item.load(), item.titles, draws_last)
        found |= {within(name, key): each for key, each in inner.items()} if inner else {name: item}
    return found


def _in_sheet(sheet: Sheet, source: object) -> Items | None:
    header = next((row for row in sheet.rows[:HEADER_ROWS] if _is_header(trimmed(row.cells()))), None)
    if header is None or header is sheet.rows[-1]:
        return None
    sheet, chains = _without_warmup(sheet, header.number)
    if len(sheet.rows) == 1:
        return None
    table = find_table(sheet, source, is_header=_is_header)
    first_cells = table.column(table.columns[0])
    if any(is_text(cell) and cell in table.titles.values() for cell in first_cells):  # species with such names
        return None
    labelling = [column for column in table.columns if table.word(column) in words.DRAWS]
    labels = list(zip(*(table.column(column) for column in labelling), strict=True))
    are_even = len(chains) > 1 and len(set(chains)) == 1
    draws = Draws(len(table.rows), axes=(len(chains), chains[0]) if are_even else ())
    if labels and len(set(labels)) == len(labels):
        draws = Draws.labelled(labels, [table.word(column) for column in labelling])
    elif not table.title(table.columns[0]) and any(map(is_text, first_cells)):
        fix = "Keep only the row of estimates, or only the draws."
        return {name: Unread("rows that have names, and so are no draws", fix) for name in _parameters(_titles(table))}
    return _items(_titles(table), partial(_numbers, table), draws)


def _is_header(cells: list[str]) -> bool:
    return are_of_a_fit(cells) and not any(map(is_number, cells))


def _titles(table: Table) -> list[str]:
    return [table.title(column) for column in range(table.columns[-1] + 1)]


def _numbers(table: Table, columns: list[int]) -> Floats:
    converter = table.converter()
    values = table.numbers(columns, converter)
    converter.finish()
    return values


def _without_warmup(sheet: Sheet, header: int) -> tuple[Sheet, list[int]]:
    """The draws, and how many each chain has. The files of several may have been joined, each with its header."""
    rows = [row for row in sheet.rows if row.number >= header]
    titles = rows[0].cells()
    starts = [row.number for row in rows if row.cell(0) == titles[0].strip() and row.cells() == titles]
    ends = [number for number, text in sheet.comments if END_OF_WARMUP in text]
    left_out = set(starts[1:])
    for end in ends:
        start = max((start for start in starts if start < end), default=end)
        left_out.update(range(start + 1, end))
    if any(BY_VARIATIONAL_INFERENCE.match(text) for _, text in sheet.comments):
        left_out.add(rows[1].number)  # it holds the mean
    kept = [row for row in rows if row.number not in left_out]
    while len(kept) > 1 and not any(map(is_number, kept[-1].cells())):  # a note
        kept.pop()
    chains = Counter(bisect(starts, row.number) for row in kept[1:])
    return replace(sheet, rows=kept), list(chains.values())


def _in_array(array: Labelled, titles: Sequence[str], draws_last: bool) -> Items | None:
    """The titles are along its last axis, and any others hold chains and draws."""
    if array.values.ndim == 2 and array.labels[0] == array.labels[1]:  # species with such names
        return None
    values = array.values.reshape(-1, len(titles), order="F" if draws_last else "C")
    axes = array.values.shape[:-1] if array.values.ndim == 3 else ()
    draws = array.draws or Draws(len(values), axes=axes, are_last=draws_last if axes else None)
    return _items(titles, lambda columns: values[:, columns], draws)


def _items(titles: Sequence[str], numbers: Callable[[list[int]], Floats], draws: Draws) -> Items:
    if not are_distinct([title for title in titles if entry_of(title)]):
        return {name: Unread("entries that are given twice", "Keep one of each.") for name in _parameters(titles)}
    return {name: _item(entries, numbers, draws) for name, entries in _parameters(titles).items()}


def _item(entries: dict[Index, int], numbers: Callable[[list[int]], Floats], draws: Draws) -> Item:
    counts = {len(index) for index in entries}
    if counts not in ({1}, {2}):
        return Unread("an array with more than two indices", "Save the entries of one matrix, with two indices each.")
    axes = [in_order([index[axis] for index in entries]) for axis in range(counts.pop())]
    if len(axes) == 2 and set(axes[0]) == set(axes[1]):
        axes[1] = axes[0]
    shape = tuple(map(len, axes))
    labels: list[Labels] = [None if _counts(axis) else axis for axis in axes]

    def load() -> Labelled:
        places = [{label: position for position, label in enumerate(axis)} for axis in axes]
        positions = [[place[index[axis]] for index in entries] for axis, place in enumerate(places)]
        flat = np.full((draws.count, math.prod(shape)), np.nan)
        flat[:, np.ravel_multi_index(positions, shape)] = numbers(list(entries.values()))
        values = flat.reshape(draws.count, *shape)
        if draws.count == 1:
            return Labelled(values[0], labels)
        return Labelled(values, [None, *labels], draws)

    return ArrayItem(shape if draws.count == 1 else (draws.count, *shape), load, has_draws=draws.count > 1)


def in_order(labels: list[str]) -> list[str]:
    """Each once: numbers by their size, and names as they come."""
    distinct = list(dict.fromkeys(labels))
    if all(is_whole(label) and len(label) < 10 for label in distinct):
        return sorted(distinct, key=int)
    return distinct


def _counts(labels: list[str]) -> bool:
    return labels in ([*map(str, range(len(labels)))], [*map(str, range(1, len(labels) + 1))])
