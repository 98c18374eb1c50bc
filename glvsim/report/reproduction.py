"""Runs, draws and judges shipped configs, and writes one self-contained page."""

import base64
import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2

from glvsim.engine import run as engine
from glvsim.engine.stock import Stock
from glvsim.engine.threads import Threads
from glvsim.experiment.catalogue import shipped_configs
from glvsim.experiment.loader import load, read_document
from glvsim.experiment.options import Options
from glvsim.experiment.overrides import Override
from glvsim.figures.plot import draw_figures
from glvsim.figures.saving import save_all
from glvsim.report.verdicts import DECISIVE_Z, judge
from glvsim.results.files import write_text
from glvsim.results.layout import described, environment
from glvsim.results.reader import ResultsFile

QUICK_SHARE = 5
FEWEST_QUICK = 8


@dataclass(frozen=True)
class Chapter:
    """One config's part of the report."""

    options: Options
    commands: list[str]
    figures: list[Path]
    claims: list[dict[str, Any]]

    def images(self) -> list[str]:
        return [base64.b64encode(path.read_bytes()).decode() for path in self.figures]


def reproduce(name: str, folder: Path, quick: bool, workers: int | None, progress: engine.Progress) -> Chapter:
    """Always computes afresh: the point is to test this install, not a file that another one wrote."""
    document = read_document(shipped_configs()[name])
    full = document.data["replicates"]
    replicates = min(max(full // QUICK_SHARE, FEWEST_QUICK), full) if quick else full
    experiment = load(document, [Override("replicates", replicates)])
    output = folder / f"{name}.h5"
    engine.run(Stock(experiment, output, force=True), Threads(experiment, workers), progress)
    fewer = ["--set", f"replicates={replicates}"] * (replicates < full)
    commands = [shlex.join(["glvsim", "run", name, *fewer]), f"glvsim plot outputs/{name}.h5"]
    with ResultsFile(output) as results:
        figures = [path for path, _ in save_all(draw_figures(results), output.with_suffix(".png"), dpi=170)]
        claims = [judge(claim, results) for claim in experiment.claims]
    for claim in claims:
        claim |= {"figure": figures[claim["figure"] - 1].name, "command": " && ".join(commands)}
    return Chapter(experiment.options, commands, figures, claims)


def write_page(chapters: list[Chapter], path: Path, quick: bool) -> None:
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    template = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined).get_template(
        "page.html"
    )
    claims = [claim for chapter in chapters for claim in chapter.claims]
    values = {
        "chapters": chapters,
        "claims": claims,
        "quick": quick,
        "z": DECISIVE_Z,
        "made_with": described(environment()),
    }
    write_text(path, template.generate(values))
