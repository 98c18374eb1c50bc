"""Resolves a config's shorthand, once, into an Experiment."""

import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any

from glvsim.errors import suggest
from glvsim.experiment.compatibility import check_cell, warnings_for
from glvsim.experiment.ensembles import Ensemble
from glvsim.experiment.fields import Label, SettingError, as_list, shown, spelt_out, within, word
from glvsim.experiment.figures import FigureSpec
from glvsim.experiment.grid import MOST_CELLS, axis_values
from glvsim.experiment.kinds import ENSEMBLES, MODELS, RULES
from glvsim.experiment.options import Options
from glvsim.experiment.own_code import OwnCode
from glvsim.experiment.presentation import read_claims, read_figures
from glvsim.experiment.rules import Rule
from glvsim.experiment.schema import Cell, Experiment
from glvsim.experiment.studies import OFFERS
from glvsim.experiment.sweeps import Sweep, refuse_repeats
from glvsim.experiment.user_files import FileMatrix, FileRates, Files

STRUCTURED_KEYS = ("grid", "ensemble", "model", "growth_rates", "figures", "claims")


def resolve(config: Mapping[str, Any], files: Files, code: OwnCode) -> Experiment:
    """The experiment that a config describes, with every cell checked."""
    grid = config.get("grid") or {}
    if not isinstance(grid, Mapping):
        raise SettingError("grid", f"must map parameters to their values, not be {shown(grid)}.")
    figures = read_figures(config.get("figures"), [*grid, "growth_rates"], code)
    options = _options(config, figures).with_code(code)
    ensembles, models = Sweep("ensemble", code.ensembles(), config), Sweep("model", MODELS, config)
    values = {key: _axis(key, config, ensembles, models) for key in grid}
    size = math.prod(len(axis) for axis in values.values())
    if size > MOST_CELLS:
        raise SettingError("grid", f"has {size:,} cells; the limit is {MOST_CELLS:,}. Use fewer values.")
    rules = _rules(config.get("growth_rates"))

    cells = []
    bind = _binder(files, rules)
    axes: dict[str, list[Label]] = {key: list(axis) for key, axis in values.items()}
    for index in itertools.product(*(range(len(axis)) for axis in values.values())):
        point = {key: values[key][position] for key, position in zip(values, index, strict=True)}
        model = models.entry(point)
        ensemble, own_rules = bind(ensembles.entry(point, diagonal=model.usual_diagonal))
        own = options
        if "stability_margin" in point:
            with within("grid"):
                margin = Options.read({"stability_margin": point["stability_margin"]}).stability_margin
            own = options.model_copy(update={"stability_margin": margin})
        typed = {**vars(own), **vars(model), **vars(ensemble), "model": model.label, "ensemble": ensemble.label}
        for key, position in zip(values, index, strict=True):
            axes[key][position] = typed.get(key, axes[key][position])
        cells.append(Cell(index, {key: typed.get(key, point[key]) for key in point}, own, ensemble, model, own_rules))
        check_cell(cells[-1])
        files.notes |= dict.fromkeys(warnings_for(cells[-1]))
    for key, labels in axes.items():
        refuse_repeats(("grid", key), labels, "lists {} twice. Remove one; and write decimals with a point.")

    resolved: dict[str, Any] = options.model_dump(mode="json", exclude=set(axes))
    resolved["grid"] = dict(axes)
    for sweep in (ensembles, models):
        if sweep.swept:
            resolved["grid"][sweep.section] = sweep.resolved()
        else:
            resolved[sweep.section] = sweep.resolved()[0]
    resolved["growth_rates"] = [rule.model_dump(mode="json") for rule in rules]
    resolved["figures"] = [figure.model_dump(mode="json") for figure in figures]
    claims = read_claims(config.get("claims"), code)
    resolved["claims"] = [claim.model_dump(mode="json") for claim in claims]
    return Experiment(options, axes, tuple(cells), rules, figures, claims, resolved, files, code)


def _binder(files: Files, rules: tuple[Rule, ...]) -> Callable[[Ensemble], tuple[Ensemble, tuple[Rule, ...]]]:
    """Gives an ensemble and the rules the contents of their files, once for each ensemble."""
    bound: dict[int, tuple[Ensemble, tuple[Rule, ...]]] = {}

    def bind(given: Ensemble) -> tuple[Ensemble, tuple[Rule, ...]]:
        if id(given) not in bound:
            with within("ensemble"):
                ensemble = given.bound(files, rules) if isinstance(given, FileMatrix) else given
            own = tuple(rule.bound(files, ensemble) if isinstance(rule, FileRates) else rule for rule in rules)
            bound[id(given)] = ensemble, own
        return bound[id(given)]

    return bind


def _options(config: Mapping[str, Any], figures: tuple[FigureSpec, ...]) -> Options:
    for key in config:
        for section, kinds in (("ensemble", ENSEMBLES), ("model", MODELS)):
            if key not in Options.model_fields and any(key in cls.model_fields for cls in kinds.values()):
                raise SettingError(key, f"is not a setting here. It belongs under {section}, as {section}.{key}.")
    Options.refuse_unknown(config, *STRUCTURED_KEYS)
    options = Options.read({key: value for key, value in config.items() if key not in STRUCTURED_KEYS})
    offer = OFFERS[options.study]
    measures = [*map(word, options.measures or offer.usual), *offer.always]
    if options.arrival == "sequential":
        measures += ["saturation"] if options.measures else ["saturation", "history"]
    if options.study == "spectrum" and any(figure.matrix != "jacobian" for figure in figures):
        measures.append("interactions_spectrum")
    return options.model_copy(update={"measures": tuple(dict.fromkeys(measures))})


def _axis(key: str, config: Mapping[str, Any], *sweeps: Sweep) -> list[Any]:
    for sweep in sweeps:
        if key == sweep.section:
            return list(sweep.labels)
    known = ["ensemble", "model", "stability_margin", *(name for sweep in sweeps for name in sweep.parameters)]
    if key not in known:
        raise SettingError(("grid", key), f"is not a parameter that can be swept here. {suggest(key, known)}")
    if config.get(key) is not None:
        raise SettingError(key, "is both fixed here and swept under grid. Keep one of them.")
    with within("grid", key):
        return axis_values(config["grid"][key], whole=any(sweep.is_whole(key) for sweep in sweeps))


def _rules(setting: Any) -> tuple[Rule, ...]:
    entries = as_list("fixed" if setting is None else setting)
    if not 1 <= len(entries) <= 100:
        raise SettingError("growth_rates", f"needs 1 to 100 rules. Choose from: {', '.join(RULES)}.")
    rules = []
    for position, entry in enumerate(entries):
        with within("growth_rates", position):
            settings = spelt_out(entry, RULES)
            rules.append(RULES[settings["kind"]].read(settings))
    refuse_repeats(("growth_rates",), [rule.label for rule in rules], "repeats the label {}. Give it a name.")
    return tuple(rules)
