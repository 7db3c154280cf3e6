"""The output topics. One that nobody subscribes to is not even encoded."""

import time
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from typing import Any

from rclpy.node import Node

from augtrack_ros.config import TrackerConfig
from augtrack_ros.messages.decoder import Decoder
from augtrack_ros.messages.outputs.encoders import (
    encode_cloud,
    encode_odometry,
    encode_poses,
    encode_predictions,
    encode_tracks,
)
from augtrack_ros.messages.outputs.headings import Headings
from augtrack_ros.messages.outputs.markers import Markers
from augtrack_ros.messages.outputs.other_frame import unmeasured
from augtrack_ros.node.diagnostics.drops import Drops
from augtrack_ros.node.outputs.output_frame import move_to_output
from augtrack_ros.node.outputs.track_frames import TrackFrames
from augtrack_ros.node.ros.outlet import DEPTH, TF_TYPE, Outlet
from augtrack_ros.node.ros.qos import QosOverrides
from augtrack_ros.tracking.frame import Frame, Tracks
from augtrack_ros.tracking.frames.history import TransformError, TransformHistory

_TYPES = {
    "~/tracks": "sensor_msgs/msg/MultiDOFJointState",
    "~/odometry": "nav_msgs/msg/Odometry",
    "~/cloud": "sensor_msgs/msg/PointCloud2",
    "~/markers": "visualization_msgs/msg/MarkerArray",
    "~/predictions": "trajectory_msgs/msg/MultiDOFJointTrajectory",
    "~/target": "geometry_msgs/msg/PoseStamped",
    "~/target/odometry": "nav_msgs/msg/Odometry",
}
_LOOK_PERIOD = 0.02  # seconds; on a fast stream, counting subscribers costs as much as encoding

Predict = Callable[[], Sequence[Tracks]]


