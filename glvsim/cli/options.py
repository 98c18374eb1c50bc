"""The arguments that several commands share, and the loading of what they name."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from glvsim.cli.process import note

if TYPE_CHECKING:
    from glvsim.engine.job import Job
    from glvsim.experiment.schema import Experiment
    from glvsim.results.reader import ResultsFile

Config = Annotated[
    str, typer.Argument(metavar="CONFIG", help="A YAML file, a shipped config's name, or a results file.")
]
ResultsPath = Annotated[Path, typer.Argument(metavar="RESULTS", help="A results file.")]
Output = Annotated[
    Path | None, typer.Option("-o", "--output", metavar="FILE", help="The results file. Default: outputs/NAME.h5.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a setting, as in grid.species=[5,10]. Repeatable."),
]
Workers = Annotated[int | None, typer.Option(min=1, max=4096, metavar="N", help="Threads. Default: one for each core.")]
Force = Annotated[
    bool, typer.Option("--force", help="Replace a file that holds other values, once the new one is whole.")
]
Others = Annotated[
    list[Path] | None,
    typer.Option("--from", metavar="RESULTS", help="Also take values from this other output, finished or in parts."),
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Print nothing but warnings and errors.")]
Backend = Annotated[str | None, typer.Option(metavar="native|numpy", help="Force the C++ kernel or its NumPy twin.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def load_job(
    config: str,
    settings: list[str] | None,
    output: Path | None,
    force: bool,
    others: list[Path] | None = None,
    shard: str | None = None,
) -> "Job":
    from glvsim.engine.job import Job, Shard
    from glvsim.engine.run import default_output
    from glvsim.experiment.loader import load
    from glvsim.experiment.overrides import Override
    from glvsim.experiment.presentation import run_warnings
    from glvsim.results.sources import read_config

    share = None if shard is None else Shard.parse(shard)
    experiment = load(read_config(config), map(Override.parse, settings or ()))
    experiment.files.notes |= dict.fromkeys(run_warnings(experiment))
    tell_notes(experiment)
    return Job.of(experiment, output or default_output(experiment), force, share, others or (), Path(config))


def tell_notes(experiment: "Experiment") -> None:
    """What files were read, and any hints and warnings."""
    for text in experiment.files.notes:
        note(text)
    experiment.files.notes.clear()


def warn_if_outdated(results: "ResultsFile") -> bool:
    """Whether an earlier release wrote the file with a fault that may show in it. That is said."""
    from glvsim.results.corrections import outdated

    if warning := outdated(results):
        note(warning)
    return bool(warning)


def seeded(experiment: "Experiment") -> "Experiment":
    """With a seed drawn and printed, if it has none."""
    if experiment.options.seed is None:
        experiment = experiment.seeded(None)
        note(f"Seed: {experiment.options.seed}")
    return experiment
