description: The survivors' interactions have an elliptic spectrum, and an outlier where no random matrix would have it
citation: Baron et al. 2023, Physical Review Letters
study: assembly
seed: 2023
replicates: 20
grid:
  correlation: [-0.5, 0, 0.5]
ensemble: {kind: random, species: 300, mean_field: -3, complexity: 0.7}
growth_rates: {kind: random, distribution: normal, mean: 1, sd: 0.4}
measures: [survivors_spectrum]
figures:
  - {kind: survivors_spectrum, replicates: 4}
claims:
  - claim: The cavity method gives the surviving fraction, with growth rates that vary.
    quantity: mean_surviving_fraction
    theory: cavity
    tolerance: 0.02  # it is exact only for infinite S
  - claim: It gives the right edge of the survivors' spectrum.
    quantity: mean_restricted_max_real
    theory: cavity
    tolerance: 0.05
  - claim: It gives the outlier.
    quantity: mean_restricted_min_real
    theory: cavity
    tolerance: 0.08
