"""The draw of an array that the numbers after :: pick."""

from dataclasses import replace

import numpy as np

from glvsim.errors import InputError
from glvsim.inputs.cells import is_whole
from glvsim.inputs.draws import Draws, paired, spelt_alike
from glvsim.inputs.named import Named
from glvsim.inputs.request import Request


def draw_of_matrix(matrix: Named, request: Request) -> Named:
    """With that draw of the growth rates beside it."""
    if not request.picks:
        return matrix
    if matrix.values.ndim == 2:
        raise request.unknown(request.picks[0], [])
    draws = _picked(matrix.draws or Draws(len(matrix.values)), request)
    rates = matrix.rates
    if rates and rates.values.ndim == 2:
        (row,) = paired(rates.draws or Draws(len(rates.values)), draws, f"{request}, {rates.layout}", "the matrix")
        rates = replace(rates, values=rates.values[row], draws=None)
    picked = replace(matrix, values=matrix.values[draws.positions[0]], rates=rates, draws=draws)
    return picked.saying(f"only draw {'::'.join(request.picks)}")


def draw_of_vector(vector: Named, request: Request) -> Named:
    if not request.picks:
        return vector
    if vector.draws is None:
        raise request.unknown(request.picks[0], [])
    (position,) = _picked(vector.draws, request).positions
    return replace(vector, values=vector.values[position], draws=None).saying(f"only draw {'::'.join(request.picks)}")


def _picked(draws: Draws, request: Request) -> Draws:
    """One number counts an array's draws from 1. Two give the chain, and the draw within it."""
    picks = request.picks
    for pick in picks:
        if not is_whole(pick):
            raise request.unknown(pick, [])
    if len(picks) > 1 and len(draws.titles) > 1 and not draws.axes:
        return replace(draws, picked=(_position_by_labels(draws, request),))
    axes = draws.axes[::-1] if draws.are_last else draws.axes  # the one that changes more slowly holds the chains
    lengths = axes if len(picks) == len(axes) else (draws.count,)
    if len(picks) != len(lengths):
        raise request.unknown(picks[-1], [])
    for pick, length in zip(picks, lengths, strict=True):
        if len(pick) > 9 or not 1 <= int(pick) <= length:
            raise InputError(f"{request}: has no draw {pick}. Count them from 1 to {length}.")
    position = np.ravel_multi_index([int(pick) - 1 for pick in picks], lengths)
    return replace(draws, picked=(int(position),))


def _position_by_labels(draws: Draws, request: Request) -> int:
    """The picks are the values of the first columns of labels, with the chain's first."""
    titles = sorted(draws.titles, key=lambda title: title != "chain")[: len(request.picks)]
    labels = draws.under(titles)
    wanted = spelt_alike(request.picks)
    if labels.count(wanted) != 1:
        raise InputError(
            f"{request}: has no single draw with {' and '.join(titles)} {', '.join(wanted)}. Give one number."
        )
    return labels.index(wanted)
