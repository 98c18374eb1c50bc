"""The arrays, data frames and names in one of R's files, however deep in its lists they lie."""

from typing import Any

import numpy as np
from rdata.parser import RObjectType

from glvsim.arrays import Floats
from glvsim.errors import InputError, quoted
from glvsim.inputs.draws import Draws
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
    by_axis_names,
    cause_of,
    within,
)
from glvsim.inputs.finding.frames import R_FRAME, sheet_of
from glvsim.inputs.finding.r_parser import objects_in
from glvsim.inputs.named import MOST_VALUES

Node = Any  # one of rdata's objects

NUMBERS = (RObjectType.REAL, RObjectType.INT, RObjectType.LGL)
TIMES = {"Date", "POSIXt", "POSIXct"}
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
# A fitted model holds square matrices and vectors of its own, which are not the community's.
MODELS = {"lm", "nls", "lme", "gls", "lmerMod", "glmerMod", "lmerModLmerTest", "glmmTMB", "summary.lm", "summary.glm"}
SAVED_OTHERWISE = {
    "igraph": Unread(
        "an igraph network",
        'In R, save its links: write.csv(igraph::as_data_frame(g), "links.csv", row.names = FALSE).',
    ),
    "stanfit": Unread("a fit of rstan's", 'In R, save its draws: saveRDS(as.matrix(fit), "draws.rds").'),
}
NULL_SLOT = "\x01NULL\x01"  # the symbol that stands for NULL in a slot
NOTHING = (RObjectType.NIL, RObjectType.NILVALUE, RObjectType.GLOBALENV, RObjectType.BASEENV, RObjectType.EMPTYENV)


def read_r(data: bytes, source: object) -> Contents:
    walk = _Walk(source)
    items: Items = {}
    last = None
    try:
        for symbol, node in objects_in(data):
            last = "" if symbol is None else _name_of(symbol)
            if last != ".Random.seed":
                items |= walk.whole(node, last)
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


def _name_of(symbol: Node) -> str:
    return str(_target(symbol).value.value or "")


def _tagged(node: Node | None) -> dict[str, Node]:
    """The cells of a linked list, as which R keeps attributes, slots and the variables of an environment."""
    if node is None or node.info.type != RObjectType.LIST:
        return {}
    return {_name_of(tag): value for tag, value in node.value if tag is not None}


def _words(node: Node | None) -> Labels:
    if node is None or node.info.type != RObjectType.STR:
        return None
    if any(text.info.type != RObjectType.CHAR for text in node.value):
        raise ValueError("its text is damaged")
    return ["NA" if text.value is None else text.value for text in node.value]


def _numbers(node: Node) -> Floats:
    if node.info.type == RObjectType.REAL and "integer64" in _classes(node):  # bit64 keeps integers in doubles' bits
        integers = node.value.view(np.int64)
        return np.where(integers == np.iinfo(np.int64).min, np.nan, integers)
    return np.asarray(np.ma.filled(np.ma.asarray(node.value).astype(float), np.nan))


def _levels_of(factor: Node) -> list[str]:
    levels = _words(_tagged(factor.attributes).get("levels")) or []
    return ["NA" if np.isnan(code) else levels[int(code) - 1] for code in _numbers(factor)]


def _classes(node: Node) -> list[str]:
    return _words(_tagged(node.attributes).get("class")) or []


def _array(node: Node) -> Labelled:
    return _shaped(_numbers(node), _tagged(node.attributes))


def _shaped(values: Floats, attributes: dict[str, Node]) -> Labelled:
    if "dim" not in attributes:
        return _labelled(values, [_words(attributes.get("names"))])
    values = values.reshape(_numbers(attributes["dim"]).astype(int), order="F")  # R stores by column
    if "row.vars" in attributes and values.ndim == 2:  # a flat table
        return _labelled(values, [_flat_names(attributes["row.vars"]), _flat_names(attributes["col.vars"])])
    labels = [*map(_words, attributes["dimnames"].value)] if "dimnames" in attributes else []
    array = _labelled(values, labels + [None] * (values.ndim - len(labels)))
    axis_names = _words(_tagged(attributes["dimnames"].attributes).get("names")) if labels else None
    return by_axis_names(array, axis_names) if axis_names and values.ndim > 2 else array


def _labelled(values: Floats, labels: list[Labels]) -> Labelled:
    for length, names in zip(values.shape, labels, strict=True):
        if names and len(names) != length:
            raise ValueError("its names do not fit its shape")
    return Labelled(values, labels)


def _flat_names(variables: Node) -> Labels:
    return _words(variables.value[0]) if len(variables.value) == 1 else None


def _is_one_number(node: Node) -> bool:
    is_plain = "dim" not in _tagged(node.attributes) and "factor" not in _classes(node)
    return node.info.type in NUMBERS and len(node.value) == 1 and is_plain


