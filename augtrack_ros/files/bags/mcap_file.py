"""Reads an MCAP file, up to the break if its recorder was killed.

The format is at https://mcap.dev/spec. Its own reader, and that of rosbags, give nothing of a chunk
that is cut short, which may be a whole recording of detections.
"""

import heapq
import mmap
import struct
from collections import Counter
from collections.abc import Collection, Iterator
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple
from zlib import crc32

from augtrack_ros.files.bags.compression import MAX_CHUNK_BYTES, BrokenData, at_most, decompressed
from augtrack_ros.files.bags.mapped import written_bytes
from augtrack_ros.files.bags.part import Channel, Record

_MAGIC = b"\x89MCAP0\r\n"
_RECORD = struct.Struct("<BQ")  # the kind, and the length of what follows
_MESSAGE = struct.Struct("<H4xQ8x")  # the channel and the time of recording
_CHUNK = struct.Struct("<16xQI")  # the size and checksum of the uncompressed records
_CHUNK_INDEX = struct.Struct("<Q8xQQ")  # the first time, and the chunk's place and length
_FOOTER = struct.Struct("<BQQ12x8s")  # a record that says where the summary is, and the magic
_STATISTICS_HEAD = 42  # bytes before the count of each channel
_SPAN_BYTES = 1 << 20
_CUT_SHORT = "it is cut short"

Bytes = bytes | mmap.mmap


class _Kind(IntEnum):
    FOOTER = 2
    SCHEMA = 3
    CHANNEL = 4
    MESSAGE = 5
    CHUNK = 6
    CHUNK_INDEX = 8
    STATISTICS = 11
    DATA_END = 15


class _Span(NamedTuple):
    """A stretch of the file that is read at once."""

    first_time: int
    start: int
    end: int
    channels: frozenset[int]  # empty if they are not known


