"""sensor_msgs/PointCloud2 with the fields `x y [z] [id]`.

An `id` is a number, or text in an array of bytes that NULs fill up.
"""

import re
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from augtrack_ros.messages import columns
from augtrack_ros.messages.cdr.steps import LENGTH_SIZE
from augtrack_ros.messages.cdr.stream import (
    PREAMBLE,
    MessageError,
    Writer,
    check_count,
    decode_text,
    encode_text,
    pack_header,
    pack_length,
    padded,
)
from augtrack_ros.messages.fields.layout import walk_for
from augtrack_ros.messages.fields.mapped import owners
from augtrack_ros.messages.schema.definitions import Definitions
from augtrack_ros.tracking.frame import NANOSECONDS, Frame, Tracks

MAX_FIELDS = 1024
MAX_CARRIED_BYTES = 1024  # of a point's other fields, which pass on to ~/smoothed

_CLOUD_PATHS = (
    *("header.stamp.sec", "header.stamp.nanosec", "header.frame_id", "is_bigendian"),
    *("height", "width", "point_step", "row_step", "fields", "data"),
)
_FIELD_PATHS = ("name", "offset", "datatype", "count")
_TRACKED = ("x", "y", "z", "id")
# By PointField's datatype. The last three are newer than Jazzy.
_TYPES = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8", "i8", "u8", "b1"), 1))
_DATATYPES = {code: datatype for datatype, code in _TYPES.items()}
# RViz and PCL read only float32 positions. Below this they are within half a millimetre.
_FLOAT32_REACH = 16384.0
_FLOAT64_WHOLE = 2**53
_FIRST_STAND_IN = 2**31

Fields = dict[str, np.ndarray]


class _Source(NamedTuple):
    owner: int
    fields: Fields


class PointCloud:
    """A frame's payload is its fields, of which `encode` carries the untracked ones over.

    Tracks from another input's frame get the fields of our last cloud, as zeros, since subscribers
    expect the same fields in every message.
    """

    can_smooth, has_orientation = True, False

    def __init__(self, kind: str, definitions: Definitions) -> None:
        self._cloud, self._cloud_slots = walk_for(kind, definitions, "", _CLOUD_PATHS)
        self._fields, self._field_slots = walk_for(kind, definitions, "fields", _FIELD_PATHS)
        self._owner = next(owners)
        self._last: Fields = {}

    def decode(self, data: bytes) -> Frame | None:
        self._cloud.read(data)
        (row,) = self._cloud.tuples(self._cloud_slots)
        seconds, nanoseconds, frame_id, is_big_endian, *shape, count, size = row
        if count > MAX_FIELDS:
            raise MessageError(f"the cloud has {count} fields; the limit is {MAX_FIELDS}")
        self._fields.read(self._cloud.raw)
        start = self._cloud.offsets(self._cloud_slots[-1])[0] + LENGTH_SIZE
        points = memoryview(self._cloud.raw)[start : start + size]
        declared = self._fields.tuples(self._field_slots)
        fields = _read_fields(declared, shape, ">" if is_big_endian else "<", points)
        stamp = seconds * NANOSECONDS + nanoseconds
        if fields is None:
            return Frame(stamp, np.empty((0, 3)), frame_id=frame_id)
        axes = [fields[axis] for axis in "xyz" if axis in fields]
        positions = np.empty((len(axes[0]), len(axes)))
        with np.errstate(invalid="ignore"):  # widening a signalling NaN
            for column, values in enumerate(axes):
                positions[:, column] = values
            ids = _read_ids(fields["id"], positions) if "id" in fields else None
        self._last = fields
        return Frame(stamp, positions, ids, frame_id=frame_id, payload=_Source(self._owner, fields))

    def encode(self, tracks: Tracks) -> list[bytes]:
        given, detected = self._last, np.zeros(len(tracks), bool)
        source = tracks.source and tracks.source.payload
        if isinstance(source, _Source) and source.owner == self._owner:
            given, detected = source.fields, tracks.detections >= 0
        narrow = "x" not in given or given["x"].dtype.str[1:] == "f4"
        positions = _narrowed(tracks.positions) if narrow else tracks.positions
        fields = dict(zip("xyz", positions.T, strict=False)) | _id_fields(tracks)
        for name, values in given.items():
            if name not in fields:
                fields[name] = np.zeros((len(tracks), *values.shape[1:]), values.dtype)
                fields[name][detected] = values[tracks.detections[detected]]
        return [_write_fields(columns.header(tracks), fields)]


