"""What `analyze` says where the user gave other than one Lotka-Volterra community."""

from typing import Any

import numpy as np

from glvsim.arrays import Floats, laid_out
from glvsim.catalogue.streams import block_length, stream
from glvsim.ecology import stability
from glvsim.ecology.equilibrium.equilibria import find_equilibria
from glvsim.kernels.linalg import top_eigenvalues
from glvsim.studies.community import Community

QUANTILES = {"_low": 0.025, "_median": 0.5, "_high": 0.975}


def of_jacobian(jacobian: Floats, names: list[str]) -> dict[str, Any]:
    """A Jacobian tells of stability, and nothing of feasibility."""
    spectrum, extremes = stability.jacobian_spectrum(laid_out(jacobian[None]), np.ones((1, len(jacobian))))
    (real, imag), leading = spectrum.ordered(), float(extremes.max_real[0])
    return {
        "names": names,
        "status": "marginal" if leading == 0 else "ok",
        "jacobian": jacobian,
        **dict.fromkeys(("feasible", "abundances", "growth_rates", "interactions")),
        "stable": leading < 0,
        "eig_max_real": leading,
        "eigenvalues_real": real[0],
        "eigenvalues_imag": imag[0],
        "resilience": -leading if leading < 0 else np.nan,
        "reactivity": float(top_eigenvalues(jacobian[None])[0]),
    }


def of_draws(community: Community, stack: Floats) -> dict[str, Any]:
    """Each draw is judged on its own, since the mean matrix may be stable where many draws are not."""
    rule, (count, species, _) = community.rule, stack.shape
    values = rule.of_draws(np.arange(count))
    if values is None:
        values = rule.draw(stream(community.seed, community.ensemble, 0, rule.content()), (count, species))
    columns = []
    for piece in (slice(first, first + block_length(species)) for first in range(0, count, block_length(species))):
        matrices = laid_out(stack[piece])
        (found,) = find_equilibria(matrices, [rule.growth(values[piece], matrices)], community.conditions)
        columns.append((found.abundances, found.extremes.max_real, found.feasible, found.stable))
    abundances, leading, feasible, stable = map(np.concatenate, zip(*columns, strict=True))
    known = np.isfinite(abundances[:, 0])
    report: dict[str, Any] = {
        "names": community.names,
        "draws": count,
        "draws_without_equilibrium": int(count - known.sum()),
    }
    report |= {
        "p_feasible": feasible.mean(),
        "p_stable": stable.mean(),
        "p_feasible_stable": (feasible & stable).mean(),
    }
    report["p_positive"] = (abundances > 0).mean(axis=0)
    for name, each in (("abundances", abundances[known]), ("eig_max_real", leading[known])):
        for ending, share in QUANTILES.items():
            report[name + ending] = (
                np.quantile(each, share, axis=0) if len(each) else np.full(each.shape[1:], np.nan)[()]
            )
    report["each_draw"] = {"feasible": feasible, "stable": stable, "eig_max_real": leading, "abundances": abundances}
    return report


def of_annual_plants(report: dict[str, Any], germination: Floats, lost: Floats) -> dict[str, Any]:
    """Replaces the Lotka-Volterra verdicts on stability by that of the yearly map, which has the same equilibrium."""
    plants, radius = report["abundances"], np.nan
    if report["feasible"]:
        yearly = np.eye(len(plants)) + (plants * lost / (1 + report["growth_rates"]))[:, None] * report["interactions"]
        radius = float(np.abs(np.linalg.eigvals(yearly)).max())
    return report | {
        **dict.fromkeys(("eig_max_real", "resilience", "reactivity"), np.nan),
        **dict.fromkeys(("eigenvalues_real", "eigenvalues_imag"), np.full(len(plants), np.nan)),
        "stable": bool(radius < 1),
        "certified": False,
        "permanent": None,
        "permanence_reason": "it is not worked out for the yearly map",
        "invasion_graph": None,
        "spectral_radius": radius,
        "seeds": plants / germination,
    }
