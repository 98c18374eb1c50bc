"""A results file as tidy CSV."""

from collections.abc import Iterator

import numpy as np

from glvsim.arrays import Array
from glvsim.ecology.status import STATUS_NAMES
from glvsim.results.reader import ResultsFile
from glvsim.results.slabs import replicate_slabs
from glvsim.results.tables import fields, line

ROWS_AT_ONCE = 50_000


def tidy_columns(results: ResultsFile) -> dict[str, Array]:
    """The columns of the same table, in memory."""
    *places, replicate = np.indices((*results.shape, results.replicates)).reshape(len(results.shape) + 1, -1)
    labels = {name: np.array(each)[at] for (name, each), at in zip(results.dimensions.items(), places, strict=True)}
    values = {name: results[name].ravel() for name in results.scalars}
    return {**labels, "replicate": replicate, **values, "status": np.array(STATUS_NAMES)[values["status"]]}


def csv_chunks(results: ResultsFile) -> Iterator[str]:
    """A header, then a row for each replicate."""
    names = results.scalars
    yield line([*results.dimensions, "replicate", *names])
    for cell in np.ndindex(results.shape):
        labels = line(labels[at] for labels, at in zip(results.dimensions.values(), cell, strict=True))[:-1]
        for replicates in replicate_slabs(results.replicates, limit=ROWS_AT_ONCE):
            columns = [[f"{labels},{number}" for number in range(replicates.start, replicates.stop)]]
            for name in names:
                values = results.read(name, (*cell, replicates))
                columns.append([STATUS_NAMES[code] for code in values] if name == "status" else fields(values))
            yield "\n".join(map(",".join, zip(*columns, strict=True))) + "\n"
