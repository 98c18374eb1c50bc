# Per-capita production cannot really grow without bound as a species becomes rare. With a cutoff,
# stability still rises with S, but only until the rarest species falls below it.
description: How much of the effect of diversity survives a rule at low abundance
citation: Hatton et al. 2024, Science; footnote 2 of its 2022 draft
seed: 2022
replicates: 100
grid:
  species: [10, 15, 20, 25, 30, 40, 50, 70, 100]
  cutoff: [0, 0.1, 0.7, 1]
  below_cutoff: [zero, linear]
ensemble: {kind: random, distribution: gamma, mean: -0.01, sigma: 0.005}
model: sublinear
measures: [feasible, stable]
figures:
  - {quantity: p_feasible_stable, x: species, xscale: log, colour: cutoff, panels: below_cutoff}
