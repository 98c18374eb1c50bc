description: Feasibility and stability of small random communities under four growth-rate rules
citation: Song & Saavedra 2018, Ecology, Fig. 3
seed: 2018
replicates: 10000
grid:
  species: {from: 2, to: 10}
  complexity: [0.1, 0.5, 2.0]
ensemble:
  kind: random
  connectance: 0.4
  links: counted  # an exact number of links, as in the authors' code
growth_rates: [random, fixed, feasible, centroid]
figures:
  - {quantity: [p_feasible, p_stable], x: species, colour: growth_rates, panels: complexity}
