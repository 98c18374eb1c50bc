"""glvsim analyze"""

from dataclasses import replace
from typing import Annotated

import typer

from glvsim.cli.community import TEN_SPECIES, CommunityFlags, FigurePath, OptionalConfig, figure_path, names_a_community
from glvsim.cli.options import Json
from glvsim.cli.process import note


@names_a_community
def analyze(
    community: CommunityFlags,
    config: OptionalConfig = None,
    versus: Annotated[
        str | None, typer.Option(metavar="FILE", help="A second matrix, read alike: how far do the domains overlap?")
    ] = None,
    output: FigurePath = None,
    as_json: Json = False,
) -> None:
    """Say all that can be said of one community."""
    from glvsim.cli.reports import analysis_text
    from glvsim.results.tables import strict_json
    from glvsim.studies import analysis

    default = {**TEN_SPECIES, "name": "analyze"}
    experiment = community.load(config, default)
    path = figure_path(output, experiment.options.name, as_json)
    other = None
    if versus:
        drawn = dict.fromkeys(("ensemble", "species", "complexity", "sigma", "mean", "connectance", "settings"))
        other = replace(community, matrix=versus, **drawn).load(None, default)  # type: ignore[arg-type]
    report = analysis.analyze(experiment, other)
    print(strict_json(report) if as_json else analysis_text(report))
    if path:
        from glvsim.figures.analysis import draw_analysis
        from glvsim.figures.saving import save

        save(draw_analysis(report), path)
        note(f"Figure: {path}")
