"""What every registered study must do. A new one is put through all of this as soon as it is listed."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest
from support import arrays, assert_identical, run, write_config

import glvsim
from glvsim.studies import study as studies
from glvsim.studies.registry import STUDIES

OUTPUT = Path("outputs/config.h5")
CASES = {name: {"study": name} for name in STUDIES}
CASES["sequential assembly"] = {"study": "assembly", "arrival": "sequential"}
CASES["sublinear growth"] = {"model": "sublinear", "growth_rates": "fixed"}
CASES["immigration"] = {"study": "assembly", "model": {"immigration": 1e-3}}
CASES["capacities"] = {"ensemble": {"capacities": {"cv": 0.3}, "diagonal": {"cv": 0.2}}, "growth_rates": ["fixed"]}


@pytest.fixture(params=CASES)
def config(request, monkeypatch):
    """Its tasks are short, so that even these few replicates are cut in many places."""
    monkeypatch.setattr("glvsim.engine.plan.span_length", lambda cell: 3)
    monkeypatch.setattr("glvsim.engine.plan.SHARED_SECONDS", 0)
    grid = {"species": [1, 4], "sigma": [0.1, 0.7]}
    base = {"seed": 1, "replicates": 7, "grid": grid, "ensemble": {"mean": -0.2}, "growth_rates": ["fixed", "random"]}
    return write_config(base | CASES[request.param])


def test_shards_in_any_order_equal_one_run(cli, config):
    for number in (5, 2, 1, 3, 4):
        cli("run", config, "--shard", f"{number}/5")
    assert "ready to merge" in cli("status", config).out
    cli("merge", config)
    assert "up to date" in cli("status", config).out and not Path(f"{OUTPUT}.parts").exists()
    assert_identical(arrays(OUTPUT), arrays(run(config, workers=1)))


def test_a_stopped_run_resumes(cli, config, computed, monkeypatch):
    compute = studies.compute

    def failing(task):
        if len(computed) == 5:
            raise MemoryError
        return compute(task)

    with monkeypatch.context() as patch:
        patch.setattr(studies, "compute", failing)
        cli("run", config, "--workers=1", status=1)
    cli("run", config)
    assert sum(span.length for span in computed) == 4 * 7
    assert_identical(arrays(OUTPUT), arrays(run(config)))


def test_an_extension_computes_only_what_is_new(cli, config, computed):
    cli("run", config)
    computed.clear()
    larger = ["grid.species=[6,1,4]", "replicates=9"]
    cli("run", config, *(f"--set={setting}" for setting in larger))
    assert sum(span.length for span in computed) == 4 * 2 + 2 * 9
    assert_identical(arrays(OUTPUT), arrays(run(config, *larger)))


def test_each_measure_alone_gives_what_it_gives_beside_the_others(config):
    study = run(config).experiment.study
    measures = [
        name
        for name in study.available_measures
        if name not in ("omega", "permanence", "pairs") or "model" not in Path(config).read_text()
    ]
    measures = [name for name in measures if name != "blocks" or "shares" in Path(config).read_text()]
    together = arrays(run(config, f"measures={measures}", "replicates=3"))
    for measure in measures:
        alone = arrays(run(config, f"measures={measure}", "replicates=3"))
        assert_identical(*({name: each[name] for name in alone if name != "status"} for each in (alone, together)))


def test_the_results_can_be_summarised_exported_inspected_and_drawn(cli, config):
    cli("run", config)
    results = glvsim.open_results(OUTPUT)
    assert len(cli("summary", OUTPUT, "--format=json").json) == np.prod(results["status"].shape[:-1])
    assert "species" in cli("summary", OUTPUT).out
    table, frame = list(csv.DictReader(io.StringIO(cli("export", OUTPUT).out))), results.to_pandas()
    assert list(table[0]) == list(frame.columns) and [row["status"] for row in table] == frame["status"].tolist()
    selection = ["species=4", "sigma=0.7", "growth_rates=fixed", "replicate=5"]
    assert np.shape(cli("inspect", OUTPUT, *selection, "--json").json["interactions"]) == (4, 4)
    assert "A[i,4]" in cli("inspect", OUTPUT, *selection).out
    for path in cli("plot", OUTPUT, "-o", "figure.svg").out.split():
        assert "<svg" in Path(path).read_text()
