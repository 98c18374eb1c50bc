study: dynamics
seed: 24
replicates: 3
grid: {species: [2, 3, 4, 5]}
ensemble: {sigma: 0.3, mean: -0.3}
measures: [window]
