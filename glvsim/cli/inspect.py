"""glvsim inspect"""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from glvsim.cli.options import Json, ResultsPath, warn_if_outdated
from glvsim.cli.process import note
from glvsim.cli.text import facts, table
from glvsim.errors import InputError, quoted

if TYPE_CHECKING:
    from glvsim.results.reader import ResultsFile

WIDEST_MATRIX = 12


def inspect(
    results: ResultsPath,
    selection: Annotated[
        list[str] | None,
        typer.Argument(metavar="[KEY=VALUE]...", help="As in species=5 growth_rates=fixed replicate=17 (from 0)."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Draw one replicate again, or show how a results file was made."""
    from glvsim.results.reader import ResultsFile
    from glvsim.results.tables import strict_json

    with ResultsFile(results) as opened:
        warn_if_outdated(opened)
        if selection:
            values, arrays = _replicate(opened, selection)
            print(strict_json(values | arrays) if as_json else _replicate_text(values, arrays))
        elif as_json:
            shape = {"dimensions": opened.dimensions, "replicates": opened.replicates, "variables": opened.variables}
            print(strict_json({**opened.provenance, **shape, "config": opened.config}))
        else:
            print(_provenance_text(opened))


def _provenance_text(results: "ResultsFile") -> str:
    import yaml

    sizes = ", ".join(f"{name} ({len(labels)})" for name, labels in results.dimensions.items())
    shape = {"dimensions": f"{sizes}, replicate ({results.replicates})", "variables": ", ".join(results.variables)}
    config = yaml.safe_dump(
        {key: value for key, value in results.config.items() if key != "claims"},
        sort_keys=False,
        default_flow_style=None,
        allow_unicode=True,
        width=100,
    )
    return f"{facts(results.provenance | shape)}\n\n# The resolved config\n{config.rstrip()}"


def _replicate(results: "ResultsFile", selection: list[str]) -> tuple[dict[str, Any], dict[str, Any]]:
    import numpy as np

    from glvsim.results.redraw import locate, redraw

    for item in selection:
        if "=" not in item:
            raise InputError(f"{quoted(item)}: write a selection as key=value, as in replicate=17.")
    pairs = (item.split("=", 1) for item in selection)
    index = locate(results, {key.strip().lower(): value.strip() for key, value in pairs})
    if (version := results.environment["numpy_version"]) != np.__version__:
        note(f"Note: the file was made with NumPy {version}, and this is {np.__version__}, which may draw otherwise.")
    batch, stored = redraw(results, index)
    place = {name: labels[at] for (name, labels), at in zip(results.dimensions.items(), index, strict=False)}
    place["rule"] = place.pop("growth_rates")
    real, imag = batch.spectrum.real[0], batch.spectrum.imag[0]
    arrays = {"interactions": batch.interactions[0], "growth_rates": batch.rates[0], "abundances": batch.abundances[0]}
    return {**place, "replicate": index[-1], **stored}, {**arrays, "eigenvalues_real": real, "eigenvalues_imag": imag}


def _replicate_text(values: dict[str, Any], arrays: dict[str, Any]) -> str:
    species = len(arrays["abundances"])
    rows = [
        {"species": i + 1, "growth rate": float(arrays["growth_rates"][i]), "abundance": float(arrays["abundances"][i])}
        | {f"A[i,{j + 1}]": float(arrays["interactions"][i, j]) for j in range(species * (species <= WIDEST_MATRIX))}
        for i in range(species)
    ]
    pairs = zip(arrays["eigenvalues_real"], arrays["eigenvalues_imag"], strict=True)
    eigenvalues = [f"{x:.4g} ± {y:.4g}i" if y > 0 else f"{x:.4g}" for x, y in pairs if not y < 0]
    lines = [facts(values), "", table(rows), "", "eigenvalues  " + ", ".join(eigenvalues[:WIDEST_MATRIX])]
    return "\n".join(lines + ["(--json gives the matrix and every eigenvalue.)"] * (species > WIDEST_MATRIX))
