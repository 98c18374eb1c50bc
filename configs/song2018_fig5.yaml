# The paper states no complexity for this figure. Its shift toward evenness appears only with a margin.
description: Evenness of all feasible communities and of the stable ones, with and without a margin
citation: Song & Saavedra 2018, Ecology, Fig. 5
seed: 2018
replicates: 10000
grid:
  stability_margin: [0, 1e-6]
ensemble:
  kind: random
  species: 5
  complexity: 2
  connectance: 0.4
growth_rates: {kind: abundances, distribution: lognormal, sd: 5, total: 1}
figures:
  - {kind: histogram, quantity: evenness, given: [feasible, stable], panels: stability_margin}
