"""The schema of the plain settings at the top of a config."""

from typing import Annotated, Any, Literal

from pydantic import Field, PrivateAttr

from glvsim.errors import quoted, suggest
from glvsim.experiment.assembly_measures import SEQUENTIAL_ONLY
from glvsim.experiment.fields import Listed, NonNegative, Section, SettingError, Text, Whole, word
from glvsim.experiment.measures import OF_STABILITY, OUTCOME, STATUS, Variable
from glvsim.experiment.own_code import OwnCode
from glvsim.experiment.studies import OFFERS


class Options(Section):
    """The plain settings at the top of a config."""

    name: Annotated[Text, Field(min_length=1, max_length=200)] = Field(
        "experiment", description="Names the results file. Default: the config file's stem."
    )
    description: Text = Field("", description="What the experiment shows.")
    citation: Text = Field("", description="The publication that it follows.")
    study: Literal["equilibrium", "spectrum", "assembly"] = Field(
        "equilibrium", description="What is done with each community."
    )
    seed: Annotated[Whole, Field(ge=0)] | None = Field(
        None, description="Any whole number. A missing one is drawn, printed and stored."
    )
    replicates: Whole = Field(1000, ge=1, le=10**12, description="Communities for each cell and rule.")
    stability_margin: NonNegative = Field(0.0, description="Stable means every real part below minus this.")
    measures: Annotated[tuple[Text, ...], Listed, Field(min_length=1)] = Field(
        (), description="Only what is listed is computed. The default depends on the study."
    )
    diversity_threshold: NonNegative = Field(0.0, description="The diversity index leaves out abundances below this.")

    arrival: Literal["together", "sequential"] = Field("together", description="How species come to an assembly.")
    invasions: Annotated[Whole, Field(ge=1, le=100_000)] | None = Field(
        None, description="The number of random arrivals in a sequence. Default: 20 S."
    )
    order: Annotated[tuple[Annotated[Whole, Field(ge=1)], ...], Listed, Field(min_length=1)] | None = Field(
        None, description="The arriving species, counted from 1, in place of random ones."
    )
    _own_variables: tuple[Variable, ...] = PrivateAttr(())
    _code_token: str | None = PrivateAttr(None)

    def with_code(self, code: OwnCode) -> "Options":
        options = self.model_copy()
        options._own_variables, options._code_token = code.variables(), code.outline.get("token")
        return options

    @property
    def variables(self) -> list[Variable]:
        """What is stored, in the order of computing."""
        offered = OFFERS[self.study].measures
        listed = [variable for name in offered if name in self.measures for variable in offered[name]]
        return [*listed, *self._own_variables, STATUS if self.judges_stability else OUTCOME]

    @property
    def uses_own_code(self) -> bool:
        return self._code_token is not None

    @property
    def judges_stability(self) -> bool:
        return any(name in OF_STABILITY for name in self.measures)

    def content(self) -> list[Any]:
        """What decides each replicate's values. Defaults stay out, so that a setting added later changes no key."""
        ignored = {"name", "description", "citation", "replicates", "measures"}
        return [
            self.model_dump(mode="json", exclude=ignored, exclude_defaults=True),
            sorted(self.measures),
            self._code_token,
        ]

    def check(self) -> None:
        if self.arrival == "sequential" and self.study != "assembly":
            raise SettingError("arrival", "has an effect only on assembly. Add study: assembly.")
        for key in ("invasions", "order"):
            if getattr(self, key) and self.arrival != "sequential":
                raise SettingError(key, "has an effect only on sequential assembly. Add arrival: sequential.")
        if self.invasions and self.order:
            raise SettingError("invasions", "and order both set the arrivals. Keep one of them.")
        if self.name.startswith(".") or any(separator in self.name for separator in "/\\"):
            raise SettingError("name", "must be a plain file name. Choose the folder with -o.")
        offered = [
            name for name in OFFERS[self.study].measures if self.arrival == "sequential" or name not in SEQUENTIAL_ONLY
        ]
        for position, measure in enumerate(self.measures):
            if word(measure) not in offered:
                raise SettingError(("measures", position), f"cannot be {quoted(measure)}. {suggest(measure, offered)}")
