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


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
