"""The format of a results file: HDF5 that is also netCDF-4.

The structure is written once, with room for every value. The values then go straight to their offsets,
so HDF5 never has the file open during a run and a kill cannot leave its structure half changed.
"""

import io
import json
import math
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import scipy

from glvsim import __version__, studies
from glvsim.ecology.status import STATUS_NAMES
from glvsim.experiment.measures import Variable
from glvsim.experiment.schema import Experiment
from glvsim.kernels import backend

FORMAT_VERSION = 1
BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable."  # the words that netCDF looks for

Environment = dict[str, str]


def environment() -> Environment:
    """What decides the bits of a result, beside the config."""
    return {"glvsim_version": __version__, "numpy_version": np.__version__, "backend": backend.name()}


def described(made_with: Environment) -> str:
    return "glvsim {glvsim_version}, NumPy {numpy_version} and the {backend} back end".format(**made_with)


@dataclass(frozen=True)
class Slot:
    """Where a variable's values lie in the file."""

    offset: int
    shape: tuple[int, ...]  # of one replicate
    replicate_bytes: int


def stored_bytes(experiment: Experiment) -> int:
    sizes = studies.dimension_sizes(experiment)
    return experiment.communities * studies.replicate_bytes(experiment.options, sizes.__getitem__)


class _DeferringFile(io.FileIO):
    """Keeps a failed write to itself until HDF5 is done. HDF5 can crash when one fails while it closes."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        try:
            view = memoryview(data)
            while view:
                view = view[super().write(view) :]
        except OSError as error:
            self.failure = error
        return len(data)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = error
            return 0


def create(path: Path, experiment: Experiment, made_with: Environment) -> dict[str, Slot]:
    """Writes everything but the values, and says where those go."""
    with _DeferringFile(path, "w+") as raw:
        try:
            with h5py.File(raw, "w", libver=("earliest", "v110"), track_order=True) as file:
                _write_provenance(file, experiment, made_with)
                _write_dimensions(file, experiment)
                _write_inputs(file, experiment)
                shared = [*experiment.dimensions, "replicate"]
                return {v.name: _reserve(file, v, shared) for v in experiment.options.variables}
        finally:
            if raw.failure:
                raise raw.failure


def _write_provenance(file: Any, experiment: Experiment, made_with: Environment) -> None:
    options = experiment.options
    file.attrs.update(
        format="glvsim",
        format_version=np.int32(FORMAT_VERSION),
        name=options.name,
        study=options.study,
        seed=str(options.seed),  # it may not fit 64 bits
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        **made_with,
        scipy_version=scipy.__version__,
        h5py_version=h5py.__version__,
        config=json.dumps(experiment.config),
    )
    if experiment.code.outline:
        file.attrs["own_code"] = json.dumps(experiment.code.outline)
    if options.description:
        file.attrs["description"] = options.description


def _write_inputs(file: Any, experiment: Experiment) -> None:
    """The user's tables as they were read, each in a group of its own under `inputs`."""
    for number, (key, table) in enumerate(experiment.files.tables.items()):
        group = file.require_group("inputs").create_group(f"table{number}", track_order=True)
        group.attrs.update(source=key, layout=table.layout)
        values = group.create_dataset("values", data=table.values)
        for axis, name in enumerate(("row", "column")[: values.ndim]):
            labels = table.names or [""] * len(table.values)
            scale = group.create_dataset(name, data=np.array(labels, dtype=h5py.string_dtype()))
            scale.make_scale(name)
            values.dims[axis].attach_scale(scale)


def _write_dimensions(file: Any, experiment: Experiment) -> None:
    for name, labels in experiment.dimensions.items():
        text = isinstance(labels[0], str)
        values = np.array(labels, dtype=h5py.string_dtype() if text else None)
        scale = file.create_dataset(name, data=values.astype(np.int8) if values.dtype == bool else values)
        scale.make_scale(name)
        scale.attrs["long_name"] = name.replace("_", " ")
    file["growth_rates"].attrs["conditioned"] = np.array([rule.conditioned for rule in experiment.rules], np.int8)
    for name, size in {"replicate": experiment.options.replicates, **studies.dimension_sizes(experiment)}.items():
        file.create_dataset(name, (size,), ">f4").make_scale(f"{BARE_DIMENSION}{size:10d}")


def _reserve(file: Any, variable: Variable, shared: list[str]) -> Slot:
    dimensions = [*shared, *variable.dimensions]
    creation = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    creation.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    shape = tuple(len(file[name]) for name in dimensions)
    dtype = "int8" if variable.dtype == "bool" else variable.dtype
    dataset = file.create_dataset(variable.name, shape, dtype, dcpl=creation, fill_time="never", track_order=True)
    for axis, name in enumerate(dimensions):
        dataset.dims[axis].attach_scale(file[name])
    dataset.attrs["long_name"] = variable.long_name
    if variable.dtype == "bool":
        dataset.attrs["dtype"] = "bool"  # xarray's mark; netCDF has no such type
    if variable.name == "status":
        dataset.attrs["flag_values"] = np.arange(len(STATUS_NAMES), dtype=np.int8)
        dataset.attrs["flag_meanings"] = " ".join(STATUS_NAMES)
    own = shape[len(shared) :]
    return Slot(dataset.id.get_offset(), own, math.prod(own) * dataset.dtype.itemsize)
