description: Feasibility of competitive communities, beside two approximations
citation: Stone 2018, Scientific Reports, Fig. 1b
seed: 2018
replicates: 2000
grid:
  species: [8, 14, 20, 100]
  stone_gamma: {from: 0.1, to: 1, step: 0.1}
ensemble: {kind: random, mean: -0.1}
measures: [feasible]
figures:
  - {quantity: p_feasible, x: stone_gamma, panels: species, theory: [feasibility_first_order, feasibility_large_s]}
