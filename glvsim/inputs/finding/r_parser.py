"""rdata's parser of R's files, taught to get past the objects that it does not know.

R's format gives no object's length, so one unknown object would hide all that follow it. A fitted model, for one,
holds environments and byte code. The codes and layouts here are those of R's src/main/serialize.c.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from rdata.parser import CharFlags, RObject, RObjectInfo, RObjectType
from rdata.parser._ascii import ParserASCII
from rdata.parser._binary import ParserBinary
from rdata.parser._xdr import ParserXDR

from glvsim.inputs.named import MOST_VALUES

HEADER = re.compile(rb"(RD[XAB][23]\r?\n)?([XAB])\r?\n")
TYPE_BITS, HAS_ATTRIBUTES, HAS_TAG = 0xFF, 1 << 9, 1 << 10
IS_LATIN1, IS_UTF8 = CharFlags.LATIN1.value << 12, CharFlags.UTF8.value << 12
PAIRLIST, LANGUAGE, CHARACTERS, BYTE_CODE, WEAK_REFERENCE, RAW = 2, 6, 9, 21, 23, 24
PAIRLIST_WITH_ATTRIBUTES, LANGUAGE_WITH_ATTRIBUTES, REPEATED, TO_BE_REPEATED = 239, 240, 243, 244
PERSISTENT, PACKAGE, NAMESPACE, BASE_NAMESPACE, UNBOUND, NULL = 247, 248, 249, 250, 252, 254
IN_BYTE_CODE = (PAIRLIST, LANGUAGE, PAIRLIST_WITH_ATTRIBUTES, LANGUAGE_WITH_ATTRIBUTES, REPEATED, TO_BE_REPEATED)
WRAPPERS = {f"wrap_{kind}" for kind in ("logical", "integer", "real", "complex", "string", "raw", "list")}
SEQUENCES = {"compact_intseq": RObjectType.INT, "compact_realseq": RObjectType.REAL}
SHORT_SEQUENCE = 10_000  # such a one may be a matrix's dimensions or names, so room is kept for it
LONGEST_DEFERRED = 1_000_000


def _placeholder(kind: RObjectType, value: Any = None) -> RObject:
    info = RObjectInfo(type=kind, object=False, attributes=False, tag=False, gp=0, reference=0)
    return RObject(info=info, value=value, attributes=None, tag=None)


class _Tolerant:
    """Stands before one of rdata's parsers, and handles what that does not."""

    native_encoding = "utf-8"  # of the computer that wrote the file
    _looked_at: int | None = None
    _expanded = 0
    _parse_array_values: Any
    parse_string: Any
    parse_versions: Any
    parse_extra_info: Any

    def parse_int(self) -> int:
        if self._looked_at is None:
            return int(self._values(np.int32, 1)[0])
        value, self._looked_at = self._looked_at, None
        return value

    def _parse_array(self, dtype: Any) -> Any:
        length = self.parse_int()
        if not 0 <= length <= 2 * MOST_VALUES:
            raise ValueError("a vector is too long")
        return self._values(dtype, length)

    def _values(self, dtype: Any, length: int) -> Any:
        values = self._parse_array_values(dtype, length)
        if len(values) < length:
            raise EOFError("it is cut short")
        return values

    def parse_R_object(self, references: list[Any], *_: Any, **__: Any) -> RObject:
        flags = self.parse_int()
        kind = flags & TYPE_BITS
        if kind == PAIRLIST:
            return _placeholder(RObjectType.LIST, list(self.pairs(flags, references)))
        if kind == LANGUAGE:
            self._skip_call(flags, references)
            return _placeholder(RObjectType.LANG)
        if kind == CHARACTERS:
            return self._text(flags, references)
        if kind in (BASE_NAMESPACE, UNBOUND):
            return _placeholder(RObjectType.NILVALUE)
        if kind in (PERSISTENT, PACKAGE, NAMESPACE):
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

    def _text(self, flags: int, references: list[Any]) -> RObject:
        """Its value is a str, or None for NA."""
        length = self.parse_int()
        text = None
        if length >= 0:
            stored = self.parse_string(length)
            if len(stored) < length:
                raise EOFError("it is cut short")
            encoding = "cp1252" if flags & IS_LATIN1 else "utf-8" if flags & IS_UTF8 else self.native_encoding
            text = _decoded(stored, encoding)
        if flags & HAS_ATTRIBUTES:
            self.parse_R_object(references)
        return _placeholder(RObjectType.CHAR, text)

    def _skip_bytes(self, count: int) -> None:
        self.parse_string(count)

    def _skip_call(self, flags: int, references: list[Any]) -> None:
        """By a loop, since a formula is nested as deeply as it has terms."""
        parts_left = 1
        while True:
            if flags & TYPE_BITS in (LANGUAGE, PAIRLIST):
                if flags & HAS_ATTRIBUTES:
                    self.parse_R_object(references)
                if flags & HAS_TAG:
                    self.parse_R_object(references)
                parts_left += 1  # a head and a tail take its place
            else:
                self._looked_at = flags
                self.parse_R_object(references)
                parts_left -= 1
            if not parts_left:
                return
            flags = self.parse_int()

    def _skip_byte_code(self, references: list[Any]) -> None:
        self.parse_R_object(references)
        for _constant in range(self.parse_int()):
            kind = self.parse_int()
            if kind == BYTE_CODE:
                self._skip_byte_code(references)
            else:
                self._skip_expression(kind, references)

    def _skip_expression(self, kind: int, references: list[Any]) -> None:
        """A call within byte code, which has a layout of its own."""
        parts_left = 1
        while True:
            if kind == REPEATED:
                self.parse_int()
                parts_left -= 1
            elif kind in IN_BYTE_CODE:
                if kind == TO_BE_REPEATED:
                    self.parse_int()
                    kind = self.parse_int()
                if kind in (PAIRLIST_WITH_ATTRIBUTES, LANGUAGE_WITH_ATTRIBUTES):
                    self.parse_R_object(references)
                self.parse_R_object(references)  # its tag
                parts_left += 1
            else:
                self.parse_R_object(references)
                parts_left -= 1
            if not parts_left:
                return
            kind = self.parse_int()

    def expand_altrep_to_object(self, info: RObject, state: RObject) -> tuple[RObjectInfo, Any]:
        """R stores some vectors by a recipe, and a package may store them in a way of its own."""
        symbol = info.value[0][1]
        name = (symbol.referenced_object or symbol).value.value
        vector = _placeholder(RObjectType.ALTREP)
        if name in WRAPPERS:
            wrapped = state.value[0][1]
            vector = _placeholder(wrapped.info.type, wrapped.value)
        elif name in SEQUENCES:
            length, start, step = state.value
            if self._has_room_for(int(length)):
                vector = _placeholder(SEQUENCES[name], start + step * np.arange(int(length)))
        elif name == "deferred_string":  # what as.character makes of numbers
            (_, numbers), (_, penalty) = state.value
            if numbers.value is not None and len(numbers.value) <= LONGEST_DEFERRED:
                vector = _placeholder(RObjectType.STR, _as_character(numbers, int(penalty.value[0])))
        return vector.info, vector.value

    def _has_room_for(self, length: int) -> bool:
        """A sequence such as 1:1e10 takes no room in the file, but would fill the memory."""
        limit = MOST_VALUES if length <= SHORT_SEQUENCE else MOST_VALUES // 2
        if not 0 <= length <= limit - self._expanded:
            return False
        self._expanded += length
        return True


