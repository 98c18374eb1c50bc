"""Omega, and reading a large matrix."""

import csv
import time
from functools import partial

import numpy as np
import pandas as pd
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


def _against_loadtxt(label, path, at_most=None, **options):
    peer = partial(np.loadtxt, path, delimiter=",", **options)
    theirs, ours = fastest(peer, partial(read_matrix, path), rounds=3)
    slowdown(label, theirs, ours, at_most)


def reading():
    """Reading a matrix from a CSV file, against numpy.loadtxt"""
    rng, path = np.random.default_rng(0), FOLDER / "matrix.csv"
    program = "import sys, pathlib, glvsim.inputs.reader as r; r.read_matrix(pathlib.Path(sys.argv[1]))"
    for size, at_most in ((2000, 2), (5000, None)):  # the second is the limit for a file
        np.savetxt(path, rng.normal(size=(size, size)), delimiter=",", fmt="%.15g")
        _against_loadtxt(f"{size:,} by {size:,}", path, at_most)
        peer = process("-c", "import sys, numpy; numpy.loadtxt(sys.argv[1], delimiter=',')", path).megabytes
        ours = process("-c", program, path).megabytes
        report(f"{size:,} by {size:,}, times the memory", ours / peer, detail=f"{ours:.0f} MB")

    names = [f"species {number}" for number in range(2000)]
    table = pd.DataFrame(rng.normal(size=(2000, 2000)), names, names).assign(r=1.5)
    table.to_csv(path, quoting=csv.QUOTE_NONNUMERIC)
    _against_loadtxt("2,000 by 2,000, with names and growth rates", path, 2, skiprows=1, usecols=range(1, 2002))

    entries = [f"A.{row}.{column}" for column in range(1, 31) for row in range(1, 31)]
    draws = pd.DataFrame(rng.normal(size=(4000, 901)), columns=["lp__", *entries])
    draws.to_csv(path, index=False, float_format="%.6g")
    _against_loadtxt("4,000 of CmdStan's draws of 30 species", path, skiprows=1)


BENCHMARKS = [omega, reading]
