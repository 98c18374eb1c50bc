"""One pool, in full: its alternative states, its sub-communities as a table, and its assembly graph."""

from collections.abc import Iterator
from typing import Any, NotRequired, TypedDict

import numpy as np

from glvsim.arrays import Floats
from glvsim.ecology.assembled import Assembled
from glvsim.ecology.invasions import Pools
from glvsim.ecology.status import STATUS_NAMES
from glvsim.ecology.subcommunities import MOST_ENUMERATED, saturated_states, subcommunities
from glvsim.experiment.schema import Experiment
from glvsim.studies import assembly


class State(TypedDict):
    """An equilibrium of a pool. Its eigenvalues count invasions."""

    abundances: Floats
    survivors: int
    stable: bool
    eig_max_real: float


class Assembly(TypedDict):
    """Arrays are in the order of `names`. The last keys come with sequential arrival, and with a graph."""

    status: str
    certified: bool
    survivors: int | None
    names: list[str]
    abundances: Floats
    stable: bool
    eig_max_real: float
    survivors_eig_max_real: float
    evenness: float
    saturated: list[State]
    saturated_complete: bool
    singular_subsets: int
    invasions_needed: NotRequired[int | None]
    history: NotRequired[list[dict[str, Any]]]
    graph: NotRequired[dict[str, Any]]


def enumerable(pool: Pools) -> bool:
    return pool.setting.model.linear and pool.rates.shape[1] <= MOST_ENUMERATED


def describe_states(pool: Pools, states: Floats) -> list[State]:
    """Equilibria of one pool, the most stable first."""
    described: list[State] = []
    for some in np.array_split(states, len(states) // 2000 + 1) if len(states) else ():
        matrices, rates = (np.repeat(each, len(some), axis=0) for each in (pool.interactions, pool.rates))
        batch = Assembled(matrices, some, np.zeros(len(some), np.int8), rates, pool.setting, interior=False, pools=pool)
        for state, stable, leading in zip(some, batch.stable.tolist(), batch.max_real.tolist(), strict=True):
            described.append(
                {"abundances": state, "survivors": int((state > 0).sum()), "stable": stable, "eig_max_real": leading}
            )
    return sorted(described, key=lambda state: state["eig_max_real"])


def saturated(reached: Assembled) -> dict[str, Any]:
    """Every saturated equilibrium where that can be known, and otherwise the one that was reached."""
    pool, singular = reached.pools, 0
    states = reached.abundances[np.isfinite(reached.survivors)]
    complete = bool(pool.certified[0]) and reached.history is None and len(states) == 1
    if not complete and enumerable(pool):
        (states, singular), complete = saturated_states(pool.interactions[0], pool.rates[0]), True
    elif reached.history is not None:
        states = states[: int(np.isfinite(reached.history.needed[0]))]
    return {"saturated": describe_states(pool, states), "saturated_complete": complete, "singular_subsets": singular}


def assemble_one(experiment: Experiment) -> tuple[Assembled, Assembly]:
    """The first pool, assembled, and a report on it."""
    (reached,) = assembly.communities(experiment.only_cell(), 0, 1)
    leading, survivors = float(reached.max_real[0]), float(reached.survivors[0])
    report: Any = {
        "status": STATUS_NAMES[reached.status[0]],
        "certified": bool(reached.pools.certified[0]),
        "survivors": int(survivors) if np.isfinite(survivors) else None,
        "names": experiment.species_names(),
        "abundances": reached.abundances[0],
        "stable": bool(reached.stable[0]),
        "eig_max_real": leading,
        "survivors_eig_max_real": float(reached.survivors_max_real[0]),
        "evenness": float(reached.evenness[0]),
        **saturated(reached),
    }
    if reached.history is not None and reached.arrivals is not None:
        needed = float(reached.history.needed[0])
        report["invasions_needed"] = int(needed) if np.isfinite(needed) else None
        report["history"] = [
            {
                "invader": int(arrival) + 1,
                "richness": int(richness),
                "composition": (np.flatnonzero(present) + 1).tolist(),
            }
            for arrival, richness, present in zip(
                reached.arrivals[0], reached.history.richness[0], reached.history.composition[0], strict=True
            )
            if np.isfinite(richness)
        ]
    return reached, report


def subcommunity_rows(pool: Pools, names: list[str]) -> Iterator[list[Any]]:
    """A header, then a row for each feasible sub-community. Species are given by their numbers, from 1."""
    yield ["members", "richness", "stable", "invaders", "saturated", *names]
    numbers = np.array([str(number) for number in range(1, len(names) + 1)], dtype=object)
    for batch in subcommunities(pool.interactions[0], pool.rates[0]):
        for state, stable, able in zip(batch.abundances, batch.stable.tolist(), batch.invaders, strict=True):
            members = numbers[state > 0]
            yield [" ".join(members), len(members), stable, " ".join(numbers[able]), not able.any(), *state.tolist()]
