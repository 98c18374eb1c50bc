"""Draws estimated thresholds with their intervals, one row for each combination of the other parameters."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from glvsim.figures import labels, style


def draw_thresholds(rows: list[dict[str, Any]], parameter: str, question: str) -> Figure:
    keys = list(rows[0])[: list(rows[0]).index("threshold")]
    varying = [key for key in keys if len({row[key] for row in rows}) > 1] or keys[-1:]
    value, low, high = (np.array([row[f"threshold{end}"] for row in rows]) for end in ("", "_low", "_high"))
    with style.styled():
        figure, (axes,) = style.panel_grid(1, 1, min(0.6 + 0.16 * len(rows), 7))
        axes.errorbar(value, range(len(rows)), xerr=[value - low, high - value], fmt="o", color=style.BLUE)
        names = [", ".join(labels.value_label(key, row[key]) for key in varying) for row in rows]
        statuses = [f" ({labels.spaced(row['status'])})" * (row["status"] != "ok") for row in rows]
        axes.set_yticks(range(len(rows)), [name + status for name, status in zip(names, statuses, strict=True)])
        axes.set(xlabel=labels.dimension_label(parameter), title=question, ylim=(len(rows) - 0.5, -0.5))
    return figure
