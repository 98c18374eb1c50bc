"""glvsim spectrum"""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from glvsim.cli.community import CommunityFlags, FigurePath, OptionalConfig, Replicates, figure_path, names_a_community
from glvsim.cli.options import Json
from glvsim.cli.process import note
from glvsim.cli.text import facts, table

if TYPE_CHECKING:
    from glvsim.studies.spectrum import Portrait

STONE_FIG3A = {
    "name": "spectrum",
    "seed": 2018,
    "replicates": 1,
    "ensemble": {"kind": "random", "species": 400, "complexity": 0.2},
    "growth_rates": {"kind": "abundances", "distribution": "uniform", "low": 0.05},
}
MOST_TRIES = 1000


class Matrix(StrEnum):
    jacobian = "jacobian"
    interactions = "interactions"
    both = "both"


@names_a_community
def spectrum(
    community: CommunityFlags,
    config: OptionalConfig = None,
    of: Annotated[
        Matrix | None, typer.Option(case_sensitive=False, help="Whose eigenvalues. Default: jacobian.")
    ] = None,
    feasible: Annotated[
        bool, typer.Option("--feasible", help="Try replicates in order until one is feasible.")
    ] = False,
    replicates: Replicates = None,
    output: FigurePath = None,
    as_json: Json = False,
) -> None:
    """Draw a community's eigenvalues with their predicted support.

    With no arguments: Fig. 3a of Stone (2018).
    """
    from glvsim.experiment.figures import PORTRAIT_KINDS, FigureSpec
    from glvsim.results.tables import strict_json
    from glvsim.studies.spectrum import Gallery

    experiment = community.load(config, STONE_FIG3A, replicates=replicates or (MOST_TRIES if feasible else None))
    changes: dict[str, Any] = {"matrix": of.value} if of else {}
    if feasible or replicates:
        changes |= {"given": ("feasible",)} if feasible else {"replicates": experiment.options.replicates}
    listed = [spec for spec in experiment.figures if spec.kind in PORTRAIT_KINDS] or [FigureSpec(kind="spectrum")]
    specs = [spec.model_copy(update=changes) for spec in listed]
    path = figure_path(output, experiment.options.name, as_json)

    gallery = Gallery(experiment)
    rows = list(gallery.tour(specs[0]))
    if as_json:
        reports = [place | portrait.report() for place, portrait in rows]
        leading = next((report for report in reports if report["matrix"] == "jacobian"), reports[0])
        print(strict_json(leading | ({"communities": reports} if len(reports) > 1 else {})))
    else:
        print(_text(rows, "feasible" in specs[0].given))
    if path:
        from glvsim.figures.portraits import draw_gallery
        from glvsim.figures.saving import save_all

        for saved, notes in save_all(draw_gallery(gallery, specs), path):
            note("\n".join([*(f"Note: {text}" for text in notes), f"Figure: {saved}"]))


def _text(rows: list[tuple[dict[str, Any], "Portrait"]], searched: bool) -> str:
    lines = []
    for place, portrait in rows:
        report = portrait.report()
        line = place | {"matrix": report["matrix"], "status": portrait.status, "feasible": portrait.feasible}
        if searched:
            line["draws tried"] = portrait.replicate + 1 if portrait.all_present else portrait.cell.options.replicates
        line["leading eigenvalue"], line["predicted"] = report["eig_max_real"], report["predicted_max_real"]
        line["-min N"] = 0 - report["min_abundance"] if portrait.follows_abundances else None
        lines.append(line | {"share inside": report["fraction_inside"]})
    refusals = dict.fromkeys(portrait.prediction.refusal for _, portrait in rows if portrait.prediction.refusal)
    notes = [f"There is no prediction where {refusal}." for refusal in refusals]
    return "\n".join([facts(lines[0], 4) if len(lines) == 1 else table(lines), *notes])
