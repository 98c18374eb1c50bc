"""Takes the arrays, lists and data frames out of one of R's files. Functions, models and the like are passed over."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import xarray
from rdata import conversion, parser
from rdata.parser import RObjectType

from glvsim.inputs.named import check_stack

NUMBERS = (RObjectType.REAL, RObjectType.INT, RObjectType.LGL)


def read_r(data: bytes, source: object) -> Any:
    """Lists become dicts, and arrays with names become xarray's."""

    def limited(expand: Callable[[Any], Any], state: Any) -> Any:
        """R stores a sequence such as 1:1e10 by its ends alone."""
        check_stack((int(state.value[0]),), source)
        return expand(state)

    expanders = dict(parser.DEFAULT_ALTREP_MAP)
    expanders |= {key: partial(limited, expanders[key]) for key in (b"compact_intseq", b"compact_realseq")}
    return _converted(parser.parse_data(data, altrep_constructor_dict=expanders).object)


def _pairs(node: Any) -> dict[str, Any]:
    """The tagged nodes of a linked list, as which R keeps attributes and workspaces."""
    pairs = {}
    while node is not None and node.info.type == RObjectType.LIST:
        if node.tag is not None:
            pairs[str(conversion.convert(node.tag))] = node.value[0]
        node = node.value[1]
    return pairs


def _words(node: Any) -> list[str] | None:
    if node is None or node.info.type != RObjectType.STR:
        return None
    return [str(conversion.convert(each, default_encoding="utf-8")) for each in node.value]


def _labelled(values: Any, labels: list[list[str] | None]) -> Any:
    axes = [f"axis{at}" for at in range(values.ndim)]
    return xarray.DataArray(values, {axis: own for axis, own in zip(axes, labels, strict=False) if own}, axes)


def _converted(node: Any) -> Any:
    kind, attributes = node.info.type, _pairs(node.attributes)
    classes, names = _words(attributes.get("class")) or [], _words(attributes.get("names"))
    if kind == RObjectType.LIST:
        return {name: _converted(inner) for name, inner in _pairs(node).items()}
    if "data.frame" in classes:
        return conversion.convert(node, default_encoding="utf-8")
    if kind == RObjectType.VEC:
        items = [_converted(each) for each in node.value]
        if names:
            lone = all(np.shape(each) == (1,) and np.asarray(each).dtype == float for each in items)
            return {name: float(np.asarray(each)[0]) if lone else each for name, each in zip(names, items, strict=True)}
        return {str(number): each for number, each in enumerate(items, 1)}
    if "dgCMatrix" in classes:
        from scipy.sparse import csc_array

        check_stack(shape := attributes["Dim"].value.tolist(), source="a sparse matrix")
        (sparse := csc_array(tuple(attributes[key].value for key in "xip"), tuple(shape))).check_format()
        return _labelled(sparse.toarray(), [*map(_words, attributes["Dimnames"].value)])
    if kind not in NUMBERS or "factor" in classes:
        return _words(node)
    values = np.ma.filled(np.ma.asarray(node.value).astype(float), np.nan)
    if "dim" not in attributes:
        return _labelled(values, [names])
    labels = [*map(_words, attributes["dimnames"].value)] if "dimnames" in attributes else []
    return _labelled(values.reshape(attributes["dim"].value.tolist(), order="F"), labels)  # R stores by column
