description: May's threshold, sharper in larger communities
citation: Stone 2018, Scientific Reports, Fig. 1a
seed: 2018
replicates: 500
grid:
  species: [10, 20, 50, 100]
  complexity: {from: 0.6, to: 1.8, step: 0.1}
growth_rates: abundances  # all 1, so the Jacobian is A
measures: [stable]
figures:
  - {quantity: p_stable, x: complexity, colour: species, theory: stability_threshold}
