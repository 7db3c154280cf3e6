"""sensor_msgs/PointCloud2 with the fields `x y [z] [id]`.

An `id` is a number, or text in an array of bytes that NULs fill up.
"""

import re
from functools import lru_cache

import numpy as np

from augtrack_ros.messages import columns
from augtrack_ros.messages.cdr import (
    MessageError,
    Reader,
    Writer,
    check_count,
    decode_text,
    encode_text,
)
from augtrack_ros.tracking.frame import Frame, Tracks

MAX_FIELDS = 1024
MAX_CARRIED_BYTES = 1024  # of a point's other fields, which pass on to ~/smoothed

_TRACKED = ("x", "y", "z", "id")
# By PointField's datatype. The last three are newer than Jazzy.
_TYPES = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8", "i8", "u8", "b1"), 1))
_DATATYPES = {code: datatype for datatype, code in _TYPES.items()}
# RViz and PCL read only float32 positions. Below this they are within half a millimetre.
_FLOAT32_REACH = 16384.0
_FLOAT64_WHOLE = 2**53
_FIRST_STAND_IN = 2**31

Fields = dict[str, np.ndarray]


class PointCloud:
    """A frame's payload is its fields, of which `encode` carries the untracked ones over."""

    can_smooth = True

    def decode(self, data: bytes) -> Frame | None:
        reader = Reader(data)
        stamp, frame_id = reader.header()
        fields = _read_fields(reader)
        reader.finish()
        if fields is None:
            return Frame(stamp, np.empty((0, 3)), frame_id=frame_id)
        axes = [fields[axis] for axis in "xyz" if axis in fields]
        positions = np.empty((len(axes[0]), len(axes)))
        with np.errstate(invalid="ignore"):  # widening a signalling NaN
            for column, values in enumerate(axes):
                positions[:, column] = values
            ids = _read_ids(fields["id"], positions) if "id" in fields else None
        return Frame(stamp, positions, ids, frame_id=frame_id, payload=fields)

    def encode(self, tracks: Tracks) -> list[bytes]:
        payload = tracks.source and tracks.source.payload
        given: Fields = payload if isinstance(payload, dict) else {}  # not if of another input
        narrow = "x" not in given or given["x"].dtype.str[1:] == "f4"
        positions = _narrowed(tracks.positions) if narrow else tracks.positions
        fields = dict(zip("xyz", positions.T, strict=False)) | _id_fields(tracks)
        detected = tracks.detections >= 0
        for name, values in given.items():
            if name not in fields:
                fields[name] = np.zeros((len(tracks), *values.shape[1:]), values.dtype)
                fields[name][detected] = values[tracks.detections[detected]]
        return [_write_fields(Writer().header(*columns.header(tracks)), fields)]


def encode_cloud(tracks: Tracks) -> bytes:
    """A point for each track, with the fields `x y z vx vy vz id`.

    They are float32, or float64 in a frame where that would lose millimetres. `id` is the track's
    own if that is a whole number. If not, it is a stand-in from 2^31 up, and a further field
    `name` has the text.
    """
    values = _narrowed(np.hstack([columns.poses(tracks)[:, :3], columns.twists(tracks)[:, :3]]))
    fields = dict(zip(("x", "y", "z", "vx", "vy", "vz"), values.T, strict=True))
    return _write_fields(Writer().header(*columns.header(tracks)), fields | _id_fields(tracks))


def encode_frame(frame: Frame) -> bytes:
    """A cloud that decodes to exactly the positions and ids of `frame`."""
    fields = dict(zip("xyz", frame.positions.astype(float).T, strict=False))
    if frame.ids is not None:
        whole = frame.ids.dtype.kind in "iu"
        fields["id"] = _whole_field(frame.ids) if whole else _text_field(frame.ids)
    writer = Writer().header(frame.stamp, frame.frame_id)
    return _write_fields(writer, fields, dense=bool(np.isfinite(frame.positions).all()))


def _read_fields(reader: Reader) -> Fields | None:
    """Each field's values, a row a point. None for an empty cloud that declares no position."""
    height, width = reader.number("I"), reader.number("I")
    if (field_count := reader.count()) > MAX_FIELDS:
        raise MessageError(f"the cloud has {field_count} fields; the limit is {MAX_FIELDS}")
    declared = [
        (reader.text(), reader.number("I"), reader.number("B"), reader.number("I") or 1)
        for _ in range(field_count)
    ]
    order = ">" if reader.number("?") else "<"
    point_step, row_step = reader.number("I"), reader.number("I")
    data = reader.take(reader.count())
    reader.number("?")  # is_dense: the tracker looks for itself

    points = check_count(height * width)
    row_step = row_step or width * point_step  # hand-written publishers often leave it out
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
        dtype = _field_type(name, datatype, count).newbyteorder(order)  # type: ignore[arg-type]
        size = count * dtype.itemsize
        if points and offset + size > point_step:
            raise MessageError(f"the cloud's field {name[:40]!r} ends beyond its point")
        if name not in _TRACKED:
            if size > room:
                continue
            room -= size
        shape = (points, count) if count > 1 else (points,)
        if points:
            strides = (row_step, point_step, dtype.itemsize)
            grid = np.ndarray((height, width, count), dtype, data, offset, strides)
            fields[name] = grid.reshape(shape)
        else:
            fields[name] = np.empty(0 if name in _TRACKED else shape, dtype)
    if "x" in fields and "y" in fields:
        return fields
    if points:
        raise MessageError(f"the cloud needs fields x and y; it has {' '.join(fields)[:200]!r}")
    return None


def _field_type(name: str, datatype: int, count: int) -> np.dtype:
    if datatype not in _TYPES:
        raise MessageError(f"the cloud's field {name} has the unknown datatype {datatype}")
    dtype = np.dtype(_TYPES[datatype])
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


def _write_fields(writer: Writer, fields: Fields, dense: bool = True) -> bytes:
    formats = [(values.dtype.newbyteorder("<"), values.shape[1:]) for values in fields.values()]
    layout = np.dtype([(f"f{index}", *format) for index, format in enumerate(formats)], align=True)
    points = np.zeros(len(fields["x"]), layout)
    writer.numbers("I", 1, len(points), len(fields))
    for index, (name, values) in enumerate(fields.items()):
        points[f"f{index}"] = values
        writer.text(name).count(layout.fields[f"f{index}"][1])  # type: ignore[index]
        writer.numbers("B", _DATATYPES[values.dtype.str[1:]])
        writer.count(values.shape[1] if values.ndim == 2 else 1)
    writer.numbers("?", False).numbers("I", layout.itemsize, points.nbytes, points.nbytes)
    return writer.put(points.tobytes()).numbers("?", dense).finish()
