"""One community's trajectory and long run, as text."""

from collections.abc import Mapping
from typing import Any

from glvsim.api.community_text import MEANINGS, MOST_ROWS, members
from glvsim.api.text import counted, facts, shown, species_table, table, the_rest
from glvsim.ecology.dynamics.trajectory import Trajectory
from glvsim.ecology.models import Model
from glvsim.errors import worded


def _with_error(value: float, error: float) -> str:
    return f"{value:.4g} ± {error:.1g}" if error > 0 else shown(value)


def _long_run_facts(run: Mapping[str, Any]) -> dict[str, Any]:
    values = {"regime": run["regime"], "judged over": run["window"] and "times {:.6g} to {:.6g}".format(*run["window"])}
    values |= {"period": run["period"], "Floquet multiplier": run["floquet_multiplier"]}
    values |= {
        "settling time": shown(run["settling_time"], 2),
        "Lyapunov exponent": _with_error(run["lyapunov"], run["lyapunov_error"]),
    }
    if "lyapunov_spectrum" in run:
        pairs = list(zip(run["lyapunov_spectrum"].tolist(), run["lyapunov_spectrum_errors"].tolist(), strict=True))
        listed = ", ".join(_with_error(*pair) for pair in pairs[:MOST_ROWS]) + ", ..." * (len(pairs) > MOST_ROWS)
        values["Lyapunov spectrum"] = listed if pairs[0][0] == pairs[0][0] else "not found for this regime"
        values["Kaplan-Yorke dimension"] = shown(run["kaplan_yorke_dimension"])
    if run["regime"] != "fixed_point":
        values |= {
            name.replace("_", " "): shown(run[name])
            for name in ("richness", "fluctuation", "total_abundance", "synchrony", "turnover")
        }
    return {name: value for name, value in values.items() if shown(value) != "-"}


def _attractors_text(run: Mapping[str, Any], names: list[str]) -> list[str]:
    found = run["attractors"]
    lines = ["", f"{counted(len(found), 'attractor')} found. That is a lower bound: more starts may find more."]
    rows = [
        {"share": each["share"], "regime": each["regime"], "mean abundances": members(each["mean_abundances"], names)}
        for each in found[:MOST_ROWS]
    ]
    lines += [table(rows)] if rows else []
    lines += [f"({the_rest()} them all.)"] * (len(found) > MOST_ROWS)
    if any(each["family"] for each in found):
        lines.append("A family of neutral cycles or equilibria counts once, and one of its members is shown.")
    for key, words in (("undecided_starts", "are undecided"), ("diverged_starts", "diverged")):
        lines += [f"{100 * run[key]:.3g}% of the starts {words}."] * bool(run[key])
    return lines


def trajectory_text(trajectory: Trajectory, run: Mapping[str, Any], names: list[str], model: Model) -> str:
    values: dict[str, Any] = {"status": f"{trajectory.status} ({MEANINGS[trajectory.status]})", "time": trajectory.time}
    if trajectory.stable is not None:
        values |= {"present": f"{(trajectory.abundances > 0).sum()} of {len(names)}", "stable": trajectory.stable}
        if model.immigration:
            values["present"] += f", as always with immigration; {worded('glvsim ', '')}assemble counts the survivors"
    if model.extinction_threshold:
        values["extinction threshold"] = model.extinction_threshold
    lines, columns = (
        [facts(values | _long_run_facts(run))],
        {"start": trajectory.history[0], "last": trajectory.abundances * (trajectory.abundances > 1e-300)},
    )
    lines += [f"Undecided: {run['advice']}"] * bool(run["advice"])
    if run["fluctuation"] > 0 and trajectory.status == "unconverged":
        columns |= {"long-run mean": run["mean_abundances"], "deviation": run["abundance_deviations"]}
    lines += ["", species_table(names, **columns)]
    return "\n".join(lines + (_attractors_text(run, names) if "attractors" in run else []))
