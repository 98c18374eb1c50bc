description: The predicted boundary of the Jacobian's eigenvalues, at two complexities
citation: Stone 2018, Scientific Reports, Fig. 3
study: spectrum
seed: 2018
replicates: 10
grid:
  complexity: [0.2, 0.9]
ensemble: {kind: random, species: 400}
growth_rates:
  - {kind: abundances, distribution: uniform, low: 0.05, name: N from 0.05 to 1}
  - {kind: abundances, distribution: uniform, low: 0.1, name: N from 0.1 to 1}
figures:
  - {kind: spectrum, colour: complexity, panels: growth_rates}
