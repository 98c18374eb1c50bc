# Both models meet the same matrices.
description: More species stabilise sublinear communities, and destabilise logistic ones
citation: Hatton et al. 2024, Science; sections 1.3 and 1.5 of its 2022 draft
seed: 2022
replicates: 400
grid:
  species: [4, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 70, 100]
  model:
    - {kind: sublinear, k: 0.75}
    - {kind: logistic, carrying_capacity: 20}
ensemble: {kind: random, distribution: gamma, mean: -0.01, sigma: 0.005}
diversity_threshold: 1
measures: [feasible, stable, diversity, criterion]
figures:
  - {quantity: [p_feasible_stable, mean_diversity], x: species, xscale: log, colour: model, theory: stability_threshold}
