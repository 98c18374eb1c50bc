"""The search for a threshold, and the whole reproduction."""

import numpy as np
from measuring import glvsim, peer, report, slowdown
from support import experiment

from glvsim.engine.threshold import Question, thresholds
from glvsim.studies import study as studies
from glvsim.studies.study import Span

MAY = {
    "grid": {"complexity": {"from": 0.5, "to": 3, "points": 21}},
    "ensemble": {"species": 20},
    "growth_rates": "abundances",
    "measures": "stable",
}
SEEDS = 200


def threshold():
    """May's threshold at S = 20 between 0.5 and 3, against 21 grid points and interpolation, over 200 seeds"""
    ours, spent, theirs, each = [], [], [], 1000
    for seed in range(SEEDS):
        planned = experiment({**MAY, "seed": seed})
        (row,) = thresholds(planned, Question(vary="complexity"), None)
        ours.append(row["threshold"])
        spent.append(row["replicates"])
        # Only the points near the crossing can matter to the interpolation, so only those are computed.
        near = planned.cells[4:8]
        chances = [studies.compute([Span(cell, 0, each)])["stable"].mean() for cell in near]
        theirs.append(np.interp(0.5, chances[::-1], [cell.labels["complexity"] for cell in near][::-1]))
    needed = 21 * each * np.var(theirs) / np.var(ours)
    report(
        "fewer replicates for the same scatter",
        needed / np.mean(spent),
        at_least=5,
        detail=f"{np.mean(spent):.0f} against {needed:.0f}",
    )


def reproduce():
    """glvsim reproduce, against the NumPy peer's Fig. 3"""
    theirs = peer("fig3", 10_000, "peer.npz", cores=1).seconds
    slowdown("in full", theirs, glvsim("reproduce").seconds, at_most=30)
    slowdown("--quick", theirs, glvsim("reproduce", "--quick").seconds, at_most=5)


BENCHMARKS = [threshold, reproduce]
