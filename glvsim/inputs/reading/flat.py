"""A flat list of a community's parameters: S growth rates and S^2 interactions, in an order that the user states."""

import math
from dataclasses import replace

import numpy as np

from glvsim.arrays import Floats
from glvsim.errors import InputError
from glvsim.inputs.named import Named

LAYOUTS = {
    "rate_then_row": "for each species, its growth rate and then its row",
    "rates_then_rows": "all the growth rates, and then the matrix row by row",
    "rates_then_columns": "all the growth rates, and then the matrix column by column",
}


def split_parameters(values: Floats, layout: str) -> tuple[Floats, Floats]:
    """The growth rates and the matrix."""
    species = math.isqrt(len(values))
    if layout == "rate_then_row":
        rows = values.reshape(species, species + 1)
        return rows[:, 0], rows[:, 1:]
    matrix = values[species:].reshape(species, species)
    return values[:species], matrix.T if layout == "rates_then_columns" else matrix


def read_flat(flat: Named, layout: str, source: object) -> Named:
    count = flat.values.size
    species = math.isqrt(count)
    if flat.values.ndim != 1 or count != species * (species + 1):
        raise InputError(f"{source}: has {count} numbers, which is S + S^2 for no S. Is it the right file?")
    rates, matrix = split_parameters(flat.values, layout)
    own_rates = Named(np.array(rates), None, "the same list")
    return replace(
        flat, values=np.array(matrix), names=None, layout=f"{flat.layout}, read as {layout}", rates=own_rates
    )
