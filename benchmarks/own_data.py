"""Omega, and reading a large matrix."""

import time
from functools import partial

import numpy as np
from measuring import FOLDER, fastest, process, report, slowdown
from scipy.stats import multivariate_normal
from support import ensemble
from threadpoolctl import threadpool_limits

from glvsim.ecology.feasibility import domain
from glvsim.inputs.reader import read_matrix


def _repeated(log_omega):
    """The median time, and the scatter of the logarithm, over ten seeds."""
    times, logs = [], []
    for seed in range(10):
        began = time.perf_counter()
        logs.append(log_omega(seed))
        times.append(time.perf_counter() - began)
    return np.median(times), np.std(logs, ddof=1)


def _by_scipy(matrix, seed):
    law = multivariate_normal(np.zeros(len(matrix)), np.linalg.inv(matrix.T @ matrix), seed=seed)
    return np.log10(law.cdf(np.zeros(len(matrix))))


def _by_glvsim(matrix, seed):
    return domain.omega(matrix, seed).log10


def omega():
    """Omega against SciPy's multivariate_normal.cdf at its defaults; complexity 0.5, mean -0.1"""
    for species in (20, 50):
        (matrix,) = ensemble(species=species, complexity=0.5, mean=-0.1).draw(np.random.default_rng(0), 1)
        with threadpool_limits(1):
            theirs, ours = (_repeated(partial(method, matrix)) for method in (_by_scipy, _by_glvsim))
        slowdown(f"S = {species}, time", theirs[0], ours[0], at_most=1)
        report(f"S = {species}, less scatter", theirs[1] / ours[1], at_least=100, detail=f"{ours[1] * np.log(10):.3%}")


def reading():
    """Reading a CSV of 2,000 by 2,000, against numpy.loadtxt and against a tenth of the entries"""
    times, memory = {}, {}
    program = "import sys, pathlib, glvsim.inputs.reader as r; r.read_matrix(pathlib.Path(sys.argv[1]))"
    for size in (1, 632, 2000):
        path = FOLDER / "matrix.csv"
        np.savetxt(path, np.random.default_rng(0).normal(size=(size, size)), delimiter=",", fmt="%.15g")
        theirs, times[size] = fastest(partial(np.loadtxt, path, delimiter=","), partial(read_matrix, path), rounds=3)
        memory[size] = process("-c", program, path).megabytes
    slowdown("time", theirs, times[2000], at_most=2)
    report("time for ten times the entries", times[2000] / times[632])
    report(
        "memory for ten times the entries",
        (memory[2000] - memory[1]) / (memory[632] - memory[1]),
        detail=f"{memory[2000]:.0f} MB",
    )


BENCHMARKS = [omega, reading]
