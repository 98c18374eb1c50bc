import re
from pathlib import Path

import pytest
from support import SMALL, experiment, run

from glvsim.ecology.models import Model
from glvsim.experiment.catalogue import shipped_configs
from glvsim.experiment.claims import Claim
from glvsim.kernels import backend
from glvsim.report.verdicts import judge


@pytest.mark.skipif(not backend.INSTRUCTION_SETS, reason="too slow on the twin")
@pytest.mark.parametrize("family", sorted({re.match("[a-z]+", name)[0] for name in shipped_configs()}))
def test_every_claim_gets_its_expected_verdict(cli, family):
    claims = cli("reproduce", "--quick", "--only", family, "-o", "report", "--json").json["claims"]
    assert {claim["config"] for claim in claims} == {name for name in shipped_configs() if name.startswith(family)}
    assert all(claim["evidence"] for claim in claims if claim["verdict"] == "differs")
    page = Path("report/index.html").read_text()
    assert page.count("data:image/png") == len(list(Path("report").glob("*.png")))
    assert all(address.startswith(("#", "data:")) for address in re.findall(r'(?:src|href)="([^"]{0,9})', page))


def test_a_wrong_model_flips_a_verdict(cli, monkeypatch):
    command = ["reproduce", "--only", "sublinear2022_uniform", "--json"]
    assert {claim["verdict"] for claim in cli(*command).json["claims"]} == {"holds"}
    damping = Model.damping
    monkeypatch.setattr(Model, "damping", lambda *arguments: 0.99 * damping(*arguments))
    reply = cli(*command, status=1)
    assert reply.json["claims"][0]["verdict"] == "differs" and "unexpected verdict" in reply.err


def test_a_claim_must_hold_in_every_cell():
    results = run(SMALL)

    def verdict(**settings):
        return judge(Claim.read({"claim": "", "quantity": "p_feasible", **settings}), results)

    assert verdict(where={"growth_rates": "random"}, value=[0.25, 0.25, 1 / 32, 1 / 32])["verdict"] == "holds"
    wrong = verdict(where={"growth_rates": "random"}, value=0.25)
    assert wrong["verdict"] == "differs" and wrong["cell"]["species"] == 5
    gap = verdict(
        where={"growth_rates": "centroid", "species": 2, "complexity": 2}, minus={"growth_rates": "random"}, at_most=0
    )
    assert gap["measured"] == pytest.approx(1 - results["feasible"][0, 1, 0].mean()) and gap["verdict"] == "differs"
    assert all(experiment(name).claims for name in shipped_configs())
