description: How often the saturated equilibrium cannot be reached one species at a time
citation: Allesina's lecture on assembly, section 3.6; the conjecture of Servan et al. 2018
study: assembly
seed: 2018
replicates: 10000
grid:
  species: [2, 3, 4, 5, 6, 8, 10, 12]
  correlation: [1, 0, -0.5, -0.9]
ensemble: {kind: ld_stable}
growth_rates: {kind: random, distribution: normal}
measures: [unreachable]
figures:
  - {quantity: p_unreachable, yscale: log, x: species, colour: correlation}
