"""Where a config can come from. HDF5 is imported only if it comes from a results file."""

from pathlib import Path

from glvsim.config.document import Document
from glvsim.config.loader import read_document
from glvsim.results.files import is_hdf5


def read_config(source: str | Path) -> Document:
    """Reads a config from a YAML file, from the shipped configs, or from a results file."""
    if not is_hdf5(Path(source)):
        return read_document(source)
    from glvsim.results.snapshot import read_stored_config

    return read_stored_config(Path(source))
