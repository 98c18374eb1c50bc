"""glvsim threshold"""

import sys
from typing import Annotated

import typer

from glvsim.cli.options import Backend, Config, Json, Settings, Workers, seeded, tell_notes
from glvsim.cli.process import note
from glvsim.cli.text import table

ADVICE = {
    "no_crossing": "no_crossing: both ends are clearly on the same side of the level. Widen --between.",
    "ran out": "undecided: the replicates ran out before both ends were placed. Raise --max-replicates.",
    "undecided": "undecided: at one end, the probability could be on either side of the level. Move --between.",
    "imprecise": "imprecise: the replicates ran out first. Raise --max-replicates or --precision.",
}


def threshold(
    config: Config,
    vary: Annotated[str, typer.Option(metavar="PARAMETER", help="The parameter to search along, as in complexity.")],
    between: Annotated[
        tuple[str, str] | None, typer.Option(metavar="LOW HIGH", help="Where to search. Default: its ends on the grid.")
    ] = None,
    of: Annotated[str, typer.Option(metavar="QUANTITY", help="A probability, as summary names it.")] = "p_stable",
    level: Annotated[str, typer.Option(metavar="P", help="The level that it crosses.")] = "0.5",
    precision: Annotated[
        str | None, typer.Option(metavar="X", help="The 95% interval's half-width. Default: 0.5% of the range.")
    ] = None,
    max_replicates: Annotated[str, typer.Option(metavar="N", help="The most to spend on one threshold.")] = "1e6",
    settings: Settings = None,
    workers: Workers = None,
    backend: Backend = None,
    as_json: Json = False,
) -> None:
    """Find where along a parameter a probability crosses a level."""
    from glvsim.engine.threshold import Question, thresholds
    from glvsim.errors import InputError
    from glvsim.experiment.loader import load
    from glvsim.experiment.overrides import Override
    from glvsim.kernels.backend import use
    from glvsim.results.sources import read_config
    from glvsim.results.tables import strict_json

    question = Question.from_flags(
        vary=vary.lower(), of=of.lower(), level=level, precision=precision, max_replicates=max_replicates
    )
    overrides = [*map(Override.parse, settings or ())]
    if between:
        overrides.append(Override(f"grid.{question.vary}", list(between), f"--vary {vary} --between"))
    experiment = load(read_config(config), overrides)
    if question.vary not in experiment.axes:
        raise InputError(f"--vary {vary}: the grid does not sweep it. Give its range, as in --between 0.5 2.")
    tell_notes(experiment)
    experiment, rows = seeded(experiment), []
    total = len(experiment.cells) * len(experiment.rules) // len(experiment.axes[question.vary])
    with use(backend):
        for row in thresholds(experiment, question, workers):
            rows.append(row)
            if sys.stderr.isatty():
                print(f"{len(rows)} of {total} thresholds", end="\r", file=sys.stderr, flush=True)
    undecided = any(row["undecided_replicates"] for row in rows)
    if as_json:
        asked = {"parameter": question.vary, "quantity": question.of, "level": question.level}
        print(strict_json({**asked, "seed": experiment.options.seed, "thresholds": rows}))
    else:
        print(f"The value of {question.vary} at which {question.of} is {question.level:g}, with its 95% interval:")
        print(table([{k: v for k, v in row.items() if undecided or k != "undecided_replicates"} for row in rows]))
    spent = [row["status"] == "undecided" and row["replicates"] >= question.max_replicates for row in rows]
    for status in dict.fromkeys("ran out" if out else row["status"] for row, out in zip(rows, spent, strict=True)):
        if status in ADVICE:
            note(ADVICE[status])
    if undecided:
        note(f"Note: undecided replicates, whose search came to no end, count against {question.of}.")
