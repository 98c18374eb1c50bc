"""The dynamics study: its speed against a compiled script, its accuracy and its memory."""

import numpy as np
from measuring import FOLDER, compiled_peer, config, report, run, speedup

import glvsim

POOLS = """
study: dynamics
seed: 1
ensemble: {species: 200, mean: -0.25, sigma: 0.283}
model: {immigration: 1e-8}
initial: {low: 0.001, high: 0.04}
time: 2000
"""
COMPETITORS = """
study: dynamics
seed: 1
ensemble: {species: 12, low: -1, high: 0}
model: {immigration: 1e-6}
initial: {high: 0.1}
time: 4000
"""
NOISY = """
study: dynamics
seed: 1
ensemble: {species: 20, mean_field: -1, complexity: 0.5}
initial: {distribution: equal, value: 0.5}
noise: 0.2
time: 1000
"""
JOBS = {"phases": COMPETITORS, "chaos": POOLS, "noise": NOISY}  # by their names in compiled_peer.py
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


def compiled():
    """Whole processes of ten seconds or more on one core, against a Numba script at the same tolerance"""
    for job, species, count, target in (
        ("phases", 12, 120_000, 1),
        ("phases", 48, 7000, 1.2),
        ("chaos", 200, 750, 2.5),
        ("chaos", 1000, 35, 2.5),
        ("noise", 20, 4000, 2.5),
        ("noise", 200, 200, 2),
    ):
        what, settings = f"{job}, {count:,} of {species}", (f"species={species}", f"replicates={count}")
        turns = []
        for _ in range(3 if job == "phases" else 1):  # those races are closer than the noise of a single turn
            ours = run(config(JOBS[job]), *settings, cores=1).seconds
            theirs = compiled_peer(job, species, count).seconds
            window_alone = run(config(JOBS[job]), *settings, "measures=[window]", cores=1).seconds
            turns.append((ours, theirs, window_alone))
        ours, theirs, window_alone = np.sum(turns, axis=0) / len(turns)
        speedup(what, theirs, ours, target)
        speedup("  with measures: [window]", theirs, window_alone, 2)


def starts():
    """The same with 100 starts of each community, whose attractors glvsim also counts"""
    for job, species, count in (("phases", 48, 35), ("chaos", 200, 6)):
        ours = run(config(JOBS[job]), f"species={species}", f"replicates={count}", "starts=100", cores=1).seconds
        speedup(f"{job}, {count} of {species}", compiled_peer(job, species, count, 100).seconds, ours, 1)


def long_run_workers():
    """Two workers against one, as whole processes"""
    for job, species, count in (("phases", 12, 200_000), ("phases", 48, 10_000), ("noise", 20, 12_000)):
        settings = f"species={species}", f"replicates={count}"
        one, two = (run(config(JOBS[job]), *settings, flags=[f"--workers={each}"]).seconds for each in (1, 2))
        speedup(f"{job}, {count:,} of {species}", one, two, 1.8)


def noise_law():
    """The errors of one logistic species' mean and variance under noise, against its gamma law"""
    for strength in (0.05, 0.2, 0.5, 1.0):
        settings = {"study": "dynamics", "seed": 1, "noise": strength, "ensemble": {"species": 16, "sigma": 0}}
        over_time = {"replicates": 200, "time": 10_000, "window": 0.99, "measures": ["species"]}
        results = glvsim.run(settings | over_time, FOLDER / "law.h5", force=True)
        means, deviations = results["abundance_means"], results["abundance_deviations"]
        moments = {"over a window": (means.mean(), (deviations**2).mean() + means.var())}
        at_one_time = {"replicates": 200_000, "time": 40, "window": 0.01, "measures": ["abundances"]}
        ends = glvsim.run(settings | at_one_time, FOLDER / "law.h5", force=True)["abundances"]
        moments["at one time"] = ends.mean(), ends.var()
        mean = 1 - strength**2 / 2
        for when, found in moments.items():
            errors = 100 * (np.array(found) / [mean, mean * strength**2 / 2] - 1)
            detail = f"mean {errors[0]:+.2f}%, variance {errors[1]:+.2f}%"
            report(f"noise {strength}, {when}", np.abs(errors).max(), "%", at_most=1, detail=detail)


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
    for job in ("chaos", "noise"):
        short, long = (run(config(JOBS[job]), "species=100", "replicates=2", f"time={time}") for time in (1e3, 1e5))
        report(f"{job}: memory for 100 times the time", long.megabytes / short.megabytes, at_most=1.1)


BENCHMARKS = [compiled, starts, long_run_workers, noise_law, tolerances, phases]
