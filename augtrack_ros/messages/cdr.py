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

_PREAMBLE = LITTLE_ENDIAN + b"\x00\x00"
_BYTE_ORDERS = {LITTLE_ENDIAN: "<", BIG_ENDIAN: ">"}
_MAX_END_PADDING = 7
_STAMP = struct.Struct("<iI")
# Bytes that are not UTF-8 become escapes, so that two such ids stay apart and stay printable.
_BAD_TEXT = "backslashreplace"

pack_length = struct.Struct("<I").pack


class MessageError(InputError):
    """A message cannot be read or written: it is cut short, contradicts itself or is too large."""


def truncated() -> MessageError:
    return MessageError("the message is shorter than its own lengths say")


def _broken_text() -> MessageError:
    return MessageError("a string in the message does not end where its length says")


def check_count(count: int) -> int:
    if count > MAX_DETECTIONS:
        raise MessageError(f"the message claims {count} detections; the limit is {MAX_DETECTIONS}")
    return count


class Reader:
    """Reads a message's fields in order. `at` counts bytes from the start of `body`."""

    __slots__ = ("at", "body", "order")

    def __init__(self, data: bytes) -> None:
        order = _BYTE_ORDERS.get(bytes(data[:2]))
        if order is None or len(data) < len(_PREAMBLE):
            raise MessageError(f"the message is not plain CDR: it begins {bytes(data[:4])!r}")
        self.order = order
        self.body = memoryview(data)[len(_PREAMBLE) :]
        self.at = 0

    def take(self, size: int, alignment: int = 1) -> memoryview:
        start = self.at + -self.at % alignment if size else self.at
        self.at = start + size
        if self.at > len(self.body):
            raise truncated()
        return self.body[start : self.at]

    def number(self, code: str) -> Any:
        """One number, of the type that `code` names in the struct module."""
        size = struct.calcsize(code)
        return struct.unpack(self.order + code, self.take(size, size))[0]

    def count(self) -> int:
        """The length of a sequence, which cannot exceed the bytes that are left."""
        count: int = self.number("I")
        if count > len(self.body) - self.at:
            raise truncated()
        return count

    def doubles(self, rows: int, columns: int) -> np.ndarray:
        values = np.frombuffer(self.take(8 * rows * columns, 8), self.order + "f8")
        return values.astype(float).reshape(rows, columns)

    def text(self) -> str:
        raw = bytes(self.take(self.number("I")))
        if raw.find(0) != len(raw) - 1:
            raise _broken_text()
        return decode_text(raw[:-1])

    def header(self) -> tuple[int, str]:
        """A std_msgs/Header, as nanoseconds and the frame's name."""
        seconds, nanoseconds = struct.unpack(self.order + "iI", self.take(8, 4))
        return seconds * NANOSECONDS + nanoseconds, self.text()

    def finish(self) -> None:
        """Refuse a message with bytes that its lengths do not account for."""
        if self.at > len(self.body):
            raise truncated()
        if len(self.body) - self.at > _MAX_END_PADDING:
            raise MessageError("the message is longer than its own lengths say")


class Writer:
    """Writes a message's fields in order. Each method returns the writer."""

    __slots__ = ("_parts", "_size")

    def __init__(self) -> None:
        self._parts: list[bytes | memoryview] = [_PREAMBLE]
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


def pack_header(stamp: int, frame_id: str) -> bytes:
    try:
        return _STAMP.pack(*divmod(stamp, NANOSECONDS)) + pack_text(frame_id)
    except struct.error:
        raise MessageError(
            f"the time {stamp / NANOSECONDS:g} s does not fit a ROS stamp, which ends at 2^31 s"
        ) from None


@lru_cache(maxsize=16384)
def pack_id(track_id: int | str) -> bytes:
    """An id as a string padded to four bytes, so that a run of them can simply be joined."""
    return padded(pack_text(track_id), 4)


def padded(raw: bytes, alignment: int) -> bytes:
    return raw + bytes(-len(raw) % alignment)


def gather_doubles(body: memoryview, starts: np.ndarray, columns: int) -> np.ndarray:
    """A row of `columns` doubles from each byte offset in `starts`, of a little-endian body."""
    if not len(starts):
        return np.empty((0, columns))
    windows = np.ndarray((len(body) // 8 - columns + 1, columns), "<f8", body, strides=(8, 8))
    return windows[starts >> 3]


def gather_lengths(body: memoryview, starts: np.ndarray) -> np.ndarray:
    """The length at each byte offset in `starts`, of a little-endian body."""
    return np.frombuffer(body, "<u4", len(body) // 4)[starts >> 2].astype(np.intp)


def gather_texts(body: memoryview, starts: np.ndarray) -> np.ndarray:
    """The string at each byte offset in `starts`, of a little-endian body, as objects."""
    texts = np.empty(len(starts), object)
    texts[:] = decode_text(join_texts(body, starts)).split("\0")[:-1]
    return texts


def join_texts(body: memoryview, starts: np.ndarray) -> bytes:
    """The strings at `starts`, each with its NUL. One that ends elsewhere is refused."""
    lengths = gather_lengths(body, starts)
    # Some writers give "" the length 0 and no NUL. The last byte of that length serves as one.
    firsts = starts + 3 + (lengths > 0)
    lengths = np.maximum(lengths, 1)
    ends = np.cumsum(lengths)
    places = np.repeat(firsts - (ends - lengths), lengths)
    joined = np.frombuffer(body, np.uint8)[places + np.arange(len(places))]
    if joined[ends - 1].any() or np.count_nonzero(joined) != len(joined) - len(starts):
        raise _broken_text()
    return joined.tobytes()
