"""Judges how far each estimate of a summary can be trusted, and writes the warnings for the reader."""

from collections.abc import Iterable
from enum import IntEnum

import numpy as np

from glvsim.arrays import Array
from glvsim.results.summary import Estimate, Summary


class Basis(IntEnum):
    """Which replicates an estimate rests on."""

    ALL = 0  # all that its name asks for
    MOST = 1  # some have no value, or are undecided
    FEW = 2  # fewer than half, or all but those with the largest values


def basis(summary: Summary, quantity: str, estimate: Estimate) -> Array:
    """The Basis of each cell's estimate."""
    if not quantity.startswith("mean_"):
        undecided = summary.undecided(quantity) + (summary.undecided("p_feasible") if "_given_" in quantity else 0)
        return np.where(2 * undecided > estimate.count, Basis.FEW, undecided > 0)
    replicates, condition, variable = (
        summary.results.replicates,
        summary.condition(quantity),
        summary.results.study.variable(quantity),
    )
    asked = summary.count(condition) if condition in summary.flags else estimate.count if condition else replicates
    partial = estimate.count < asked
    weak = (2 * estimate.count < replicates) | (partial & bool(variable and variable.censored))
    return np.where(weak, Basis.FEW, partial)


def _scores_unfeasible(summary: Summary, quantity: str) -> bool:
    """Whether this is a mean over equilibria that may have negative abundances."""
    variable = summary.results.study.variable(quantity)
    of_equilibria = summary.results.study.scores_unfeasible and variable is not None and not variable.of_matrix
    return (
        quantity.startswith("mean_")
        and of_equilibria
        and "feasible" in summary.flags
        and not summary.condition(quantity)
    )


def caveat(summary: Summary, quantity: str, estimate: Estimate, cells: Array | None = None) -> str | None:
    """Returns a warning about this quantity in the marked `cells` (by default all), or None if none is needed."""
    shown = np.isfinite(estimate.value) & (True if cells is None else cells)
    if not (doubtful := shown & (basis(summary, quantity, estimate) > Basis.ALL)).any():
        if _scores_unfeasible(summary, quantity) and (summary.count("ok", "not feasible")[shown] > 0).any():
            return f"{quantity} includes unfeasible equilibria. Add _given_feasible to its name to leave them out."
        return None
    replicates = summary.results.replicates
    if not quantity.startswith("mean_"):
        if "_given_" in quantity and (left_out := summary.undecided("p_feasible")[doubtful].max()):
            return f"{quantity} may be wrong either way: feasibility is undecided for up to {left_out:,} in a cell."
        most = summary.undecided(quantity)[doubtful].max()
        variable = summary.results.study.variable(quantity)
        remedy = f" {variable.remedy}" if variable and variable.remedy else ""
        return f"{quantity} may be too low: it counts undecided replicates as no, up to {most:,} in a cell.{remedy}"
    fewest, variable = (
        f"as few as {estimate.count[doubtful].min():,} of {replicates:,}",
        summary.results.study.variable(quantity),
    )
    if variable and variable.censored:
        return f"{quantity} is censored ({fewest} count): {variable.censored}."
    condition = summary.condition(quantity)
    if condition and (estimate.count == summary.count(condition) if condition in summary.flags else shown)[shown].all():
        return f"{quantity} is over the {condition} replicates only, {fewest}."
    return f"{quantity} is conditional: it is over the replicates that have a value, {fewest}."


def caveats(summary: Summary, quantities: Iterable[str]) -> list[str]:
    """The caveats of several quantities, with those that read alike joined into one."""
    alike: dict[str, list[str]] = {}
    for quantity in quantities:
        if sentence := caveat(summary, quantity, summary.estimate(quantity, intervals=False)):
            alike.setdefault(sentence.removeprefix(quantity), []).append(quantity)
    return [(names[0] if len(names) == 1 else f"each of {', '.join(names)}") + rest for rest, names in alike.items()]
