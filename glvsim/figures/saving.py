"""Titles, names and files for a series of figures."""

import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path

from matplotlib.figure import Figure

from glvsim.figures import style
from glvsim.figures.view import View
from glvsim.results.files import figure_format, replacing


def save(figure: Figure, path: Path, dpi: int = 250) -> None:
    extension = figure_format(path)
    options = {"pil_kwargs": {"compress_level": 2}} if extension == "png" else {}
    with style.styled(), replacing(path) as temporary, temporary.open("wb") as file:
        figure.savefig(file, format=extension, dpi=dpi, **options)  # type: ignore[arg-type]


def save_all(figures: Iterable[tuple[Figure, View]], first: Path, dpi: int = 250) -> Iterator[tuple[Path, list[str]]]:
    """Saves the first figure as `first`, and the others beside it. Yields each path, and notes on the figure."""
    figure_format(first)
    taken = set()
    for number, (figure, view) in enumerate(figures, 1):
        name = view.spec.name if view.spec.name and view.spec.name not in taken else number
        taken.add(name)
        if view.spec.title:
            with style.styled():
                figure.suptitle(textwrap.fill(style.literal(view.spec.title), int(14 * figure.get_figwidth())), size=9)
        path = first.with_stem(f"{first.stem}_{name}") if number > 1 else first
        save(figure, path, dpi)
        yield path, list(view.notes)
