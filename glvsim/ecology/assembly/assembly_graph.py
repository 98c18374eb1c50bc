"""The assembly graph of one pool: communities, and the invasions that lead from one to another."""

import re
from typing import Any

import networkx as nx
import numpy as np

from glvsim.ecology.assembly.invasions import OPEN_ENDED, Pools, codes
from glvsim.ecology.assembly.subcommunities import check_enumerable, subcommunities
from glvsim.ecology.status import STATUS_NAMES, Status

MOST_IN_A_GRAPH = 10


def check_size(species: int) -> None:
    check_enumerable(species, MOST_IN_A_GRAPH, "An assembly graph")


def assembly_graph(pool: Pools, names: list[str]) -> nx.DiGraph:
    """Its nodes are the stable sub-communities, and whatever else an invasion ends in.

    A node's `role` is `end` if nobody can invade it, `cycle` if invasions can lead back to it, `lost` if it
    is no equilibrium, and otherwise `passing`. `reachable` says whether assembly from nobody can get there.
    """
    check_size(len(names))
    states = np.concatenate(
        [found.abundances[found.stable] for found in subcommunities(pool.interactions[0], pool.rates[0])]
    )
    graph = nx.DiGraph()
    while len(states):
        able = pool.invaders(np.zeros(len(states), dtype=int), states)
        keys = [f"c{code}" for code in codes(states > 0)]
        for key, state, threats in zip(keys, states, able, strict=True):
            members = np.flatnonzero(state)
            graph.add_node(
                key,
                species=", ".join(names[member] for member in members),
                numbers=" ".join(str(member + 1) for member in members),
                richness=len(members),
                role="passing" if threats.any() else "end",
            )
        origins, arrivals = np.nonzero(able)
        if not len(origins):
            break
        outcome, reached = pool.invade(np.zeros(len(origins), dtype=int), states[origins], arrivals)
        fresh = {}
        for origin, arrival, status, state, code in zip(
            origins, arrivals, outcome, reached, codes(reached > 0), strict=True
        ):
            target = f"c{code}" if status == Status.OK else STATUS_NAMES[status]
            if status != Status.OK:
                graph.add_node(target, species="", numbers=target, richness=-1, role="lost")
            elif not graph.nodes.get(target):
                fresh[target] = state
            earlier = graph.get_edge_data(keys[origin], target, {}).get("invader")
            graph.add_edge(keys[origin], target, invader=", ".join(filter(None, [earlier, names[arrival]])))
        states = np.array(list(fresh.values()))
    for group in cycles(graph):
        nx.set_node_attributes(graph, dict.fromkeys(group, "cycle"), "role")
    within_reach = {"c0", *nx.descendants(graph, "c0")}
    nx.set_node_attributes(graph, {node: node in within_reach for node in graph}, "reachable")
    return graph


def cycles(graph: nx.DiGraph) -> list[list[str]]:
    """The sets of communities among which invasions can go round for ever."""
    groups = (sorted(group) for group in nx.strongly_connected_components(graph))
    return sorted(group for group in groups if len(group) > 1 or graph.has_edge(group[0], group[0]))


def fully_followed(graph: nx.DiGraph) -> bool:
    """Whether every invasion on the way from nobody had a known end. If not, more may be reachable than is marked."""
    return not any(graph.nodes.get(STATUS_NAMES[status], {}).get("reachable") for status in OPEN_ENDED)


def overview(graph: nx.DiGraph) -> dict[str, Any]:
    """The end states and the cycles, with each community as its species' numbers, from 1.

    An end state's `reachable` is None where that is undecided.
    """
    otherwise = False if fully_followed(graph) else None

    def members(node: str) -> list[int]:
        return [int(number) for number in graph.nodes[node]["numbers"].split()]

    ends = [node for node, role in graph.nodes(data="role") if role == "end"]
    return {
        "communities": sum(role != "lost" for _, role in graph.nodes(data="role")),
        "end_states": [
            {"composition": members(node), "reachable": graph.nodes[node]["reachable"] or otherwise} for node in ends
        ],
        "cycles": [[members(node) for node in group] for group in cycles(graph)],
    }


def graphml(graph: nx.DiGraph) -> str:
    text = "\n".join(['<?xml version="1.0" encoding="utf-8"?>', *nx.generate_graphml(graph), ""])
    return re.sub(r"[\x00-\x08\x0b-\x1f]", " ", text)  # XML cannot hold these, even escaped
