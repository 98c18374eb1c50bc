"""Lays predictions over Monte Carlo results. Where one does not apply, it draws nothing and says why."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes

from glvsim.arrays import Floats
from glvsim.experiment.predictions import CURVES, THRESHOLDS, Formula
from glvsim.figures.view import Point, View
from glvsim.theory import NotApplicable

SMOOTH_POINTS = 120
DASHES = ("--", ":", "-.")


def _finer(view: View, name: str, scale: str, points: int = SMOOTH_POINTS) -> Floats:
    values = view.along(name)[1]
    low, high = float(values[0]), float(values[-1])
    return np.geomspace(low, high, points) if scale == "log" and low > 0 else np.linspace(low, high, points)


def evaluator(view: View, name: str, formula: Formula, point: Point) -> Callable[..., float]:
    """The formula as a function of swept parameters, NaN where it does not apply."""
    cell, rule = view.cell(point), view.index(point)[-1]

    def evaluate(**values: float) -> float:
        try:
            return formula.compute(cell.at(**values), cell.rules[rule])
        except NotApplicable as refusal:
            view.notes[f"{name} is not drawn where {refusal}."] = None
            return np.nan

    return evaluate


def _key(axes: Axes, view: View, name: str, label: str) -> str:
    """Puts the prediction in the legend, in a neutral colour, and returns its dashes."""
    dashes = DASHES[view.spec.theory.index(name) % len(DASHES)]
    axes.plot([], [], dashes, color="black", linewidth=0.8, label=label)
    return dashes


def over_curve(axes: Axes, view: View, point: Point, quantity: str, colour: object) -> None:
    across = view.axes[0]
    if not view.spec.theory or not view.is_numeric(across):
        return
    x = _finer(view, across, view.spec.xscale)
    for name in view.spec.theory:
        formula = {**CURVES, **THRESHOLDS}.get(name)
        if formula is None or quantity.removesuffix("_given_feasible") not in formula.quantities:
            continue
        evaluate = evaluator(view, name, formula, point)
        y = np.array([evaluate(**{across: value}) for value in x])
        if name in CURVES and np.isfinite(y).any():
            axes.plot(x, y, _key(axes, view, name, formula.label), color=colour, linewidth=0.8)
        for at in np.flatnonzero((y[:-1] * y[1:] <= 0) & (y[1:] != 0) if name in THRESHOLDS else []):
            crossing = x[at] + (x[at + 1] - x[at]) * y[at] / (y[at] - y[at + 1])
            axes.axvline(crossing, linestyle=_key(axes, view, name, formula.label), color=colour, linewidth=0.8)


def over_heatmap(axes: Axes, view: View, point: Point) -> None:
    from matplotlib.patheffects import withStroke

    across, up = view.axes
    for name in view.spec.theory:
        if name in THRESHOLDS and view.is_numeric(across) and view.is_numeric(up):
            x, y = _finer(view, across, view.spec.xscale, 40), _finer(view, up, view.spec.yscale[0], 40)
            evaluate = evaluator(view, name, THRESHOLDS[name], point)
            margins = np.array([[evaluate(**{across: a, up: b}) for a in x] for b in y])
            if (margins < 0).any() and (margins > 0).any():
                dashes = _key(axes, view, name, THRESHOLDS[name].label)
                line = axes.contour(x, y, margins, [0], colors="black", linewidths=1, linestyles=dashes)
                line.set_path_effects([withStroke(linewidth=2.2, foreground="white")])