def encode_cloud(tracks: Tracks) -> bytes:
    """A point for each track, with the fields `x y z vx vy vz id`.

    They are float32, or float64 in a frame where that would lose millimetres. `id` is the track's
    own if that is a whole number. If not, it is a stand-in from 2^31 up, and a further field
    `name` has the text.
    """
    values = _narrowed(np.hstack([columns.poses(tracks)[:, :3], columns.twists(tracks)[:, :3]]))
    fields = dict(zip(("x", "y", "z", "vx", "vy", "vz"), values.T, strict=True))
    return _write_fields(columns.header(tracks), fields | _id_fields(tracks))


def encode_frame(frame: Frame) -> bytes:
    """A cloud that decodes to exactly the positions and ids of `frame`."""
    fields = dict(zip("xyz", frame.positions.astype(float).T, strict=False))
    if frame.ids is not None:
        whole = frame.ids.dtype.kind in "iu"
        fields["id"] = _whole_field(frame.ids) if whole else _text_field(frame.ids)
    return _write_fields(
        (frame.stamp, frame.frame_id), fields, dense=bool(np.isfinite(frame.positions).all())
    )


def _read_fields(
    declared: list[tuple[Any, ...]], shape: list[int], order: str, data: memoryview
) -> Fields | None:
    """Each field's values, a row a point. None for an empty cloud that declares no position."""
    height, width, point_step, row_step = shape
    points = check_count(height * width)
    if points * point_step == len(data):  # hand-written publishers often get row_step wrong
        row_step = width * point_step
    fits = row_step >= width * point_step and height * row_step == len(data)
    if not fits and (points or len(data)):
        raise MessageError(
            f"the cloud's {height} x {width} points of {point_step} bytes, in rows of {row_step}, "
            f"disagree with its {len(data)} bytes of data"
        )
    fields = {}
    room = min(point_step, MAX_CARRIED_BYTES)  # fields may overlap, and each one may be copied
    for name, offset, datatype, count in declared:
        if name in fields or (datatype not in _TYPES and name not in _TRACKED):
            continue
        count = count or 1
        dtype = _field_type(name, datatype, count, order)
        size = count * dtype.itemsize
        if points and offset + size > point_step:
            raise MessageError(f"the cloud's field {name[:40]!r} ends beyond its point")
        if name not in _TRACKED:
            if size > room:
                continue
            room -= size
        rows = (points, count) if count > 1 else (points,)
        if points:
            strides = (row_step, point_step, dtype.itemsize)
            grid = np.ndarray((height, width, count), dtype, data, offset, strides)
            fields[name] = grid.reshape(rows)
        else:
            fields[name] = np.empty(0 if name in _TRACKED else rows, dtype)
    if "x" in fields and "y" in fields:
        return fields
    if points:
        raise MessageError(f"the cloud needs fields x and y; it has {' '.join(fields)[:200]!r}")
    return None


def _field_type(name: str, datatype: int, count: int, order: str) -> np.dtype:
    if datatype not in _TYPES:
        raise MessageError(f"the cloud's field {name} has the unknown datatype {datatype}")
    dtype = np.dtype(order + _TYPES[datatype])
    if count > 1 and (name in ("x", "y", "z") or (name == "id" and dtype.itemsize > 1)):
        raise MessageError(f"the cloud's field {name} has {count} values a point; it needs one")
    return dtype


