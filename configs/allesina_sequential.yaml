description: In a symmetric stable pool, every order of invasion ends at the saturated equilibrium
citation: Allesina's lecture on assembly, section 3.6
study: assembly
arrival: sequential
invasions: 150
seed: 2018
replicates: 1000
ensemble: {kind: ld_stable, species: 10}
growth_rates: {kind: random, distribution: normal}
figures:
  - {kind: sequence, replicates: 5}
  - {kind: histogram, quantity: invasions_needed, name: invasions}
claims:
  - claim: With a symmetric stable matrix, any history of invasions ends at the saturated equilibrium.
    quantity: p_saturated
    value: 1
  - claim: So the survivors are as many as if all had arrived together.
    quantity: mean_survivors
    theory: binomial
