"""A results file as the Python interface presents it."""

from pathlib import Path
from typing import Any

from glvsim.arrays import Array
from glvsim.errors import GlvsimError
from glvsim.experiment.fields import Label
from glvsim.results.reader import ResultsFile
from glvsim.results.summary import Summary


class Results:
    """A finished experiment. It holds no file open.

    `results["stable"]` is an array over `dimensions` in their order, then over the replicates.
    `results["stable", 0, :, 2]` reads only that part.
    """

    def __init__(self, path: str | Path) -> None:
        with ResultsFile(path) as file:
            self.path: Path = file.path.absolute()
            self.dimensions: dict[str, list[Label]] = file.dimensions
            self.replicates: int = file.replicates
            self.variables: list[str] = file.variables
            self.config: dict[str, Any] = file.config
            self.provenance: dict[str, Any] = file.provenance

    def _opened(self) -> ResultsFile:
        file = ResultsFile(self.path)
        if file.config != self.config:
            file.close()
            raise GlvsimError(f"{self.path}: has been replaced since it was opened. Open it again.")
        return file

    def __getitem__(self, key: str | tuple[Any, ...]) -> Array:
        name, *index = key if isinstance(key, tuple) else (key, ...)
        with self._opened() as file:
            return file.read(name, tuple(index))

    def summary(self) -> list[dict[str, Any]]:
        """The rows of `glvsim summary --format json`, with NaN for an undefined number."""
        with self._opened() as file:
            return Summary(file).rows()

    def to_xarray(self) -> Any:
        """Everything, in memory, as an `xarray.Dataset`. It needs xarray, but no netCDF library."""
        try:
            import xarray
        except ImportError:
            raise GlvsimError("to_xarray needs xarray, which is not installed. Add it: pip install xarray") from None
        with self._opened() as file:
            variables = {
                name: (file.dimension_names(name), file[name], file.attributes(name)) for name in self.variables
            }
        return xarray.Dataset(variables, self.dimensions, self.provenance)

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}: {len(labels)}" for name, labels in self.dimensions.items())
        return f"<Results {self.path} ({sizes}, replicate: {self.replicates}) of {', '.join(self.variables)}>"