class Outputs:
    """Publishes tracks on every topic, once it is open.

    /tf and the markers stay in the frame of tracking: their readers transform them anyway, and a
    trail makes sense only there. The rest are in `output_frame`.
    """

    topics = (*_TYPES, "~/smoothed", "/tf")  # as they are named before remapping

    def __init__(
        self, node: Node, qos: QosOverrides, history: TransformHistory, drops: Drops
    ) -> None:
        self.frames = TrackFrames(node.get_fully_qualified_name())
        self._node = node
        self._qos = qos
        self._history = history
        self._drops = drops
        self._config = TrackerConfig()
        self._markers = Markers()
        self._headings = Headings()
        self._all_face_travel = False
        self._decoder: Decoder | None = None
        self._outlets: dict[str, Outlet] = {}
        self._wanted: dict[str, Outlet] = {}
        self._next_look = 0.0

    def open(self) -> None:
        for topic, type_name in _TYPES.items():
            depth = 10 * DEPTH if topic == "~/odometry" else DEPTH  # a message for each track
            self._add(topic, type_name, depth=depth)

    def close(self) -> None:
        for topic in list(self._outlets):
            self._remove(topic)
        self._decoder = None

    def configure(
        self, config: TrackerConfig, decoders: Sequence[Decoder | None], follows: bool
    ) -> None:
        """`decoders` are those of the inputs, as far as their types are known."""
        self._config = config
        if not (config.publish_tf or (follows and find_spec("tf2_msgs"))):
            self._remove("/tf")
        elif "/tf" not in self._outlets:
            self._add("/tf", TF_TYPE)
        # Only in a fixed frame does the way that a track moves tell which way its target faces.
        has_poses = any(decoder is not None and decoder.has_orientation for decoder in decoders)
        self._all_face_travel = has_poses and bool(config.target_frame)
        if decoders[0] is not None:
            self._set_smoothed(decoders[0])

    @property
    def needs_frame(self) -> bool:
        """Whether an output is in use that is useless without a frame_id."""
        return "~/markers" in self._wanted or "/tf" in self._outlets

    def note_detections(self, frame: Frame) -> None:
        if "~/markers" in self._wanted:
            self._markers.note(frame)

    def publish(self, tracks: Tracks, predict: Predict = tuple, only_target: bool = False) -> None:
        """`predict` gives the steps of the tracks' paths, and is called only if they are wanted."""
        if (now := time.monotonic()) >= self._next_look:
            self._wanted = {topic: each for topic, each in self._outlets.items() if each.wanted}
            self._next_look = now + _LOOK_PERIOD
        wanted = self._wanted
        target, faced = tracks.target, self._all_face_travel and unmeasured(tracks).any()
        if faced or target is not None:
            self._headings.update(tracks if faced else target or tracks)
            target = target and self._headings.given_to(target)
        shown = self._headings.given_to(tracks) if faced else tracks
        if "/tf" in wanted:
            each = shown if self._config.publish_tf and not only_target else None
            wanted["/tf"].send(self.frames.encode(each, target))
        paths: Sequence[Tracks] = ()
        if not only_target and ("~/predictions" in wanted or "~/markers" in wanted):
            paths = predict()
            if "~/markers" in wanted:
                wanted["~/markers"].send([self._markers.encode(tracks, paths or None, now)])
            paths = list(map(self._headings.given_to, paths)) if faced else paths
        try:
            if target is not None:
                self._publish_target(target)
            if not only_target:
                # A box without an orientation has its sides along the axes, and must not turn.
                self._publish_all(shown, shown if tracks.sizes is None else tracks, paths)
        except TransformError as error:
            self._drops.add("no_output_transform", 1, str(error))

    def clear_markers(self) -> None:
        if outlet := self._outlets.get("~/markers"):
            outlet.send([self._markers.clear()])

    def _publish_target(self, target: Tracks) -> None:
        wanted = self._wanted
        (target,) = self._in_output_frame([target])
        if "~/target" in wanted:
            wanted["~/target"].send(encode_poses(target))
        if "~/target/odometry" in wanted:
            wanted["~/target/odometry"].send(encode_odometry(target, [self.frames.target]))

    def _publish_all(self, tracks: Tracks, smoothed: Tracks, paths: Sequence[Tracks]) -> None:
        wanted = self._wanted
        if self._config.output_frame:
            tracks, smoothed = self._in_output_frame([tracks, smoothed])
        if "~/tracks" in wanted:
            wanted["~/tracks"].send([encode_tracks(tracks)])
        if "~/odometry" in wanted:
            children = self.frames.names(tracks) if self._config.publish_tf else ()
            wanted["~/odometry"].send(encode_odometry(tracks, children))
        if "~/cloud" in wanted:
            wanted["~/cloud"].send([encode_cloud(tracks)])
        if "~/smoothed" in wanted and self._decoder is not None:
            wanted["~/smoothed"].send(self._decoder.encode_smoothed(smoothed))
        if "~/predictions" in wanted and paths:
            wanted["~/predictions"].send([encode_predictions(self._in_output_frame(paths))])

    def _in_output_frame(self, steps: Sequence[Tracks]) -> Sequence[Tracks]:
        """All as that frame lies at the time of the first."""
        move = move_to_output(steps[0], self._config, self._history)
        return steps if move is None else list(map(move, steps))

    def _set_smoothed(self, decoder: Decoder) -> None:
        """Have `~/smoothed` in the type that `decoder` reads, if that can hold tracks."""
        old, self._decoder = self._decoder, decoder
        if not decoder.can_smooth or (old is not None and old.type_name != decoder.type_name):
            self._remove("~/smoothed")
        if decoder.can_smooth and "~/smoothed" not in self._outlets:
            self._add("~/smoothed", decoder.type_name, as_installed=True)

    def _add(self, topic: str, type_name: str, **options: Any) -> None:
        self._outlets[topic] = Outlet(self._node, self._qos, topic, type_name, **options)
        self._next_look = 0.0

    def _remove(self, topic: str) -> None:
        if (outlet := self._outlets.pop(topic, None)) is not None:
            self._next_look = 0.0
            self._node.destroy_publisher(outlet.publisher)