def _decoded(stored: bytes, encoding: str) -> str:
    # Version 2 names no encoding. Text that is not UTF-8 then most likely comes from Windows.
    for each in (encoding, "utf-8"):
        with suppress(LookupError, ValueError):
            return stored.decode(each)
    return stored.decode("cp1252", "replace")


def _as_character(numbers: RObject, penalty: int) -> list[RObject]:
    """As R spells them: 15 digits, and 1e+05 where that is shorter than 100000 by more than the option scipen."""
    texts: list[str | None] = []
    for number in np.ma.filled(np.ma.asarray(numbers.value).astype(float), np.nan):
        if np.isnan(number):
            texts.append(None)
            continue
        rounded = float(f"{number:.15g}")
        fixed = np.format_float_positional(rounded, trim="-")
        scientific = np.format_float_scientific(rounded, trim="-")
        is_fixed = numbers.info.type == RObjectType.INT or len(fixed) <= len(scientific) + penalty
        texts.append(fixed if is_fixed else scientific)
    return [_placeholder(RObjectType.CHAR, text) for text in texts]


class _Portable(_Tolerant, ParserXDR):  # type: ignore[misc]
    pass


class _Native(_Tolerant, ParserBinary):  # type: ignore[misc]
    pass


class _Text(_Tolerant, ParserASCII):  # type: ignore[misc]
    def _readline(self) -> str:
        line: str = self.file.readline()
        if not line.endswith("\n"):
            raise EOFError("it is cut short")
        return line[:-1]

    def _parse_array_values(self, dtype: Any, length: int) -> Any:
        if dtype is np.int32:
            return ParserASCII._parse_array_values(self, dtype, length)
        parts = 2 if dtype is np.complex128 else 1
        numbers = [_number(self._readline()) for _ in range(parts * length)]
        return np.array(numbers, dtype=float).view(dtype)

    def _skip_bytes(self, count: int) -> None:
        for _byte in range(count):
            self._readline()


def _number(text: str) -> float:
    """With ascii = NA, R writes numbers in hexadecimal."""
    if text == "NA":
        return np.nan
    return float.fromhex(text) if "0x" in text else float(text)


def objects_in(data: bytes) -> Iterator[tuple[RObject | None, RObject]]:
    """Each object of a workspace with the symbol that names it, or the only object of an .rds file.

    A linked list has the tags and values of its cells as its value, and a text has a str.
    """
    header = HEADER.match(data)
    if header is None:
        raise ValueError("its header is damaged")
    parser_class = {b"X": _Portable, b"B": _Native, b"A": _Text}[header[2]]
    parser = parser_class(memoryview(data)[header.end() :], expand_altrep=True, altrep_constructor_dict={})
    encoding = parser.parse_extra_info(parser.parse_versions()).encoding
    parser.native_encoding = encoding or "utf-8"
    if header[1]:
        yield from parser.pairs(parser.parse_int(), [])
    else:
        yield None, parser.parse_R_object([])
