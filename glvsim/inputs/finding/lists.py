"""Takes the numbered members of a list, such as A/1, A/2 or fit1/A, fit2/A, as the draws of one array."""

import re
from collections import defaultdict
from functools import partial

import numpy as np

from glvsim.errors import InputError
from glvsim.inputs.draws import Draws
from glvsim.inputs.finding.contents import ArrayItem, Items, Labelled
from glvsim.inputs.named import matching_order

ALL = "all"  # the word after :: that asks for this
NUMBERED = re.compile(r"(.*?)(?<!\d)(\d{1,9})((?:/[^/]*[^/\d])*)")  # by the last number that ends a part of the path


def lists_among(items: Items) -> dict[str, dict[str, str]]:
    """For each list of arrays of one shape: its name, and the number and the name of each member."""
    lists: dict[str, dict[str, str]] = defaultdict(dict)
    for name in items:
        if found := NUMBERED.fullmatch(name):
            before, number, after = found.groups()
            lists[(before.rstrip("/_. ") + after).lstrip("/")][number] = name
    return {name: members for name, members in lists.items() if _are_alike(items, list(members.values()))}


def _are_alike(items: Items, names: list[str]) -> bool:
    members = [items[name] for name in names]
    shapes = {member.shape if isinstance(member, ArrayItem) else None for member in members}
    return len(members) > 1 and len(shapes) == 1 and None not in shapes


def stacked(items: Items, source: object) -> Items:
    """With each such list as one array."""
    items = dict(items)
    for name, members in lists_among(items).items():
        arrays = [array for member in members.values() if isinstance(array := items.pop(member), ArrayItem)]
        shape = _without_padding(arrays[0].shape)
        load = partial(_stack, arrays, list(members), source)
        key = f"{name} {ALL}" if name in items else name
        items[key] = ArrayItem((len(arrays), *shape), load, arrays[0].titles, has_draws=True)
    return items


def _without_padding(shape: tuple[int, ...]) -> tuple[int, ...]:
    """MATLAB keeps a vector as a row or a column."""
    is_vector = len(shape) == 2 and min(shape) == 1 < max(shape)
    return (max(shape),) if is_vector else shape


def _stack(members: list[ArrayItem], numbers: list[str], source: object) -> Labelled:
    stack = stack_of([member.load() for member in members], source)
    return stack._replace(draws=Draws.labelled([(number,) for number in numbers]))


def stack_of(arrays: list[Labelled], source: object) -> Labelled:
    """The draws along a first axis, each with its species in the order of the first."""
    first, layers = arrays[0], []
    for number, array in enumerate(arrays, 1):
        values = array.values
        if values.shape != first.values.shape:
            raise InputError(f"{source}: members 1 and {number} differ in their shape. Give each the same species.")
        for axis, (own, wanted) in enumerate(zip(array.labels, first.labels, strict=True)):
            if bool(own) != bool(wanted):
                raise InputError(f"{source}: only one of members 1 and {number} has names. Name all alike.")
            if own and wanted and own != wanted:
                mismatch = f"{source}: the names of member {number} differ from those of the first"
                values = np.take(values, matching_order(tuple(own), tuple(wanted), mismatch), axis)
        layers.append(values)
    shape = _without_padding(first.values.shape)
    labels = list(first.labels)
    if shape != first.values.shape:
        labels = [labels[int(np.argmax(first.values.shape))]]
    return Labelled(np.reshape(layers, (len(layers), *shape)), [None, *labels], Draws(len(layers)))
