description: In a symmetric stable pool, every order of invasion ends at the saturated equilibrium
citation: Allesina's lecture on assembly, section 3.6
study: assembly
arrival: sequential
invasions: 150
seed: 2018
replicates: 5000
ensemble: {kind: ld_stable, species: 10}
growth_rates: {kind: random, distribution: normal}
figures:
  - {kind: sequence, replicates: 5}
  - {kind: histogram, quantity: invasions_needed, name: invasions}
claims:
  - claim: With a symmetric stable matrix, every history of invasions drawn ends at the saturated equilibrium.
    about: sample
    quantity: p_saturated
    value: 1
  - claim: So 4.9 to 5.1 species survive on average, where 5 would if all had arrived together.
    quantity: mean_survivors
    at_least: 4.9
    at_most: 5.1
