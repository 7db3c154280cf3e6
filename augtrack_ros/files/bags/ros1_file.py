"""Reads a ROS 1 bag: by its index, or record by record where a killed recorder wrote none.

The format is at http://wiki.ros.org/Bags/Format/2.0.
"""

import mmap
import struct
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from pathlib import Path

from rosbags import rosbag1

from augtrack_ros.files.bags.compression import MAX_CHUNK_BYTES, BrokenData, at_most, decompressed
from augtrack_ros.files.bags.mapped import written_bytes
from augtrack_ros.files.bags.part import Channel, Part, Record
from augtrack_ros.messages.schema.definitions import long_name

_MAGIC = b"#ROSBAG V2.0\n"
_LENGTH = struct.Struct("<I")

Fields = dict[bytes, bytes]


class _Kind(IntEnum):
    MESSAGE = 2
    CHUNK = 5
    CONNECTION = 7


def open_ros1(path: Path) -> Part:
    try:
        return _Indexed(path)
    except BrokenData:
        return _Unindexed(path)


class _Indexed:
    def __init__(self, path: Path) -> None:
        self.damage = ""
        self._reader = rosbag1.Reader(path)
        with _as_broken_data():
            self._reader.open()
        self.channels = {
            each.id: _channel(each.topic, each.msgtype, each.msgdef.data, each.msgcount)
            for each in self._reader.connections
        }

    def close(self) -> None:
        self._reader.close()

    def records(self, wanted: Collection[int]) -> Iterator[Record]:
        connections = [each for each in self._reader.connections if each.id in wanted]
        try:
            with _as_broken_data():
                for connection, recorded, data in self._reader.messages(connections):
                    yield recorded, connection.id, data
        except BrokenData as error:
            self.damage = f"{error}, and what follows is lost"


class _Unindexed:
    """Messages come in the order written, which for a recorder is that of their times."""

    def __init__(self, path: Path) -> None:
        self.damage = "it is cut short, or its index is corrupt"
        self.channels: dict[int, Channel] = {}
        self._data = written_bytes(path, _MAGIC, "a ROS 1 bag")
        for _, number, _ in self._messages():
            if number in self.channels:
                self.channels[number].count += 1

    def close(self) -> None:
        self._data.close()

    def records(self, wanted: Collection[int]) -> Iterator[Record]:
        return (record for record in self._messages() if record[1] in wanted)

    def _messages(self) -> Iterator[Record]:
        for kind, header, body, _ in _walk(self._data, len(_MAGIC)):
            if kind != _Kind.CHUNK:
                continue
            for kind, inner, content, is_whole in _walk(_unpacked(header, body), 0):
                with suppress(KeyError, struct.error):
                    (number,) = _LENGTH.unpack(inner[b"conn"])
                    if is_whole and kind == _Kind.MESSAGE:
                        seconds, nanoseconds = struct.unpack("<II", inner[b"time"])
                        yield seconds * 10**9 + nanoseconds, number, content
                    elif is_whole and kind == _Kind.CONNECTION and number not in self.channels:
                        about = _fields(content)
                        texts = inner[b"topic"], about[b"type"], about[b"message_definition"]
                        topic, name, definition = (text.decode(errors="replace") for text in texts)
                        self.channels[number] = _channel(topic, long_name(name), definition, 0)


def _channel(topic: str, type_name: str, definition: str, count: int) -> Channel:
    return Channel(topic, type_name, definition, count, "ros1")


def _walk(data: bytes | mmap.mmap, place: int) -> Iterator[tuple[int, Fields, bytes, bool]]:
    """Each record's kind, header and body, and whether the body is whole; up to the break."""
    with suppress(KeyError, IndexError, struct.error):
        while True:
            end = place + 4 + _LENGTH.unpack_from(data, place)[0]
            (length,) = _LENGTH.unpack_from(data, end)
            header = _fields(data[place + 4 : end])
            kind, place = header[b"op"][0], end + 4 + length
            if kind == _Kind.CHUNK and not length:  # its length is filled in only as it is closed
                place = len(data)
            yield kind, header, data[end + 4 : place], place <= len(data)


def _fields(data: bytes) -> Fields:
    fields, place = {}, 0
    while place < len(data):
        end = place + 4 + _LENGTH.unpack_from(data, place)[0]
        name, _, value = data[place + 4 : end].partition(b"=")
        fields[name], place = value, end
    return fields


def _unpacked(header: Fields, body: bytes) -> bytes:
    method = header.get(b"compression", b"none").decode(errors="replace")
    if method == "none":
        return body
    pieces: list[bytes] = []
    with suppress(BrokenData):
        pieces.extend(at_most(MAX_CHUNK_BYTES, decompressed(method, [body])))
    return b"".join(pieces)


@contextmanager
def _as_broken_data() -> Iterator[None]:
    try:
        yield
    except PermissionError:
        raise
    except Exception as error:  # damage surfaces as the error of any parser or decompressor
        cause = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
        raise BrokenData(cause) from error
