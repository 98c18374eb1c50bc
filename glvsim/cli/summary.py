"""glvsim summary"""

from enum import StrEnum
from typing import Annotated

import typer

import glvsim
from glvsim.cli.options import ResultsPath


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def summary(
    results: ResultsPath,
    format: Annotated[
        Format, typer.Option(case_sensitive=False, help="csv and json add the 95% intervals and every mean.")
    ] = Format.table,
) -> None:
    """Print probabilities and means, a row for each cell."""
    print(glvsim.open_results(results).summary_text(format.value))
