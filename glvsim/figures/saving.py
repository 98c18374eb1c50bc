"""Saves a series of figures, each under its own file name."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from glvsim.results.files import figure_format, replacing


class Drawing(NamedTuple):
    """A figure, with the notes that say how it departs from what was asked for."""

    figure: Figure
    notes: tuple[str, ...] = ()
    name: str | None = None  # ends its file's name


def save_all(drawings: Iterable[Drawing], first: Path, dpi: int = 250) -> Iterator[tuple[Path, tuple[str, ...]]]:
    """Saves the first figure as `first`, and the others beside it. Yields each path, and the notes on its figure."""
    extension, taken = figure_format(first), set()
    options = {"pil_kwargs": {"compress_level": 2}} if extension == "png" else {}
    for number, (figure, notes, name) in enumerate(drawings, 1):
        ending = name if name and name not in taken else number
        taken.add(ending)
        path = first.with_stem(f"{first.stem}_{ending}") if number > 1 else first
        with replacing(path) as temporary, temporary.open("wb") as file:
            figure.savefig(file, format=extension, dpi=dpi, **options)  # type: ignore[arg-type]
        yield path, notes
