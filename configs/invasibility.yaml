description: Are fluctuating communities easier to invade than settled ones?
study: dynamics
seed: 2025
replicates: 150
grid:
  low: [-1, -1.4, -1.8]
ensemble: {kind: random, species: 40, distribution: uniform, high: 0}
model: {kind: logistic, immigration: 1e-6}
time: 3000
invaders: 1000
measures: [regime, window, invasibility]
figures:
  - {quantity: [mean_settled_invasibility, mean_fluctuating_invasibility]}
claims:
  - claim: Fluctuating communities are not much easier to invade than settled ones from the same ensemble.
    quantity: mean_fluctuating_invasibility
    over: mean_settled_invasibility
    at_most: 1.3
  - claim: Under the strongest competition they are harder to invade.
    quantity: mean_fluctuating_invasibility
    over: mean_settled_invasibility
    where: {low: -1.8}
    at_most: 1
