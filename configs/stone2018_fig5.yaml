description: In a feasible mutualistic community the outlier -1 leads, unless the mean is weak
citation: Stone 2018, Scientific Reports, Fig. 5
study: spectrum
seed: 2018
replicates: 500
grid:
  mean: [0.01, 0.005]  # the paper's, and a weaker one
ensemble: {kind: random, species: 100, sigma: 0.02}
figures:
  - {kind: spectrum, given: feasible}
claims:
  - claim: In the paper's mutualistic community the leading eigenvalue is the outlier, -1.
    quantity: mean_eig_max_real_given_feasible
    where: {mean: 0.01}
    value: -1
    tolerance: 0.01
  - claim: It is -1 at every positive mean for which the community is feasible.
    quantity: mean_eig_max_real_given_feasible
    where: {mean: 0.005}
    value: -1
    tolerance: 0.01
    expected: differs
    evidence: >-
      That is a theorem when no entry is negative, as the text assumes (see stone2018_resilience). With the
      figure's sigma many entries are negative, and at this mean the bulk passes -1 in about half of the draws.
