"""Publishes frames as detections, at the pace of their stamps."""

import logging
import time
from collections.abc import Iterable, Iterator
from importlib.util import find_spec

import numpy as np
from rclpy.duration import Duration
from rclpy.node import Node

from augtrack_ros.messages.decoder import full_type_name
from augtrack_ros.messages.outputs import encode_detections
from augtrack_ros.node.outputs import Outlet
from augtrack_ros.node.qos import QosOverrides
from augtrack_ros.node.source import TOPIC
from augtrack_ros.tracking.frame import NANOSECONDS, Frame
from augtrack_ros.tracking.recording import Recording

CLOUD_TYPE = "sensor_msgs/msg/PointCloud2"
_NAP = 0.05  # seconds between looks at `until`
_SETTLING = 0.3  # seconds for a subscriber that we have found to find us, and to set up its outputs

_log = logging.getLogger(__name__)


def choose_type(recording: Recording, input_type: str) -> str:
    """`input_type` in full, or for auto the plainest installed type that holds every column."""
    if input_type != "auto":
        return full_type_name(input_type)
    extras = (recording.sizes, recording.classes, recording.scores)
    has_extras = any(column is not None for column in extras)
    if recording.orientations is None and not has_extras:
        return CLOUD_TYPE
    one_a_frame = (np.diff(recording.bounds) == 1).all()
    one_body = one_a_frame and (recording.ids is None or len(set(recording.ids.tolist())) == 1)
    if one_body and not has_extras:
        return "geometry_msgs/msg/PoseStamped"
    if recording.ids is None and not has_extras:
        return "geometry_msgs/msg/PoseArray"
    if find_spec("vision_msgs") is None:
        _log.warning("vision_msgs is not installed, so only positions and ids are played")
        return CLOUD_TYPE
    return f"vision_msgs/msg/Detection{recording.positions.shape[1]}DArray"


class Player:
    """All waiting ends early once `until` is true."""

    def __init__(self, node: Node, type_name: str, until: object = False) -> None:
        self._outlet = Outlet(node, QosOverrides({}), TOPIC, type_name, depth=1000)
        self._until = until
        self.topic = node.resolve_topic_name(TOPIC)

    def wait_for_subscriber(self, timeout: float) -> bool:
        deadline = time.monotonic() + timeout
        while not self._outlet.wanted:
            if self._until or time.monotonic() > deadline:
                return False
            time.sleep(_NAP)
        time.sleep(_SETTLING)
        return True

    def play(self, frames: Iterable[Frame], speed: float = 1.0) -> Iterator[Frame]:
        """Publish each frame when it is due, and then yield it."""
        due, previous = time.monotonic(), None
        for frame in frames:
            moment = frame.arrival or frame.stamp
            if previous is not None:
                due += max(0, moment - previous) / NANOSECONDS / speed
            previous = moment
            message = encode_detections(self._outlet.type_name, frame)
            while not self._until and (left := due - time.monotonic()) > 0:
                time.sleep(min(left, _NAP))
            if self._until:
                return
            self._outlet.send([message])
            yield frame

    def finish(self) -> None:
        """Give the last messages time to arrive."""
        self._outlet.publisher.wait_for_all_acked(Duration(seconds=5))