def _is_one_text(node: Node) -> bool:
    return node.info.type == RObjectType.STR and len(node.value) == 1


def _pooled(chains: list[Node]) -> ArrayItem | None:
    """The chains of one of coda's mcmc.list, one after another. None unless they have the same columns."""
    arrays = [_array(chain) for chain in chains]
    if not arrays or any(each.values.ndim != 2 or each.labels[1] != arrays[0].labels[1] for each in arrays):
        return None
    values = np.concatenate([each.values for each in arrays])
    lengths = {len(each.values) for each in arrays}
    draws = Draws(len(values), axes=(len(arrays), *lengths) if len(lengths) == 1 < len(arrays) else ())
    return ArrayItem.of(Labelled(values, [None, arrays[0].labels[1]], draws))


def _random_variable(draws: Node) -> ArrayItem:
    """An rvar of the posterior package, which has its draws along the first axis."""
    values, labels, _ = _array(draws)
    return ArrayItem.of(Labelled(values, [None, *labels[1:]], Draws(len(values))))


def _sparse_vector(slots: dict[str, Node]) -> ArrayItem:
    """Of the Matrix package."""
    length = int(_numbers(slots["length"])[0])

    def load() -> Labelled:
        values = np.zeros(length)
        values[_numbers(slots["i"]).astype(int) - 1] = _numbers(slots["x"]) if "x" in slots else 1
        return Labelled(values, [None])

    return ArrayItem((length,), load)


def _matrix_item(slots: dict[str, Node], matrix_class: str, source: object) -> ArrayItem:
    """Of the Matrix package."""

    def load() -> Labelled:
        parts: dict[str, Any] = {name: _numbers(slot) for name, slot in slots.items() if slot.info.type in NUMBERS}
        parts |= {name: (_words(slots[name]) or [""])[0] for name in ("uplo", "diag") if name in slots}
        parts["class"] = matrix_class
        parts["is_logical"] = "x" not in slots or slots["x"].info.type == RObjectType.LGL
        rows, columns = map(_words, slots["Dimnames"].value)
        if r_matrices.is_symmetric(parts):  # one side's names serve both, and the columns' come first
            rows = columns = columns or rows
        return _labelled(r_matrices.entries_of(parts, source), [rows, columns])

    return ArrayItem(tuple(int(length) for length in _numbers(slots["Dim"])), load)


def _row_names(stored: Node) -> tuple[int, Labels]:
    """The number of a data frame's rows, and their names unless R made them up."""
    if stored.info.type == RObjectType.STR:
        return len(stored.value), _words(stored)
    numbers = _numbers(stored)
    if len(numbers) != 2 or not np.isnan(numbers[0]):
        return len(numbers), [str(int(number)) for number in numbers]
    length = int(numbers[1])  # NA and a length stand for 1, 2, 3, ..., and a negative one says that R made them up
    if not 0 < length <= MOST_VALUES:
        return abs(length), None
    return length, [str(number) for number in range(1, length + 1)]


def _frame_item(frame: Node) -> Item:
    attributes = _tagged(frame.attributes)
    length, row_names = _row_names(attributes["row.names"])
    is_all_logical = all(column.info.type == RObjectType.LGL for column in frame.value)  # who is linked to whom
    titles: list[str] = []
    columns: list[Any] = []
    for title, column in zip(_words(attributes.get("names")) or [], frame.value, strict=True):
        for inner_title, cells in _columns_of(title, column):
            if len(cells) == length:
                titles.append(inner_title)
                columns.append(np.array(cells, dtype=float) if is_all_logical else cells)
    if not columns or not length:
        return Unread("an empty data frame")
    return TableItem(sheet_of(titles, columns, row_names, R_FRAME))


