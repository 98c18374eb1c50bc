"""An assembly's results beside the theory."""

from contextlib import suppress
from typing import Any

import numpy as np

from glvsim.experiment import predictions
from glvsim.results.reader import ResultsFile
from glvsim.results.slabs import replicate_slabs
from glvsim.results.summary import Summary
from glvsim.theory import NotApplicable
from glvsim.theory.assembly import binomial_test


def survivor_counts(results: ResultsFile, index: tuple[int, ...]) -> np.ndarray:
    """How many of a cell's replicates kept 0, 1, ..., S species."""
    counts = np.zeros(results.experiment.cell(index).ensemble.species + 1, dtype=np.int64)
    for run in replicate_slabs(results.replicates):
        survivors = results.read("survivors", (*index, run))
        counts += np.bincount(survivors[np.isfinite(survivors)].astype(int), minlength=len(counts))
    return counts


def need_saturation(results: ResultsFile, index: tuple[int, ...]) -> None:
    """The laws of assembly speak of its end, so they do not apply to sequences that were cut short."""
    if "saturated" in results.variables:
        runs = replicate_slabs(results.replicates)
        if not all(results.read("saturated", (*index, run)).all() for run in runs):
            raise NotApplicable("some sequences of invasions ended before saturation")


def beside_theory(results: ResultsFile) -> list[dict[str, Any]]:
    """The summary's rows, with the test of the binomial law and the cavity prediction where they apply."""
    rows = Summary(results).rows()
    for row, index in zip(rows, np.ndindex(results.shape), strict=True):
        cell = results.experiment.cell(index)
        rule, species = cell.rules[index[-1]], cell.ensemble.species
        row["survivor_counts"] = survivor_counts(results, index)
        row["binomial_p_value"] = binomial_test(row["survivor_counts"]) if cell.ensemble.sign_symmetric else np.nan
        row["binomial_expected"], row["predicted_survivors"], row["predicted_pool_abundance"] = False, np.nan, np.nan
        with suppress(NotApplicable):
            need_saturation(results, index)
            predictions.need_random_zoo(cell, rule)
            row["binomial_expected"], row["predicted_survivors"] = True, species / 2
        try:
            need_saturation(results, index)
            solution = predictions.cavity_solution(cell, rule)
            row["predicted_survivors"] = solution.fraction * species
            row["predicted_pool_abundance"] = solution.mean_abundance
            row["no_prediction_because"] = None
        except NotApplicable as refusal:
            row["no_prediction_because"] = None if row["binomial_expected"] else str(refusal)
    return rows
