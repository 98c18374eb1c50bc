"""Judges a claim against a results file."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from glvsim.errors import InputError
from glvsim.experiment.claims import BINOMIAL_FIT, Claim
from glvsim.experiment.grid import position_of
from glvsim.experiment.predictions import formulas_for
from glvsim.results.reader import ResultsFile
from glvsim.results.summary import Z_95, Estimate, Summary
from glvsim.results.survivors import survivor_counts
from glvsim.theory.assembly import binomial_test

# Hundreds of cells are judged at once, so a 95% interval would miss some by chance alone.
DECISIVE_Z = 3.5


class Point(NamedTuple):
    """One cell's estimate with its 95% interval, and the range that the claim allows."""

    place: dict[str, Any]
    value: float
    low: float
    high: float
    target: float | None
    allowed: tuple[float, float]

    @property
    def distance(self) -> float:
        """How far the estimate itself is outside the allowed range; negative within it."""
        return max(self.allowed[0] - self.value, self.value - self.allowed[1])

    @property
    def excess(self) -> float:
        """How far the estimate's widened interval stays outside the allowed range. An undefined one fails."""
        below, above = (DECISIVE_Z / Z_95 * np.nan_to_num(abs(end - self.value)) for end in (self.low, self.high))
        return float(
            np.nan_to_num(max(self.allowed[0] - self.value - above, self.value - below - self.allowed[1]), nan=np.inf)
        )


def _positions(results: ResultsFile, selection: Mapping[str, tuple[Any, ...]]) -> dict[str, list[int]]:
    positions = {}
    for name, wanted in selection.items():
        found = [position_of(value, results.dimensions.get(name, [])) for value in wanted]
        if None in found:
            raise InputError(f"{results.path}: a claim speaks of {name} {list(wanted)}, which the grid lacks.")
        positions[name] = sorted(position for position in found if position is not None)
    return positions


def _estimate(results: ResultsFile, quantity: str) -> Estimate:
    if quantity != BINOMIAL_FIT:
        return Summary(results).estimate(quantity)
    fits = np.reshape(
        [binomial_test(survivor_counts(results, index)) for index in np.ndindex(results.shape)], results.shape
    )
    return Estimate(fits, fits, fits)


def _points(claim: Claim, results: ResultsFile) -> Iterator[Point]:
    estimate = _estimate(results, claim.quantity)
    divisor = _estimate(results, claim.over) if claim.over else None
    kept = {name: list(range(len(labels))) for name, labels in results.dimensions.items()} | _positions(
        results, claim.where
    )
    others = {name: positions[0] for name, positions in _positions(results, claim.minus or {}).items()}
    indexes = list(itertools.product(*kept.values()))
    if claim.value and len(claim.value) not in (1, len(indexes)):
        raise InputError(f"{results.path}: a claim gives {len(claim.value)} values for {len(indexes)} cells.")
    for number, index in enumerate(indexes):
        value, low, high = (float(part[index]) for part in estimate)
        # Errors add in quadrature. That ignores any pairing of the two estimates, and so errs on the wide side.
        if others:
            other, other_low, other_high = (
                part[tuple(others.get(*each) for each in zip(kept, index, strict=True))] for part in estimate
            )
            below, above = math.hypot(value - low, other_high - other), math.hypot(high - value, other - other_low)
            value, low, high = value - other, value - other - below, value - other + above
        if divisor:
            scale, spread = float(divisor.value[index]), (divisor.high[index] - divisor.low[index]) / 2
            half = math.hypot((high - low) / 2, value / scale * spread) / abs(scale)
            value, low, high = value / scale, value / scale - half, value / scale + half
        target = claim.value[number % len(claim.value)] if claim.value else None
        if claim.theory:
            cell = results.experiment.cell(index)
            target = formulas_for((claim.theory,), claim.quantity)[0].compute(cell, cell.rules[index[-1]])
        bounds = (claim.at_least, claim.at_most) if target is None else (target, target)
        allowed = (
            -math.inf if bounds[0] is None else bounds[0] - claim.tolerance,
            math.inf if bounds[1] is None else bounds[1] + claim.tolerance,
        )
        place = {
            name: labels[at] for (name, labels), at in zip(results.dimensions.items(), index, strict=True) if labels[1:]
        }
        yield Point(place, value, low, high, target, allowed)


def _target_text(claim: Claim, point: Point) -> str:
    if point.target is not None:
        return f"{point.target:.4g}" + f" ± {claim.tolerance:g}" * bool(claim.tolerance)
    bounds = (("at least", claim.at_least), ("at most", claim.at_most))
    return " and ".join(f"{words} {bound:g}" for words, bound in bounds if bound is not None)


def judge(claim: Claim, results: ResultsFile) -> dict[str, Any]:
    """The verdict, with the cell that comes nearest to breaking the claim, or breaks it most."""
    points = list(_points(claim, results))
    worst = max(points, key=lambda point: (max(point.excess, 0), point.distance))
    quantity = claim.quantity + (f" / {claim.over}" if claim.over else "")
    if claim.minus:
        quantity += ", less that at " + ", ".join(f"{name} = {values[0]}" for name, values in claim.minus.items())
    return {
        "config": results.experiment.options.name,
        "claim": claim.claim,
        "quantity": quantity,
        "cell": worst.place,
        "cells": len(points),
        "target": _target_text(claim, worst),
        "measured": worst.value,
        "measured_low": worst.low,
        "measured_high": worst.high,
        "verdict": "differs" if worst.excess > 0 else "holds",
        "expected": claim.expected,
        "evidence": claim.evidence,
        "figure": claim.figure,
    }