def _columns_of(title: str, column: Node) -> list[tuple[str, Any]]:
    """A data frame's column may be a matrix, which is several. A list is a column only if its cells are single."""
    if column.info.type == RObjectType.VEC and not set(_classes(column)) - {"AsIs"}:
        if all(map(_is_one_number, column.value)):
            return [(title, [_numbers(cell)[0] for cell in column.value])]
        if all(map(_is_one_text, column.value)):
            return [(title, [cell.value[0].value for cell in column.value])]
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
    if TIMES.intersection(_classes(column)):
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

    def whole(self, node: Node, name: str) -> Items:
        """Of one of a workspace's objects. One with too many parts leaves room for the others."""
        met_before = self.met
        items = self.items(node, name)
        if self.met <= MOST_OBJECTS:
            return items
        self.met = met_before
        return {name: Unread(f"past the limit of {MOST_OBJECTS:,} objects in a file", SAVE_ALONE)}

    def items(self, node: Node, name: str) -> Items:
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
        if kind in NOTHING or (kind == RObjectType.SYM and _name_of(node) == NULL_SLOT):
            return {}
        if name and MODELS.intersection(classes):
            return self._model(node, name)
        if known := SAVED_OTHERWISE.keys() & classes:
            return {name: SAVED_OTHERWISE[known.pop()]}
        if "rvar" in classes:
            return {name: _random_variable(attributes["draws"])}
        if "mcmc.list" in classes and (pooled := _pooled(node.value)):
            return {name: pooled}
        if kind in WITHOUT_NUMBERS:
            return {name: Unread(WITHOUT_NUMBERS[kind])}
        if kind == RObjectType.STR or "factor" in classes:
            texts = _words(node) or ([] if kind == RObjectType.STR else _levels_of(node))
            if len(attributes["dim"].value if "dim" in attributes else ()) == 2:
                return {name: _matrix_of_text(texts, attributes)}
            return {name: TextItem(len(texts), lambda: texts)}
        if TIMES.intersection(classes):
            return {name: Unread("dates or times")}
        if kind in NUMBERS:
            return {name: ArrayItem.of(_array(node))} if len(node.value) else {}
        if kind == RObjectType.VEC and "data.frame" in classes:
            return {name: _frame_item(node)}
        if kind == RObjectType.VEC:
            return self._list(node.value, attributes, name)
        if kind == RObjectType.LIST:
            return self._members(_tagged(node), name)
        if kind == RObjectType.S4:
            return self._slots(attributes, classes[0], name)
        if kind == RObjectType.ENV:
            return self._environment(node, name)
        return {name: Unread("a vector that a package stores in its own way, or a very long one", SAVE_ALONE)}

    def _members(self, members: dict[str, Node], name: str) -> Items:
        self.met += len(members)
        if self.met > MOST_OBJECTS:
            return {}
        items: Items = {}
        for key, member in members.items():
            items |= self.items(member, within(name, key))
        return items

    def _model(self, model: Node, name: str) -> Items:
        """Only its coefficients may be what is sought."""
        parts = _words(_tagged(model.attributes).get("names")) or []
        if "coefficients" not in parts:
            return {name: Unread("a fitted model")}
        return self.items(model.value[parts.index("coefficients")], within(name, "coefficients"))

    def _slots(self, slots: dict[str, Node], own_class: str, name: str) -> Items:
        if "x" in slots and slots["x"].info.type == RObjectType.CPLX:
            return {name: Unread(WITHOUT_NUMBERS[RObjectType.CPLX])}
        if {"Dim", "Dimnames"} <= slots.keys():
            if own_class.endswith("Matrix"):
                return {name: _matrix_item(slots, own_class, self.source)}
            # A factorization has the slots of a matrix, but they mean something else.
            fix = 'In R, save the matrix itself: saveRDS(as.matrix(A), "matrix.rds").'
            return {name: Unread(f"of the class {quoted(own_class)}", fix)}
        if own_class.endswith("sparseVector"):
            return {name: _sparse_vector(slots)}
        if ".xData" in slots:  # an object of a reference class, which keeps its fields in an environment
            return self.items(slots[".xData"], name)
        return self._members({slot: value for slot, value in slots.items() if slot != "class"}, name)

    def _list(self, members: list[Node], attributes: dict[str, Node], name: str) -> Items:
        if members and all(map(_is_one_number, members)):  # a number for each species, as lapply gives
            values = np.concatenate([*map(_numbers, members)])
            return {name: ArrayItem.of(_shaped(values, attributes))}
        keys = _words(attributes.get("names"))
        if members and not keys and all(map(_is_one_text, members)):
            texts = [text for member in members for text in _words(member) or []]
            return {name: TextItem(len(texts), lambda: texts)}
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
        # A reference class keeps a field of a stated type under this prefix, behind a function that checks it.
        variables |= {key.removeprefix(".->"): value for key, value in variables.items() if key.startswith(".->")}
        evaluated = {key: value for key, value in variables.items() if value.info.type != RObjectType.PROM}
        visible = {key: evaluated[key] for key in sorted(evaluated) if not key.startswith(".")}  # as ls() has them
        return self._members(visible, name)


def _matrix_of_text(texts: list[str], attributes: dict[str, Node]) -> Item:
    """What as.matrix makes of a data frame that has a column of names."""
    layout = _shaped(np.zeros(len(texts)), attributes)  # checks that its shape and names fit
    rows, columns = layout.values.shape
    if min(rows, columns) <= 1:
        return TextItem(len(texts), lambda: texts)
    row_names, titles = layout.labels
    titles = titles or [f"V{number}" for number in range(1, columns + 1)]
    cells = [texts[start : start + rows] for start in range(0, rows * columns, rows)]
    return TableItem(sheet_of(titles, cells, row_names, "an R matrix of text"))
