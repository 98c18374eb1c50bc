"""glvsim plot"""

from pathlib import Path
from typing import Annotated

import typer

from glvsim.cli.options import ResultsPath, warn_if_outdated
from glvsim.cli.process import note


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
    from glvsim.figures.plot import draw_figures
    from glvsim.figures.saving import save_all
    from glvsim.results.reader import ResultsFile

    with ResultsFile(results) as opened:
        opened.verify()
        warn_if_outdated(opened)
        for path, notes in save_all(draw_figures(opened), output or results.with_suffix(".png")):
            print(path)
            for text in notes:
                note(f"Note: {text}")
