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
claims:
  - claim: Below May's threshold of 1, large communities are nearly always stable.
    quantity: p_stable
    where: {species: [50, 100], complexity: [0.6, 0.7, 0.8]}
    at_least: 0.97
  - claim: Above it they nearly never are.
    quantity: p_stable
    where: {species: 100, complexity: [1.3, 1.5, 1.8]}
    at_most: 0.03
  - claim: The transition is sharper in larger communities.
    quantity: p_stable
    where: {species: 10, complexity: 1.3}
    minus: {species: 100}
    at_least: 0.3
