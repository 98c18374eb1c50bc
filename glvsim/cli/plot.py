"""glvsim plot"""

from pathlib import Path
from typing import Annotated

import typer

from glvsim.cli.options import ResultsPath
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
    from glvsim.figures.plot import save_figures
    from glvsim.results.reader import Results

    with Results(results) as opened:
        for path, thinned in save_figures(opened, output or results.with_suffix(".png")):
            print(path)
            if thinned:
                note(f"Note: {path} shows only some values of {', '.join(sorted(thinned))}. Choose them with `where`.")
