"""glvsim simulate"""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import glvsim
from glvsim.cli.community import TEN_SPECIES, CommunityFlags, FigurePath, OptionalConfig, names_a_community, present
from glvsim.cli.options import Json
from glvsim.errors import InputError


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
    if output and output.suffix.lower() == ".csv":
        raise InputError(f"{output}: -o names the figure. For the trajectories, give --csv {output}.")
    named = community.config(config, {**TEN_SPECIES, "name": "simulate"}, extinction_threshold=extinction_threshold)
    trajectory = present(
        partial(glvsim.simulate, initial=initial, time=time, points=points, noise=noise), named, output, as_json
    )
    if csv:
        trajectory.export(csv)
