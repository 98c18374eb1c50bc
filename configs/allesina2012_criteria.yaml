description: The thresholds of stability for signed pairs, from mutualism to predator and prey
citation: Allesina & Tang 2012, Nature
seed: 2012
replicates: 60
grid:
  ensemble: [mutualism, mixture, competition, random, predator_prey]
  complexity: {from: 0.1, to: 4, points: 24, scale: log}
ensemble: {species: 100, connectance: 0.5}
growth_rates: abundances  # all 1, so the Jacobian is A
measures: [stable]
figures:
  - {quantity: p_stable, x: complexity, xscale: log, colour: ensemble, theory: stability_threshold}
