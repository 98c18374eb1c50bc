"""The arguments with which a caller names one community, and the drawing of a report on it."""

from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from glvsim.api.loading import (
    Model,
    Override,
    Overrides,
    as_overrides,
    community_of,
    is_config,
    load_experiment,
    seeded,
)
from glvsim.catalogue.user_files import Files
from glvsim.config.experiment import Experiment
from glvsim.config.loader import plain
from glvsim.errors import InputError, flag, suggest
from glvsim.studies.community import Community

if TYPE_CHECKING:
    from glvsim.figures.saving import Drawing

CONVENTIONS = ("competition", "transpose", "capacities", "diagonal", "missing")


class NamedCommunity(NamedTuple):
    """The arguments with which a caller names a community."""

    interactions: Any
    growth_rates: Any
    names: Sequence[str] | None
    model: Model
    seed: int | None
    overrides: Overrides
    conventions: dict[str, Any]

    def experiment(self, **settings: Any) -> Experiment | None:
        """The experiment, with these further settings, if the community is named by a config."""
        for key in self.conventions.keys() - set(CONVENTIONS):
            raise InputError(f"{key} is not an argument. {suggest(key, CONVENTIONS)}")
        if not is_config(self.interactions):
            if self.overrides:
                raise InputError("overrides change a config, and this is a matrix. Leave them out.")
            return None
        if self.names is not None or not (isinstance(self.growth_rates, int | float) and self.growth_rates == 1):
            raise InputError("A config has its own names and growth rates. Change them with overrides.")
        given = {"seed": self.seed, **self.conventions, **settings} | (
            {} if self.model == "logistic" else {"model": self.model}
        )
        changes = [Override(key, plain(value), flag(f"--{key}")) for key, value in given.items() if value is not None]
        return seeded(load_experiment(self.interactions, [*changes, *as_overrides(self.overrides)]))

    def community(self, experiment: Experiment | None, label: str = "interactions") -> tuple[Community, Files]:
        if experiment:
            return experiment.only_community(), experiment.files
        return community_of(
            self.interactions, self.growth_rates, self.names, self.model, self.seed or 0, self.conventions, label
        )


def drawn(module: str, function: str, *arguments: Any) -> list["Drawing"]:
    """The one figure of a report. matplotlib is imported only now."""
    from glvsim.figures.saving import Drawing

    return [Drawing(getattr(import_module(f"glvsim.figures.{module}"), function)(*arguments))]
