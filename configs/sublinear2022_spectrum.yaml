description: As species are added, the sublinear spectrum moves away from the origin
citation: Hatton et al. 2024, Science; eq. 12 of its 2022 draft
study: spectrum
seed: 2022
replicates: 5
grid:
  species: [50, 100, 300]
ensemble: {kind: random, distribution: gamma, mean: -0.01, sigma: 0.005}
model: sublinear
figures:
  - {kind: spectrum, given: feasible}
