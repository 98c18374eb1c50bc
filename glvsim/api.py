"""The functions that `import glvsim` offers. Each is one of the commands, on arrays in place of files."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from glvsim.ecology.trajectory import Trajectory
from glvsim.engine import run as engine
from glvsim.engine.earlier import EarlierWork
from glvsim.engine.job import Job
from glvsim.engine.threads import Threads
from glvsim.errors import InputError
from glvsim.experiment.loader import document_of, load, plain
from glvsim.experiment.overrides import Override
from glvsim.experiment.own_code import OwnCode
from glvsim.experiment.presentation import run_warnings
from glvsim.experiment.schema import Experiment
from glvsim.inputs.named import Named, check_names
from glvsim.inputs.reader import from_array
from glvsim.results.dataset import Results
from glvsim.results.sources import read_config
from glvsim.studies import analysis, pool, simulation
from glvsim.studies.analysis import Analysis
from glvsim.studies.pool import Assembly

__all__ = ["Analysis", "Assembly", "Results", "Trajectory", "analyze", "assemble", "open_results", "run", "simulate"]

Table = ArrayLike | str | Path  # numbers, a pandas table or series, or the name of a file
Model = str | Mapping[str, Any]  # as in a config


def run(
    config: str | Path | Mapping[str, Any],
    output: str | Path | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    force: bool = False,
    ensemble: Callable[..., ArrayLike] | None = None,
    measures: Mapping[str, Callable[..., ArrayLike]] | None = None,
) -> Results:
    """Runs an experiment, as `glvsim run` does, and opens its results.

    `config` is a path, a shipped config's name or a dict. `overrides` maps dotted keys to values, like --set.
    `ensemble(rng, count, species, **parameters)` returns matrices (count, S, S); its further parameters
    can be set and swept in the config. Each of `measures` maps a name to a function of the batch's
    `(interactions, growth_rates, abundances)` that returns one number for each community.
    """
    if workers is not None and workers < 1:
        raise InputError(f"workers must be at least 1, not {workers}.")
    document = document_of(config) if isinstance(config, Mapping) else read_config(config)
    if ensemble or measures:
        document.code = OwnCode.of(ensemble, measures or {})
    experiment = load(document, [Override(key, plain(value)) for key, value in (overrides or {}).items()])
    experiment.files.notes |= dict.fromkeys(run_warnings(experiment))
    _warned(experiment)
    path = Path(output).resolve() if output else engine.default_output(experiment)
    earlier = EarlierWork(Job.of(experiment, path, force, config=None if isinstance(config, Mapping) else Path(config)))
    if warning := engine.run(earlier, Threads(earlier.experiment, workers)).warning:
        warnings.warn(warning.removeprefix("Warning: ").replace("--force", "force=True"), stacklevel=2)
    return Results(path)


def open_results(path: str | Path) -> Results:
    """Opens a results file."""
    return Results(path)


def analyze(
    interactions: Table,
    growth_rates: Table = 1.0,
    *,
    names: Sequence[str] | None = None,
    model: Model = "logistic",
    versus: Table | None = None,
    seed: int = 0,
) -> Analysis:
    """All that can be said of one community, under the keys of `glvsim analyze --json`."""
    other = None if versus is None else _community(versus, 1.0, None, {})
    return analysis.analyze(_community(interactions, growth_rates, names, {"model": model, "seed": seed}), other)


def simulate(
    interactions: Table,
    growth_rates: Table = 1.0,
    initial: Table | None = None,
    *,
    model: Model = "logistic",
    time: float | None = None,
    points: int | None = None,
    noise: float = 0.0,
    seed: int = 0,
) -> Trajectory:
    """One community's trajectory, from equal abundances by default, until `time` or until it settles."""
    experiment = _community(interactions, growth_rates, None, {"model": model, "seed": seed})
    start = None if initial is None else _stored(initial, "initial", experiment.files.tables)
    return simulation.simulate(experiment, start, time=time, points=points, noise=noise)


def assemble(
    interactions: Table,
    growth_rates: Table = 1.0,
    *,
    names: Sequence[str] | None = None,
    model: Model = "logistic",
    order: Sequence[int] | None = None,
) -> Assembly:
    """Who survives from one pool, under the keys of `glvsim assemble --json`.

    The species arrive together, or one at a time in `order`, which counts them from 1.
    """
    settings = {"model": model, "study": "assembly", "order": order, "arrival": None if order is None else "sequential"}
    return pool.assemble_one(_community(interactions, growth_rates, names, settings))[1]


def _stored(table: Table, label: str, tables: dict[str, Named]) -> str:
    """The name under which a config finds the table."""
    if isinstance(table, str | Path):
        return str(table)
    square = label == "interactions"
    tables[f"{'matrix' if square else 'vector'}:{label}"] = from_array(table, label, square)
    return label


def _community(
    interactions: Table, growth_rates: Table, names: Sequence[str] | None, settings: dict[str, Any]
) -> Experiment:
    document = document_of({"seed": 0, "replicates": 1, **settings}, "the arguments")
    tables = document.files.tables
    path = _stored(interactions, "interactions", tables)
    document.data["ensemble"] = {"kind": "file", "path": path}
    if isinstance(growth_rates, int | float):
        document.data["growth_rates"] = {"kind": "fixed", "value": growth_rates}
    else:
        document.data["growth_rates"] = {"kind": "file", "path": _stored(growth_rates, "growth_rates", tables)}
    if names is not None:
        matrix = document.files.read(path)
        if len(names) != len(matrix.values):
            raise InputError(f"names: has {len(names)} names for {len(matrix.values)} species. Give one for each.")
        tables[f"matrix:{path}"] = Named(matrix.values, check_names([*map(str, names)], "name", "names"))
    return _warned(load(document))


def _warned(experiment: Experiment) -> Experiment:
    for note in experiment.files.notes:
        if note.startswith("Warning: "):
            warnings.warn(note.removeprefix("Warning: "), stacklevel=3)
    return experiment
