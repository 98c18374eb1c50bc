"""All that can be said of one community."""

import math
from typing import Any, NotRequired, TypedDict

import numpy as np

from glvsim.arrays import Floats
from glvsim.ecology import domain
from glvsim.ecology.communities import Communities
from glvsim.ecology.diversity import evenness
from glvsim.ecology.invasions import Pools
from glvsim.ecology.saturation import certify
from glvsim.ecology.status import STATUS_NAMES
from glvsim.errors import InputError
from glvsim.experiment.schema import Experiment
from glvsim.inputs.named import matching_order
from glvsim.kernels.linalg import top_eigenvalues
from glvsim.studies import assembly, equilibrium
from glvsim.studies.pool import State, kept_by_immigration, saturated

MOST_FOR_OMEGA = 1000


class Analysis(TypedDict):
    """Arrays are in the order of `names`. An undefined number is NaN."""

    names: list[str]
    status: str
    interactions: Floats
    growth_rates: Floats
    abundances: Floats
    feasible: bool
    stable: bool
    certified: bool
    eig_max_real: float
    eigenvalues_real: Floats
    eigenvalues_imag: Floats
    resilience: float
    reactivity: float
    evenness: float
    unreached_equilibrium: dict[str, Any] | None
    net_effects: Floats
    log10_omega: float
    log10_omega_error: float
    omega_per_species: float
    log10_omega_relative: float
    omega_problem: str | None
    centroid: Floats
    theta_degrees: float
    exclusion_distances: Floats
    exclusion_degrees: Floats
    saturated: list[State]
    saturated_complete: bool
    singular_subsets: int
    kept_by_immigration: list[str]
    versus: NotRequired[dict[str, Any]]


def analyze(experiment: Experiment, versus: Experiment | None = None) -> Analysis:
    """Of the first community. `versus` gives a second matrix, whose domain is compared with the first's."""
    cell, seed = experiment.only_cell(), experiment.options.seed or 0
    (found,) = equilibrium.communities(cell, 0, 1)
    other = None if versus is None else _aligned(versus, experiment)
    leading, stable = float(found.extremes.max_real[0]), bool(found.stable[0])
    chosen = found.abundances if found.all_present[0] else None
    pool = Pools(found.interactions, found.rates, certify(found.interactions, cell.setting.model), cell.setting, chosen)
    report: Any = {
        "names": experiment.species_names(),
        "status": STATUS_NAMES[found.status[0]],
        "interactions": found.interactions[0],
        "growth_rates": found.rates[0],
        "abundances": found.abundances[0],
        "feasible": bool(found.feasible[0]),
        "stable": stable,
        "certified": bool(pool.certified[0]),
        "eig_max_real": leading,
        "eigenvalues_real": found.spectrum.real[0],
        "eigenvalues_imag": found.spectrum.imag[0],
        "resilience": -leading if stable and found.all_present[0] else math.nan,
        "reactivity": float(top_eigenvalues(found.jacobian)[0]),
        "evenness": float(evenness(found.abundances, found.all_present)[0]),
        "unreached_equilibrium": _unreached(found),
        **_geometry(found, seed),
    }
    if np.isfinite(found.rates).all():
        reached = assembly.assemble(pool, None)
        report |= saturated(reached) | {"kept_by_immigration": kept_by_immigration(reached, report["names"])}
    else:
        report |= {"saturated": [], "saturated_complete": False, "singular_subsets": 0, "kept_by_immigration": []}
    if other is not None:
        own, shared = domain.omega(other, seed), domain.overlap(found.interactions[0], other, seed)
        report["versus"] = {
            "interactions": other,
            **_omega_keys("omega", own),
            **_omega_keys("overlap", shared),
            "overlap": math.nan if shared.problem and shared != domain.DISJOINT else 10**shared.log10,
        }
    return report


def _unreached(found: Communities) -> dict[str, Any] | None:
    """The equilibrium that makes a community feasible, where the dynamics lead elsewhere."""
    if np.isnan(root := found.unreached_root).any():
        return None
    there = Communities(found.interactions, root, np.zeros(1, np.int8), found.rates, found.setting, interior=False)
    return {"abundances": root[0], "eig_max_real": float(there.extremes.max_real[0])}


def _omega_keys(name: str, size: domain.Omega) -> dict[str, Any]:
    return {f"log10_{name}": size.log10, f"log10_{name}_error": size.log10_error, f"{name}_problem": size.problem}


def _geometry(found: Communities, seed: int) -> dict[str, Any]:
    """The net effects, and where r stands in the feasibility domain."""
    matrix, rates, species = found.interactions[0], found.rates[0], found.abundances.shape[1]
    reduced, linear = matrix, found.setting.model.linear
    if not linear:
        with np.errstate(all="ignore"):
            reduced = found.jacobian[0] / found.abundances[0][:, None]
    known = np.isfinite(reduced).all() and (linear or found.all_present[0]) and not domain.is_singular(reduced)
    net_effects = 0 - np.linalg.inv(reduced) if known else np.full_like(matrix, np.nan)
    size = domain.Omega(math.nan, math.nan, "it is defined for logistic growth without immigration")
    middle, distances = np.full((2, species), np.nan)
    if linear:
        too_many = domain.Omega(math.nan, math.nan, f"it is computed for up to {MOST_FOR_OMEGA} species")
        size = domain.omega(matrix, seed) if species <= MOST_FOR_OMEGA else too_many
    if linear and known:
        middle, distances = domain.centroid(matrix), domain.exclusion_distances(net_effects, found.abundances[0])
    return {
        "net_effects": net_effects,
        **_omega_keys("omega", size),
        "omega_per_species": 10 ** (size.log10 / species),
        "log10_omega_relative": size.log10 + species * math.log10(2),
        "centroid": middle,
        "theta_degrees": domain.degrees_between(rates, middle),
        "exclusion_distances": distances,
        "exclusion_degrees": np.degrees(np.arcsin(np.clip(distances / (np.linalg.norm(rates) or np.nan), -1, 1))),
    }


def _aligned(versus: Experiment, experiment: Experiment) -> Floats:
    """The second matrix, with its species in the first's order."""
    ours, theirs = experiment.only_cell(), versus.only_cell()
    source = getattr(theirs.ensemble, "path", "the second matrix")
    if not ours.setting.model.linear:
        raise InputError("Domains are compared for logistic growth without immigration. Leave out the second matrix.")
    if theirs.ensemble.species != ours.ensemble.species or ours.ensemble.species > MOST_FOR_OMEGA:
        raise InputError(
            f"{source}: has {theirs.ensemble.species} species, and the first matrix {ours.ensemble.species}. "
            f"Give two matrices of the same species, at most {MOST_FOR_OMEGA}."
        )
    matrix = equilibrium.communities(theirs, 0, 1)[0].interactions[0]
    if ours.ensemble.names and theirs.ensemble.names:
        order = matching_order(
            theirs.ensemble.names, ours.ensemble.names, f"{source}: the names differ from the first matrix's"
        )
        return matrix[np.ix_(order, order)]
    return matrix
