"""glvsim plot"""

from pathlib import Path
from typing import Annotated

import typer

import glvsim
from glvsim.cli.options import (
    ResultsPath,
)


def plot(
    results: ResultsPath,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            metavar="FILE",
            help="A .png, .pdf or .svg file; further figures go beside it. Default: beside the results.",
        ),
    ] = None,
) -> None:
    """Draw an experiment's figures from its results file."""
    from glvsim.api.plotting import save

    for path in save(glvsim.open_results(results), output or results.with_suffix(".png")):
        print(path)
