"""Draws which species matter most to a community, or what one disturbance does to it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from glvsim.arrays import Array, Floats
from glvsim.figures import style
from glvsim.figures.trajectories import draw_series

MOST_SHOWN = 25


def draw_response(report: Mapping[str, Any], path: tuple[Floats, Floats] | None) -> Figure:
    with style.styled():
        return _draw_importance(report) if path is None else _draw_outcome(report, *path)


def _name_rows(axes: Axes, names: list[str], shown: Array) -> None:
    axes.set_yticks(range(len(shown)), [style.literal(names[at])[:28] for at in shown])
    axes.set(ylim=(len(shown) - 0.5, -0.5), ylabel="Species")


def _draw_importance(report: Mapping[str, Any]) -> Figure:
    """A row for each species, those whose loss does most first."""
    names, state, removals = report["names"], report["abundances"], report["removals"]
    others = ~np.eye(len(names), dtype=bool)
    changes = (np.abs([each["abundances"] - state for each in removals]) * others).sum(axis=1) / state.sum()
    lost = np.array([np.nan if each["lost"] is None else len(each["lost"]) for each in removals])
    pressed = (np.abs(report["press"]) * others).sum(axis=0)
    order = np.lexsort((-np.nan_to_num(changes), -np.nan_to_num(lost, nan=np.inf)))
    shown = order[state[order] > 0][:MOST_SHOWN]
    figure, axes = style.panel_grid(3, 3, 0.9 + 0.13 * max(len(shown), 5), sharey=True)
    words = ("Species lost with it", "Change in the rest / total", "Change in the rest / change in r")
    titles = ("if it is removed", "if it is removed", "if it is pressed")
    for target, values, label, title, colour in zip(
        axes, (lost, changes, pressed), words, titles, (style.RED, style.BLUE, style.GREEN), strict=True
    ):
        target.barh(range(len(shown)), np.nan_to_num(values[shown]), color=colour, height=0.7)
        for row in np.flatnonzero(np.isnan(values[shown])).tolist():
            target.text(0, row, " " + removals[shown[row]]["regime"].replace("_", " "), va="center", size=7)
        target.set(xlabel=label, title=title, xlim=(0, None))
    axes[0].set_xlim(0, max(np.nan_to_num(lost).max(), 1) * 1.05)
    axes[0].locator_params("x", integer=True)
    _name_rows(axes[0], names, shown)
    living = int(np.count_nonzero(state))
    figure.suptitle("Which species matter most" + f": the first {len(shown)} of {living}" * (len(shown) < living))
    return figure


def _draw_outcome(report: Mapping[str, Any], times: Floats, history: Floats) -> Figure:
    names, state, after = report["names"], report["abundances"], report["after"]
    figure, (course, ends) = style.panel_grid(2, 2, max(2.3, 0.9 + 0.11 * min(len(names), MOST_SHOWN)))
    lead = -0.08 * (times[-1] or 1)  # a stretch of the undisturbed state
    diverged = after["regime"] == "diverged"
    draw_series(course, np.r_[lead, 0, times], np.vstack([state, state, history]), names, diverged=diverged)
    course.axvline(0, color="0.75", linewidth=0.6, zorder=0)
    shown = np.sort(np.argsort(-np.nan_to_num(np.abs(after["abundances"] - state)), kind="stable")[:MOST_SHOWN])
    rows = np.arange(len(shown))
    ends.axvline(0, color="0.75", linewidth=0.6, zorder=0)
    ends.plot(state[shown], rows, "o", mfc="none", ms=6, mew=0.7, color="black", label="before")
    ends.plot(after["abundances"][shown], rows, "o", color="black", label="after")
    ends.plot(after["linear_prediction"][shown], rows, "x", ms=5, mew=0.8, color="black", label="linear prediction")
    _name_rows(ends, names, shown)
    ends.set(xlabel="Abundance", title="those that change most" * (len(shown) < len(names)))
    ending = "It returns" if after["same_state"] else "It settles elsewhere"
    figure.suptitle(ending if after["regime"] == "fixed_point" else f"Afterwards: {after['regime'].replace('_', ' ')}")
    style.legend_below(figure)
    return figure
