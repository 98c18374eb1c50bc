"""One community's abundances through time."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from glvsim.ecology.dynamics.trajectory import Trajectory
from glvsim.figures import style

MOST_NAMED = 14
DECADES = 12
CYCLES_SHOWN = 10
ENDINGS = {
    "ok": "At equilibrium",
    "marginal": "At a marginal equilibrium",
    "singular": "On a line of equilibria",
    "diverged": "Diverged",
    "unconverged": "Still moving",
}


def draw_trajectory(trajectory: Trajectory, names: list[str], noisy: bool) -> Figure:
    """Draws abundances against time on a linear scale, and on a logarithmic one that shows the rare species."""
    times, history = trajectory.times, trajectory.history
    uneven = len(times) > 2 and times[1] < 1e-5 * times[-1]
    with style.styled():
        figure, (linear, logarithmic) = style.panel_grid(2, 2, 2.4)
        for species, name in enumerate(names):
            look: dict[str, Any] = {"color": style.COLOURS[species % 7], "linestyle": ("-", "--")[species // 7 % 2]}
            if len(names) > MOST_NAMED:
                look = {"color": style.series_colour(species, len(names)), "linewidth": 0.5}
            values, marker = history[int(uneven) :, species], "o" if len(times) == 1 else None
            label = " " + style.literal(name) if len(names) <= MOST_NAMED else None  # a leading _ would hide it
            linear.plot(times[int(uneven) :], values, marker=marker, label=label, **look)
            logarithmic.plot(times[int(uneven) :], np.where(values > 0, values, np.nan), marker=marker, **look)
        usual = history[: max(len(times) * 49 // 50, 1)].max()  # a blow-up's last instant would flatten the rest
        if usual > 0:
            linear.set_ylim(-0.03 * usual, 1.05 * (usual if trajectory.status == "diverged" else history.max()))
            logarithmic.set_yscale("log")
            lowest = max(history[history > 0].min(), history[0].max() / 10**DECADES)
            logarithmic.set_ylim(lowest / 2, 2 * history.max())
            style.plain_log_ticks(logarithmic.yaxis, lowest, history.max())
        for axes, label in ((linear, "Abundance"), (logarithmic, "Abundance, logarithmic")):
            axes.set(xlabel="Time", ylabel=label, xscale="log" if uneven else "linear")
        rises = np.diff(history[:, history.std(axis=0).argmax()]) > 0
        peaks = times[1:-1][rises[:-1] & ~rises[1:]]
        if len(peaks) > 4 * CYCLES_SHOWN and trajectory.status == "unconverged" and not noisy:
            linear.set(xlim=(0, peaks[CYCLES_SHOWN]), title="the first cycles")
            logarithmic.set(xlim=(peaks[-CYCLES_SHOWN], times[-1]), title="the last cycles")
        figure.suptitle(f"{ENDINGS[trajectory.status]} at time {trajectory.time:.4g}")
        style.legend_below(figure, "Species")
    return figure
