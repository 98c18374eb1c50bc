"""What a careful user would write without glvsim. Run as a script: python peers.py NAME [ARGUMENT...]"""

import sys

import numpy as np


def fig3(replicates, path):
    """Song & Saavedra's Fig. 3 in batched NumPy, with the same measures, written to one file."""
    rng, stored, batch = np.random.default_rng(2018), {}, 10_000
    for species in range(2, 11):
        for complexity in (0.1, 0.5, 2.0):
            for first in range(0, int(replicates), batch):
                count = min(batch, int(replicates) - first)
                links = int(0.4 * species**2)
                cells = np.argpartition(rng.random((count, species**2)), links, axis=1)[:, :links]
                matrices = np.zeros((count, species**2))
                strengths = rng.normal(0, complexity / np.sqrt(0.4 * species), cells.shape)
                np.put_along_axis(matrices, cells, strengths, axis=1)
                matrices[:, :: species + 1] = -1
                matrices = matrices.reshape(count, species, species)
                rates = np.stack([rng.uniform(-1, 1, (count, species)), np.ones((count, species))], axis=2)
                solved = np.linalg.solve(matrices, -rates)
                lengths, weights = np.linalg.norm(matrices, axis=1), rng.random((count, species))
                chosen = [weights / weights.sum(axis=1, keepdims=True) / lengths, 1 / species / lengths]
                for rule, abundances in enumerate([solved[..., 0], solved[..., 1], *chosen]):
                    values = np.linalg.eigvals(abundances[:, :, None] * matrices)
                    smallest, leading = abundances.min(axis=1), values.real.max(axis=1)
                    shares = np.abs(abundances) / np.abs(abundances).sum(axis=1, keepdims=True)
                    evenness = np.where(smallest > 0, -(shares * np.log(shares)).sum(axis=1) / np.log(species), np.nan)
                    key = f"{species}_{complexity}_{rule}_{first}"
                    stored[f"flags_{key}"] = np.stack([smallest > 0, leading < 0])
                    extremes = [leading, values.real.min(axis=1), values.imag.max(axis=1)]
                    stored[f"numbers_{key}"] = np.stack([smallest, evenness, *extremes])
    np.savez(path, **stored)


def _large_community(rng, species=400):
    matrix = rng.normal(0, 0.2 / np.sqrt(species), (species, species))
    np.fill_diagonal(matrix, -1)
    return matrix


def scatter():
    """The eigenvalues of one community of 400 species, as a scatter plot."""
    import matplotlib.pyplot as plt

    rng = np.random.default_rng(0)
    values = np.linalg.eigvals(rng.uniform(0.05, 1, (400, 1)) * _large_community(rng))
    plt.scatter(values.real, values.imag)
    plt.savefig("peer.png")


def verdicts(replicates):
    """Feasibility and stability at S = 400, a replicate to each of two processes."""
    from multiprocessing import get_context

    with get_context("fork").Pool(2) as pool:
        assert all(stable for _, stable in pool.map(_verdict, range(int(replicates))))


def _verdict(seed):
    matrix = _large_community(np.random.default_rng(seed))
    abundances = np.linalg.solve(matrix, -np.ones(400))
    return abundances.min() > 0, np.linalg.eigvals(abundances[:, None] * matrix).real.max() < 0


def _pool(rng, species, mean_field, complexity):
    matrix = rng.normal(mean_field / species, complexity / np.sqrt(species), (species, species))
    np.fill_diagonal(matrix, -1)
    return matrix


def near_threshold(count, species):
    rng = np.random.default_rng(0)
    return [np.linalg.eigvals(_pool(rng, int(species), 0, 0.98)).real.max() < 0 for _ in range(int(count))]


def lognormal_speeds(species, spread):
    return np.exp(spread * np.random.default_rng(1).normal(size=species))


def assembly(count, species, wanted="stable", spread=0):
    """Integrates until the survivors, solved for, are positive and cannot be invaded.

    With a spread, each species' equation is multiplied by a lognormal speed, which makes the pool stiff.
    """
    rng, speeds = np.random.default_rng(0), lognormal_speeds(int(species), float(spread))
    for _ in range(int(count)):
        matrix = _pool(rng, int(species), -4, 1.2)
        alive, abundances = _assembled(matrix, speeds)
        if wanted == "stable":
            np.linalg.eigvals((speeds * abundances)[alive, None] * matrix[np.ix_(alive, alive)])


def _assembled(matrix, speeds):
    from scipy.integrate import solve_ivp

    logs, options = np.full(len(matrix), np.log(0.2)), {}
    if np.ptp(speeds):
        options = {"method": "LSODA", "jac": lambda _, y: speeds[:, None] * matrix * np.exp(np.minimum(y, 50))}
    for time in 25 * 2.0 ** np.arange(10):
        logs = solve_ivp(
            lambda _, y: speeds * (1 + matrix @ np.exp(np.minimum(y, 50))),
            (0, time),
            logs,
            t_eval=[time],
            rtol=1e-6,
            **options,
        ).y[:, -1]
        alive = 1 + matrix @ np.exp(logs) > -1e-3
        for _ in range(5):
            abundances = np.zeros(len(matrix))
            abundances[alive] = np.linalg.solve(matrix[np.ix_(alive, alive)], -np.ones(alive.sum()))
            wrong = np.where(alive, abundances <= 0, 1 + matrix @ abundances > 0)
            if not wrong.any():
                return alive, abundances
            alive ^= wrong
    return alive, abundances


def sublinear(count, species):
    """Integrates to rest, and finds the eigenvalues there."""
    from scipy.integrate import solve_ivp

    rng, species = np.random.default_rng(0), int(species)
    for _ in range(int(count)):
        matrix = rng.normal(-0.01, 0.002, (species, species))
        np.fill_diagonal(matrix, 0)
        logs = np.full(species, -0.8 * np.log(0.01 * species))
        for time in 25 * 2.0 ** np.arange(10):
            slope = lambda _, y, matrix=matrix: np.exp(-y / 4) + matrix @ np.exp(y)  # noqa: E731
            logs = solve_ivp(slope, (0, time), logs, t_eval=[time], rtol=1e-8, atol=1e-8).y[:, -1]
            if np.abs(slope(0, logs)).max() < 1e-6:
                break
        np.linalg.eigvals(np.exp(logs)[:, None] * matrix - np.diag(np.exp(-logs / 4) / 4))


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
