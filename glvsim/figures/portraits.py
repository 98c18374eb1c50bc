"""Figures of single communities' eigenvalues: in the plane, against abundances, and T along the real axis."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from glvsim.arrays import Flags
from glvsim.experiment.figures import FigureSpec
from glvsim.figures import style
from glvsim.figures.view import Point, View
from glvsim.studies.spectrum import Gallery, Portrait
from glvsim.theory import NotApplicable


def draw_gallery(gallery: Gallery, specs: list[FigureSpec]) -> Iterator[tuple[Figure, View]]:
    for spec in specs:
        view = View(gallery.experiment, spec, axes=0, coloured=False)
        with style.styled():
            figure = _draw(view, gallery)
        yield figure, view


def _draw(view: View, gallery: Gallery) -> Figure:
    cases = [(panel, of_interactions) for panel in view.panels() for of_interactions in view.spec.of_interactions]
    columns = 2 if view.spec.matrix == "both" else view.columns()
    figure, axes = style.panel_grid(len(cases), columns, 2.4)
    draw, x_label, y_label = KINDS[view.spec.kind]
    for position, (target, (panel, of_interactions)) in enumerate(zip(axes, cases, strict=True)):
        remarks: dict[str, None] = {}
        series = view.series(panel)
        for order, (point, label) in enumerate(series):
            for portrait in gallery.shown(view.spec, view.index(point), of_interactions):
                remarks |= dict.fromkeys(_remarks(view, portrait))
                try:
                    colour = style.series_colour(order, len(series))
                    remarks |= dict.fromkeys(draw(target, portrait, colour, label))
                except NotApplicable as refusal:
                    view.note(f"no prediction is drawn where {refusal}.")
        _title(target, view, panel, of_interactions, list(remarks)[:3])
        target.set(xlabel=x_label, ylabel=y_label if position % columns == 0 else None)
    style.legend_below(figure)
    return figure


def _title(axes: Axes, view: View, panel: Point, of_interactions: bool, remarks: list[str]) -> None:
    matrix = "" if view.spec.matrix == "jacobian" else "A" if of_interactions else "Jacobian"
    axes.set_title(", ".join(filter(None, [matrix, view.title(panel)])))
    if remarks:
        low, high = axes.get_ylim()
        if axes.get_yscale() == "linear":
            axes.set_ylim(low, high + 0.08 * len(remarks) * (high - low))
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.85}
        axes.text(0.02, 0.99, "\n".join(remarks), transform=axes.transAxes, va="top", size=7, bbox=box)


def _remarks(view: View, portrait: Portrait) -> list[str]:
    if "feasible" in view.spec.given and not portrait.all_present:
        view.note("where no replicate is at a feasible equilibrium, the first is drawn in its place.")
    if portrait.status not in ("ok", "marginal"):
        return [f"No equilibrium was reached: {portrait.status}"]
    if refusal := portrait.prediction.refusal:
        view.note(f"no prediction is drawn where {refusal}.")
    if not portrait.all_present:
        short = np.count_nonzero(portrait.abundances <= portrait.cell.model.equations.cutoff)
        return [f"{'Absent' if portrait.feasible else 'Unfeasible'}: {short} of {len(portrait.abundances)} species"]
    return [f"First feasible draw: number {portrait.replicate + 1}"] if "feasible" in view.spec.given else []


def _far(portrait: Portrait) -> Flags:
    """The few eigenvalues at either end that would squash the rest."""
    real = portrait.eigenvalues.real
    far = np.zeros(len(real), dtype=bool)
    if len(real) >= 10:
        reach = 1.5 * max(real[2] - real[-3], 2 * portrait.eigenvalues.imag.max(), 0.02 * abs(real[2]))
        far = (real > real[2] + reach) | (real < real[-3] - reach)
    return far


def _in_the_plane(axes: Axes, portrait: Portrait, colour: object, label: str | None) -> list[str]:
    values, far, prediction = portrait.eigenvalues, _far(portrait), portrait.prediction
    if not np.isfinite(values).all():
        return []
    size = float(np.clip(30 / np.sqrt(len(values)), 1.2, 4))
    shown = values[~far]
    axes.plot(
        shown.real,
        shown.imag,
        "o",
        ms=size,
        mew=0,
        color=colour,
        label=label or "eigenvalues",
        zorder=2 - len(axes.lines) / 1e4,
    )
    if prediction.bulk is not None and (outliers := values[~prediction.bulk & ~far]).size:
        axes.plot(outliers.real, outliers.imag, "o", ms=6, mfc="none", mew=0.7, color="black", label="outlier")
    if prediction.boundary:
        edge = colour if label else style.RED
        curves = [curve for curve in prediction.boundary if not far.any() or _near(curve[0, 0], shown.real)]
        axes.add_collection(LineCollection(curves, colors=edge, linewidths=0.7, zorder=1))
        axes.plot([], [], color="black" if label else edge, linewidth=0.7, label="predicted boundary")
    if portrait.follows_abundances:
        ends = [-end for end in (portrait.abundances.min(), portrait.abundances.max()) if _near(-end, shown.real)]
        if ends:
            minus = "\N{MINUS SIGN}"
            axes.plot(ends, [0] * len(ends), "+", ms=7, color="black", label=f"{minus}min N, {minus}max N")
    axes.autoscale_view()
    if _near(0, shown.real, 0.3):
        axes.axvline(0, color="0.75", linewidth=0.6, zorder=0)
    if portrait.scales.min() == portrait.scales.max() and not far.any():
        axes.set_aspect("equal", adjustable="datalim")  # so that a circle looks like one
    remarks = []
    for value in values[far & (values.imag >= 0)]:
        right = bool(value.real > shown.real.max())
        marker, transform = ">" if right else "<", axes.get_yaxis_transform()
        axes.plot([right], [0], marker, ms=5, color="black", transform=transform, clip_on=False, scalex=False)
        text = f"{value.real:.3g}" + (f" ± {value.imag:.2g}i" if value.imag else "")
        remarks.append(f"{'▶' if right else '◀'} Outlier at {text}".replace("-", "\N{MINUS SIGN}"))
    if prediction.refusal:
        remarks.append("No boundary applies")
    return remarks


def _near(value: float, real: np.ndarray, room: float = 1.0) -> bool:
    reach = room * np.ptp(real) + 1e-9 * np.abs(real).max()
    return bool(real.min() - reach <= value <= real.max() + reach)


def _against_abundances(axes: Axes, portrait: Portrait, colour: object, label: str | None) -> list[str]:
    """Each eigenvalue beside the pole of the same rank (Stone 2018, Fig. 4b)."""
    poles, bulk = np.sort(portrait.support().poles[0])[::-1], portrait.prediction.bulk
    bulk = ~_far(portrait) if bulk is None else bulk
    axes.plot(
        poles[bulk], portrait.eigenvalues.real[bulk], "o", ms=2, mew=0, color=colour, label=label or "eigenvalues"
    )
    axes.axline((poles[0], poles[0]), slope=1, color=style.RED, linewidth=0.7, label="equality")
    return []


def _along_the_axis(axes: Axes, portrait: Portrait, colour: object, label: str | None) -> list[str]:
    """T on the real axis, against the level 1 / v (Stone 2018, Fig. 7)."""
    support = portrait.support()
    if support.moments.correlation or not support.moments.variance:
        raise NotApplicable("pairs are correlated, or do not vary")
    left, right, level = support.edge(-1)[0], support.edge()[0], 1 / support.moments.variance
    x = np.union1d(np.linspace(left - 0.07 * (right - left), right + 0.07 * (right - left), 3000), support.poles[0])
    heights = np.minimum(support.level(x[None])[0], 1e6) * level
    axes.plot(x, heights, color=colour, linewidth=0.8, label=label or "T")
    axes.axhline(level, color=style.RED, linewidth=0.8, linestyle="--", label="1 / variance")
    real = portrait.eigenvalues.real
    axes.plot(real, np.full(len(real), level), "o", ms=3, color="black", label="real parts of the eigenvalues")
    axes.set(yscale="log", ylim=(heights.min() / 2, 300 * level), xlim=(x[0], x[-1]))
    return []


KINDS = {
    "spectrum": (_in_the_plane, "Real part", "Imaginary part"),
    "poles": (_against_abundances, "Pole, \N{MINUS SIGN}(d + m) N for logistic growth", "Real part of the eigenvalue"),
    "trace": (_along_the_axis, "Real part of z", "T(z)"),
}
