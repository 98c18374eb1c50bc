"""glvsim spectrum"""

from enum import StrEnum
from functools import partial
from typing import Annotated

import typer

import glvsim
from glvsim.cli.community import (
    CommunityFlags,
    FigurePath,
    OptionalConfig,
    Replicates,
    names_a_community,
    present,
)
from glvsim.cli.options import (
    Json,
)

STONE_FIG3A = {
    "name": "spectrum",
    "seed": 2018,
    "replicates": 1,
    "ensemble": {"kind": "random", "species": 400, "complexity": 0.2},
    "growth_rates": {"kind": "abundances", "distribution": "uniform", "low": 0.05},
}


class Matrix(StrEnum):
    jacobian = "jacobian"
    interactions = "interactions"
    both = "both"


@names_a_community
def spectrum(
    community: CommunityFlags,
    config: OptionalConfig = None,
    of: Annotated[
        Matrix | None, typer.Option(case_sensitive=False, help="Whose eigenvalues. Default: jacobian.")
    ] = None,
    feasible: Annotated[
        bool, typer.Option("--feasible", help="Try replicates in order until one is feasible.")
    ] = False,
    replicates: Replicates = None,
    output: FigurePath = None,
    as_json: Json = False,
) -> None:
    """Draw a community's eigenvalues with their predicted support.

    With no arguments: Fig. 3a of Stone (2018).
    """
    spectra = partial(glvsim.spectrum, of=of.value if of else None, feasible=feasible, replicates=replicates)
    present(spectra, community.config(config, STONE_FIG3A), output, as_json)
