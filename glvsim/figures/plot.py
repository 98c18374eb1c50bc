"""The figures of a results file: those that its config lists, or else ones that suit its dimensions."""

import textwrap
from collections.abc import Callable, Iterator
from pathlib import Path

from matplotlib.figure import Figure

from glvsim.experiment.figures import FigureSpec
from glvsim.figures import style
from glvsim.figures.curves import draw_curves
from glvsim.figures.heatmaps import draw_heatmaps
from glvsim.figures.histograms import draw_histograms
from glvsim.figures.view import View
from glvsim.results.reader import Results
from glvsim.results.summary import Summary

KINDS: dict[str, Callable[[Results, FigureSpec], tuple[Figure, View]]] = {
    "curve": draw_curves,
    "heatmap": draw_heatmaps,
    "histogram": draw_histograms,
}


def _usual_quantities(results: Results, kind: str) -> list[str]:
    summary = Summary(results)
    if kind == "histogram":
        return summary.numbers[:3]
    probabilities: list[str] = [name for name in ("p_feasible", "p_stable") if name in summary.columns]
    if results.conditioned.any() and "p_stable_given_feasible" in summary.columns:
        probabilities[-1] = "p_stable_given_feasible"
    return probabilities or summary.columns[:2]


def _usual_specs(results: Results) -> list[FigureSpec]:
    long = [name for name, labels in results.dimensions.items() if len(labels) >= 8 and not isinstance(labels[0], str)]
    if len(long) >= 2:
        return [FigureSpec(kind="heatmap")]
    swept = max(results.shape) > 1
    return [FigureSpec(kind="curve")] if swept else [FigureSpec(kind="histogram"), FigureSpec(kind="curve")]


def _drawable(results: Results, specs: list[FigureSpec]) -> list[FigureSpec]:
    """The specs without the quantities that were not measured."""
    known = {*Summary(results).quantities, *results.variables}
    kept = []
    for spec in specs:
        quantities = tuple(name for name in spec.quantity or _usual_quantities(results, spec.kind) if name in known)
        if quantities:
            kept.append(spec.model_copy(update={"quantity": quantities}))
    return kept


def draw_figures(results: Results) -> Iterator[tuple[str, Figure, set[str]]]:
    """Each figure's name, the figure, and the dimensions that had too many values to show them all."""
    listed = [FigureSpec.read(entry) for entry in results.config["figures"]]
    specs = _drawable(results, listed) or _drawable(results, _usual_specs(results))
    names = [spec.name for spec in specs]
    for number, spec in enumerate(specs, 1):
        with style.styled():
            figure, view = KINDS[spec.kind](results, spec)
            if spec.title:
                figure.suptitle(textwrap.fill(style.literal(spec.title), int(14 * figure.get_figwidth())))
        yield spec.name if spec.name and names.count(spec.name) == 1 else str(number), figure, view.thinned


def save_figures(results: Results, first: Path) -> Iterator[tuple[Path, set[str]]]:
    """Saves the first figure as `first`, and the others beside it under their names."""
    style.check_format(first)
    for position, (name, figure, thinned) in enumerate(draw_figures(results)):
        path = first.with_stem(f"{first.stem}_{name}") if position else first
        style.save(figure, path)
        yield path, thinned
