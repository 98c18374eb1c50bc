description: Unequal abundances turn the circle of A into the guitar of the Jacobian
citation: Stone 2018, Scientific Reports, Fig. 2
study: spectrum
seed: 2018
replicates: 1
grid:
  complexity: [0.2, 0.01]
ensemble: {kind: random, species: 400}
growth_rates: {kind: abundances, distribution: uniform}
figures:
  - {kind: spectrum, matrix: both}
