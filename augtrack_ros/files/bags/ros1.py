"""ROS 1 messages as their ROS 2 counterparts."""

import struct
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from augtrack_ros.messages import generic
from augtrack_ros.messages.cdr import MessageError
from augtrack_ros.messages.definitions import short_name

_HEADER = "std_msgs/msg/Header"
# These are rebuilt in ROS 2's shape. All other types keep the fields that the bag gives them.
RESHAPED = ("vision_msgs/msg/Detection2DArray", "vision_msgs/msg/Detection3DArray")


def converter(type_name: str, definition: str) -> Callable[[bytes], bytes]:
    """A function from a ROS 1 message's bytes to CDR."""
    types = get_types_from_msg(definition, type_name)
    reshaped = type_name in RESHAPED
    if not reshaped:  # the bytes can be recoded directly, once the header has lost its `seq`
        types |= get_types_from_msg("builtin_interfaces/Time stamp\nstring frame_id", _HEADER)
    store = get_typestore(Stores.EMPTY)
    store.register(types)

    def convert(data: bytes) -> bytes:
        try:
            if not reshaped:
                return bytes(store.ros1_to_cdr(data, type_name))
            array = store.deserialize_ros1(data, type_name)
            return generic.dumps(short_name(type_name), _detection_array(array))
        except (SerdeError, struct.error, ValueError, AssertionError, AttributeError) as error:
            raise MessageError(f"it does not match its ROS 1 definition ({error})") from error

    return convert


def _detection_array(array: Any) -> dict[str, Any]:
    return {"header": _plain(array.header), "detections": list(map(_detection, array.detections))}


def _detection(detection: Any) -> dict[str, Any]:
    """In ROS 1, a class is a result's `id`, a 2-D centre is flat, and few versions have an id."""
    box = _plain(detection.bbox)
    if "x" in (centre := box["center"]):
        centre["position"] = {"x": centre["x"], "y": centre["y"]}
    results = [
        {
            "hypothesis": {"class_id": str(result.id), "score": result.score},
            "pose": _plain(result.pose),
        }
        for result in detection.results
    ]
    name = getattr(detection, "tracking_id", "")
    return {"header": _plain(detection.header), "results": results, "bbox": box, "id": str(name)}


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {part.name: _plain(getattr(value, part.name)) for part in fields(value)}
    return value.tolist() if isinstance(value, np.ndarray) else value
