"""rdata's parser of R's files, taught to get past the objects that it does not know.

R's format gives no object's length, so one unknown object would hide all that follow it. A fitted model, for one,
holds environments and byte code. The codes and layouts here are those of R's src/main/serialize.c.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from rdata.parser import DEFAULT_ALTREP_MAP, RObject, RObjectInfo, RObjectType
from rdata.parser._ascii import ParserASCII
from rdata.parser._binary import ParserBinary
from rdata.parser._xdr import ParserXDR

from glvsim.inputs.named import MOST_VALUES

HEADER = re.compile(rb"(RD[XAB][23]\r?\n)?([XAB])\r?\n")
TYPE_BITS, HAS_ATTRIBUTES, HAS_TAG = 0xFF, 1 << 9, 1 << 10
PAIRLIST, LANGUAGE, BYTE_CODE, WEAK_REFERENCE, RAW = 2, 6, 21, 23, 24
PAIRLIST_WITH_ATTRIBUTES, LANGUAGE_WITH_ATTRIBUTES, REPEATED, TO_BE_REPEATED = 239, 240, 243, 244
PERSISTENT, PACKAGE, BASE_NAMESPACE, UNBOUND, NULL = 247, 248, 250, 252, 254
IN_BYTE_CODE = (PAIRLIST, LANGUAGE, PAIRLIST_WITH_ATTRIBUTES, LANGUAGE_WITH_ATTRIBUTES, REPEATED, TO_BE_REPEATED)


def _placeholder(kind: RObjectType, value: Any = None) -> RObject:
    info = RObjectInfo(type=kind, object=False, attributes=False, tag=False, gp=0, reference=0)
    return RObject(info=info, value=value, attributes=None, tag=None)


class _Tolerant:
    """Stands before one of rdata's parsers, and handles what that does not."""

    _looked_at: int | None = None
    _expanded = 0
    _parse_array_values: Any
    parse_string: Any
    parse_versions: Any
    parse_extra_info: Any

    def parse_int(self) -> int:
        if self._looked_at is None:
            return int(self._parse_array_values(np.int32, 1)[0])
        value, self._looked_at = self._looked_at, None
        return value

    def _parse_array(self, dtype: Any) -> Any:
        length = self.parse_int()
        if not 0 <= length <= 2 * MOST_VALUES:
            raise ValueError("a vector is too long")
        return self._parse_array_values(dtype, length)

    def parse_R_object(self, references: list[Any], *_: Any, **__: Any) -> RObject:
        flags = self.parse_int()
        kind = flags & TYPE_BITS
        if kind == PAIRLIST:
            return _placeholder(RObjectType.LIST, list(self.pairs(flags, references)))
        if kind in (BASE_NAMESPACE, UNBOUND):
            return _placeholder(RObjectType.NILVALUE)
        if kind in (PERSISTENT, PACKAGE):
            self.parse_int()
            for _name in range(self.parse_int()):
                self.parse_R_object(references)
            references.append(_placeholder(RObjectType.NAMESPACE))
            return references[-1]
        if kind not in (RAW, WEAK_REFERENCE, BYTE_CODE):
            self._looked_at = flags
            return super().parse_R_object(references)  # type: ignore[misc]
        skipped = _placeholder(RObjectType(kind))
        if kind == RAW:
            self._skip_bytes(self.parse_int())
        elif kind == WEAK_REFERENCE:
            references.append(skipped)
        else:
            self.parse_int()  # the number of its repeated parts
            self._skip_byte_code(references)
        if flags & HAS_ATTRIBUTES:
            self.parse_R_object(references)
        return skipped

    def pairs(self, flags: int, references: list[Any]) -> Iterator[tuple[RObject | None, RObject]]:
        """The tags and values of a linked list. A loop reads a workspace of any length, where recursion does not."""
        while flags & TYPE_BITS == PAIRLIST:
            if flags & HAS_ATTRIBUTES:
                self.parse_R_object(references)
            tag = self.parse_R_object(references) if flags & HAS_TAG else None
            yield tag, self.parse_R_object(references)
            flags = self.parse_int()
        if flags & TYPE_BITS != NULL:
            self._looked_at = flags
            yield None, self.parse_R_object(references)

    def _skip_bytes(self, count: int) -> None:
        self.parse_string(count)

    def _skip_byte_code(self, references: list[Any]) -> None:
        self.parse_R_object(references)
        for _constant in range(self.parse_int()):
            kind = self.parse_int()
            if kind == BYTE_CODE:
                self._skip_byte_code(references)
            else:
                self._skip_expression(kind, references)

    def _skip_expression(self, kind: int, references: list[Any]) -> None:
        while kind in IN_BYTE_CODE:
            if kind == REPEATED:
                self.parse_int()
                return
            if kind == TO_BE_REPEATED:
                self.parse_int()
                kind = self.parse_int()
            if kind in (PAIRLIST_WITH_ATTRIBUTES, LANGUAGE_WITH_ATTRIBUTES):
                self.parse_R_object(references)
            self.parse_R_object(references)  # its tag
            self._skip_expression(self.parse_int(), references)
            kind = self.parse_int()
        self.parse_R_object(references)

    def expand_altrep_to_object(self, info: RObject, state: RObject) -> tuple[RObjectInfo, Any]:
        """R stores a sequence such as 1:1e10 by its ends alone, and a package may store vectors in a way of its own."""
        symbol = info.value[0][1]
        name = (symbol.referenced_object or symbol).value.value
        if name.startswith(b"wrap_"):
            wrapped = state.value[0][1]
            return _placeholder(wrapped.info.type).info, wrapped.value
        if name.startswith(b"compact_"):
            self._expanded += max(int(state.value[0]), 0)
        if name == b"deferred_string":
            state = _placeholder(RObjectType.LIST, [value for _, value in state.value])
        if name not in DEFAULT_ALTREP_MAP or (name.startswith(b"compact_") and self._expanded > MOST_VALUES):
            return _placeholder(RObjectType.ALTREP).info, None
        return DEFAULT_ALTREP_MAP[name](state)


class _Portable(_Tolerant, ParserXDR):  # type: ignore[misc]
    pass


class _Native(_Tolerant, ParserBinary):  # type: ignore[misc]
    pass


class _Text(_Tolerant, ParserASCII):  # type: ignore[misc]
    def _skip_bytes(self, count: int) -> None:
        for _byte in range(count):
            if not self.file.readline():
                raise EOFError("it is cut short")


def objects_in(data: bytes) -> Iterator[tuple[RObject | None, RObject]]:
    """Each object of a workspace with the symbol that names it, or the only object of an .rds file.

    A linked list has the tags and values of its cells as its value.
    """
    header = HEADER.match(data)
    if header is None:
        raise ValueError("its header is damaged")
    parser_class = {b"X": _Portable, b"B": _Native, b"A": _Text}[header[2]]
    parser = parser_class(memoryview(data)[header.end() :], expand_altrep=True, altrep_constructor_dict={})
    parser.parse_extra_info(parser.parse_versions())
    if header[1]:
        yield from parser.pairs(parser.parse_int(), [])
    else:
        yield None, parser.parse_R_object([])
