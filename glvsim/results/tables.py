"""Values as CSV fields and as strict JSON."""

import json
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from glvsim.arrays import Array


def field(value: Any) -> str:
    """One CSV field. An undefined number is empty, and text can never act as a spreadsheet's formula."""
    if isinstance(value, str):
        text = "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value
        return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',;"\n\r\t') else text
    if isinstance(value, bool):
        return "true" if value else "false"
    return "" if value is None or value != value else repr(value)


def line(values: Iterable[Any]) -> str:
    return ",".join(map(field, values)) + "\n"


def fields(values: Array) -> list[str]:
    """Formats a whole column of numbers or flags as CSV fields, as `field` does for one value."""
    if values.dtype == bool:
        return np.array(["false", "true"], dtype=object)[values.view(np.int8)].tolist()
    return ["" if text == "nan" else text for text in map(repr, values.tolist())]


def _strict(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return _strict(value.tolist())
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def strict_json(value: Any, indent: int | None = None) -> str:
    """JSON with null for a number that is not finite."""
    return json.dumps(_strict(value), allow_nan=False, indent=indent)
