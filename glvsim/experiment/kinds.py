"""Every ensemble, model and rule that a config can name. A class listed here works in every command."""

from glvsim.experiment import ensembles, models, networks, pools, rules, user_files
from glvsim.experiment.fields import by_kind

ENSEMBLES: dict[str, type[ensembles.Ensemble]] = by_kind(
    ensembles.Random,
    networks.Signed,
    networks.Cascade,
    networks.Niche,
    networks.Modular,
    networks.Bipartite,
    networks.ScaleFree,
    pools.LdStable,
    pools.Lineage,
    user_files.FileMatrix,
)
MODELS: dict[str, type[models.GrowthModel]] = by_kind(models.Logistic, models.Sublinear)
RULES: dict[str, type[rules.Rule]] = by_kind(
    rules.RandomRates, rules.FixedRates, rules.FeasibleRates, rules.Centroid, rules.Abundances, user_files.FileRates
)
