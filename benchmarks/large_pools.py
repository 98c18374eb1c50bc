"""Pools of 30 to 5,000 species as whole processes on one core, against SciPy scripts."""

import numpy as np
from measuring import config, fastest, peer, report, run, speedup
from peers import lognormal_speeds

from glvsim.catalogue.models import Logistic
from glvsim.ecology.dynamics.integration import Integration
from glvsim.ecology.system import System

POOL = "study: assembly\nseed: 1\nensemble: {species: 1000, mean_field: -4, complexity: 1.2}\n"
NEAR = "seed: 1\nensemble: {species: 250, complexity: 0.98}\ngrowth_rates: abundances\nmeasures: [stable]\n"
SUBLINEAR = "seed: 1\nmodel: sublinear\nensemble: {species: 10, mean: -0.01, sigma: 0.002, diagonal: 0}\n"


def _ours(text, count, species, *settings, rounds=2):
    return run(config(text), f"replicates={count}", f"ensemble.species={species}", *settings, cores=1, rounds=rounds)


def pools():
    """Assembly with mean_field -4 and complexity 1.2, against solve_ivp with an exact finish"""
    for species, count in ((30, 400), (100, 200), (300, 40), (1000, 8), (3000, 1)):
        for wanted, settings, target in (("stable", [], 1.5), ("survivors", ["measures=[survivors]"], 3)):
            theirs = peer("assembly", count, species, wanted, cores=1, rounds=2).seconds
            ours = _ours(POOL, count, species, *settings).seconds
            speedup(f"{count} pools of {species}, {wanted}", theirs, ours, target if species == 1000 else 1)


def large_verdicts():
    """`stable` alone at complexity 0.98 with equal abundances, against eigvals"""
    for species, count in ((30, 5000), (100, 500), (250, 100), (250, 1000), (1000, 5)):
        theirs = peer("near_threshold", count, species, cores=1).seconds
        speedup(f"{count} of {species}", theirs, _ours(NEAR, count, species).seconds, 4 if species == 250 else 1)


def other_pools():
    """Stiff pools against LSODA with a Jacobian, and sublinear ones against solve_ivp and eigvals"""
    for species, count in ((30, 1000), (100, 800), (300, 40), (1000, 2)):
        theirs = peer("assembly", count, species, "stable", 2, cores=1).seconds
        rates = f"growth_rates={{kind: fixed, values: {lognormal_speeds(species, 2).tolist()}}}"
        ours = _ours(POOL, count, species, rates, "capacities=1", rounds=1)  # each row is multiplied by its rate
        speedup(f"{count} stiff of {species}", theirs, ours.seconds, 2 if species == 100 else 1)
    for species, count in ((30, 2000), (100, 1000), (300, 400), (1000, 45)):
        theirs = peer("sublinear", count, species, cores=1).seconds
        speedup(f"{count} sublinear of {species}", theirs, _ours(SUBLINEAR, count, species, rounds=1).seconds, 2)


def largest():
    """The peak memory of one assembly of 5,000 species"""
    report("default measures", _ours(POOL, 1, 5000, rounds=1).megabytes, "MB", at_most=2000)


def sparse_steps():
    """The time of 2,000 steps with ten links a species, against 400 species"""

    def stepping(species):
        rng = np.random.default_rng(0)
        matrix = rng.normal(0, 0.1, (species, species)) * (rng.random((species, species)) < 10 / species)
        matrix = (matrix - matrix.T)[None] * 0.7  # neutral cycles, which never settle
        rates, start = -matrix.sum(axis=2), rng.uniform(0.5, 1.5, (1, species))
        integration = Integration.begin(System(Logistic(), matrix, rates), start, 1e-8, 0)

        def steps():
            integration.clocks.steps_left[:] = 2000
            integration.advance(1e9)

        return fastest(steps, rounds=3)[0]

    report("4,000 species; the square would be 100", stepping(4000) / stepping(400), at_most=20)


BENCHMARKS = [pools, large_verdicts, other_pools, largest, sparse_steps]
