description: Stability of the feasible communities, and the chance of being both
citation: Song & Saavedra 2018, Ecology, Fig. 4
seed: 2018
replicates: 10000
grid:
  species: {from: 2, to: 10}
  complexity: [0.1, 0.5, 2.0]
ensemble:
  kind: random
  connectance: 0.4
  links: counted
growth_rates:
  - {kind: random, given_feasible: true}  # otherwise only 1 draw in 2^S would count
  - fixed
  - feasible
  - centroid
figures:
  - {quantity: [p_stable_given_feasible, p_feasible_stable], x: species, colour: growth_rates, panels: complexity}
