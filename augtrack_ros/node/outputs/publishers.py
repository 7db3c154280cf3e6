"""The output topics. One that nobody subscribes to is not even encoded."""

import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from rclpy.node import Node

from augtrack_ros.messages.decoder import Decoder, owned_frames
from augtrack_ros.messages.outputs.encoders import (
    Markers,
    encode_cloud,
    encode_odometry,
    encode_predictions,
    encode_tf,
    encode_tracks,
)
from augtrack_ros.messages.types.tf import frame_name
from augtrack_ros.node.ros.outlet import DEPTH, TF_TYPE, Outlet
from augtrack_ros.node.ros.qos import QosOverrides
from augtrack_ros.params_file import NODE_NAME
from augtrack_ros.tracking.frame import Tracks

_TYPES = {
    "~/tracks": "sensor_msgs/msg/MultiDOFJointState",
    "~/odometry": "nav_msgs/msg/Odometry",
    "~/cloud": "sensor_msgs/msg/PointCloud2",
    "~/markers": "visualization_msgs/msg/MarkerArray",
    "~/predictions": "trajectory_msgs/msg/MultiDOFJointTrajectory",
}
_ECHO = 5.0  # seconds, within which what we publish on /tf has come back to us
_LOOK_PERIOD = 0.02  # seconds; on a fast stream, counting subscribers costs as much as encoding


class Outputs:
    """Publishes tracks on every topic, once it is open."""

    topics = (*_TYPES, "~/smoothed", "/tf")  # as they are named before remapping

    def __init__(self, node: Node, qos: QosOverrides) -> None:
        self._node = node
        self._qos = qos
        # /tf is shared, so the frames of /robot1/tracker begin robot1/, and those of /left left/.
        self._tf_prefix = (node.get_fully_qualified_name().removesuffix(f"/{NODE_NAME}") + "/")[1:]
        self._own_frames: tuple[set[str], set[str]] = set(), set()  # of late, and before that
        self._own_frames_since = 0.0
        self._markers = Markers()
        self._decoder: Decoder | None = None
        self._outlets: dict[str, Outlet] = {}
        self._wanted: dict[str, Outlet] = {}
        self._next_look = 0.0
        self._encoders: dict[str, Callable[[Tracks], Iterable[bytes]]] = {
            "~/tracks": lambda tracks: [encode_tracks(tracks)],
            "~/odometry": encode_odometry,
            "~/cloud": lambda tracks: [encode_cloud(tracks)],
            "/tf": self._encode_tf,
        }

    def open(self) -> None:
        for topic, type_name in _TYPES.items():
            depth = 10 * DEPTH if topic == "~/odometry" else DEPTH  # a message for each track
            self._add(topic, type_name, depth=depth)

    def close(self) -> None:
        for topic in list(self._outlets):
            self._remove(topic)
        self._decoder = None

    def set_smoothed(self, decoder: Decoder) -> None:
        """Have `~/smoothed` in the type that `decoder` reads, if that can hold tracks."""
        old, self._decoder = self._decoder, decoder
        self._encoders["~/smoothed"] = decoder.encode_smoothed
        if not decoder.can_smooth or (old is not None and old.type_name != decoder.type_name):
            self._remove("~/smoothed")
        if decoder.can_smooth and "~/smoothed" not in self._outlets:
            self._add("~/smoothed", decoder.type_name, as_installed=True)

    def set_tf(self, enabled: bool) -> None:
        if not enabled:
            self._remove("/tf")
        elif "/tf" not in self._outlets:
            self._add("/tf", TF_TYPE)

    def is_own_frame(self, name: str) -> bool:
        """Whether a TF frame is one that was lately published for a track."""
        return name in self._own_frames[0] or name in self._own_frames[1]

    def publish(self, tracks: Tracks, predict: Callable[[], Sequence[Tracks]] = tuple) -> None:
        """`predict` gives the steps of the tracks' paths, and is called only if they are wanted."""
        if (now := time.monotonic()) >= self._next_look:
            self._wanted = {topic: each for topic, each in self._outlets.items() if each.wanted}
            self._next_look = now + _LOOK_PERIOD
        wanted = self._wanted
        for topic in wanted:
            if encode := self._encoders.get(topic):
                wanted[topic].send(encode(tracks))
        if "~/predictions" in wanted or "~/markers" in wanted:
            paths = predict() or None
            if paths and "~/predictions" in wanted:
                wanted["~/predictions"].send([encode_predictions(paths)])
            if "~/markers" in wanted:
                wanted["~/markers"].send([self._markers.encode(tracks, paths)])

    def clear_markers(self) -> None:
        if outlet := self._outlets.get("~/markers"):
            outlet.send([self._markers.clear()])

    def _encode_tf(self, tracks: Tracks) -> list[bytes]:
        owned = set() if tracks.source is None else owned_frames(tracks.source)
        if (now := time.monotonic()) - self._own_frames_since > _ECHO:
            self._own_frames, self._own_frames_since = (set(), self._own_frames[0]), now
        names = {frame_name(track_id, self._tf_prefix) for track_id in tracks.ids.tolist()}
        self._own_frames[0].update(names - owned)
        return [encode_tf(tracks, owned, self._tf_prefix)]

    def _add(self, topic: str, type_name: str, **options: Any) -> None:
        self._outlets[topic] = Outlet(self._node, self._qos, topic, type_name, **options)
        self._next_look = 0.0

    def _remove(self, topic: str) -> None:
        if (outlet := self._outlets.pop(topic, None)) is not None:
            self._next_look = 0.0
            self._node.destroy_publisher(outlet.publisher)