class McapFile:
    def __init__(self, path: Path) -> None:
        self.channels: dict[int, Channel] = {}
        self.damage = ""
        self._schemas: dict[int, tuple[str, str]] = {}
        self._spans: list[_Span] = []
        self._data = written_bytes(path, _MAGIC, "an MCAP file")
        if not self._read_summary():
            self._scan()

    def close(self) -> None:
        self._data.close()

    def records(self, wanted: Collection[int]) -> Iterator[Record]:
        # Spans may overlap in time, so a message waits until no span can hold an earlier one.
        waiting: list[tuple[int, int, int, int, bytes]] = []
        missing = sum(self.channels[number].count for number in wanted)
        for span in sorted(self._spans):
            if span.channels and span.channels.isdisjoint(wanted):
                continue
            while waiting and waiting[0][0] < span.first_time:
                time, _, _, channel, message = heapq.heappop(waiting)
                yield time, channel, message
            for place, (kind, data, start, end) in enumerate(self._contents(span.start, span.end)):
                if kind == _Kind.MESSAGE:
                    channel, time = _MESSAGE.unpack_from(data, start)
                    if channel in wanted:
                        message = data[start + _MESSAGE.size : end]
                        heapq.heappush(waiting, (time, span.start, place, channel, message))
                        missing -= 1
        for time, _, _, channel, message in sorted(waiting):
            yield time, channel, message
        if missing > 0:
            self.damage = f"{self.damage or 'its index is wrong'}, and {missing} messages are lost"

    def _read_summary(self) -> bool:
        """Take the channels and the chunks from the index at the end, if that says enough."""
        data, footer = self._data, len(self._data) - _FOOTER.size
        counts: dict[int, int] = {}
        try:
            kind, _, summary, magic = _FOOTER.unpack_from(data, max(footer, 0))
            if kind != _Kind.FOOTER or magic != _MAGIC or not summary:
                return False
            for kind, start, end in _walk(data, summary, footer):
                self._describe(kind, data, start, end)
                if kind == _Kind.STATISTICS:
                    counts = _counts(data[start + _STATISTICS_HEAD : end])
                elif kind == _Kind.CHUNK_INDEX:
                    time, place, length = _CHUNK_INDEX.unpack_from(data, start)
                    channels = frozenset(_counts(data[start + _CHUNK_INDEX.size : end]))
                    self._spans.append(_Span(time, place, min(place + length, footer), channels))
        except (BrokenData, struct.error):
            return False
        for number in counts.keys() & self.channels.keys():
            self.channels[number].count = counts[number]
        return bool(self._spans and self._schemas and counts) and set(counts) <= set(self.channels)

    def _scan(self) -> None:
        """Find the channels and the spans by reading everything."""
        self.channels, self._spans = {}, []
        counts: Counter[int] = Counter()
        first, size = len(_MAGIC), len(self._data)
        for last in self._span_ends(first, size):
            time, own = 2**64, Counter[int]()
            for kind, data, start, _ in self._contents(first, last):
                if kind == _Kind.MESSAGE:
                    channel, recorded = _MESSAGE.unpack_from(data, start)
                    own[channel] += 1
                    time = min(time, recorded)
            if own:
                self._spans.append(_Span(time, first, last, frozenset(own)))
            counts += own
            first = last
        for number, channel in self.channels.items():
            channel.count = counts[number]

    def _span_ends(self, first: int, size: int) -> Iterator[int]:
        try:
            for kind, _, end in _walk(self._data, first, size):
                if kind in (_Kind.DATA_END, _Kind.FOOTER):
                    yield min(end, size)
                    return
                if end < size and (kind == _Kind.CHUNK or end - first > _SPAN_BYTES):
                    yield (first := end)
        except BrokenData as error:
            self.damage = self.damage or str(error)
        self.damage = self.damage or _CUT_SHORT
        yield size

    def _contents(self, first: int, last: int) -> Iterator[tuple[int, Bytes, int, int]]:
        """The whole records of a span, with those of its chunks. A break ends it, and is noted."""
        try:
            for kind, start, end in _walk(self._data, first, last):
                if kind == _Kind.CHUNK:
                    records = self._unpacked(self._data[start : min(end, last)], end <= last)
                    yield from self._whole(records, _walk(records, 0, len(records)), len(records))
                else:
                    yield from self._whole(self._data, iter([(kind, start, end)]), last)
        except BrokenData as error:
            self.damage = self.damage or str(error)
        except struct.error:
            self.damage = self.damage or "a record is corrupt"

    def _whole(
        self, data: Bytes, records: Iterator[tuple[int, int, int]], last: int
    ) -> Iterator[tuple[int, Bytes, int, int]]:
        for kind, start, end in records:
            if end > last:
                raise BrokenData(_CUT_SHORT)
            if kind != _Kind.MESSAGE:
                self._describe(kind, data, start, end)
            elif end - start < _MESSAGE.size:
                raise BrokenData("a record is corrupt")
            yield kind, data, start, end

    def _unpacked(self, chunk: bytes, whole: bool) -> bytes:
        size, checksum = _CHUNK.unpack_from(chunk)
        method, place = _text(chunk, _CHUNK.size)
        (length,) = struct.unpack_from("<Q", chunk, place)
        records = chunk[place + 8 : place + 8 + length]
        if method:
            pieces: list[bytes] = []
            try:
                pieces.extend(at_most(min(size, MAX_CHUNK_BYTES), decompressed(method, [records])))
            except BrokenData:
                if whole:
                    raise
            records = b"".join(pieces)
        if whole and checksum and crc32(records) != checksum:
            raise BrokenData("a chunk does not match its checksum")
        return records

    def _describe(self, kind: int, data: Bytes, start: int, end: int) -> None:
        """Note a schema or a channel."""
        if kind == _Kind.SCHEMA:
            body = data[start:end]
            name, place = _text(body, 2)
            _, place = _text(body, place)  # how the definition is written, which it shows itself
            self._schemas[int.from_bytes(body[:2], "little")] = name, _text(body, place)[0]
        elif kind == _Kind.CHANNEL:
            body = data[start:end]
            number, schema = struct.unpack_from("<HH", body)
            topic, place = _text(body, 4)
            name, definition = self._schemas.get(schema, ("", ""))
            channel = Channel(topic, name, definition, serialisation=_text(body, place)[0])
            self.channels.setdefault(number, channel)


def _walk(data: Bytes, place: int, last: int) -> Iterator[tuple[int, int, int]]:
    """The kind of each record, and where its body starts and ends. The last may end past `last`."""
    while place < last:
        if place + _RECORD.size > last:
            raise BrokenData(_CUT_SHORT)
        kind, length = _RECORD.unpack_from(data, place)
        if not kind:
            raise BrokenData("a record is corrupt")
        start = place + _RECORD.size
        place = start + length
        yield kind, start, place


def _text(body: bytes, place: int) -> tuple[str, int]:
    end = place + 4 + struct.unpack_from("<I", body, place)[0]
    if end > len(body):
        raise BrokenData("a record is corrupt")
    return body[place + 4 : end].decode(errors="replace"), end


def _counts(body: bytes) -> dict[int, int]:
    """A map from channels to numbers."""
    (length,) = struct.unpack_from("<I", body)
    return dict(struct.iter_unpack("<HQ", body[4 : 4 + length]))
