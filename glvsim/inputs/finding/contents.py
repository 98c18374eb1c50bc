"""What a file holds: arrays, tables and lists of names, and the objects that cannot be read."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from glvsim.arrays import Floats
from glvsim.errors import InputError, quoted
from glvsim.inputs import words
from glvsim.inputs.draws import Draws
from glvsim.inputs.finding.sheets import Sheet
from glvsim.inputs.named import check_stack

LARGEST_UNPACKED = 256 << 20
DEEPEST_NESTING = 20
MOST_OBJECTS = 200_000

Labels = list[str] | None  # along one axis


class Labelled(NamedTuple):
    """An array of numbers, with the names along its axes."""

    values: Floats
    labels: Sequence[Labels]
    draws: Draws | None = None  # if its first axis is known to hold them


class ArrayItem(NamedTuple):
    shape: tuple[int, ...]
    load: Callable[[], Labelled]
    titles: Labels = None  # along its last axis, where they are known before it is loaded
    has_draws: bool = False  # whether its first axis is known to hold them

    @classmethod
    def of(cls, array: Labelled) -> "ArrayItem":
        return cls(array.values.shape, lambda: array, array.labels[-1] if array.labels else None, bool(array.draws))


class TableItem(NamedTuple):
    sheet: Sheet


class TextItem(NamedTuple):
    """Words, which may be the species' names."""

    length: int
    load: Callable[[], list[str]]


class Unread(NamedTuple):
    what: str  # as in "a MATLAB table"
    fix: str = ""  # how to save its numbers so that they can be read; none, if it cannot hold a matrix or a vector
    for_names: str = ""  # how to save it, if it is the species' names
    hides_others: bool = False  # whether it stands for objects whose very names are unknown


Item = ArrayItem | TableItem | TextItem | Unread
Items = dict[str, Item]  # a nested one is named as in fit/A; a file's only one may have no name


class Contents(NamedTuple):
    kind: str  # in words, of one of its arrays
    items: Items
    draws_last: bool = False  # whether its language usually keeps draws along the last axis


def described(name: str, item: Item) -> str:
    """For a list of what a file holds."""
    match item:
        case ArrayItem(shape):
            what = " by ".join(map(str, shape)) if len(shape) > 1 else f"{math.prod(shape):,} long"
        case TableItem():
            what = "a table"
        case TextItem():
            what = "text"
        case Unread():
            what = f"{item.what}, not read"
    return f"{quoted(name)} ({what})" if name else what


def within(parent: str, name: object) -> str:
    return f"{parent}/{name}" if parent else str(name)


def _path_and_number(name: str) -> tuple[str, str]:
    """A/3 is the third of a list named A."""
    path, _, last = name.rpartition("/")
    return (path, last) if path and last.isdecimal() else (name, "")


def holder_of(name: str) -> str:
    """The list or record that holds an object, or its list."""
    return _path_and_number(name)[0].rpartition("/")[0]


def title_of(name: str) -> str:
    """In plain words, without those of what holds it."""
    path, number = _path_and_number(name)
    title = words.plain(path.rpartition("/")[2])
    return f"{title} {number}" if number else title


def real_numbers(given: Any, source: object) -> Floats:
    """From anything that NumPy can make an array of. NaN stands for a missing value."""
    if hasattr(given, "toarray"):
        check_stack(given.shape, source)
        if hasattr(given, "check_format"):  # SciPy would follow a damaged index out of bounds
            given.check_format()
        given = given.toarray()
    try:
        values = np.asanyarray(given)
        if values.dtype.kind not in "biufO":
            raise TypeError
        return np.asarray(np.ma.filled(values.astype(float), np.nan))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{source}: must be a rectangular array of real numbers.") from None


def by_axis_names(array: Labelled, names: Sequence[str]) -> Labelled:
    """With one first axis of draws, chain after chain, if the names of its axes say which hold them."""
    titles = [words.plain(name).removesuffix("s") for name in names]
    axes = [axis for axis, title in enumerate(titles) if title in words.DRAWS]
    axes.sort(key=lambda axis: titles[axis] != "chain")
    if not 0 < len(axes) < len(names) or len(axes) > 2 or (len(names) == 2 and "sample" in titles):
        return array
    values = np.moveaxis(array.values, axes, range(len(axes)))
    lengths = values.shape[: len(axes)]
    draws = Draws(math.prod(lengths), axes=lengths if len(axes) > 1 else ())
    labels = [[label.removeprefix("chain:") for label in array.labels[axis] or ()] for axis in axes]
    if all(labels):
        draws = Draws.labelled(list(product(*labels)), [titles[axis] for axis in axes] if len(axes) > 1 else ())
        draws = replace(draws, axes=lengths if len(axes) > 1 else ())
    others = [own for axis, own in enumerate(array.labels) if axis not in axes]
    return Labelled(values.reshape(draws.count, *values.shape[len(axes) :]), [None, *others], draws)


def unlabelled(given: Any, source: object) -> Labelled:
    values = real_numbers(given, source)
    return Labelled(values, [None] * values.ndim)


@contextmanager
def foreign_reader(source: object, kind: str) -> Iterator[None]:
    """Other libraries' readers fail on a damaged file in ways of their own."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{source}: cannot be read as {kind} ({cause_of(error)}). Save it again.") from None


def cause_of(error: Exception) -> str:
    text = "".join(character for character in str(error)[:100] if character.isprintable())
    return text or type(error).__name__


def too_large(source: object) -> InputError:
    return InputError(f"{source}: unpacks to more than the limit of {LARGEST_UNPACKED >> 20} MiB. Save less.")
