description: Survivors keep the structure of their pool, or its lack of one, but not its growth rates
citation: Allesina's lecture on assembly, section 3.7; Maynard et al. 2018
study: assembly
seed: 2018
replicates: 10
grid:
  ensemble: [ld_stable, lineage]
ensemble: {species: 200}
growth_rates: [{kind: random, distribution: normal}, fixed]
figures:
  - {kind: spandrels, title: A random pool, where: {ensemble: ld_stable, growth_rates: random}}
  - {kind: spandrels, title: A lineage, where: {ensemble: lineage, growth_rates: fixed}, name: lineage}
