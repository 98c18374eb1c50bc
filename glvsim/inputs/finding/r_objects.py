"""The arrays, data frames and names in one of R's files, however deep in its lists they lie."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from rdata.parser import CharFlags, RObjectType

from glvsim.arrays import Floats
from glvsim.errors import InputError
from glvsim.inputs.finding import r_matrices
from glvsim.inputs.finding.contents import (
    DEEPEST_NESTING,
    MOST_OBJECTS,
    ArrayItem,
    Contents,
    Item,
    Items,
    Labelled,
    Labels,
    TableItem,
    TextItem,
    Unread,
    cause_of,
    within,
)
from glvsim.inputs.finding.frames import sheet_of
from glvsim.inputs.finding.r_parser import objects_in

Node = Any  # one of rdata's objects

NUMBERS = (RObjectType.REAL, RObjectType.INT, RObjectType.LGL)
SECONDS_IN_A_DAY = 86_400
SAVE_ALONE = 'In R, save just what is needed: save(A, r, file = "community.RData").'
WITHOUT_NUMBERS = {
    **dict.fromkeys((RObjectType.CLO, RObjectType.BUILTIN, RObjectType.SPECIAL, RObjectType.BCODE), "a function"),
    **dict.fromkeys((RObjectType.LANG, RObjectType.SYM, RObjectType.EXPR), "a formula or an expression"),
    **dict.fromkeys((RObjectType.EXTPTR, RObjectType.WEAKREF), "a pointer"),
    RObjectType.RAW: "raw bytes",
    RObjectType.CPLX: "an array of complex numbers",
    RObjectType.NAMESPACE: "a package",
}
NOTHING = (RObjectType.NIL, RObjectType.NILVALUE, RObjectType.GLOBALENV, RObjectType.BASEENV, RObjectType.EMPTYENV)


def read_r(data: bytes, source: object) -> Contents:
    walk = _Walk(source)
    items: Items = {}
    last = None
    try:
        for symbol, node in objects_in(data):
            last = "" if symbol is None else _name_of(symbol)
            items |= walk.items(node, last)
    except InputError:
        raise
    except Exception as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else cause_of(error)
        if last is None:
            raise InputError(
                f"{source}: is damaged, or begins with an object that cannot be read ({cause}). {SAVE_ALONE}"
            ) from None
        rest = Unread(f"a damaged or unknown object ({cause}), and all after it", SAVE_ALONE, hides_others=True)
        items[f"what follows {last}"] = rest
    return Contents("R object", items, draws_last=True)


def _target(node: Node) -> Node:
    """R stores a symbol or an environment once, and refers to it afterwards."""
    return node.referenced_object if node.info.type == RObjectType.REF else node


def _text_of(node: Node) -> str | None:
    if node.value is None:
        return None
    if node.info.gp & CharFlags.LATIN1:
        return str(node.value.decode("cp1252", "replace"))
    try:
        return str(node.value.decode())
    except UnicodeDecodeError:  # the native encoding of R on Windows, before version 4.2
        return str(node.value.decode("cp1252", "replace"))


def _name_of(symbol: Node) -> str:
    return _text_of(_target(symbol).value) or ""


def _tagged(node: Node | None) -> dict[str, Node]:
    """The cells of a linked list, as which R keeps attributes, slots and the variables of an environment."""
    if node is None or node.info.type != RObjectType.LIST:
        return {}
    return {_name_of(tag): value for tag, value in node.value if tag is not None}


def _words(node: Node | None) -> Labels:
    if node is None or node.info.type != RObjectType.STR:
        return None
    return ["NA" if text is None else text for text in map(_text_of, node.value)]


def _numbers(node: Node) -> Floats:
    return np.asarray(np.ma.filled(np.ma.asarray(node.value).astype(float), np.nan))


def _levels_of(factor: Node) -> list[str]:
    levels = _words(_tagged(factor.attributes).get("levels")) or []
    return ["NA" if np.isnan(code) else levels[int(code) - 1] for code in _numbers(factor)]


def _classes(node: Node) -> list[str]:
    return _words(_tagged(node.attributes).get("class")) or []


def _array(node: Node) -> Labelled:
    attributes, values = _tagged(node.attributes), _numbers(node)
    if "dim" not in attributes:
        return Labelled(values, [_words(attributes.get("names"))])
    values = values.reshape(_numbers(attributes["dim"]).astype(int), order="F")  # R stores by column
    labels = [*map(_words, attributes["dimnames"].value)] if "dimnames" in attributes else [None] * values.ndim
    return Labelled(values, labels)


def _matrix_item(slots: dict[str, Node], matrix_class: str, source: object) -> ArrayItem:
    """Of the Matrix package."""

    def load() -> Labelled:
        parts: dict[str, Any] = {name: _numbers(slot) for name, slot in slots.items() if slot.info.type in NUMBERS}
        parts |= {name: (_words(slots[name]) or [""])[0] for name in ("uplo", "diag") if name in slots}
        rows, columns = map(_words, slots["Dimnames"].value)
        return Labelled(r_matrices.entries_of(parts | {"class": matrix_class}, source), [rows, columns])

    return ArrayItem(tuple(int(length) for length in _numbers(slots["Dim"])), load)


def _frame_item(frame: Node) -> Item:
    attributes = _tagged(frame.attributes)
    row_names = _words(attributes["row.names"])
    length = len(attributes["row.names"].value)
    if row_names is None:
        numbers = _numbers(attributes["row.names"])
        is_compact = length == 2 and np.isnan(numbers[0])  # NA and the number of rows stand for 1, 2, 3, ...
        length = abs(int(numbers[1])) if is_compact else length
        if not is_compact and not np.array_equal(numbers, np.arange(1, length + 1)):
            row_names = [str(int(number)) for number in numbers]
    titles: list[str] = []
    columns: list[Sequence[Any]] = []
    for title, column in zip(_words(attributes.get("names")) or [], frame.value, strict=True):
        for inner_title, cells in _columns_of(title, column):
            if len(cells) == length:
                titles.append(inner_title)
                columns.append(cells)
    if not columns or not length:
        return Unread("an empty data frame")
    return TableItem(sheet_of(titles, columns, row_names, "an R data frame"))


def _columns_of(title: str, column: Node) -> list[tuple[str, Any]]:
    """A data frame's column may be a matrix, which is several columns, or a list, which is none."""
    if "factor" in _classes(column):
        return [(title, _levels_of(column))]
    if column.info.type == RObjectType.STR:
        return [(title, _words(column))]
    if column.info.type not in NUMBERS:
        return []
    array = _array(column)
    if array.values.ndim == 2 and array.values.shape[1] > 1:
        titles = array.labels[1] or [f"{title}.{number}" for number in range(1, array.values.shape[1] + 1)]
        return list(zip(titles, array.values.T, strict=True))
    if column.info.type == RObjectType.LGL:
        return [(title, [None if np.isnan(value) else bool(value) for value in array.values.ravel()])]
    if {"Date", "POSIXct"} & set(_classes(column)):
        seconds = array.values * (SECONDS_IN_A_DAY if "Date" in _classes(column) else 1)
        times = [str(np.datetime64(int(each), "s")) if np.isfinite(each) else "NA" for each in seconds]
        return [(title, [time.removesuffix("T00:00:00") for time in times])]
    return [(title, array.values.ravel())]


