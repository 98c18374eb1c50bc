"""From a matrix as the user keeps it to glvsim's A. Conventions are stated, never guessed."""

import numpy as np

from glvsim.arrays import Floats
from glvsim.errors import InputError, quoted, worded
from glvsim.inputs.named import Named


def species_label(table: Named, position: int) -> str:
    return f"{position + 1} ({quoted(table.names[position])})" if table.names else str(position + 1)


def interactions(
    table: Named, source: object, *, competition: bool, transpose: bool, diagonal: float | None, missing: str | None
) -> Floats:
    """`diagonal` replaces the file's own, and so follows the file's convention of signs."""
    values = table.values.copy()
    if diagonal is not None:
        np.fill_diagonal(values, diagonal)
    if (gaps := np.argwhere(np.isnan(values))).size:
        if missing is None:
            row, column = gaps[0]
            fix = f"Give {worded('--missing zero', 'missing=' + repr('zero'))}, or fill it in."
            if row == column:
                fix = f"Give the diagonal with {worded('--diagonal VALUE', 'diagonal=VALUE')}."
            place = f"row {species_label(table, row)}, column {species_label(table, column)}"
            raise InputError(f"{source}: the value in {place} of the matrix is missing ({len(gaps)} in all). {fix}")
        values = np.nan_to_num(values)
    values = values.T if transpose else values
    return np.ascontiguousarray(0 - values if competition else values)


def complete(vector: Named, source: object, missing: str | None = None) -> Named:
    if (gaps := np.flatnonzero(np.isnan(vector.values))).size and missing is None:
        raise InputError(f"{source}: value {species_label(vector, gaps[0])} is missing or NaN. Fill it in.")
    return Named(np.nan_to_num(vector.values), vector.names, vector.layout)


def sign_hint(matrix: Floats, source: object, flipped: bool) -> str | None:
    if 2 * np.count_nonzero(np.diagonal(matrix) > 0) <= len(matrix):
        return None
    switch = worded("--competition", "competition=True")
    fix = f"If negative entries harm, leave out {switch}." if flipped else f"If positive entries harm, give {switch}."
    return f"Hint: {source} makes most species boost their own growth. {fix}"
