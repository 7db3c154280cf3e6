"""The table of input types, through which the node and the bag reader convert every message."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from augtrack_ros.errors import InputError
from augtrack_ros.messages import generic, geometry, tf, vision_in, vision_out
from augtrack_ros.messages.cdr import MessageError, Reader
from augtrack_ros.messages.cloud import PointCloud
from augtrack_ros.messages.definitions import short_name
from augtrack_ros.messages.markers_in import MarkerInput
from augtrack_ros.tracking.frame import Frame, Tracks

__all__ = ["BAG_TYPES", "NODE_TYPES", "MessageError", "decode", "encode_smoothed", "owned_frames"]

MAX_FRAME_ID_LENGTH = 1024  # outputs repeat it for each track


class Codec(Protocol):
    """An input type of the node. Its definition belongs in `definitions.py`."""

    def decode(self, reader: Reader, position_source: str) -> Frame:
        """Read one whole message, which is little-endian."""

    def encode(self, tracks: Tracks) -> list[bytes]:
        """Write tracks as messages of this type."""


@dataclass(frozen=True)
class DetectionArray:
    dimensions: int

    def decode(self, reader: Reader, position_source: str) -> Frame:
        return vision_in.decode(reader, position_source, self.dimensions)

    def encode(self, tracks: Tracks) -> list[bytes]:
        return vision_out.encode(tracks, self.dimensions)


_CODECS: dict[str, Codec] = {
    "vision_msgs/msg/Detection2DArray": DetectionArray(2),
    "vision_msgs/msg/Detection3DArray": DetectionArray(3),
    "geometry_msgs/msg/PoseArray": geometry.PoseArray(),
    "geometry_msgs/msg/PoseStamped": geometry.POSE,
    "geometry_msgs/msg/PointStamped": geometry.POINT,
    "geometry_msgs/msg/PoseWithCovarianceStamped": geometry.POSE_WITH_COVARIANCE,
    "geometry_msgs/msg/TransformStamped": geometry.TRANSFORM,
    "nav_msgs/msg/Odometry": geometry.ODOMETRY,
    "sensor_msgs/msg/PointCloud2": PointCloud(),
}
_DECODERS: dict[str, Callable[[Reader, str], Frame]] = {
    **{name: codec.decode for name, codec in _CODECS.items()},
    "visualization_msgs/msg/Marker": MarkerInput("visualization_msgs/Marker").decode,
    "visualization_msgs/msg/MarkerArray": MarkerInput("visualization_msgs/MarkerArray").decode,
    "tf2_msgs/msg/TFMessage": tf.decode,
}

NODE_TYPES = tuple(_CODECS)
BAG_TYPES = tuple(_DECODERS)


def decode(type_name: str, data: bytes, position_source: str = "auto") -> Frame:
    """The detections in a serialised message. A MessageError says why there are none to be had."""
    if type_name not in _DECODERS:
        raise _unsupported(type_name, BAG_TYPES)
    reader = Reader(data)
    if reader.order == ">":
        kind = short_name(type_name)
        reader = Reader(generic.dumps(kind, generic.loads(kind, data)))
    frame = _DECODERS[type_name](reader, position_source)
    reader.finish()
    if len(frame.frame_id) > MAX_FRAME_ID_LENGTH:
        raise MessageError(f"the frame_id has more than {MAX_FRAME_ID_LENGTH} characters")
    return frame


def encode_smoothed(type_name: str, tracks: Tracks) -> list[bytes]:
    """Tracks in the input's type: one message, or one a track where the type holds one body."""
    if type_name not in _CODECS:
        raise _unsupported(type_name, NODE_TYPES)
    return _CODECS[type_name].encode(tracks)


def owned_frames(frame: Frame) -> set[str]:
    """The TF frames that the input speaks for, and that no track may be published as."""
    child = frame.payload.name if isinstance(frame.payload, geometry.ChildFrame) else ""
    return {name.lstrip("/") for name in (frame.frame_id, child) if name}


def _unsupported(type_name: str, supported: tuple[str, ...]) -> InputError:
    return InputError(f"{type_name} is not a supported type; these are: {', '.join(supported)}")
