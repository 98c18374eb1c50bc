"""glvsim summary"""

import sys
from enum import StrEnum
from typing import Annotated

import typer

from glvsim.cli.options import ResultsPath, warn_if_outdated
from glvsim.cli.process import note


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
    from glvsim.cli.estimates import estimates_table
    from glvsim.ecology.status import STATUS_NAMES
    from glvsim.results.caveats import caveats
    from glvsim.results.reader import ResultsFile
    from glvsim.results.summary import Summary
    from glvsim.results.tables import line, strict_json

    with ResultsFile(results) as opened:
        opened.verify()
        warn_if_outdated(opened)
        whole = Summary(opened)
        if format == Format.table:
            means = [name for name in whole.columns if name.startswith("mean_") and not name.startswith("mean_eig_m")]
            # A rule that draws only feasible communities has no other means.
            means = [name for name in means if ("_given_" in name) == whole.conditioned.any()]
            columns = [name for name in whole.columns if name.startswith("p_")] + means[:4] or whole.columns
            others = [name for name, total in zip(STATUS_NAMES, whole.status_totals(), strict=True) if total]
            counts = {name: whole.count(name).ravel().tolist() for name in others if name != "ok"}
            print(estimates_table(whole, columns, **counts))
            return
        rows = whole.rows()
        for sentence in caveats(whole, [name for name in whole.columns if not whole.condition(name)]):
            note(f"Note: {sentence}")
    if format == Format.json:
        print("[\n" + ",\n".join(map(strict_json, rows)) + "\n]")
    else:
        sys.stdout.writelines([line(rows[0]), *(line(row.values()) for row in rows)])
