"""Resolves a config's shorthand, once, into an Experiment."""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from glvsim.catalogue.ensembles import Ensemble
from glvsim.catalogue.fields import SettingError, as_list, shown, spelt_out, within
from glvsim.catalogue.files import Files
from glvsim.catalogue.kinds import MODELS, RULES, sign_warning
from glvsim.catalogue.rules import Rule
from glvsim.catalogue.user_files import FileMatrix, FileRates
from glvsim.config.compatibility import check_cell
from glvsim.config.experiment import Experiment
from glvsim.config.grid import MOST_CELLS, as_labels, axis_values
from glvsim.config.options import owners, read_options
from glvsim.config.own_code import OwnCode
from glvsim.config.own_names import giving_way
from glvsim.config.presentation import read_claims, read_figures
from glvsim.config.sweeps import Sweep, refuse_repeats
from glvsim.errors import suggest
from glvsim.inputs.typed import is_typed
from glvsim.studies.registry import SWEEPABLE
from glvsim.studies.study import Cell, Study

# Every resolved config has had these keys since 0.1.0, whatever its study.
ALWAYS_LISTED = {"arrival": "together", "invasions": None, "order": None}


def resolve(config: Mapping[str, Any], files: Files, code: OwnCode) -> Experiment:
    """The experiment that a config describes, with every cell checked."""
    grid = config.get("grid") or {}
    if not isinstance(grid, Mapping):
        raise SettingError("grid", f"must map parameters to their values, not be {shown(grid)}.")
    figures = read_figures(config.get("figures"), [*grid, "growth_rates"], code)
    options, study = read_options(config)
    study = study.completed([measure for figure in figures for measure in figure.measures_needed], grid)
    study, notes = giving_way(study, code.measure_names, config, figures)
    files.notes |= dict.fromkeys(notes)
    ensembles, models = Sweep("ensemble", code.ensembles(), config), Sweep("model", MODELS, config)
    values = {key: _axis(key, config, study, ensembles, models) for key in grid}
    size = math.prod(len(axis) for axis in values.values())
    if size > MOST_CELLS:
        raise SettingError("grid", f"has {size:,} cells; the limit is {MOST_CELLS:,}. Use fewer values.")
    setting = config.get("growth_rates")
    if setting is None:
        first_point = {key: axis[0] for key, axis in values.items()}
        setting = "file" if _have_own_rates(ensembles, first_point, files) else "fixed"
    rules = _rules(setting)

    cells, own_measures = [], code.own_measures()
    bind = _binder(files, rules)
    axes: dict[str, list[Any]] = {key: list(axis) for key, axis in values.items()}
    for index in itertools.product(*(range(len(axis)) for axis in values.values())):
        point = {key: values[key][position] for key, position in zip(values, index, strict=True)}
        ours = {key: value for key, value in point.items() if key not in code.parameter_names}
        model = models.entry(ours)
        ensemble, own_rules = bind(ensembles.entry(point, diagonal=model.usual_diagonal))
        own = study
        if swept := {key: ours[key] for key in study.sweepable if key in ours}:
            with within("grid"):
                own = study.read({**study.model_dump(), **swept})
        own = own.bound(files, ensemble)
        typed = {**vars(own), **vars(model), **vars(ensemble), "model": model.label, "ensemble": ensemble.label}
        for key, position in zip(values, index, strict=True):
            axes[key][position] = typed.get(key, axes[key][position])
        place = {key: typed.get(key, point[key]) for key in point}
        cells.append(
            Cell(index, place, own, ensemble, model, own_rules, options.seed, options.replicates, own_measures)
        )
        files.notes |= dict.fromkeys(filter(None, [sign_warning(ensemble, model)]))
        files.notes |= dict.fromkeys(f"Note: {sentence}" for sentence in ensemble.notes())
    if stacks := [len(stack) for cell in cells if (stack := cell.ensemble.stack) is not None]:
        most = min(stacks) * study.rates_per_matrix
        if config.get("replicates") is None or options.replicates > most:
            files.notes[f"The replicates are the {min(stacks):,} draws."] = None
            options = options.model_copy(update={"replicates": most})
            cells = [replace(cell, replicates=most) for cell in cells]
    for cell in cells:
        check_cell(cell)
    if "blocks" in study.measures and len({len(cell.ensemble.block_sizes) for cell in cells}) > 1:
        raise SettingError("measures", "has blocks, and the cells differ in their number of blocks. Run them apart.")
    labelled = {key: as_labels(axis) for key, axis in axes.items()}
    for key, labels in labelled.items():
        refuse_repeats(("grid", key), labels, "lists {} twice. Remove one; and write decimals with a point.")

    resolved: dict[str, Any] = options.model_dump(mode="json") | study.model_dump(mode="json", exclude=set(axes))
    resolved |= {key: value for key, value in ALWAYS_LISTED.items() if key not in resolved}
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
    return Experiment(options, labelled, tuple(cells), rules, figures, claims, resolved, files, code)


