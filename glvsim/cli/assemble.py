"""glvsim assemble"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from glvsim.cli.community import CommunityFlags, FigurePath, OptionalConfig, Replicates, figure_path, names_a_community
from glvsim.cli.options import Json, Workers
from glvsim.cli.process import note
from glvsim.cli.text import table
from glvsim.errors import InputError

if TYPE_CHECKING:
    from glvsim.experiment.schema import Experiment
    from glvsim.results.reader import ResultsFile

LECTURE_ZOO = {
    "name": "assemble",
    "study": "assembly",
    "seed": 1,
    "replicates": 2000,
    "ensemble": {"kind": "ld_stable", "species": 5},
    "growth_rates": {"kind": "random", "distribution": "normal"},
}


@names_a_community
def assemble(
    community: CommunityFlags,
    config: OptionalConfig = None,
    replicates: Replicates = None,
    arrival: Annotated[str | None, typer.Option(metavar="together|sequential", help="How the species arrive.")] = None,
    order: Annotated[
        str | None, typer.Option(metavar="3,1,2", help="The arriving species, from 1. Implies sequential.")
    ] = None,
    invasions: Annotated[str | None, typer.Option(metavar="N", help="Random arrivals. Implies sequential.")] = None,
    subcommunities: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write one pool's feasible sub-communities as CSV (S <= 20).")
    ] = None,
    graph: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write one pool's assembly graph as GraphML, and draw it (S <= 10)."),
    ] = None,
    workers: Workers = None,
    output: FigurePath = None,
    as_json: Json = False,
) -> None:
    """Find who survives from a pool, and by which paths.

    With no arguments: the random zoo of 5 species from Allesina's lecture.
    """
    lone = subcommunities or graph
    if (community.mean or community.complexity) and not (config or community.ensemble or community.matrix):
        community.ensemble = "random"  # the zoo's pools have neither setting
    experiment = community.load(
        config,
        LECTURE_ZOO,
        study="assembly",
        replicates=replicates or (1 if lone else None),
        arrival=arrival or ("sequential" if order or invasions else None),
        order=order and order.strip("[]").replace(",", " ").split(),
        invasions=invasions,
    )
    path = figure_path(output, experiment.options.name, as_json)
    cell = experiment.cells[0]
    repeats_itself = cell.ensemble.is_fixed and all(rule.is_fixed for rule in cell.rules) and not replicates
    if (
        lone
        or experiment.communities == 1
        or (repeats_itself and experiment.communities == experiment.options.replicates)
    ):
        _one_pool(experiment, subcommunities, graph, path, as_json)
    else:
        _many_pools(experiment, workers, path, as_json)


def _one_pool(
    experiment: "Experiment", listing: Path | None, graph_path: Path | None, path: Path | None, as_json: bool
) -> None:
    from glvsim.cli.reports import pool_text
    from glvsim.ecology.subcommunities import check_enumerable
    from glvsim.results.files import write_text
    from glvsim.results.tables import line, strict_json
    from glvsim.studies.pool import assemble_one, subcommunity_rows

    cell = experiment.only_cell()
    if (listing or graph_path) and not cell.setting.model.linear:
        raise InputError(
            "Sub-communities are listed for logistic growth without immigration. Try --arrival sequential."
        )
    if listing:
        check_enumerable(cell.ensemble.species)
    if graph_path:
        from glvsim.ecology import assembly_graph as graphs

        graphs.check_size(cell.ensemble.species)
    reached, report = assemble_one(experiment)
    if listing:
        write_text(listing, map(line, subcommunity_rows(reached.pools, report["names"])))
    if graph_path:
        graph = graphs.assembly_graph(reached.pools, report["names"])
        report["graph"] = graphs.overview(graph)
        write_text(graph_path, [graphs.graphml(graph)])
    print(strict_json(report) if as_json else pool_text(report))
    if path:
        from glvsim.figures.assembly import draw_graph, draw_outcome
        from glvsim.figures.saving import save

        save(draw_graph(graph) if graph_path else draw_outcome(reached, report["names"], report["status"]), path)
        note(f"Figure: {path}")


def _many_pools(experiment: "Experiment", workers: int | None, path: Path | None, as_json: bool) -> None:
    from glvsim.cli.progress import note_slow_path, progress_display
    from glvsim.engine.run import scratch_results
    from glvsim.results.survivors import beside_theory
    from glvsim.results.tables import strict_json

    note_slow_path()
    with progress_display(quiet=False) as progress, scratch_results(experiment, workers, progress) as results:
        rows = beside_theory(results)
        print(strict_json({"seed": experiment.options.seed, "cells": rows}) if as_json else _rows_text(rows, results))
        if path:
            from glvsim.figures.plot import draw_figures
            from glvsim.figures.saving import save_all

            for saved, notes in save_all(draw_figures(results), path):
                note("\n".join([*(f"Note: {text}" for text in notes), f"Figure: {saved}"]))


def _rows_text(rows: list[dict[str, Any]], results: "ResultsFile") -> str:
    from glvsim.cli.estimates import footnotes, with_counts
    from glvsim.results.summary import Summary

    varying = [name for name, labels in results.dimensions.items() if len(labels) > 1]
    rows = [with_counts(row, results.replicates) for row in rows]
    columns = {
        "pools": "replicates",
        "certified": "p_certified",
        "survivors": "mean_survivors",
        "predicted": "predicted_survivors",
    }
    if any(row["predicted_pool_abundance"] > 0 for row in rows):
        columns |= {"abundance": "mean_pool_abundance", "predicted abundance": "predicted_pool_abundance"}
    elif any(row["binomial_p_value"] >= 0 for row in rows):
        columns["binomial p"] = "binomial_p_value"
    columns |= {name.removeprefix("p_"): name for name in ("p_saturated", "p_unreachable") if name in rows[0]}
    columns |= {
        name: name for name in ("marginal", "singular", "diverged", "unconverged") if any(row[name] for row in rows)
    }
    shown = [
        {name: row[name] for name in varying} | {title: row[key] for title, key in columns.items()} for row in rows
    ]
    estimated = [key for key in columns.values() if key.startswith(("p_", "mean_"))]
    lines = [table(shown), *footnotes(Summary(results), shown, estimated)]
    reasons = dict.fromkeys(row["no_prediction_because"] for row in rows)
    lines += [f"There is no prediction where {reason}." for reason in reasons if reason]
    if "binomial p" in columns:
        expected = (
            ""
            if all(row["binomial_expected"] for row in rows)
            else " Theory expects it only where it gives a prediction."
        )
        lines.append(f"A small binomial p speaks against Binomial(S, 1/2) survivors.{expected}")
    if any(row["p_certified"] < 1 for row in rows):
        lines.append("Pools with no certificate were integrated: another start might end elsewhere.")
    return "\n".join(lines)
