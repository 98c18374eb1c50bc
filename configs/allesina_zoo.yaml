description: The random zoo keeps Binomial(S, 1/2) species, as if they did not interact
citation: Allesina's lecture on assembly, sections 3.4 and 3.5; Servan et al. 2018
study: assembly
seed: 2018
replicates: 2000
grid:
  ensemble:
    - {name: interacting, sigma: 1}
    - {name: non-interacting, sigma: 0}
  species: [5, 20, 50]
ensemble: {kind: ld_stable}
growth_rates: {kind: random, distribution: normal}
figures:
  - {kind: histogram, quantity: survivors, theory: binomial}
claims:
  - claim: The number of survivors is Binomial(S, 1/2), whether or not the species interact.
    quantity: binomial_p_value
    at_least: 0.001
  - claim: So half of the pool survives on average.
    quantity: mean_survivors
    theory: binomial
  - claim: Every such pool has one saturated equilibrium, which is globally stable.
    quantity: p_certified
    value: 1
