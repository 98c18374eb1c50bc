"""Species compete most with those whose traits are like their own. How many of a pool persist?"""

import numpy as np

import glvsim


def similar_traits(rng, count, species, width=0.1):
    traits = rng.random((count, species))
    return -np.exp(-np.abs(traits[:, :, None] - traits[:, None, :]) / width)


def dominance(interactions, growth_rates, abundances):
    return abundances.max(axis=1) / abundances.sum(axis=1)


config = {
    "study": "assembly",
    "seed": 1,
    "replicates": 1000,
    "grid": {"width": [0.02, 0.1, 0.5]},
    "ensemble": {"species": 15},
    "growth_rates": {"kind": "random", "low": 0.8, "high": 1.2},
}
results = glvsim.run(config, "traits.h5", ensemble=similar_traits, measures={"dominance": dominance}, force=True)
for row in results.summary():
    print(f"width {row['width']}: {row['mean_survivors']:.1f} survivors, dominance {row['mean_dominance']:.2f}")
