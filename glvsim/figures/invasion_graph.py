"""Draws an invasion graph, with its communities in rows by richness."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from glvsim.figures import style

MOST_ACROSS = 10
MOST_COMMUNITIES = 70
ROLES = {"end state": style.GREEN, "on a cycle": style.ORANGE, "other community": style.BLUE}
VERDICTS = {True: "Permanent", False: "Not permanent", None: "Permanence is undecided"}


def draw_invasion_graph(report: Mapping[str, Any]) -> Figure:
    graph = report["invasion_graph"]
    ends = {tuple(each) for each in graph["end_states"]}
    roles = np.where(graph["on_cycle"], 1, 2) * [tuple(each) not in ends for each in graph["communities"]]
    sizes = np.array([len(each) for each in graph["communities"]])
    widest = np.bincount(sizes).max()
    with style.styled():
        drawable = widest <= MOST_ACROSS and len(sizes) <= MOST_COMMUNITIES
        size = (min(max(1.0 * widest, 4.2), 8), 1.3 + 0.75 * len(set(sizes))) if drawable else (4.6, 3.4)
        figure = style.StyledFigure(size, layout="constrained")
        axes = figure.subplots()
        if drawable:
            _draw_graph(axes, graph, report["names"], roles, sizes)
        else:
            _draw_counts(axes, roles, sizes)
        figure.suptitle(
            textwrap.fill(f"{VERDICTS[report['permanent']]}: {report['permanence_reason']}", int(15 * size[0]))
        )
        style.legend_below(figure)
    return figure


def _draw_graph(axes: Axes, graph: Mapping[str, Any], names: list[str], roles: Any, sizes: Any) -> None:
    """An edge that two others imply is left out, unless it lies on a cycle."""
    import networkx as nx

    across = [
        (np.count_nonzero(sizes[:at] == size) + 0.5) / np.count_nonzero(sizes == size) for at, size in enumerate(sizes)
    ]
    whole = nx.DiGraph([*map(tuple, graph["edges"].tolist())])
    whole.add_nodes_from(range(len(sizes)))
    parts = nx.condensation(whole)
    needed, part = nx.transitive_reduction(parts), parts.graph["mapping"]
    joint = "," if all(name.isdecimal() for name in names) else "\n" if sizes.max() <= 4 else ", "
    boxes = []
    for at, community in enumerate(graph["communities"]):
        label = joint.join(style.literal(name)[:16] for name in community) or "none"
        box = {"boxstyle": "round,pad=0.3", "fc": "white", "ec": list(ROLES.values())[roles[at]], "lw": 1}
        box["ls"] = "-" if graph["stable"][at] else (0, (2, 1.5))
        label = label if joint == "\n" else textwrap.fill(label, 18)
        boxes.append(axes.text(across[at], sizes[at], label, ha="center", va="center", size=7, bbox=box, zorder=3))
    for source, target in whole.edges:
        if part[source] == part[target] or needed.has_edge(part[source], part[target]):
            bend = 0.25 if abs(sizes[source] - sizes[target]) != 1 else 0.05
            arrow = {
                "arrowstyle": "-|>",
                "color": "0.35",
                "lw": 0.6,
                "mutation_scale": 8,
                "connectionstyle": f"arc3,rad={bend}",
            }
            arrow |= {"patchA": boxes[source].get_bbox_patch(), "patchB": boxes[target].get_bbox_patch()}
            axes.annotate(
                "", (across[target], sizes[target]), (across[source], sizes[source]), arrowprops=arrow, zorder=4
            )
    for role, (words, colour) in enumerate(ROLES.items()):
        if role in roles:
            axes.plot([], [], "s", mfc="white", ms=6, color=colour, label=words)
    if not graph["stable"].all():
        axes.plot([], [], ls=(0, (2, 1.5)), color="black", label="unstable among its own species")
    axes.set(
        xticks=[], xlim=(0, 1), ylim=(-0.5, sizes.max() + 0.6), yticks=sorted(set(sizes)), ylabel="Number of species"
    )
    axes.spines["bottom"].set_visible(False)


def _draw_counts(axes: Axes, roles: Any, sizes: Any) -> None:
    for role, (words, colour) in enumerate(ROLES.items()):
        if len(own := sizes[roles == role]):
            axes.plot(*np.unique(own, return_counts=True), "osD"[role], color=colour, label=words)
    axes.set(xlabel="Number of species", ylabel="Communities", yscale="log")
    axes.set_title(f"The graph's {len(sizes):,} communities are too many to draw one by one")
    axes.locator_params("x", integer=True)
