"""Lays predictions over Monte Carlo results. Where one does not apply, it draws nothing and says why."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from glvsim.arrays import Floats
from glvsim.experiment.predictions import Formula, formulas_for
from glvsim.figures.view import Point, View
from glvsim.theory import NotApplicable

SMOOTH_POINTS = 120
DASHES = ("--", ":", "-.")


def _finer(view: View, name: str, scale: str, points: int = SMOOTH_POINTS) -> Floats:
    values = view.along(name)[1]
    low, high = float(values[0]), float(values[-1])
    return np.geomspace(low, high, points) if scale == "log" and low > 0 else np.linspace(low, high, points)


def evaluator(view: View, formula: Formula, point: Point) -> Callable[..., Any]:
    """The formula as a function of swept parameters, NaN where it does not apply."""
    cell, rule = view.cell(point), view.index(point)[-1]

    def evaluate(**values: float) -> Any:
        try:
            return formula.compute(cell.at(**values), cell.rules[rule])
        except NotApplicable as refusal:
            view.notes[f"{formula.name} is not drawn where {refusal}."] = None
            return np.nan

    return evaluate


def _key(axes: Axes, view: View, formula: Formula) -> str:
    """Puts the prediction in the legend, in a neutral colour, and returns its dashes."""
    dashes = DASHES[view.spec.theory.index(formula.name) % len(DASHES)]
    axes.plot([], [], dashes, color="black", linewidth=0.8, label=formula.label)
    return dashes


def over_curve(axes: Axes, view: View, point: Point, quantity: str, colour: object) -> None:
    across = view.axes[0]
    if not view.spec.theory or not view.is_numeric(across):
        return
    x = _finer(view, across, view.spec.xscale)
    for formula in formulas_for(view.spec.theory, quantity):
        evaluate = evaluator(view, formula, point)
        y = np.array([evaluate(**{across: value}) for value in x])
        if formula.role == "curve" and np.isfinite(y).any():
            axes.plot(x, y, _key(axes, view, formula), color=colour, linewidth=0.8)
        for at in np.flatnonzero((y[:-1] * y[1:] <= 0) & (y[1:] != 0) if formula.role == "threshold" else []):
            crossing = x[at] + (x[at + 1] - x[at]) * y[at] / (y[at] - y[at + 1])
            axes.axvline(crossing, linestyle=_key(axes, view, formula), color=colour, linewidth=0.8)


def over_heatmap(axes: Axes, view: View, point: Point, quantity: str) -> None:
    across, up = view.axes
    for formula in formulas_for(view.spec.theory, quantity):
        if formula.role == "threshold" and view.is_numeric(across) and view.is_numeric(up):
            x, y = _finer(view, across, view.spec.xscale, 40), _finer(view, up, view.spec.yscale[0], 40)
            evaluate = evaluator(view, formula, point)
            margins = np.array([[evaluate(**{across: a, up: b}) for a in x] for b in y])
            if (margins < 0).any() and (margins > 0).any():
                dashes = _key(axes, view, formula)
                line = axes.contour(x, y, margins, [0], colors="black", linewidths=1, linestyles=dashes)
                line.set_path_effects([withStroke(linewidth=2.6, foreground="white")])


def over_histogram(axes: Axes, view: View, point: Point, variable: str, edges: Floats, whole: bool) -> list[str]:
    """Returns the names of the laws that it drew."""
    drawn = []
    for formula in formulas_for(view.spec.theory, variable):
        if callable(cdf := evaluator(view, formula, point)()):
            shares, centres = np.diff([cdf(edge) for edge in edges]), (edges[1:] + edges[:-1]) / 2
            axes.plot(
                centres, shares, "o" if whole else "--", ms=2.5, color="black", linewidth=0.8, label=formula.label
            )
            drawn.append(formula.name)
    return drawn