def _read_ids(values: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """The ids. A point whose id is a float but no whole number becomes a miss in `positions`."""
    if values.ndim == 2:
        texts = np.ascontiguousarray(values).view(f"S{values.shape[1]}")[:, 0].tolist()
        return np.array([decode_text(text.partition(b"\0")[0]) for text in texts], object)
    if values.dtype.kind == "f":
        whole = (values == np.rint(values)) & (np.abs(values) < 2.0**63)
        positions[~whole] = np.nan
        values = np.where(whole, values, -1)
    return values.astype(np.uint64 if values.dtype.str[1:] == "u8" else np.int64)


def _narrowed(values: np.ndarray) -> np.ndarray:
    return values.astype(np.float32) if (np.abs(values) < _FLOAT32_REACH).all() else values


def _id_fields(tracks: Tracks) -> Fields:
    ids = tracks.ids
    if ids.dtype.kind in "iu" and (field := _whole_field(ids)).dtype.str[1:] not in ("i8", "u8"):
        return {"id": field}
    numbers = np.array(list(map(_as_number, ids.tolist())), float)
    named = np.isnan(numbers)
    numbers[named] = _FIRST_STAND_IN + tracks.serials[named] % _FIRST_STAND_IN
    fields = {"id": _whole_field(numbers.astype(np.int64))}
    return fields | {"name": _text_field(ids)} if named.any() else fields


@lru_cache(maxsize=16384)
def _as_number(track_id: int | str) -> float:
    """The number that an id spells, or NaN. "007" spells none, since it is not the id "7"."""
    spells = re.fullmatch(r"0|-?[1-9][0-9]{0,15}", str(track_id))
    return float(track_id) if spells and abs(int(track_id)) <= _FLOAT64_WHOLE else np.nan


def _whole_field(ids: np.ndarray) -> np.ndarray:
    """Integers in the most widely read type that holds them all."""
    low, high = (int(ids.min()), int(ids.max())) if len(ids) else (0, 0)
    if low >= 0 and high < 2**32:
        return ids.astype(np.uint32)
    if low >= -(2**31) and high < 2**31:
        return ids.astype(np.int32)
    return ids.astype(float) if max(-low, high) <= _FLOAT64_WHOLE else ids


def _text_field(ids: np.ndarray) -> np.ndarray:
    texts = np.array(list(map(encode_text, ids.tolist())), "S")
    width = max(texts.itemsize, 2)  # one byte would be read as a number
    return texts.astype(f"S{width}").view(np.uint8).reshape(len(ids), width)


def _write_fields(header: tuple[int, str], fields: Fields, dense: bool = True) -> bytes:
    layout, declared = _declare(
        tuple((n, each.dtype, each.shape[1:]) for n, each in fields.items())
    )
    points = np.zeros(len(fields["x"]), layout)
    for name, values in zip(layout.names or (), fields.values(), strict=True):
        points[name] = values
    size = pack_length(points.nbytes)
    parts = [PREAMBLE, padded(pack_header(*header), 4), pack_length(1), pack_length(len(points))]
    return b"".join([*parts, declared, size, size, points.tobytes(), bytes([dense])])


@lru_cache(maxsize=64)
def _declare(fields: tuple[tuple[str, np.dtype, tuple[int, ...]], ...]) -> tuple[np.dtype, bytes]:
    """The type of a point, and the message's bytes from `fields` to `point_step`."""
    formats = [(dtype.newbyteorder("<"), shape) for _, dtype, shape in fields]
    layout = np.dtype([(f"f{index}", *format) for index, format in enumerate(formats)], align=True)
    writer = Writer().count(len(fields))
    for index, (name, dtype, shape) in enumerate(fields):
        writer.text(name).count(layout.fields[f"f{index}"][1])  # type: ignore[index]
        writer.numbers("B", _DATATYPES[dtype.str[1:]]).count(shape[0] if shape else 1)
    return layout, writer.numbers("?", False).count(layout.itemsize).finish()[len(PREAMBLE) :]
