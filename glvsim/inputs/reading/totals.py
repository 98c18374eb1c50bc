"""Tells a last row and column of totals from a species, by adding up the others."""

from dataclasses import replace

import numpy as np

from glvsim.arrays import Floats
from glvsim.errors import quoted
from glvsim.inputs import words
from glvsim.inputs.named import Named, made_up
from glvsim.inputs.questions import spelt

MOST_DECIMALS = 8  # numbers with more are taken as not rounded
SLACK = 1e-6  # of the sum of the entries' sizes, for sums that were taken in single precision


def without_totals(matrix: Named, source: object) -> Named:
    """They are left out if both their name and their numbers say so. If only one does, the user is warned."""
    if matrix.names is None or made_up(matrix.names) or matrix.values.ndim != 2 or matrix.species < 2:
        return matrix
    last = matrix.names[-1]
    has_the_name = words.plain(last) in words.TOTALS
    if not has_the_name and (matrix.species < 3 or not np.nan_to_num(matrix.values[-1]).any()):
        return matrix
    has_the_numbers = _ends_in_totals(matrix.values, allow_rounding=has_the_name)
    advice = f"If it is no species, give {spelt({'drop': last})}."
    if has_the_name and has_the_numbers:
        return _without_last(matrix).saying(
            f"the row {quoted(last)} was left out", f"column {quoted(last)} was left out"
        )
    if has_the_name:
        remark = f"{quoted(last)} is taken as a species, since its entries are not the others' sums"
        return matrix.saying(remark).warning(f"in {source}, {remark}. {advice}")
    if has_the_numbers:
        return matrix.warning(f"in {source}, the entries of {quoted(last)} are the sums of the others. {advice}")
    return matrix


def _without_last(matrix: Named) -> Named:
    names = matrix.names or ()
    rates = matrix.rates
    if rates:
        kept = [at for at, name in enumerate(rates.names or names) if name != names[-1]]
        rates = replace(rates, values=rates.values[kept], names=rates.names and tuple(rates.names[at] for at in kept))
    return replace(matrix, values=matrix.values[:-1, :-1], names=names[:-1], rates=rates)


def _rounding_error(values: Floats) -> float:
    """How far these numbers may be from those that were rounded to them. Whole numbers are taken as exact."""
    known = values[~np.isnan(values)]
    for decimals in range(MOST_DECIMALS):
        if np.allclose(known, known.round(decimals), rtol=1e-13, atol=0):
            return 0.5 * 10.0**-decimals if decimals else 0.0
    return 0.0


def _ends_in_totals(values: Floats, allow_rounding: bool) -> bool:
    """Whether the last row and column hold the others' sums: of their values, sizes or links; or their means."""
    inner = values[:-1, :-1]
    stated = np.concatenate([values[:-1, -1], values[-1, :-1]])
    if np.isnan(stated).all():
        return allow_rounding
    if not allow_rounding:  # the first row will nearly always settle it, and spare a pass over the whole
        first_sum = np.nansum(inner[0])
        if not np.isclose(stated[0], first_sum, rtol=0, atol=SLACK * np.nansum(np.abs(inner[0]))):
            return False
    tolerance = SLACK * np.nansum(np.abs(inner))
    if allow_rounding:
        tolerance += _rounding_error(stated) + len(inner) * _rounding_error(inner)

    def agree(summed: Floats, as_means: bool) -> bool:
        known = ~np.isnan(summed)
        totals = np.concatenate([np.nansum(summed, axis=1), np.nansum(summed, axis=0), [np.nansum(summed)]])
        if as_means:
            totals /= np.maximum(np.concatenate([known.sum(axis=1), known.sum(axis=0), [known.sum()]]), 1)
        corner_differs = abs(values[-1, -1] - totals[-1]) > len(values) * tolerance
        return not corner_differs and not (np.abs(stated - totals[:-1]) > tolerance).any()

    if agree(inner, as_means=False):
        return True
    off_diagonal = np.where(np.eye(len(inner), dtype=bool), np.nan, inner)
    other_sums = (off_diagonal, np.abs(inner), np.abs(off_diagonal), (np.nan_to_num(off_diagonal) != 0) * 1.0)
    return allow_rounding and (agree(inner, as_means=True) or any(agree(each, as_means=False) for each in other_sums))