class _Walk:
    """Remembers the environments that it has entered, since they may hold each other."""

    def __init__(self, source: object) -> None:
        self.source = source
        self.entered: set[int] = set()
        self.met = 0

    def items(self, node: Node, name: str) -> Items:
        self.met += 1
        if self.met > MOST_OBJECTS:
            raise InputError(f"{self.source}: holds more than {MOST_OBJECTS:,} objects. {SAVE_ALONE}")
        if name.count("/") > DEEPEST_NESTING:
            return {name: Unread("nested too deeply", SAVE_ALONE)}
        try:
            return self._items(_target(node), name)
        except InputError:
            raise
        except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
            return {name: Unread(f"an object of an unknown layout ({cause_of(error)})", SAVE_ALONE)}

    def _items(self, node: Node, name: str) -> Items:
        kind, attributes, classes = node.info.type, _tagged(node.attributes), _classes(node)
        if kind in NOTHING:
            return {}
        if kind in WITHOUT_NUMBERS:
            return {name: Unread(WITHOUT_NUMBERS[kind])}
        if kind == RObjectType.STR or "factor" in classes:
            texts = _words(node) or ([] if kind == RObjectType.STR else _levels_of(node))
            if len(attributes["dim"].value if "dim" in attributes else ()) == 2:
                return {name: _matrix_of_text(texts, attributes)}
            return {name: TextItem(len(texts), lambda: texts)}
        if kind in NUMBERS:
            return {name: ArrayItem.of(_array(node))} if len(node.value) else {}
        if kind == RObjectType.VEC and "data.frame" in classes:
            return {name: _frame_item(node)}
        if kind == RObjectType.VEC:
            return self._list(node.value, _words(attributes.get("names")), name)
        if kind == RObjectType.LIST:
            return self._members(_tagged(node), name)
        if kind == RObjectType.S4 and {"Dim", "Dimnames"} <= attributes.keys() and classes[0].endswith("Matrix"):
            return {name: _matrix_item(attributes, classes[0], self.source)}
        if kind == RObjectType.S4:
            return self._members({slot: value for slot, value in attributes.items() if slot != "class"}, name)
        if kind == RObjectType.ENV:
            return self._environment(node, name)
        return {name: Unread("a vector that a package stores in its own way, or a very long one", SAVE_ALONE)}

    def _members(self, members: dict[str, Node], name: str) -> Items:
        items: Items = {}
        for key, member in members.items():
            items |= self.items(member, within(name, key))
        return items

    def _list(self, members: list[Node], keys: Labels, name: str) -> Items:
        are_numbers = all(each.info.type in NUMBERS and len(each.value) == 1 for each in members)
        if keys and are_numbers:  # a number for each species
            return {name: ArrayItem.of(Labelled(np.concatenate([*map(_numbers, members)]), [keys]))}
        by_key: dict[str, Node] = {}
        for number, member in enumerate(members, 1):
            key = keys[number - 1] if keys and keys[number - 1] else str(number)
            by_key[f"{key} {number}" if key in by_key else key] = member
        return self._members(by_key, name)

    def _environment(self, node: Node, name: str) -> Items:
        if id(node) in self.entered:
            return {}
        self.entered.add(id(node))
        variables = _tagged(node.value.frame)
        if node.value.hash_table.info.type == RObjectType.VEC:
            for bucket in node.value.hash_table.value:
                variables |= _tagged(bucket)
        evaluated = {key: value for key, value in variables.items() if value.info.type != RObjectType.PROM}
        return self._members(evaluated, name)


def _matrix_of_text(texts: list[str], attributes: dict[str, Node]) -> Item:
    """What as.matrix makes of a data frame that has a column of names."""
    rows, columns = _numbers(attributes["dim"]).astype(int)
    if min(rows, columns) <= 1:
        return TextItem(len(texts), lambda: texts)
    row_names, titles = map(_words, attributes["dimnames"].value) if "dimnames" in attributes else (None, None)
    titles = titles or [f"V{number}" for number in range(1, columns + 1)]
    cells = [texts[start : start + rows] for start in range(0, rows * columns, rows)]
    return TableItem(sheet_of(titles, cells, row_names, "an R matrix of text"))
