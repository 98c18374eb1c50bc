"""A summary as a table for the terminal, with each mean that leaves out replicates marked as such."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from glvsim.cli.text import Qualified, table
from glvsim.results.caveats import caveats
from glvsim.results.summary import Summary

WIDTH = 100


def with_counts(row: dict[str, Any], replicates: int) -> dict[str, Any]:
    """The row with each count folded into its estimate, where it is not that of all the replicates."""
    folded = {name: value for name, value in row.items() if name.removesuffix("_count") not in row.keys() - {name}}
    for name, value in folded.items():
        if 0 < row.get(f"{name}_count", 0) < replicates:
            folded[name] = Qualified(value, row[f"{name}_count"])
    return folded


def footnotes(summary: Summary, rows: list[dict[str, Any]], quantities: Iterable[str]) -> list[str]:
    notes = [f"Note: {sentence}" for sentence in caveats(summary, quantities)]
    if any(isinstance(value, Qualified) for row in rows for value in row.values()):
        notes.insert(0, f"In brackets: the replicates behind a value, where not all {summary.results.replicates:,}.")
    return [line for note in notes for line in textwrap.wrap(note, WIDTH, subsequent_indent="  ")]


def estimates_table(summary: Summary, columns: Sequence[str], **further: Iterable[Any]) -> str:
    """These quantities for each cell and rule, then any `further` columns, and below them their caveats."""
    rows = [with_counts(row, summary.results.replicates) for row in summary.rows(columns)]
    for name, values in further.items():
        for row, value in zip(rows, values, strict=True):
            row[name] = value
    return "\n".join([table(rows), *footnotes(summary, rows, columns)])
