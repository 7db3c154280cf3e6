"""One input's messages to frames, and tracks back to messages of the same type."""

from augtrack_ros.config import TrackerConfig
from augtrack_ros.errors import ConfigError, InputError
from augtrack_ros.messages import inputs
from augtrack_ros.messages.definitions import DEFINITIONS, Definitions, long_name
from augtrack_ros.messages.inputs import owned_frames
from augtrack_ros.tracking.frame import Frame, Tracks

__all__ = ["Decoder", "full_type_name", "is_known", "owned_frames"]


def is_known(type_name: str) -> bool:
    """Whether the type needs no `fields.*`."""
    return long_name(type_name) in inputs.BAG_TYPES


def full_type_name(input_type: str) -> str:
    """`sensor_msgs/msg/PointCloud2`, also for `sensor_msgs/PointCloud2` and `PointCloud2`."""
    if "/" in input_type:
        return long_name(input_type)
    for name in inputs.BAG_TYPES:
        if input_type == name.rpartition("/")[2]:
            return name
    raise ConfigError(f"input_type: {input_type!r} is not valid; it must be auto, or package/Type")


class Decoder:
    """Made once for an input, from that input's settings."""

    def __init__(
        self, type_name: str, config: TrackerConfig, definitions: Definitions | None = None
    ) -> None:
        self.type_name = long_name(type_name)
        if not is_known(type_name):
            raise InputError(f"{type_name} is not a type that the tracker knows")
        self.definitions = DEFINITIONS | (definitions or {})
        self.can_smooth = self.type_name in inputs.NODE_TYPES
        self._position_source = config.position_source

    def decode(self, data: bytes) -> Frame:
        return inputs.decode(self.type_name, data, self._position_source)

    def encode_smoothed(self, tracks: Tracks) -> list[bytes]:
        return inputs.encode_smoothed(self.type_name, tracks) if self.can_smooth else []
