"""Reports on one community, as text."""

from typing import Any

import numpy as np

from glvsim.cli.text import counted, facts, species_table, table

MOST_ROWS = 12


def _members(abundances: Any) -> str:
    numbers = [str(position + 1) for position in np.flatnonzero(abundances)]
    return (" ".join(numbers[:20]) + " ..." * (len(numbers) > 20)) or "none"


def saturated_text(report: dict[str, Any]) -> str:
    states = report["saturated"]
    heading = counted(len(states), "saturated equilibrium", "saturated equilibria") + " in all"
    if not report["saturated_complete"]:
        heading = "The saturated equilibrium that was reached" if states else "No saturated equilibrium was reached"
        heading += "; there may be others"
    if report["singular_subsets"]:
        heading += f", apart from {counted(report['singular_subsets'], 'singular set')} of species"
    rows = [
        {
            "species present": _members(state["abundances"]),
            "stable": state["stable"],
            "leading eigenvalue": state["eig_max_real"],
        }
        for state in states[:MOST_ROWS]
    ]
    more = [f"({len(states) - len(rows):,} more; --json gives them all.)"] * (len(rows) < len(states))
    return "\n".join([f"{heading}:", table(rows, 6), *more]) if rows else f"{heading}."


def pool_text(report: dict[str, Any]) -> str:
    grounds = "yes: every start with all species ends here" if report["certified"] else "no: found by integration"
    if report["certified"] and "history" in report:
        grounds = "yes: each invasion has one possible outcome"
    values = {"status": report["status"], "certified": grounds}
    if report["survivors"] is not None:
        values["survivors"] = f"{report['survivors']} of {len(report['names'])}"
        values |= {"leading eigenvalue": report["eig_max_real"], "evenness": report["evenness"]}
    parts = []
    if "history" in report:
        needed = report["invasions_needed"]
        values["saturated"] = "no" if needed is None else f"after {counted(needed, 'invasion')}"
        steps = [{"invasion": number, **step} for number, step in enumerate(report["history"], 1)]
        changes = [
            step
            for step, last in zip(steps, [{}, *steps], strict=False)
            if step["composition"] != last.get("composition", [])
        ]
        rows = [
            step | {"composition": " ".join(map(str, step["composition"][:20]))} for step in changes[: 3 * MOST_ROWS]
        ]
        parts += [table(rows)] if rows else []
    if report["survivors"] is not None:
        parts.append(species_table(report["names"], abundance=report["abundances"]))
    if not report["certified"]:
        parts.append(saturated_text(report))
    if graph := report.get("graph"):
        parts.append(
            f"The assembly graph has {counted(graph['communities'], 'community', 'communities')}, "
            f"{counted(len(graph['end_states']), 'end state')} and {counted(len(graph['cycles']), 'cycle')}."
        )
    return "\n\n".join([facts(values), *parts])
