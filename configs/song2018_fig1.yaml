# The caption gives 70% of the diagonal as negative. The published fixed-rate feasibility matches 100%,
# and the published random-rate stability 50%, so all three are shown.
description: Fixed against random growth rates, for three shares of self-regulated species
citation: Song & Saavedra 2018, Ecology, Fig. 1
seed: 2018
replicates: 10000
grid:
  species: {from: 2, to: 10}
  self_regulated: [1, 0.7, 0.5]
ensemble:
  kind: random
  sigma: 0.4
growth_rates:
  - {kind: random, given_feasible: true}  # otherwise only 1 draw in 2^S would count
  - fixed
figures:
  - quantity: [p_stable_given_feasible, p_feasible]
    yscale: [linear, log]
    x: species
    colour: growth_rates
    panels: self_regulated
