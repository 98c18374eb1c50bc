description: In a feasible mutualistic community the outlier -1 leads, unless the mean is weak
citation: Stone 2018, Scientific Reports, Fig. 5
study: spectrum
seed: 2018
replicates: 200
grid:
  mean: [0.01, 0.005]  # the paper's, and a weaker one
ensemble: {kind: random, species: 100, sigma: 0.02}
figures:
  - {kind: spectrum, given: feasible}
