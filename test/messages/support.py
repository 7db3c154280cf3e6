"""Tracks to encode, and rclpy's own serialiser as the reference."""

from functools import cache
from importlib import import_module

import numpy as np
import pytest
from hypothesis import strategies as st

from augtrack_ros.config import TrackerConfig
from augtrack_ros.messages.decoder import Decoder
from augtrack_ros.messages.schema.definitions import DEFINITIONS, long_name
from augtrack_ros.messages.types.known import KNOWN
from augtrack_ros.tracking.frame import Frame, Tracks

STAMP = 1_700_000_000_123_456_789

texts = st.text(st.characters(min_codepoint=1, blacklist_categories=["Cs"]), max_size=9)
numbers = st.floats(-1e7, 1e7)


STANDARD_TYPES = [
    long_name(kind)
    for kind in KNOWN
    if kind in DEFINITIONS and "landmark" not in kind and "Fix" not in kind
]
_last_used = {}


@cache
def _decoder(type_name, position_source):
    return Decoder(type_name, TrackerConfig(position_source=position_source))


def decode(type_name, data, position_source="auto"):
    _last_used[type_name] = _decoder(type_name, position_source)
    return _last_used[type_name].decode(data)


def encode_smoothed(type_name, tracks):
    """By the decoder that last read this type."""
    return _last_used.get(type_name, _decoder(type_name, "auto")).encode_smoothed(tracks)


def ros(type_name):
    """A message class, as in `ros("geometry_msgs/msg/Pose")`. Skips where it is absent."""
    package, *_, name = type_name.split("/")
    pytest.importorskip("rclpy", reason="rclpy is not installed")
    pytest.importorskip(f"{package}.msg", reason=f"{package} is not installed")
    return getattr(import_module(f"{package}.msg"), name)


def serialise(message):
    return import_module("rclpy.serialization").serialize_message(message)


def parse(type_name, data):
    message_class = ros(type_name)
    return import_module("rclpy.serialization").deserialize_message(data, message_class)


def stamped(type_name, frame_id="map", stamp=STAMP):
    message = ros(type_name)()
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(stamp, 10**9)
    message.header.frame_id = frame_id
    return message


def header_of(message):
    header = message.header
    return header.stamp.sec * 10**9 + header.stamp.nanosec, header.frame_id


def put(vector, values):
    for name, value in zip("xyzw", values, strict=False):
        setattr(vector, name, float(value))


def get(vector):
    return [getattr(vector, name) for name in "xyzw" if hasattr(vector, name)]


def make_tracks(ids, positions, source=None, frame=0, **columns):
    positions = np.array(positions, float).reshape(len(ids), -1 if len(ids) else 3)
    defaults = {
        "velocities": positions / 10,
        "position_variances": np.full_like(positions, 0.25),
        "velocity_variances": np.full_like(positions, 4.0),
        "serials": np.arange(len(ids)),
        "detections": np.full(len(ids), -1),
    }
    if not isinstance(ids, np.ndarray):
        ids = np.array(ids, object if any(isinstance(each, str) for each in ids) else np.int64)
    return Tracks(
        STAMP / 1e9 + frame,
        STAMP + frame * 10**9,
        ids,
        positions,
        **defaults | {name: np.array(values) for name, values in columns.items()},
        source=source or Frame(STAMP, positions, frame_id="map"),
    )


def yaw(angle):
    return [0.0, 0.0, np.sin(angle / 2), np.cos(angle / 2)]


def nested(values):
    """Nested dicts from values by dotted path."""
    message = {}
    for path, value in values.items():
        *holders, name = path.split(".")
        holder = message
        for each in holders:
            holder[each] = dict(holder.get(each, {}))
            holder = holder[each]
        holder[name] = value
    return message


def flat(value, path=""):
    """Every value of a message, by its path."""
    if isinstance(value, dict | list):
        parts = value.items() if isinstance(value, dict) else enumerate(value)
        return {k: v for name, part in parts for k, v in flat(part, f"{path}.{name}").items()}
    return {path[1:]: value}


def tracks_of(frame, ids=None, shift=0.0, coasting=False):
    """A track for each detection of a frame, moved by `shift`."""
    count = len(frame.positions)
    columns = {
        name: getattr(frame, name) for name in ("orientations", "sizes", "classes", "scores")
    }
    tracks = make_tracks(
        np.arange(count) if ids is None else ids,
        frame.positions + shift,
        frame,
        detections=np.full(count, -1) if coasting else np.arange(count),
        **{name: column for name, column in columns.items() if column is not None},
    )
    tracks.stamp = frame.stamp
    return tracks
