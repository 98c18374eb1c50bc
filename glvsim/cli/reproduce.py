"""glvsim reproduce"""

from pathlib import Path
from typing import Annotated

import typer

from glvsim.cli.options import Backend, Json, Workers, tell_notes
from glvsim.cli.process import note
from glvsim.cli.text import counted
from glvsim.errors import GlvsimError, InputError, suggest


def reproduce(
    configs: Annotated[
        list[str] | None, typer.Argument(metavar="[CONFIG]...", help="Configs with claims. Default: all shipped ones.")
    ] = None,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FOLDER", help="For the page, figures and results.")
    ] = Path("outputs/reproduce"),
    quick: Annotated[bool, typer.Option("--quick", help="Use a fifth of the replicates, where that decides.")] = False,
    only: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only the configs whose names start so.")
    ] = None,
    workers: Workers = None,
    backend: Backend = None,
    as_json: Json = False,
) -> None:
    """Run configs, and judge their claims: the papers', or your own."""
    from glvsim.cli.progress import note_slow_path, progress_display
    from glvsim.experiment.catalogue import shipped_configs
    from glvsim.kernels.backend import use
    from glvsim.report import reproduction
    from glvsim.results.tables import strict_json

    shipped = shipped_configs()
    for start in only or ():
        if not any(name.startswith(start) for name in shipped):
            raise InputError(f"--only {start}: no shipped config starts so. {suggest(start, shipped)}")
    names = [name for name in shipped if name.startswith(tuple(only or [""] * (not configs)))]
    experiments, chapters, page = reproduction.prepare([*(configs or ()), *names]), [], output / "index.html"
    with use(backend):
        note_slow_path()
        for name, experiment in experiments.items():
            tell_notes(experiment)
            with progress_display(quiet=False) as progress:
                chapters.append(reproduction.reproduce(name, experiment, output, quick, workers, progress))
            verdicts = [claim["verdict"] for claim in chapters[-1].claims]
            note(f"{name}: {verdicts.count('holds')} of {counted(len(verdicts), 'claim')} held")
        reproduction.write_page(chapters, page, quick)
    claims = [claim for chapter in chapters for claim in chapter.claims]
    if as_json:
        print(strict_json({"page": str(page), "quick": quick, "claims": claims}))
    else:
        print(f"{sum(claim['verdict'] == 'holds' for claim in claims)} of {counted(len(claims), 'claim')} hold.")
        for verdict, heading in (("differs", "These differ:"), ("undecided", "These are undecided:")):
            if lines := [f"  {claim['config']}: {claim['claim']}" for claim in claims if claim["verdict"] == verdict]:
                print(heading, *lines, sep="\n")
        print(f"Report: {page}")
    if surprises := [
        f"\n  {c['config']}: {c['verdict']}: {c['claim']}" for c in claims if c["verdict"] != c["expected"]
    ]:
        raise GlvsimError(f"{counted(len(surprises), 'unexpected verdict')}:{''.join(surprises)}")
