"""The flags with which `spectrum`, `assemble`, `simulate` and `analyze` name a community."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

import glvsim
from glvsim.api.notes import tell
from glvsim.cli.options import Backend, Settings, overrides, show
from glvsim.errors import InputError

if TYPE_CHECKING:
    from glvsim.api.loading import Overridden
    from glvsim.api.reports import Shown

OptionalConfig = Annotated[str | None, typer.Argument(metavar="[CONFIG]", help="A YAML file or a shipped config.")]
FigurePath = Annotated[
    Path | None,
    typer.Option(
        "-o", "--output", metavar="FILE", help="The figure (.png, .pdf, .svg). Default: in outputs/; none with --json."
    ),
]
Replicates = Annotated[str | None, typer.Option(metavar="N", help="The number of communities.")]
TEN_SPECIES = {"seed": 1, "ensemble": {"kind": "random", "species": 10, "complexity": 0.5}}
Report = TypeVar("Report", bound="Shown")


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


@dataclass
class CommunityFlags:
    """Numbers stay text here: the config's own checks read them, and word the refusals."""

    matrix: Annotated[
        str | None,
        _option("FILE", "Your own A; A[i,j] is the effect of j on i. FILE::NAME or FILE::B3:F8 picks a part."),
    ] = None
    rates: Annotated[
        str | None,
        _option("VECTOR", "Your own growth rates: a file, or 1,0.5,0.8. Default: any beside the matrix, or 1."),
    ] = None
    columns: Annotated[
        list[str] | None, _option("ROLES", "As in source=a,target=b,weight=c. Also draw, name, rate and ignore.")
    ] = None
    competition: Annotated[bool, typer.Option("--competition", help="Positive entries of the file harm.")] = False
    transpose: Annotated[bool, typer.Option("--transpose", help="The file's rows have the effect.")] = False
    capacities: Annotated[str | None, _option("VECTOR", "K, so that A_ij = -alpha_ij r_i / K_i.")] = None
    diagonal: Annotated[
        str | None, _option("VALUE", "The diagonal, in the file's convention: a number or a vector.")
    ] = None
    missing: Annotated[str | None, _option("zero", "Read missing entries of the matrix as 0.")] = None
    drop: Annotated[list[str] | None, _option("SPECIES", "Leave a species out. May be repeated.")] = None
    encoding: Annotated[str | None, _option("NAME", "Of text files that are not Unicode, as in cp1251.")] = None
    jacobian: Annotated[bool, typer.Option("--jacobian", help="The file is a Jacobian, diag(N) A.")] = False
    abundances: Annotated[str | None, _option("VECTOR", "The equilibrium, from which r follows.")] = None
    bipartite: Annotated[str | None, _option("STRENGTH", "The rows and columns are two guilds, linked so.")] = None
    annual_plants: Annotated[
        bool, typer.Option("--annual-plants", help="--rates has lambda, germination and survival.")
    ] = False
    layout: Annotated[str | None, _option("ORDER", "Of a flat list: rate_then_row, rates_then_rows, ...")] = None
    ensemble: Annotated[str | None, _option("KIND", "random, predator_prey, niche, ld_stable, ...")] = None
    species: Annotated[str | None, _option("S", "The number of species.")] = None
    complexity: Annotated[str | None, _option("X", "Sets the spread, as sigma sqrt(S C).")] = None
    sigma: Annotated[str | None, _option("X", "The spread of the interactions.")] = None
    mean: Annotated[str | None, _option("X", "Their mean; negative is competition.")] = None
    connectance: Annotated[str | None, _option("C", "The share of links that are present.")] = None
    model: Annotated[str | None, _option("KIND", "logistic or sublinear.")] = None
    seed: Annotated[str | None, _option("N", "Another seed draws another community.")] = None
    settings: Settings = None
    backend: Backend = None

    def config(self, config: str | None, default: dict[str, Any], **further: Any) -> "Overridden":
        """The config, or else the command's default, with the flags and `further` settings laid over it."""
        from glvsim.api.loading import VECTORS, Overridden, Override, document_of, read_config
        from glvsim.api.naming import CONVENTIONS

        if self.matrix and self.ensemble not in (None, "file"):
            raise InputError("--matrix and --ensemble both name the interactions. Keep one of them.")
        for name in CONVENTIONS:
            if name != "diagonal" and getattr(self, name) and not (self.matrix or config):
                raise InputError(
                    f"--{name.replace('_', '-')} says how to read a file, and none is given. Add --matrix FILE."
                )
        if self.diagonal and "," in self.diagonal and not (self.matrix or config):
            raise InputError(
                "--diagonal takes a value for each species only with --matrix. Give one number, with a decimal point; "
                "for a spread of values, add --set diagonal_cv=X."
            )
        document = read_config(config) if config else document_of(default, "the default community")
        given = {field.name: getattr(self, field.name) for field in fields(self)} | further
        changes = []
        if self.matrix:
            changes.append(Override("ensemble.kind", "file", "--matrix"))
            changes.append(Override("ensemble.path", self._path(self.matrix, config), "--matrix"))
        elif self.ensemble:
            changes.append(Override("ensemble.kind", self.ensemble, "--ensemble"))
        if self.rates:
            changes.append(
                Override("growth_rates", {"kind": "file", "path": self._path(self.rates, config)}, "--rates")
            )
        elif not config and (self.matrix or (self.model or "").lower() == "sublinear"):
            document.data.pop("growth_rates", None)
        if self.model:
            changes.append(Override("model.kind", self.model, "--model"))
        for name in VECTORS:
            given[name] = given[name] and self._path(given[name], config)
        given["columns"] = self.columns and ",".join(self.columns)
        for name in (*CONVENTIONS, "species", "complexity", "sigma", "mean", "connectance", "seed", *further):
            if given[name] not in (None, False, []):
                changes.append(Override(name, given[name], f"--{name.replace('_', '-')}"))
        return Overridden(document, [*changes, *overrides(self.settings)])

    @staticmethod
    def _path(name: str, config: str | None) -> str:
        """A flag's file is where the user stands, not beside the config."""
        from glvsim.api.loading import from_here

        return from_here(name) if config else name


def names_a_community(command: Callable[..., None]) -> Callable[..., None]:
    """Spreads a command's `community` parameter into the flags, for typer, and gathers them again."""
    own = [each for each in inspect.signature(command).parameters.values() if each.name != "community"]
    shared = inspect.signature(CommunityFlags).parameters

    @functools.wraps(command)
    def gathered(**arguments: Any) -> None:
        flags = CommunityFlags(**{name: arguments.pop(name) for name in shared})
        with glvsim.use_backend(flags.backend):
            command(flags, **arguments)

    parameters = [*shared.values(), *own]
    gathered.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gathered


def present(
    function: Callable[["Overridden"], Report], config: "Overridden", output: Path | None, as_json: bool
) -> Report:
    """Prints the function's report on the community, and saves its figures. A wrong extension is refused first."""
    from glvsim.api.plotting import figure_format, save

    if output:
        figure_format(output)
    show(report := function(config), as_json)
    if output or not as_json:
        for path in save(report, output or Path("outputs") / f"{config.name}.png"):
            tell(f"Figure: {path}")
    return report
