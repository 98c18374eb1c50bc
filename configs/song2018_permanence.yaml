description: How often is a feasible, locally stable community also permanent? This extends Song & Saavedra's question
seed: 2018
replicates: 400
grid:
  species: [2, 3, 4, 6, 8]
  cv: [0.3, 0.6, 1]
ensemble: {kind: random, mean: -0.6, distribution: gamma}  # competition, so that every orbit is bounded
growth_rates: feasible
measures: [feasible, stable, permanence]
figures:
  - {quantity: [p_feasible_stable, mean_shown_permanent, mean_shown_not_permanent], x: species, colour: cv}
