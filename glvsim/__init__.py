"""Feasibility, stability and assembly of random Lotka-Volterra communities.

The names in `__all__` are the public Python interface. The modules below this one are not part of it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from glvsim.errors import GlvsimError, InputError

if TYPE_CHECKING:
    from glvsim.api import Analysis, Assembly, Results, Trajectory, analyze, assemble, open_results, run, simulate

__version__ = "0.2.0"
__all__ = [
    "Analysis",
    "Assembly",
    "GlvsimError",
    "InputError",
    "Results",
    "Trajectory",
    "analyze",
    "assemble",
    "open_results",
    "run",
    "simulate",
]


def __getattr__(name: str) -> Any:
    """Imports NumPy and the rest at first use, so that the command line starts quickly."""
    if name not in __all__:
        raise AttributeError(f"module 'glvsim' has no attribute {name!r}")
    return getattr(import_module("glvsim.api"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
