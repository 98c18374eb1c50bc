description: Large pools have one stable state, fluctuate, or grow without bound, as the cavity solution says
citation: Bunin 2017, Physical Review E
study: dynamics
seed: 2017
replicates: 10
grid:
  mean_field: [-8, -6, -4, -2, 0, 2]
  complexity: [0.3, 0.7, 1.1, 1.5, 1.9]
ensemble: {kind: random, species: 120}
model: {kind: logistic, immigration: 1e-6}
time: 2000
figures:
  - {kind: regimes, x: mean_field, y: complexity, theory: [cavity_stability, cavity_divergence]}
claims:
  - claim: Well within both lines, pools come to rest.
    quantity: p_fixed_point
    where: {mean_field: [-8, -6, -4, -2], complexity: [0.3, 0.7]}
    at_least: 0.5
  - claim: Well past the line of unbounded growth, they diverge.
    quantity: p_diverged
    where: {mean_field: 2}
    at_least: 0.5
