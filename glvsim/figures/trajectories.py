"""One community's abundances through time, drawn as suits its regime."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from glvsim.arrays import Floats
from glvsim.ecology.dynamics.long_run import LongRun
from glvsim.ecology.dynamics.regimes import Regime
from glvsim.figures import style
from glvsim.studies.dynamics.one_community import Simulated

MOST_NAMED = 14
DECADES = 12
SWINGS_SHOWN = 12
ENDINGS = {
    "ok": "At equilibrium",
    "marginal": "At a marginal equilibrium",
    "singular": "On a line of equilibria",
    "diverged": "Diverged",
    "unconverged": "Still moving",
}


def draw_trajectory(simulated: Simulated, names: list[str]) -> Figure:
    """A community that keeps moving gets a phase portrait too, and an irregular one its exponent's convergence."""
    (trajectory, judged), run = simulated, simulated.judged.first
    ended, times, history = judged.ended(0), trajectory.times, trajectory.history
    with style.styled():
        if trajectory.status != "unconverged" or not (ended.goes_on or ended.regime == Regime.HETEROCLINIC):
            figure, (linear, logarithmic) = style.panel_grid(2, 2, 2.4)
            # Time is logarithmic if nearly all the change is over early.
            change = np.abs(history - history[-1]).sum(axis=1)
            early = (
                trajectory.status == "ok" and change[len(times) // 8 :].max() < 0.05 * change.max() and times[-1] > 0
            )
            if early and run.time[0] >= times[-1] and not judged.plan.noise:
                times = np.geomspace(min(judged.time_scale(0), times[-1] / 100) / 10, times[-1], 1000)
                history = judged.trace(0, times)
            draw_series(linear, times, history, names, log_time=early, diverged=trajectory.status == "diverged")
            draw_series(logarithmic, times, history, names, logarithmic=True, log_time=early)
            left = np.count_nonzero(trajectory.abundances)
            kept = f", with {left} of {len(names)} species" * bool(trajectory.status == "ok" and left < len(names))
            unstable = ", which is unstable" * (trajectory.stable is False and trajectory.status == "ok")
            figure.suptitle(f"{ENDINGS[trajectory.status]} at time {trajectory.time:.4g}{kept}{unstable}")
        else:
            if ended.regime == Regime.HETEROCLINIC:
                times = np.append(
                    0, np.geomspace(run.time[0] / 4000, run.time[0], min(6000, 500_000 // len(names) + 500))
                )
                history = judged.trace(0, times)
            later = ended.close_up() if ended.goes_on and run.time[0] > 100 * judged.time_scale(0) else (times, history)
            irregular = np.isfinite(run.growth[0, -1])
            figure, axes = style.panel_grid(3 + irregular, 3 - irregular, 2.1)
            first = _swings(history)
            draw_series(axes[0], times[first], history[first], names, logarithmic=True, title="from the start")
            if ended.regime == Regime.HETEROCLINIC:
                draw_series(axes[1], times[1:], history[1:], names, log_time=True, title="ever longer stays")
            else:
                shown = _swings(later[1])
                draw_series(
                    axes[1], later[0][shown], later[1][shown], names, title="in the long run" * (later[0] is not times)
                )
            _portrait(axes[2], later[1], names)
            if irregular:
                _convergence(axes[3], run, judged.plan.window)
            figure.suptitle(_title(run))
        style.legend_below(figure, "Species")
    return figure


def _title(run: LongRun) -> str:
    exponent = f"largest Lyapunov exponent {run.lyapunov[0]:.3g} ± {run.lyapunov_error[0]:.1g}".replace(
        " -", " \N{MINUS SIGN}"
    )
    return {
        Regime.LIMIT_CYCLE: f"A limit cycle of period {run.period[0]:.4g}",
        Regime.NEUTRAL_CYCLE: f"A neutral cycle of period {run.period[0]:.4g}",
        Regime.HETEROCLINIC: "A heteroclinic cycle",
        Regime.CHAOTIC: f"Chaos: {exponent}",
    }.get(run.regime[0], f"Undecided at time {run.time[0]:.4g}")


def _swings(history: Floats) -> slice:
    """The first rows, with as many swings as can be told apart."""
    rises = np.diff(history[:, history.std(axis=0).argmax()]) > 0
    peaks = np.flatnonzero(rises[:-1] & ~rises[1:])
    return slice(peaks[SWINGS_SHOWN] if len(peaks) > SWINGS_SHOWN else None)


def draw_series(
    axes: Axes,
    times: Floats,
    history: Floats,
    names: list[str],
    logarithmic: bool = False,
    log_time: bool = False,
    diverged: bool = False,
    title: str = "",
) -> None:
    if len(times) > 2 and times[0] == 0 and (log_time or times[1] < 1e-5 * times[-1]):
        times, history, log_time = times[1:], history[1:], True
    for species, name in enumerate(names):
        look: dict[str, Any] = {"color": style.COLOURS[species % 7], "linestyle": ("-", "--")[species // 7 % 2]}
        look["label"] = " " + style.literal(name)  # a leading _ would hide it
        if len(names) > MOST_NAMED:
            look = {"color": style.series_colour(species, len(names)), "linewidth": 0.5}
        values = np.where((history[:, species] > 0) | (not logarithmic), history[:, species], np.nan)
        axes.plot(times, values, marker="o" if len(times) == 1 else None, **look)
    usual = history[: max(len(times) * 49 // 50, 1)].max()  # a blow-up's last instant would flatten the rest
    if usual > 0 and logarithmic:
        lowest = max(history[history > 0].min(), history[0].max() / 10**DECADES)
        axes.set(yscale="log", ylim=(lowest / 2, 2 * history.max()))
        style.plain_log_ticks(axes.yaxis, lowest, history.max())
    elif usual > 0:
        axes.set_ylim(-0.03 * usual, 1.05 * (usual if diverged else history.max()))
    axes.set(xlabel="Time", ylabel="Abundance" + ", logarithmic" * logarithmic, title=title)
    axes.set_xscale("log") if log_time else axes.locator_params("x", nbins=4)


def _portrait(axes: Axes, history: Floats, names: list[str]) -> None:
    """In the plane of the species that varies most, and the one that varies most apart from it."""
    offsets = np.nan_to_num(history - np.nanmean(history, axis=0))
    first = int(offsets.std(axis=0).argmax())
    lead = offsets[:, first] / (np.linalg.norm(offsets[:, first]) or 1)
    apart = (offsets - np.outer(lead, lead @ offsets)).std(axis=0)
    second = int(np.where(np.arange(len(names)) == first, -1, apart).argmax())
    axes.plot(history[:, first], history[:, second], color="black", linewidth=0.4)
    x, y = (style.literal(f"Species {names[at]}" if names[at].isdecimal() else names[at]) for at in (first, second))
    axes.set(xlabel=x, ylabel=y, title="phase portrait")


def _convergence(axes: Axes, run: LongRun, window: float) -> None:
    spans = np.linspace(0, window * run.time[0], run.growth.shape[1])[1:]
    exponent, error = run.lyapunov[0], run.lyapunov_error[0]
    axes.axhspan(exponent - 2 * error, exponent + 2 * error, color=style.SKY, alpha=0.3, linewidth=0)
    axes.axhline(0, color=style.GREY, linewidth=0.5)
    axes.plot(spans + (1 - window) * run.time[0], run.growth[0, 1:] / spans, "o-", color="black", ms=2)
    axes.set(xlabel="Time", ylabel="Lyapunov exponent so far", title="band: two standard errors")
    axes.locator_params("x", nbins=4)
