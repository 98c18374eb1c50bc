"""Draws one community's abundances, distances from exclusion, spectrum, and domain or net effects."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from glvsim.ecology.feasibility import domain
from glvsim.figures import style
from glvsim.figures.assembly import species_axis, species_bars
from glvsim.figures.domains import draw_domain


def draw_analysis(report: Mapping[str, Any]) -> Figure:
    names, matrix = report["names"], report["interactions"]
    with style.styled():
        figure, (sizes, margins, spectrum, last) = style.panel_grid(4, 2, 2.5)
        colours = [style.BLUE if abundance > 0 else style.RED for abundance in report["abundances"]]
        species_bars(sizes, report["abundances"], "Equilibrium abundance", colours)
        species_bars(margins, report["exclusion_degrees"], "Degrees from exclusion", colours)
        spectrum.plot(
            report["eigenvalues_real"],
            report["eigenvalues_imag"],
            "o",
            ms=3 if len(names) < 50 else 1.5,
            color=style.BLUE,
        )
        spectrum.axvline(0, color="0.75", linewidth=0.6, zorder=0)
        spectrum.set(xlabel="Real part of the eigenvalue", ylabel="Imaginary part")
        for axes in (sizes, margins):
            species_axis(axes, names)
        margins.tick_params(labelleft=False)
        margins.set_ylabel("")
        if len(names) in (2, 3) and np.isfinite(report["centroid"]).all():
            others = [report["versus"]["interactions"]] if "versus" in report else []
            matrices = [matrix, *(other for other in others if not domain.is_singular(other))]
            draw_domain(last, matrices, {"growth rates": report["growth_rates"], "centroid": report["centroid"]}, names)
        else:
            reach = np.nan_to_num(np.abs(report["net_effects"])).max() or 1
            edges = (0.5, len(names) + 0.5, len(names) + 0.5, 0.5)
            image = last.imshow(
                report["net_effects"], cmap="PuOr", vmin=-reach, vmax=reach, extent=edges, aspect="auto"
            )
            figure.colorbar(image, label="Net effect").outline.set_linewidth(0.4)
            last.set(xlabel="Of species (in order)", ylabel="On species")
            last.locator_params(integer=True)
        verdict = ("Feasible" if report["feasible"] else "Unfeasible") + (
            " and stable" if report["feasible"] and report["stable"] else ", not stable" * report["feasible"]
        )
        if report["status"] == "singular":
            verdict = "No single equilibrium: singular"
        elif report["status"] not in ("ok", "marginal"):
            verdict = (
                f"{'Feasible, but no' if report['feasible'] else 'No'} equilibrium was reached: {report['status']}"
            )
        figure.suptitle(verdict)
        style.legend_below(figure)
    return figure


def draw_jacobian(report: Mapping[str, Any]) -> Figure:
    with style.styled():
        figure, (axes,) = style.panel_grid(1, 1)
        axes.plot(report["eigenvalues_real"], report["eigenvalues_imag"], "o", color=style.BLUE)
        axes.axvline(0, color="0.75", linewidth=0.6, zorder=0)
        axes.set(
            xlabel="Real part of the eigenvalue",
            ylabel="Imaginary part",
            title="Stable" if report["stable"] else "Not stable",
        )
    return figure


def draw_draws(report: Mapping[str, Any]) -> Figure:
    """The spread of each abundance, and of the leading eigenvalue, over a stack's draws."""
    names, each = report["names"], report["each_draw"]
    with style.styled():
        figure, (sizes, leading) = style.panel_grid(2, 2, 2.5)
        rows = np.arange(1, len(names) + 1)
        sizes.hlines(rows, report["abundances_low"], report["abundances_high"], color=style.BLUE, linewidth=1)
        sizes.plot(report["abundances_median"], rows, "o", color=style.BLUE)
        sizes.set(xlabel="Abundance: the median, and 95% of the draws")
        species_axis(sizes, names)
        known = np.isfinite(each["eig_max_real"])
        groups = [each["eig_max_real"][known & (each["feasible"] == feasible)] for feasible in (True, False)]
        leading.hist(groups, 30, stacked=True, color=[style.BLUE, style.RED], label=["feasible", "unfeasible"])
        leading.set(xlabel="Leading eigenvalue", ylabel="Draws")
        leading.locator_params("y", integer=True)
        for axes in (sizes, leading):
            axes.axvline(0, color="0.75", linewidth=0.6, zorder=0)
        figure.suptitle(
            f"{round(report['p_feasible_stable'] * report['draws']):,} of {report['draws']:,} are feasible and stable"
        )
        style.legend_below(figure)
    return figure
