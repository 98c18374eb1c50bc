"""Files that earlier releases wrote. They are never written again, and must open whole."""

import json

import numpy as np
import pytest
from support import DATA, arrays, run

STUDIES = ["equilibrium", "spectrum", "assembly"]


@pytest.mark.parametrize("study", STUDIES)
def test_format_1_opens_in_every_command(cli, study):
    path = DATA / "format1" / f"{study}.h5"
    rows = cli("summary", path, "--format", "json").json
    for row, expected in zip(rows, json.loads(path.with_suffix(".json").read_text()), strict=True):
        assert {key: row[key] for key in expected} == pytest.approx(expected)
    assert cli("export", path).out.count("\n") == 1 + sum(row["replicates"] for row in rows)
    assert cli("inspect", path, "--json").json["format_version"] == 1
    assert cli("plot", path, "-o", "figure.png").out.startswith("figure.png")


@pytest.mark.parametrize("study", STUDIES)
def test_format_1_runs_again_to_the_same_values(study):
    path = DATA / "format1" / f"{study}.h5"
    again = arrays(run(path))
    for name, values in arrays(path).items():
        np.testing.assert_allclose(again[name], values, rtol=1e-6, atol=1e-7, err_msg=name)
