# Every entry has the sign of the mean, which the claim for mutualism needs.
description: Mutualism erodes the resilience of A but not of the Jacobian; competition erodes both
citation: Stone 2018, Scientific Reports, Example 3
seed: 2018
replicates: 200
grid:
  mean: [-0.03, -0.025, -0.02, -0.015, -0.01, -0.005, 0.005, 0.01, 0.015, 0.02, 0.025, 0.03]
ensemble: {kind: random, species: 30, distribution: uniform, sigma: 0.0025}
measures: [feasible, eigenvalues, interactions_max_real, eig_mean]
figures:
  - {quantity: [mean_interactions_max_real, mean_eig_max_real, mean_eig_mean], x: mean, theory: elliptic_law}
