"""glvsim export"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from glvsim.cli.options import ResultsPath, warn_if_outdated


def export(
    results: ResultsPath,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="Default: standard output.")
    ] = None,
) -> None:
    """Write a row for each replicate, as tidy CSV."""
    from glvsim.results.export import csv_chunks
    from glvsim.results.files import write_text
    from glvsim.results.reader import ResultsFile

    with ResultsFile(results) as opened:
        opened.verify()
        warn_if_outdated(opened)
        chunks = csv_chunks(opened)
        if output is None or str(output) == "-":
            sys.stdout.writelines(chunks)
        else:
            write_text(output, chunks)
