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
claims:
  - claim: The survivors of a random pool have interactions as spread as the pool's.
    quantity: mean_survivors_sigma
    over: mean_pool_sigma
    where: {ensemble: ld_stable, growth_rates: random}
    value: 1
    tolerance: 0.02
  - claim: But their growth rates are higher than the pool's mean of 0.
    quantity: mean_survivors_rate
    where: {ensemble: ld_stable, growth_rates: random}
    at_least: 0.3
  - claim: The survivors of a lineage keep its wide range of weak and strong competition.
    quantity: mean_survivors_sigma
    over: mean_pool_sigma
    where: {ensemble: lineage, growth_rates: fixed}
    value: 1
    tolerance: 0.15
    figure: 2
