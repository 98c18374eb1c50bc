"""Whatever a command can do, a notebook can."""

import inspect
import io
import pickle
import re
from pathlib import Path

import numpy as np
import pandas
import pytest
from matplotlib.figure import Figure
from support import SMALL, write_config, write_matrix

import glvsim

MATRIX = [[-1, -0.4, -0.3], [-0.5, -1, -0.6], [-0.05, -0.5, -1]]
DRAWN = {"seed": 3, "replicates": 1, "ensemble": {"species": 6, "complexity": 0.5}}
# What 0.1.0 released: the names, and each function's arguments by position and by keyword.
RELEASED = {
    "run": "config output * overrides workers force ensemble measures",
    "open_results": "path *",
    "analyze": "interactions growth_rates * names model versus seed",
    "simulate": "interactions growth_rates initial * model time points noise seed",
    "assemble": "interactions growth_rates * names model order",
}


@pytest.mark.parametrize("name", RELEASED)
def test_the_released_arguments_are_all_there(name):
    positional, keywords = map(str.split, RELEASED[name].split("*"))
    parameters = list(inspect.signature(getattr(glvsim, name)).parameters)
    assert parameters[: len(positional)] == positional and set(keywords) <= set(parameters)


def test_the_released_types_behave_as_they_did():
    status, _, abundances, times, history, stable = glvsim.simulate(MATRIX)
    assert (status, stable, history.shape) == ("ok", True, (len(times), len(abundances)))
    for report in (glvsim.analyze(MATRIX), glvsim.assemble(MATRIX)):
        assert isinstance(report, dict) and pickle.loads(pickle.dumps(report)).keys() == report.keys()
    assert pickle.loads(pickle.dumps(glvsim.simulate(MATRIX))).status == "ok"
    assert all(getattr(glvsim, name).__doc__ for name in glvsim.__all__)


@pytest.mark.parametrize("name", ["analyze", "assemble", "simulate", "spectrum"])
def test_a_function_gives_what_its_command_gives(cli, name):
    function, path = getattr(glvsim, name), write_matrix(np.negative(MATRIX), "a.csv")
    for report, flags in (
        (function(np.negative(MATRIX), competition=True, seed=1), ["--matrix", path, "--competition", "--seed=1"]),
        (function(DRAWN, overrides={"species": 4}), [write_config(DRAWN), "--species=4"]),
    ):
        assert report.json() + "\n" == cli(name, *flags, "--json").out
        assert str(report) + "\n" == cli(name, *flags, "-o", "a.svg").out and "<pre>" in report._repr_html_()
        figure, *_ = figures = glvsim.plot(report)
        assert isinstance(figure, Figure) and "data:image/png" in figures._repr_html_()


def test_many_pools_and_results_can_be_drawn():
    report = glvsim.assemble("allesina_zoo", replicates=50, overrides={"species": 5})
    assert len(report["cells"]) == 2 and "binomial p" in str(report) and len(glvsim.plot(report)) == 1
    results = glvsim.run(SMALL, "a.h5")
    assert len(glvsim.plot(results, "a.pdf")) == len(glvsim.plot("a.h5")) == 1 and Path("a.pdf").exists()
    assert "p_feasible" in results._repr_html_()


def test_to_pandas_is_the_table_of_export(cli):
    results = glvsim.run(SMALL)
    exported = pandas.read_csv(io.StringIO(cli("export", results.path).out), float_precision="round_trip")
    pandas.testing.assert_frame_equal(results.to_pandas(), exported)


def test_a_threshold_on_an_ensemble_of_ones_own():
    """The leading eigenvalue of this matrix is strength (S - 1) - 1, here with normal noise on the strength."""

    def mutualism(rng, count, species, strength=0.1):
        return rng.normal(strength, 0.01, (count, 1, 1)) * (1 - np.eye(species)) - np.eye(species)

    config = {"seed": 1, "grid": {"species": [3, 5]}, "growth_rates": "abundances"}
    report = glvsim.threshold(config, "strength", (0, 1), ensemble=mutualism)
    assert [row["threshold"] for row in report["thresholds"]] == pytest.approx([0.5, 0.25], abs=0.01)
    assert "95% interval" in str(report) and len(glvsim.plot(report)) == 1


def test_shards_and_progress(capsys):
    assert glvsim.dry_run(SMALL)["to_compute"] == 3600 and glvsim.run_shard(SMALL, "1/2")["computed"] > 0
    assert glvsim.status(SMALL)["unfinished_shards"] == [2] and not capsys.readouterr().err
    glvsim.run_shard(SMALL, "2/2", progress=True)
    assert "100%" in capsys.readouterr().err
    assert glvsim.merge(SMALL).inspect(species=5, complexity=2, growth_rates="fixed", replicate=3)["replicate"] == 3


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: glvsim.simulate(MATRIX, time=-1), "time must be above 0"),
        (lambda: glvsim.simulate(MATRIX, points=1), "points must be at least 2"),
        (lambda: glvsim.analyze([[np.nan]]), "diagonal=VALUE"),
        (lambda: glvsim.analyze(MATRIX, model={"kind": "sublinear", "k": 2}), "model.k must be below 1"),
        (lambda: glvsim.analyze(MATRIX, transposed=True), "Did you mean transpose?"),
        (lambda: glvsim.analyze(SMALL), "overrides={'species': 2}"),
        (lambda: glvsim.assemble(MATRIX, order=[4]), "order names species 4 of 3"),
        (lambda: glvsim.assemble(-np.eye(12), graph="g.graphml"), "arrival='sequential'"),
        (lambda: glvsim.spectrum(MATRIX, of="a"), "of cannot be"),
        (lambda: glvsim.threshold(SMALL, "mean"), "between=(0.5, 2)"),
        (lambda: glvsim.threshold(SMALL, "complexity", max_replicates=1), "max_replicates must be"),
        (lambda: glvsim.run(SMALL, workers=0), "workers must be at least 1"),
        (lambda: [glvsim.run(SMALL, overrides={"seed": seed}) for seed in (1, 2)], "force=True"),
        (lambda: glvsim.plot([1, 2]), "plot takes results"),
    ],
)
def test_errors_name_arguments_and_not_flags(call, words):
    with pytest.raises(glvsim.InputError) as refusal:
        call()
    assert words in str(refusal.value) and not re.search(r"--\w| -o\b", str(refusal.value))
