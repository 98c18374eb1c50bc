"""The saturated equilibrium, and the random zoo."""

import time
from functools import partial

import numpy as np
from measuring import FOLDER, config, fastest, report, run, speedup
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import nnls
from support import experiment
from threadpoolctl import threadpool_limits

from glvsim.ecology.saturation import solve_certified
from glvsim.studies.draw import draw

ZOO = """
study: assembly
seed: 1
ensemble: {kind: ld_stable, species: 10}
growth_rates: {kind: random, distribution: normal}
"""


def by_nnls(matrix, rates):
    factor = cholesky(-matrix, check_finite=False)
    return nnls(factor, solve_triangular(factor, rates, trans="T", check_finite=False), maxiter=50 * len(rates))[0]


def solver():
    """The solver on one core, with its conditions checked, against the faster of Lemke (numba) and nnls"""
    from numba import njit
    from quantecon.optimize import lcp_lemke

    @njit
    def by_lemke(matrices, rates):
        return [lcp_lemke(-matrices[at], -rates[at]).z for at in range(len(rates))]

    def all_by_nnls(matrices, rates):
        return [by_nnls(*pool) for pool in zip(matrices, rates, strict=True)]

    for species, count, target in ((5, 5000, 2), (20, 1000, 2), (200, 10, 3), (1000, 1, 10)):
        (cell,) = experiment(FOLDER / config(ZOO), f"species={species}").cells
        matrices, ((rates, _),) = draw(cell, 0, count)
        plain = np.ascontiguousarray(matrices), np.ascontiguousarray(rates)
        with threadpool_limits(1):
            np.testing.assert_allclose(solve_certified(matrices, rates), by_lemke(*plain), atol=1e-7)
            ours, lemke, squares = fastest(
                partial(solve_certified, matrices, rates), partial(by_lemke, *plain), partial(all_by_nnls, *plain)
            )
        speedup(f"S = {species}, against {'Lemke' if lemke < squares else 'nnls'}", min(lemke, squares), ours, target)


def _one_at_a_time(species, count):
    rng, began = np.random.default_rng(0), time.perf_counter()
    for _ in range(count):
        matrix = np.triu(rng.normal(size=(species, species)), 1)
        matrix += matrix.T
        np.fill_diagonal(matrix, -np.linalg.eigvalsh(matrix)[-1] - 0.01)
        np.count_nonzero(by_nnls(matrix, rng.normal(size=species)))
    return (time.perf_counter() - began) / count


def zoo():
    """A whole zoo run on one core, against a NumPy loop (timed on 5,000 pools) that counts survivors"""
    for species, pools, target in ((5, 2_000_000, 20), (20, 200_000, 10)):
        with threadpool_limits(1):
            theirs = pools * min(_one_at_a_time(species, 5000) for _ in range(2))
        for measures, words in (("survivors", "the same measure"), ("null", "all default measures")):
            ours = run(
                config(ZOO), f"species={species}", f"replicates={pools}", f"measures={measures}", cores=1, rounds=2
            )
            speedup(f"S = {species}, {words}", theirs, ours.seconds, target)
    report("a million pools of 10 species", run(config(ZOO), "replicates=1e6").megabytes, "MB", at_most=400)


BENCHMARKS = [solver, zoo]
