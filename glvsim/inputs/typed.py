"""Vectors that are typed in place of a file's name: 1,0.5,0.8, or hare=1,vole=0.5."""

import re

from glvsim.errors import InputError, quoted
from glvsim.inputs.cells import Numbers, is_number
from glvsim.inputs.named import Named, check_names

DECIMAL_COMMA = re.compile(r"-0,\d+|-?\d+,0\d+")  # nobody means -0 or 05 as a number of its own


def _pieces(text: str) -> list[str]:
    text = text.strip()
    if text.startswith("[") and text.endswith("]"):
        text = text[1:-1]
    return [piece.strip() for piece in text.split(",")]


def is_typed(text: str) -> bool:
    """Whether it is meant as numbers. One slip among them does not make it a file's name."""
    values = [piece.rpartition("=")[2] for piece in _pieces(text)]
    return 2 * sum(map(is_number, values)) > len(values)


def read_typed(text: str, source: str) -> Named:
    if DECIMAL_COMMA.fullmatch(text.strip()):
        raise InputError(f"{source}: {quoted(text)} seems to have a decimal comma. Write decimals with a point.")
    pieces = [piece.rpartition("=") for piece in _pieces(text)]
    names = [name.strip() for name, _, _ in pieces]
    values = Numbers(source, False).convert([value for _, _, value in pieces], lambda at: f"value {at + 1}")
    if any(names):
        return Named(values, check_names(names, "value", source), "typed, with names")
    if len(values) == 1:
        return Named(values, None, "typed, the same for each species")
    return Named(values, None, "typed, in the order of the species")
