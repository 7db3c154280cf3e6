"""Reading and writing CDR, the form in which ROS 2 sends and records messages.

After a four-byte preamble, each number is aligned to its own size. A string or a sequence begins
with its length as a uint32, and a string's length counts its closing NUL.
"""

import struct
from functools import lru_cache
from typing import Any

import numpy as np

from augtrack_ros.errors import InputError
from augtrack_ros.tracking.frame import MAX_DETECTIONS, NANOSECONDS

BIG_ENDIAN = b"\x00\x00"
LITTLE_ENDIAN = b"\x00\x01"

PREAMBLE = LITTLE_ENDIAN + b"\x00\x00"
_BYTE_ORDERS = {LITTLE_ENDIAN: "<", BIG_ENDIAN: ">"}
MAX_END_PADDING = 7
_STAMP = struct.Struct("<iI")
_LAST_STAMP = 2**31 * NANOSECONDS
# Bytes that are not UTF-8 become escapes, so that two such ids stay apart and stay printable.
_BAD_TEXT = "backslashreplace"

pack_length = struct.Struct("<I").pack


class MessageError(InputError):
    """A message cannot be read or written: it is cut short, contradicts itself or is too large."""


def not_plain(data: bytes) -> MessageError:
    return MessageError(f"the message is not plain CDR: it begins {bytes(data[:4])!r}")


def wrong_length(is_short: bool = True) -> MessageError:
    how = "shorter" if is_short else "longer"
    return MessageError(f"the message is {how} than its own lengths say")


def too_long() -> MessageError:
    return MessageError("the message has more than 2 GiB")


def broken_text() -> MessageError:
    return MessageError("a string in the message does not end where its length says")


def check_count(count: int) -> int:
    if count > MAX_DETECTIONS:
        raise MessageError(f"the message claims {count} detections; the limit is {MAX_DETECTIONS}")
    return count


class Reader:
    """Reads a message's fields in order, in either byte order. `at` counts bytes of `body`."""

    __slots__ = ("at", "body", "order", "slack")

    def __init__(self, data: bytes) -> None:
        order = _BYTE_ORDERS.get(bytes(data[:2]))
        if order is None or len(data) < len(PREAMBLE):
            raise not_plain(data)
        self.order = order
        self.body = memoryview(data)[len(PREAMBLE) :]
        self.at = 0
        self.slack = MAX_END_PADDING  # the bytes that may be left over

    def take(self, size: int, alignment: int = 1) -> memoryview:
        start = self.at + -self.at % alignment if size else self.at
        self.at = start + size
        if self.at > len(self.body):
            raise wrong_length()
        return self.body[start : self.at]

    def number(self, code: str) -> Any:
        """One number, of the type that `code` names in the struct module."""
        size = struct.calcsize(code)
        return struct.unpack(self.order + code, self.take(size, size))[0]

    def count(self) -> int:
        """The length of a sequence, which cannot exceed the bytes that are left."""
        count: int = self.number("I")
        if count > len(self.body) - self.at:
            raise wrong_length()
        return count

    def text(self) -> str:
        raw = bytes(self.take(self.number("I")))
        if raw.find(0) != len(raw) - 1:
            raise broken_text()
        return decode_text(raw[:-1])

    def finish(self) -> None:
        """Refuse a message with bytes that its lengths do not account for."""
        if len(self.body) - self.at > self.slack:
            raise wrong_length(False)


class Writer:
    """Writes a message's fields in order. Each method returns the writer."""

    __slots__ = ("_parts", "_size")

    def __init__(self) -> None:
        self._parts: list[bytes | memoryview] = [PREAMBLE]
        self._size = 0

    def put(self, raw: bytes | memoryview, alignment: int = 1) -> "Writer":
        if raw:
            if padding := -self._size % alignment:
                self._parts.append(bytes(padding))
            self._parts.append(raw)
            self._size += padding + len(raw)
        return self

    def numbers(self, code: str, *values: float) -> "Writer":
        """Numbers of the one type that `code` names in the struct module."""
        return self.put(struct.pack(f"<{len(values)}{code}", *values), struct.calcsize(code))

    def count(self, count: int) -> "Writer":
        return self.put(pack_length(count), 4)

    def doubles(self, values: np.ndarray) -> "Writer":
        """Doubles, which are not copied until `finish`."""
        return self.put(np.asarray(values, "<f8").ravel().data.cast("B"), 8)

    def text(self, text: str) -> "Writer":
        return self.put(pack_text(text), 4)

    def header(self, stamp: int, frame_id: str) -> "Writer":
        return self.put(pack_header(stamp, frame_id), 4)

    def finish(self) -> bytes:
        return b"".join(self._parts)


def encode_text(text: object) -> bytes:
    """UTF-8 with no NUL, which would end a ROS string early."""
    return str(text).encode(errors=_BAD_TEXT).replace(b"\0", rb"\x00")


def decode_text(raw: bytes) -> str:
    return raw.decode(errors=_BAD_TEXT)


def pack_text(text: object) -> bytes:
    raw = encode_text(text)
    return pack_length(len(raw) + 1) + raw + b"\0"


def check_stamp(stamp: int) -> tuple[int, int]:
    """The seconds and nanoseconds of a ROS stamp."""
    if not -_LAST_STAMP <= stamp < _LAST_STAMP:
        raise MessageError(
            f"the time {stamp / NANOSECONDS:g} s does not fit a ROS stamp, which ends at 2^31 s"
        )
    return divmod(stamp, NANOSECONDS)


def pack_header(stamp: int, frame_id: str) -> bytes:
    return _STAMP.pack(*check_stamp(stamp)) + _pack_frame(frame_id)


_pack_frame = lru_cache(maxsize=64)(pack_text)


@lru_cache(maxsize=16384)
def pack_id(track_id: int | str) -> bytes:
    """An id as a string padded to four bytes, so that a run of them can simply be joined."""
    return padded(pack_text(track_id), 4)


def padded(raw: bytes, alignment: int) -> bytes:
    return raw + bytes(-len(raw) % alignment)
