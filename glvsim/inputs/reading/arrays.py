"""Matrices and vectors from arrays. Further axes hold draws, or chains and draws."""

import math
from dataclasses import replace

import numpy as np

from glvsim.arrays import Floats
from glvsim.errors import InputError
from glvsim.inputs.cells import LARGEST_ENTRY
from glvsim.inputs.draws import Draws
from glvsim.inputs.finding.contents import Labelled, Labels
from glvsim.inputs.named import Named, Names, best_names, check_names, check_size, matching_order
from glvsim.inputs.questions import Unsuited
from glvsim.inputs.request import Wanted

Shape = tuple[int, ...]


def is_square(shape: Shape) -> bool:
    """Whether it is a square matrix, or a stack of them along the first or the last axes."""
    return 2 <= len(shape) <= 4 and (shape[0] == shape[1] or shape[-1] == shape[-2]) and math.prod(shape) > 0


def is_series(shape: Shape) -> bool:
    return len(shape) <= 1 or (len(shape) == 2 and min(shape) == 1)


def matrix_of(array: Labelled, source: object, layout: str, draws_last: bool) -> Named:
    """`draws_last` is the habit of the file's language, which decides where nothing else does."""
    if array.values.ndim == 0:
        array = Labelled(array.values.reshape(1, 1), [None, None])
    shape, labels = array.values.shape, array.labels
    if not is_square(shape) or (array.draws and (len(shape) != 3 or shape[1] != shape[2])):
        raise Unsuited(f"{source}: has the shape {shape}, not that of a square matrix.")
    warnings = []
    if len(shape) > 2 and not array.draws:
        could_be_first, could_be_last = shape[-1] == shape[-2], shape[0] == shape[1]
        has_names_first, has_names_last = _are_alike(labels[0], labels[1]), _are_alike(labels[-1], labels[-2])
        if could_be_first != could_be_last:
            draws_last = could_be_last
        elif has_names_first != has_names_last:
            draws_last = has_names_first
        elif len(shape) == 4 and 1 in shape:
            draws_last = shape[-1] == 1 < shape[0]
        elif len(shape) == 4:
            raise InputError(
                f"{source}: has the shape {shape}, so its chains and draws cannot be told from its species. "
                "Save it with one axis of draws."
            )
        elif shape[0] > 1:
            warnings.append(
                f"{source} has as many draws as species, and its {'last' if draws_last else 'first'} axis is taken "
                "for the draws. If that is wrong, save it with another number of draws."
            )
        array, layout = _with_draws_first(array, 2, draws_last), _with_axis(layout, draws_last, len(shape) - 2)
    values = _checked(array.values, source)
    rows, columns = _names(array.labels[-2], "row", source), _names(array.labels[-1], "column", source)
    if rows and columns:
        values = values[..., matching_order(columns, rows, f"{source}: the columns' names differ from the rows'")]
    names = best_names(rows, columns)
    return Named(np.ascontiguousarray(values), names, layout, draws=array.draws).warning(*warnings)


def is_vector(array: Labelled, wanted: Wanted) -> bool:
    """Whether it is a vector, or has one for each of the matrix's draws. Any other array is read as a table."""
    shape = array.values.shape
    if is_series(shape) or array.draws or len(shape) > 2:
        return True
    has_titles = any(label.casefold() in wanted.titles for labels in array.labels for label in labels or ())
    return wanted.draws is not None and wanted.species in shape and not has_titles


def vector_of(array: Labelled, source: object, layout: str, draws_last: bool, wanted: Wanted) -> Named:
    shape, labels = array.values.shape, array.labels
    if not math.prod(shape) or len(shape) > 3 or (array.draws and len(shape) != 2):
        raise Unsuited(f"{source}: has the shape {shape}, not that of a vector.")
    is_of_lone_species = wanted.species == 1 and wanted.draws is not None and math.prod(shape) > 1
    if is_of_lone_species and not array.draws and 1 not in (shape[0], shape[-1]):
        array = Labelled(array.values[..., None], [*labels, None])
        shape, labels = array.values.shape, array.labels
    if is_series(shape) and not (is_of_lone_species or array.draws):
        names = labels[int(np.argmax(shape))] if shape else None
        array = Labelled(array.values.reshape(-1), [names])
    elif not array.draws:
        could_be_first, could_be_last = shape[-1] == wanted.species, shape[0] == wanted.species
        if not (could_be_first or could_be_last):
            raise Unsuited(f"{source}: has the shape {shape}, not that of a vector.")
        names = list(wanted.names or ())
        has_names_first, has_names_last = _are_alike(labels[0], names), _are_alike(labels[-1], names)
        if could_be_first != could_be_last:
            draws_last = could_be_last
        elif has_names_first != has_names_last:
            draws_last = has_names_first
        elif len(shape) == 3 and wanted.draws and (shape[:2] == wanted.draws.axes) != (shape[1:] == wanted.draws.axes):
            draws_last = shape[1:] == wanted.draws.axes
        elif wanted.draws and wanted.draws.are_last is not None:
            draws_last = wanted.draws.are_last
        array, layout = _with_draws_first(array, 1, draws_last), _with_axis(layout, draws_last, len(shape) - 1)
    if wanted.species:
        check_size(array.values.shape[-1], source)
    values = np.ascontiguousarray(_checked(array.values, source))
    return Named(values, _names(array.labels[-1], "value", source), layout, draws=array.draws)


def _are_alike(labels: Labels, others: Labels) -> bool:
    return bool(labels) and set(labels or ()) == set(others or ())


def _with_axis(layout: str, draws_last: bool, axes: int) -> str:
    end = "last" if draws_last else "first"
    return (
        f"{layout}, with the draws along its {end} axis"
        if axes == 1
        else f"{layout}, with the chains and draws along its {end} two axes"
    )


def _with_draws_first(array: Labelled, own_axes: int, draws_last: bool) -> Labelled:
    """With one axis of draws. Two become one, in the order in which the file's language stores them."""
    values, labels = array.values, list(array.labels)
    count = values.ndim - own_axes
    axes, axis_labels = values.shape[:count], labels[:count]
    if draws_last:
        axes, axis_labels, labels = values.shape[own_axes:], labels[own_axes:], labels[:own_axes]
        values = np.moveaxis(values.reshape((*values.shape[:own_axes], -1), order="F"), -1, 0)
    else:
        values, labels = values.reshape(-1, *values.shape[count:]), labels[count:]
    draws = Draws(len(values), axes=axes if count > 1 else ())
    if count == 1 and axis_labels[0]:
        draws = Draws.labelled([(label,) for label in axis_labels[0]])
    return Labelled(values, [None, *labels], replace(draws, are_last=draws_last))


def _checked(values: Floats, source: object) -> Floats:
    for beyond in np.argwhere(np.abs(values) > LARGEST_ENTRY)[:1]:
        axes = ("draw", "row", "column")[-values.ndim :] if values.ndim > 1 else ("value",)
        place = ", ".join(f"{axis} {at + 1}" for axis, at in zip(axes, beyond, strict=True))
        raise InputError(f"{source}: {place} is not a number within {LARGEST_ENTRY:g} of zero.")
    return values


def _names(labels: Labels, what: str, source: object) -> Names | None:
    return check_names(labels, what, source) if labels else None
