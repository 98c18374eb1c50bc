description: With equal competition, sublinear growth is stable above S = 1 + 1 / (1 - k)
citation: Hatton et al. 2024, Science; eq. 4 of its 2022 draft
seed: 2022
replicates: 1  # nothing is random
grid:
  species: {from: 2, to: 16}
  k: [0.5, 0.75, 0.9]
ensemble: {kind: random, mean: -0.01, sigma: 0}  # the draft's mu = 0.01
model: sublinear
figures:
  - {quantity: mean_eig_max_real, x: species, colour: k, theory: uniform_eigenvalue}
claims:
  - claim: The leading eigenvalue is in proportion to 1 - (1 - k) (S - 1).
    about: sample  # which is the whole ensemble
    quantity: mean_eig_max_real
    theory: uniform_eigenvalue
    tolerance: 1e-10
  - claim: So at k = 0.75 it is negative from 6 species on, with no self-regulation at all.
    about: sample
    quantity: mean_eig_max_real
    where: {k: 0.75, species: [6, 10, 16]}
    at_most: -0.01
