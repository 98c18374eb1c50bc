"""How the search for an equilibrium ended. The numbers are stored in results files."""

from enum import IntEnum


class Status(IntEnum):
    OK = 0
    MARGINAL = 1
    SINGULAR = 2
    DIVERGED = 3
    UNCONVERGED = 4


STATUS_NAMES = tuple(status.name.lower() for status in Status)
