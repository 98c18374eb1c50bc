"""glvsim simulate"""

import itertools
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from glvsim.cli.community import TEN_SPECIES, CommunityFlags, FigurePath, OptionalConfig, figure_path, names_a_community
from glvsim.cli.options import Json, tell_notes
from glvsim.cli.process import note
from glvsim.cli.text import facts, species_table
from glvsim.errors import InputError

if TYPE_CHECKING:
    from glvsim.ecology.models import Model
    from glvsim.ecology.trajectory import Trajectory

MEANINGS = {
    "ok": "at equilibrium",
    "marginal": "at an equilibrium that is neither stable nor unstable",
    "singular": "on a line of equilibria",
    "diverged": "growing without bound",
    "unconverged": "cycling, chaotic or still moving",
}


@names_a_community
def simulate(
    community: CommunityFlags,
    config: OptionalConfig = None,
    initial: Annotated[str | None, typer.Option(metavar="FILE", help="The start. Default: equal abundances.")] = None,
    time: Annotated[
        str | None, typer.Option(metavar="T", help="When to stop. Default: once it settles, or after 20,000 steps.")
    ] = None,
    noise: Annotated[str | None, typer.Option(metavar="X", help="Environmental noise: adds X N dW, by --seed.")] = None,
    extinction_threshold: Annotated[str | None, typer.Option(metavar="N", help="Remove a species below this.")] = None,
    points: Annotated[str | None, typer.Option(metavar="N", help="How many times to record.")] = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the trajectories, a row for each time.")
    ] = None,
    output: FigurePath = None,
    as_json: Json = False,
) -> None:
    """Follow one community through time."""
    from glvsim.experiment.fields import parse_number
    from glvsim.results.files import write_text
    from glvsim.results.tables import line, strict_json
    from glvsim.studies import simulation

    if output and output.suffix.lower() == ".csv":
        raise InputError(f"{output}: -o names the figure. For the trajectories, give --csv {output}.")
    experiment = community.load(config, {**TEN_SPECIES, "name": "simulate"}, extinction_threshold=extinction_threshold)
    path = figure_path(output, experiment.options.name, as_json)
    trajectory = simulation.simulate(experiment, initial, time=time, points=points, noise=noise)
    tell_notes(experiment)
    names, model = experiment.species_names(), experiment.only_cell().model
    if time and trajectory.status == "unconverged" and trajectory.time < float(parse_number(time) or 0):
        note(f"Note: the limit on steps was reached at time {trajectory.time:.6g}.")
    if as_json:
        ending = {key: getattr(trajectory, key) for key in ("status", "time", "abundances", "stable")}
        settings = {"model": model.model_dump(exclude={"name"}), "noise": parse_number(noise or "0")}
        print(strict_json({**ending, "names": names, **settings, "seed": experiment.options.seed}))
    else:
        print(_text(trajectory, names, model.equations))
    if csv:
        rows = (
            line([moment, *row.tolist()])
            for moment, row in zip(trajectory.times.tolist(), trajectory.history, strict=True)
        )
        write_text(csv, itertools.chain([line(["time", *names])], rows))
    if path:
        from glvsim.figures.saving import save
        from glvsim.figures.trajectories import draw_trajectory

        save(draw_trajectory(trajectory, names, noisy=bool(noise)), path)
        note(f"Figure: {path}")


def _text(trajectory: "Trajectory", names: list[str], model: "Model") -> str:
    values: dict[str, Any] = {"status": f"{trajectory.status} ({MEANINGS[trajectory.status]})", "time": trajectory.time}
    if trajectory.stable is not None:
        values |= {"present": f"{(trajectory.abundances > 0).sum()} of {len(names)}", "stable": trajectory.stable}
        if model.immigration:
            values["present"] += ", as always with immigration; glvsim assemble counts the survivors"
    if model.extinction_threshold:
        values["extinction threshold"] = model.extinction_threshold
    return f"{facts(values)}\n\n{species_table(names, start=trajectory.history[0], last=trajectory.abundances)}"
