"""The assembly study: who is left when a pool's species arrive together, or one at a time."""

from collections.abc import Sequence

import numpy as np

from glvsim.arrays import Array
from glvsim.ecology.assembled import Assembled
from glvsim.ecology.equilibria import rates_of, where_found
from glvsim.ecology.invasions import Pools, assemble_in_order
from glvsim.ecology.saturation import certify, saturate
from glvsim.experiment.schema import Cell
from glvsim.studies.draw import Span, draw_together
from glvsim.studies.equilibrium import dynamics_cost, eigenproblem_cost
from glvsim.studies.streams import block_length, stream


def pools(spans: Sequence[Span]) -> list[Pools]:
    cell, (interactions, growths) = spans[0].cell, draw_together(spans)
    certified = certify(interactions, cell.setting.model)
    return [
        Pools(
            interactions,
            rates_of(growth, interactions, cell.setting),
            certified,
            cell.setting,
            getattr(growth, "abundances", None),
        )
        for growth in growths
    ]


def batches(spans: Sequence[Span]) -> list[Assembled]:
    sequential = spans[0].cell.options.arrival == "sequential"
    arrivals = np.concatenate([_arrivals(*span) for span in spans]) if sequential else None
    return [assemble(each, arrivals) for each in pools(spans)]


def communities(cell: Cell, start: int, stop: int) -> list[Assembled]:
    return batches([Span(cell, start, stop)])


def assemble(pools: Pools, arrivals: Array | None) -> Assembled:
    history = None if arrivals is None else assemble_in_order(pools, arrivals)
    outcome, abundances = (
        history[:2] if history else saturate(pools.interactions, pools.rates, pools.certified, pools.setting)
    )
    if pools.chosen is not None and history is None:
        kept = pools.certified & np.isfinite(pools.chosen).all(axis=1)
        outcome, abundances = outcome * ~kept, np.where(kept[:, None], pools.chosen, abundances)
    return Assembled(
        pools.interactions,
        where_found(outcome, abundances),
        outcome,
        pools.rates,
        pools.setting,
        interior=False,
        pools=pools,
        arrivals=arrivals,
        history=history,
    )


def _arrivals(cell: Cell, start: int, stop: int) -> Array:
    """The given order, or draws with replacement. Each step is drawn in turn, so more steps change no earlier one."""
    if cell.options.order:
        return np.tile(np.array(cell.options.order) - 1, (stop - start, 1))
    species = cell.ensemble.species
    block, first = divmod(start, block_length(species))
    rng, kept = stream(cell, block, "arrivals"), slice(first, first + stop - start)
    return np.stack(
        [rng.integers(species, size=block_length(species))[kept].copy() for _ in range(cell.extent("invasion"))], axis=1
    )


def cost(cell: Cell) -> float:
    species, ensemble, measures = cell.ensemble.species, cell.ensemble, cell.options.measures
    likely_certified = cell.setting.model.linear and ensemble.kind in ("ld_stable", "lineage")
    solving = 3e-7 + 1e-8 * species**2 + 1e-11 * species**3 if likely_certified else dynamics_cost(species)
    solves = 1 + 2 * species * ((cell.options.arrival == "sequential") + ("unreachable" in measures))
    steps = cell.extent("invasion") * (3e-8 + 2e-9 * species) if cell.options.arrival == "sequential" else 0
    each = solves * solving + steps + ("eigenvalues" in measures) * eigenproblem_cost(species) / 2
    return 2e-8 * species**2 + 1e-10 * species**3 + len(cell.rules) * each
