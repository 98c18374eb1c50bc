description: The random zoo keeps Binomial(S, 1/2) species, as if they did not interact
citation: Allesina's lecture on assembly, sections 3.4 and 3.5; Servan et al. 2018
study: assembly
seed: 2018
replicates: 20000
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
  - claim: A chi-squared test does not reject Binomial(S, 1/2) survivors, whether or not the species interact.
    about: sample
    quantity: binomial_p_value
    at_least: 0.001
  - claim: So 49 to 51% of the pool survives on average.
    quantity: mean_surviving_fraction
    at_least: 0.49
    at_most: 0.51
  - claim: Every pool drawn has one saturated equilibrium, which is globally stable.
    about: sample
    quantity: p_certified
    value: 1
