"""Temporary files and folders. They are listed, so that a process which must stop at once can remove them."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_in_use: set[Path] = set()


def _remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()


@contextmanager
def scratch(path: Path) -> Iterator[Path]:
    """Whatever is at this path afterwards is removed."""
    _in_use.add(path)
    try:
        yield path
    finally:
        _remove(path)
        _in_use.discard(path)


def remove_all() -> None:
    for path in list(_in_use):
        _remove(path)
