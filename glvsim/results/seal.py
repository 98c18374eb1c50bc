"""A few bytes after the end of the HDF5 file, with which its structure is checked before HDF5 reads it.

HDF5 can hang or crash on a damaged structure. A program that edits the file on purpose cuts the seal off.
"""

import struct
import zlib
from typing import IO, NamedTuple

MARK = b"glvsim:1"
FORM = struct.Struct("<8s8sQII")
SIZE = FORM.size + 4  # with its own checksum


class Seal(NamedTuple):
    layout: bytes  # the fingerprint of the experiment and the environment
    table_offset: int  # of the list of the structure's stretches, each as its offset and its length
    stretches: int
    checksum: int  # of those stretches, in order

    def packed(self) -> bytes:
        content = FORM.pack(MARK, *self)
        return content + struct.pack("<I", zlib.crc32(content))

    @classmethod
    def of(cls, file: IO[bytes]) -> "Seal | None":
        file.seek(max(file.seek(0, 2) - SIZE, 0))
        if len(content := file.read(SIZE)) < SIZE:
            return None
        seal = cls(*FORM.unpack(content[:-4])[1:])
        return seal if seal.packed() == content else None

    def holds(self, file: IO[bytes]) -> bool:
        size = file.seek(0, 2)
        file.seek(self.table_offset)
        table = file.read(16 * self.stretches)
        stretches = list(struct.iter_unpack("<QQ", table)) if len(table) == 16 * self.stretches else []
        if not stretches or any(offset + length > size for offset, length in stretches):
            return False
        checksum = 0
        for offset, length in stretches:
            file.seek(offset)
            checksum = zlib.crc32(file.read(length), checksum)
        return checksum == self.checksum
