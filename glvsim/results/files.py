"""Writing files so that they appear whole or not at all."""

import errno
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from glvsim.errors import GlvsimError, InputError

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def is_hdf5(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(8) == HDF5_SIGNATURE
    except OSError:
        return False


def figure_format(path: Path) -> str:
    extension = path.suffix.lower().lstrip(".")
    if extension not in ("png", "pdf", "svg"):
        raise InputError(f"{path}: a figure's name must end in .png, .pdf or .svg.")
    return extension


@contextmanager
def writing(path: Path, comfort: str = "") -> Iterator[None]:
    """Turns the system's refusals into a sentence."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = f"{path}: cannot be written: {error.strerror or error}."
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO):
            raise GlvsimError(f"{cause} {comfort}Free some space, and give the command again.") from None
        raise InputError(f"{cause} {comfort}Choose another place with -o.") from None


def write_at(descriptor: int, data: bytes | memoryview, offset: int) -> None:
    view = memoryview(data).cast("B")
    while view:
        written = os.pwrite(descriptor, view, offset)
        view, offset = view[written:], offset + written


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def sync_folder(folder: Path) -> None:
    with suppress(OSError):  # some file systems cannot
        sync(folder)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file that takes the place of `path` once it is whole. For figures and tables."""
    with writing(path):
        if path.is_dir():
            raise InputError(f"{path}: that is a folder. Give a file name.")
        if path.exists() and not path.is_file():  # a pipe or a device
            yield path
            return
        if is_hdf5(path):
            raise InputError(f"{path}: that is a results file, and would be lost. Choose another name.")
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary = target.with_name(f".{secrets.token_hex(6)}.tmp")
        try:
            yield temporary
            sync(temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


def write_text(path: Path, chunks: Iterable[str]) -> None:
    if path.suffix.lower() in (".xlsx", ".xls", ".parquet", ".gz", ".rds"):
        raise InputError(f"{path}: this output is plain text. Give it a name that says so, such as .csv.")
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        file.writelines(chunks)
