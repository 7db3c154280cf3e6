"""Tracks to encode, and rclpy's own serialiser as the reference."""

from importlib import import_module

import numpy as np
import pytest
from hypothesis import strategies as st

from augtrack_ros.tracking.frame import Frame, Tracks

STAMP = 1_700_000_000_123_456_789

texts = st.text(st.characters(min_codepoint=1, blacklist_categories=["Cs"]), max_size=9)
numbers = st.floats(-1e7, 1e7)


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
