"""Every ensemble, model and rule that a config can name. A class listed here works in every command."""

from glvsim.experiment import ensembles, models, rules
from glvsim.experiment.fields import by_kind

ENSEMBLES: dict[str, type[ensembles.Ensemble]] = by_kind(ensembles.Random)
MODELS: dict[str, type[models.GrowthModel]] = by_kind(models.Logistic)
RULES: dict[str, type[rules.Rule]] = by_kind(
    rules.RandomRates, rules.FixedRates, rules.FeasibleRates, rules.Centroid, rules.Abundances
)
