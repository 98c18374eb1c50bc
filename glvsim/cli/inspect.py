"""glvsim inspect"""

from pathlib import Path
from typing import Annotated

import typer

import glvsim
from glvsim.api.notes import tell
from glvsim.cli.options import Json, ResultsPath, show
from glvsim.errors import InputError, quoted


def inspect(
    results: ResultsPath,
    selection: Annotated[
        list[str] | None,
        typer.Argument(metavar="[KEY=VALUE]...", help="As in species=5 growth_rates=fixed replicate=17 (from 0)."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="Draw its trajectory (.png, .pdf, .svg).")
    ] = None,
    as_json: Json = False,
) -> None:
    """Draw one replicate again, or show how a results file was made."""
    from glvsim.api.plotting import figure_format, save

    if output:
        figure_format(output)
        selection = selection or ["replicate=0"]
    for item in selection or ():
        if "=" not in item:
            raise InputError(f"{quoted(item)}: write a selection as key=value, as in replicate=17.")
    pairs = (item.split("=", 1) for item in selection or ())
    report = glvsim.open_results(results).inspect(**{key.strip().lower(): value.strip() for key, value in pairs})
    show(report, as_json)
    for path in save(report, output) if output else ():
        tell(f"Figure: {path}")
