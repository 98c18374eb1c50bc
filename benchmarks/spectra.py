"""Large communities."""

from functools import partial

import numpy as np
from measuring import config, fastest, glvsim, peer, report, run, slowdown, speedup
from support import experiment
from threadpoolctl import threadpool_limits

from glvsim.studies.draw import draw
from glvsim.theory.dyson import Dyson

LARGE = "seed: 1\nmeasures: [feasible, stable]\nensemble: {species: 400, complexity: 0.2}\n"


def spectrum():
    """glvsim spectrum at S = 400, against a script that finds the eigenvalues and saves a scatter plot"""
    rounds = [(peer("scatter").seconds, glvsim("spectrum").seconds) for _ in range(7)]
    slowdown("as a whole process", *map(min, zip(*rounds, strict=True)), at_most=1.5)


def large():
    """Verdicts at S = 400 against NumPy's solve and eigvals on the same two cores, and S = 4,000"""
    theirs = peer("verdicts", 1000, env={"OPENBLAS_NUM_THREADS": "1"})
    speedup("1,000 replicates", theirs.seconds, run(config(LARGE), rounds=2).seconds, at_least=8)
    ours = run(config(LARGE), "replicates=2", "species=4000", "measures=[feasible, stable, eigenvalues]")
    report(
        "S = 4,000 with eigenvalues, two workers", ours.megabytes, "MB", at_most=2000, detail=f"{ours.seconds:.0f} s"
    )


def blas():
    """S = 100 on two workers, with no thread variables set against OPENBLAS_NUM_THREADS=1"""
    settings = config(LARGE), "species=100", "replicates=6000", "measures=eigenvalues"
    held, free = (run(*settings, env=env, rounds=2).seconds for env in ({"OPENBLAS_NUM_THREADS": "1"}, {}))
    slowdown("time", held, free)


def dyson():
    """The boundary and the outliers at S = 1,000 with unequal abundances, against one eigendecomposition"""
    abundances = np.linspace(0.5, 1.5, 1000)
    for ensemble in ({"correlation": 0.5, "mean_field": -2}, {"kind": "cascade", "efficiency": 0.3}):
        cell = experiment({"seed": 1, "ensemble": {"species": 1000, "complexity": 0.6, **ensemble}}).cells[0]
        jacobian = abundances[:, None] * draw(cell, 0, 1)[0][0]

        def predict(cell=cell):
            solution = Dyson(-abundances, abundances, cell.ensemble.group_moments())
            return solution.boundary(), solution.max_real

        with threadpool_limits(1):
            slowdown(cell.ensemble.kind, *fastest(partial(np.linalg.eigvals, jacobian), predict, rounds=2), at_most=4)


BENCHMARKS = [dyson, spectrum, large, blas]
