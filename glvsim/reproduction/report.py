"""Runs, draws and judges configs, and writes one self-contained page."""

import base64
import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2

from glvsim.config.experiment import Experiment
from glvsim.config.loader import load
from glvsim.config.options import Options
from glvsim.config.overrides import Override
from glvsim.engine import run as engine
from glvsim.engine.earlier import EarlierWork
from glvsim.engine.job import Job
from glvsim.engine.threads import Threads
from glvsim.errors import InputError, flag
from glvsim.figures.plot import draw_figures
from glvsim.figures.saving import save_all
from glvsim.reproduction.verdicts import judge, targets
from glvsim.results.files import write_text
from glvsim.results.layout import described, environment
from glvsim.results.reader import ResultsFile
from glvsim.results.sources import read_config

QUICK_SHARE = 5
FEWEST_QUICK = 8


@dataclass(frozen=True)
class Chapter:
    """One config's part of the report. Each figure comes with the notes on it."""

    options: Options
    commands: list[str]
    figures: dict[Path, tuple[str, ...]]
    claims: list[dict[str, Any]]

    @staticmethod
    def image(path: Path) -> str:
        return base64.b64encode(path.read_bytes()).decode()


def prepare(configs: list[str]) -> dict[str, Experiment]:
    """Loads each config's experiment, and refuses any whose claims cannot be judged before anything is run."""
    experiments = {config: load(read_config(config)) for config in configs}
    named: dict[str, str] = {}
    for config, experiment in experiments.items():
        if not experiment.claims:
            raise InputError(f"{config}: has no claims to judge. Add some, as in: glvsim configs stone2018_fig1a")
        if (other := named.setdefault(experiment.options.name.lower(), config)) != config:
            raise InputError(f"{other} and {config} are both named {experiment.options.name}. Give one another name.")
        for claim in experiment.claims:
            targets(claim, experiment)
    return experiments


def reproduce(
    config: str, full: Experiment, folder: Path, quick: bool, workers: int | None, progress: engine.Progress
) -> Chapter:
    """Runs one config, judges its claims and draws its figures. It ignores earlier results, to test this install.

    If `quick`, it begins with a share of the replicates, and adds the rest only if that leaves a claim undecided.
    """
    name, most = full.options.name, full.options.replicates
    output, seed = folder / f"{name}.h5", full.seeded(full.options.seed).options.seed
    if Path(config).resolve() == output.resolve():
        raise InputError(
            f"{config}: would be replaced by its own reproduction. Choose another folder with {flag('-o')}."
        )
    sizes = dict.fromkeys([min(max(most // QUICK_SHARE, FEWEST_QUICK), most)] * quick + [most])
    for attempt, replicates in enumerate(sizes):
        changes = {"replicates": replicates} if replicates < most else {}
        changes |= {"seed": seed or 0} if full.options.seed is None else {}
        experiment = load(read_config(config), [Override(*change) for change in changes.items()])
        engine.run(
            EarlierWork(Job(experiment, output, force=True, afresh=not attempt)), Threads(experiment, workers), progress
        )
        with ResultsFile(output) as results:
            claims = [judge(claim, results) for claim in experiment.claims]
        if not any(claim["verdict"] == "undecided" != claim["expected"] for claim in claims):
            break
    settings = [word for key, value in changes.items() for word in ("--set", f"{key}={value}")]
    commands = [shlex.join(["glvsim", "run", config, *settings]), shlex.join(["glvsim", "plot", f"outputs/{name}.h5"])]
    with ResultsFile(output) as results:
        figures = dict(save_all(draw_figures(results), output.with_suffix(".png"), dpi=170))
    names = [path.name for path in figures]
    for claim in claims:
        claim |= {"figure": names[min(claim["figure"], len(names)) - 1], "command": " && ".join(commands)}
    return Chapter(experiment.options, commands, figures, claims)


def write_page(chapters: list[Chapter], path: Path, quick: bool) -> None:
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    template = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined).get_template(
        "page.html"
    )
    claims = [claim for chapter in chapters for claim in chapter.claims]
    values = {"chapters": chapters, "claims": claims, "quick": quick, "made_with": described(environment())}
    write_text(path, template.generate(values))
