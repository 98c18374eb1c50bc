"""The eigenvalue kernel, and Song & Saavedra's Fig. 3 as a whole process."""

from functools import partial

import numpy as np
from measuring import fastest, glvsim, peer, process, report, run, slowdown, speedup
from threadpoolctl import threadpool_limits

from glvsim.kernels import backend, linalg


def kernel():
    """Eigenvalues of Jacobians diag(N) A on one core, against numpy.linalg.eigvals"""
    rng = np.random.default_rng(0)
    for species in (3, 5, 10, 20, 40, 64):
        count = max(min(500_000 // species**2, 5000), 120)
        matrices = rng.normal(0, species**-0.5, (count, species, species))
        matrices[:, range(species), range(species)] = -1
        matrices *= rng.uniform(0.1, 1, (count, species, 1))
        for name in backend.INSTRUCTION_SETS:
            target = {"avx512": 10, "avx2": 7}.get(name) if species <= 20 else 4 if name != "baseline" else None
            with threadpool_limits(1), backend.use(name):
                times = fastest(partial(np.linalg.eigvals, matrices), partial(linalg.eigenvalues, matrices))
            speedup(f"S = {species}, {name}", *times, at_least=target)


def fig3():
    """Fig. 3 as a whole process on two cores, against batched NumPy on one"""
    for replicates, target in ((10_000, 5), (100_000, 16)):
        theirs = peer("fig3", replicates, "peer.npz", cores=1, rounds=2 if replicates == 10_000 else 1)
        ours = run("song2018_fig3", f"replicates={replicates}", rounds=3)
        speedup(f"{replicates:,} replicates", theirs.seconds, ours.seconds, at_least=target)
        report("  peak memory", ours.megabytes, "MB", at_most=400)
    ours = run("song2018_fig3", "replicates=100000", "measures=[feasible, stable]", rounds=3)
    speedup("100,000 replicates, verdicts only", theirs.seconds, ours.seconds, at_least=30)


def startup():
    """Start-up, against importing NumPy"""
    slowdown("glvsim --help", process("-c", "import numpy", rounds=9).seconds, glvsim("--help", rounds=9).seconds, 3)


BENCHMARKS = [kernel, fig3, startup]
