"""Large communities."""

from measuring import config, glvsim, peer, report, run, slowdown, speedup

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


BENCHMARKS = [spectrum, large, blas]
