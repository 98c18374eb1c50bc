"""The dynamics study, against a loop of solve_ivp with one tangent vector."""

from measuring import FOLDER, config, peer, report, run, speedup

import glvsim

POOLS = """
study: dynamics
seed: 1
ensemble: {species: 200, mean: -0.25, sigma: 0.283}
model: {immigration: 1e-8}
initial: {low: 0.001, high: 0.04}
time: 2000
"""
PHASES = """
study: dynamics
seed: 1
replicates: 200
grid: {species: [6, 12, 24, 48], low: {from: -2, to: -0.1, points: 20}}
ensemble: {high: 0}
model: {immigration: 1e-6}
initial: {high: 0.1}
time: 4000
"""


def chaos():
    """Fluctuating pools to t = 2,000 as whole processes on one core, against solve_ivp at a tolerance of 1e-6"""
    for species, count, target in ((48, 600, 15), (200, 40, 3), (1000, 2, 1)):
        theirs = peer("chaos", count, species, 1e-6, cores=1).seconds
        ours = run(config(POOLS), f"species={species}", f"replicates={count}", cores=1, rounds=2)
        speedup(f"{count} pools of {species}", theirs, ours.seconds, target)


def tolerances():
    """How far the default tolerance's statistics lie from those at 1e-8, in standard errors of the difference"""
    run(config(POOLS), "species=100", "replicates=200", "grid.tolerance=[1e-4, 1e-8]")
    coarse, fine = glvsim.open_results(FOLDER / "results.h5").summary()
    for name in ("mean_lyapunov", "mean_richness", "mean_fluctuation", "p_chaotic", "p_limit_cycle", "p_fixed_point"):
        error = sum((row[f"{name}_high"] - row[f"{name}_low"]) ** 2 for row in (coarse, fine)) ** 0.5 / 3.92
        detail = f"{coarse[name]:.4g} against {fine[name]:.4g}"
        report(name, abs(coarse[name] - fine[name]) / error, "", at_most=2, detail=detail)


def phases():
    """A phase diagram of 16,000 communities on two cores, and the memory of a run a hundred times as long"""
    report("seconds", run(config(PHASES)).seconds, "s", at_most=75)
    short, long = (run(config(POOLS), "species=100", "replicates=2", f"time={time}").megabytes for time in (1e3, 1e5))
    report("memory for 100 times the time", long / short, at_most=1.1)


BENCHMARKS = [chaos, tolerances, phases]
