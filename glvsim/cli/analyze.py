"""glvsim analyze"""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any

import typer

import glvsim
from glvsim.cli.community import (
    TEN_SPECIES,
    CommunityFlags,
    FigurePath,
    OptionalConfig,
    names_a_community,
    present,
)
from glvsim.cli.options import (
    Json,
)


@names_a_community
def analyze(
    community: CommunityFlags,
    config: OptionalConfig = None,
    versus: Annotated[
        str | None, typer.Option(metavar="FILE", help="A second matrix, read alike: how far do the domains overlap?")
    ] = None,
    output: FigurePath = None,
    as_json: Json = False,
) -> None:
    """Say all that can be said of one community."""
    drawn: dict[str, Any] = dict.fromkeys(
        ("ensemble", "species", "complexity", "sigma", "mean", "connectance", "settings")
    )
    other = replace(community, matrix=versus, **drawn).config(None, TEN_SPECIES) if versus else None
    present(
        partial(glvsim.analyze, versus=other),
        community.config(config, {**TEN_SPECIES, "name": "analyze"}),
        output,
        as_json,
    )