def _have_own_rates(ensembles: Sweep, point: dict[str, Any], files: Files) -> bool:
    """Whether every ensemble is a file with growth rates beside its matrix, which are then the default."""
    entries = [ensembles.entry(point | {"ensemble": label}) for label in _labels_of_files(ensembles)]
    having = [entry.path for entry in entries if entry.has_own_rates(files)]
    if having and len(having) < len(ensembles.labels):
        files.warn(
            f"every growth rate is taken as 1, since not every ensemble has its own, as {having[0]} has. "
            "To use those, run it on its own."
        )
    return len(having) == len(ensembles.labels)


def _labels_of_files(ensembles: Sweep) -> list[str]:
    kinds = {label: ensembles.kinds[entry["kind"]] for label, entry in ensembles.entries.items()}
    return [label for label, kind in kinds.items() if issubclass(kind, FileMatrix)]


def _binder(files: Files, rules: tuple[Rule, ...]) -> Callable[[Ensemble], tuple[Ensemble, tuple[Rule, ...]]]:
    """Returns a function that loads the user's files into an ensemble and the rules, once for each ensemble."""
    bound: dict[int, tuple[Ensemble, tuple[Rule, ...]]] = {}

    def bind(given: Ensemble) -> tuple[Ensemble, tuple[Rule, ...]]:
        if id(given) not in bound:
            with within("ensemble"):
                ensemble = given.bound(files, rules) if isinstance(given, FileMatrix) else given
            own = tuple(rule.bound(files, ensemble) if isinstance(rule, FileRates) else rule for rule in rules)
            bound[id(given)] = ensemble, own
        return bound[id(given)]

    return bind


def _axis(key: str, config: Mapping[str, Any], study: Study, *sweeps: Sweep) -> list[Any]:
    for sweep in sweeps:
        if key == sweep.section:
            return list(sweep.labels)
    known = ["ensemble", "model", *study.sweepable, *(name for sweep in sweeps for name in sweep.parameters)]
    if key not in known:
        hint = next(
            filter(None, (sweep.owners(key) for sweep in sweeps if key not in sweep.fields)), suggest(key, known)
        )
        if key in SWEEPABLE:
            hint = f"It needs study: {owners(key)}."
        raise SettingError(("grid", key), f"is not a parameter that can be swept here. {hint}")
    if config.get(key) is not None:
        raise SettingError(key, "is both fixed here and swept under grid. Keep one of them.")
    with within("grid", key):
        return axis_values(
            config["grid"][key], whole=any(sweep.is_whole(key) for sweep in sweeps) or study.is_whole(key)
        )


def _rules(setting: Any) -> tuple[Rule, ...]:
    entries = as_list(setting)
    if isinstance(setting, str) and is_typed(setting):
        entries = [{"kind": "file", "path": setting}]
    elif len(entries) > 1 and all(isinstance(entry, int | float) for entry in entries):
        entries = [{"kind": "fixed", "values": entries}]
    if not 1 <= len(entries) <= 100:
        raise SettingError("growth_rates", f"needs 1 to 100 rules. Choose from: {', '.join(RULES)}.")
    rules = []
    for position, entry in enumerate(entries):
        with within("growth_rates", position):
            settings = spelt_out(entry, RULES)
            rules.append(RULES[settings["kind"]].read(settings))
    refuse_repeats(("growth_rates",), [rule.label for rule in rules], "repeats the label {}. Give it a name.")
    return tuple(rules)
