"""glvsim summary"""

import sys
from enum import StrEnum
from typing import Annotated

import typer

from glvsim.cli.options import ResultsPath
from glvsim.cli.text import table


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
    from glvsim.ecology.status import STATUS_NAMES
    from glvsim.results.reader import ResultsFile
    from glvsim.results.summary import Summary
    from glvsim.results.tables import line, strict_json

    with ResultsFile(results) as opened:
        whole = Summary(opened)
        if format == Format.table:
            means = [name for name in whole.columns if name.startswith("mean_") and not name.startswith("mean_eig_m")]
            rows = whole.rows([name for name in whole.columns if name.startswith("p_")] + means[:4] or whole.columns)
            for name, total in list(zip(STATUS_NAMES, whole.status_totals(), strict=True))[1:]:
                for row, count in zip(rows, whole.count(name).flat, strict=True) if total else ():
                    row[name] = int(count)
            print(table(rows))
            return
        rows = whole.rows()
    if format == Format.json:
        print("[\n" + ",\n".join(map(strict_json, rows)) + "\n]")
    else:
        sys.stdout.writelines([line(rows[0]), *(line(row.values()) for row in rows)])
