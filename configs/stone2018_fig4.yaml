# With r = 1 the outlier is exactly -1. The paper's -21.41 fits abundances rescaled to a maximum near 1.
description: The spectrum of a feasible competitive community, and how it follows the abundances
citation: Stone 2018, Scientific Reports, Fig. 4
study: spectrum
seed: 2018
replicates: 20
ensemble: {kind: random, species: 400, mean: -0.1, stone_gamma: 0.3}
figures:
  - {kind: spectrum, given: feasible}
  - {kind: poles, given: feasible, name: poles}
