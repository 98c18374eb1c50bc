"""Each fast path against its plain twin, on hard cases."""

import hard_cases
import numpy as np
from measuring import report
from threadpoolctl import threadpool_limits


def _tally(what, compare, sizes, *arguments):
    rng, tried, totals = np.random.default_rng(1), 0, np.zeros(2, int)
    with threadpool_limits(1):
        for species, count in sizes:
            for _ in range(count // 100):
                totals += compare(rng, 100, species, *arguments)
            tried += count
    report(f"{what}: disagreements", totals[1], "", at_most=0, detail=f"it decided {totals[0]:,} of {tried:,}")


def hard_verdicts():
    """Verdicts without eigenvalues, against those with"""
    _tally("Routh's test", hard_cases.compare_verdicts, [(species, 20_000) for species in range(1, 13)], "routh")
    for method in ("proven_stable", "perturbations_fade"):
        _tally(method, hard_cases.compare_verdicts, [(40, 100_000), (150, 1000)], method)


def hard_pools():
    """Assembly by the short cut, against the full integration"""
    _tally(
        "end states", hard_cases.compare_assembly, [(16, 50_000), (30, 40_000), (50, 10_000), (150, 500), (300, 100)]
    )


BENCHMARKS = [hard_verdicts, hard_pools]
