"""Writes a results file for each way in which 0.2.0 misread a table. Run it here, with that release."""

import tempfile
from contextlib import chdir
from pathlib import Path

import glvsim

LINKS = "V2,V1,-0.2\nV1,V2,-0.4\nV1,V1,-1\nV2,V2,-1\n"
TABLES = {
    "order": f"source,target,weight\n{LINKS}",
    "totals": ",a,b,All\na,-1,-0.2,-1.2\nb,-0.4,-1,-1.4\nAll,-1.4,-1.2,-2.6\n",
    "weights": f"source,target,effect_per_day\n{LINKS}",
    "errors": ",a,b,r,r (SE)\na,-1,-0.2,0.9,0.1\nb,-0.4,-1,0.7,0.2\n",
    "capacities": ",a,b,r,K\na,1,0.2,0.9,10\nb,0.4,1,0.7,20\n",
}


def run(name, output):
    Path("table.csv").write_text(TABLES[name])
    Path("rates.txt").write_text("0.9\n0.7\n")
    ensemble = {"kind": "file", "path": "table.csv", "capacities": "table.csv" if name == "capacities" else None}
    rates = {"kind": "file", "path": "rates.txt"} if name == "order" else None
    config = {"seed": 1, "replicates": 1, "ensemble": ensemble, "growth_rates": rates, "measures": "abundances"}
    return glvsim.run(config, output)


if __name__ == "__main__":
    here = Path.cwd()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for name in TABLES:
            run(name, here / f"misread_{name}.h5")
