"""The checksums of a finished file: a CRC-32 for each variable, cell, rule and chunk of replicates."""

import json
import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from glvsim.arrays import Array
from glvsim.catalogue.streams import block_length
from glvsim.config.experiment import Experiment


def chunk_length(experiment: Experiment) -> int:
    """The replicates under one checksum: a block of the largest communities, so that damage costs little to mend."""
    return block_length(max(cell.ensemble.species for cell in experiment.cells))


def crc(values: Array) -> int:
    """Of the values as they are stored."""
    return zlib.crc32(np.ascontiguousarray(values))  # type: ignore[arg-type]


def chunk_crcs(values: Array, length: int) -> list[int]:
    """Of each `length` replicates in turn."""
    return [crc(values[first : first + length]) for first in range(0, len(values), length)]


def of_description(file: Any, dimensions: Iterable[str]) -> int:
    """One checksum for what says which experiment an open file holds: its config, labels and input tables."""
    checksum = zlib.crc32(json.dumps(json.loads(file.attrs["config"])).encode())
    tables = (table[name] for table in file.get("inputs", {}).values() for name in sorted(table))
    for dataset in (*(file[name] for name in dimensions), *tables):
        content = dataset[...].tolist() if dataset.dtype == object else crc(dataset[...])
        checksum = zlib.crc32(repr(content).encode(), checksum)
    return checksum
