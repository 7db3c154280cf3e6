"""Tells the tracker where to pick its target: at a point on `~/follow`, or next to the robot."""

import logging
import math
from contextlib import suppress

from geometry_msgs.msg import PointStamped
from rclpy.node import Node
from rclpy.qos import ReliabilityPolicy
from rclpy.serialization import deserialize_message
from rclpy.subscription import Subscription

from augtrack_ros.errors import InputError
from augtrack_ros.node.ros.polling import subscribe, take
from augtrack_ros.node.ros.qos import QosOverrides
from augtrack_ros.tracking.following.choice import NEAREST
from augtrack_ros.tracking.frame import Frame
from augtrack_ros.tracking.frames.history import TransformError, TransformHistory
from augtrack_ros.tracking.frames.poses import IDENTITY, compose
from augtrack_ros.tracking.tracker import Tracker

TOPIC = "~/follow"
_REACH = 2.0  # metres from a click to its track: RViz puts it on the floor, or on a marker

_log = logging.getLogger(__name__)


class Pointer:
    def __init__(
        self, node: Node, qos: QosOverrides, tracker: Tracker, history: TransformHistory
    ) -> None:
        self._node = node
        self._qos = qos
        self._tracker = tracker
        self._history = history
        self._frame, self._in_pixels = "", False  # of the latest detections
        self._has_point = False  # which the tracker is yet to use
        self._subscription: Subscription | None = None

    def open(self) -> None:
        topic = self._node.resolve_topic_name(TOPIC)
        reliable = ReliabilityPolicy.RELIABLE
        profile = self._qos.profile(topic, "subscription", depth=1, reliability=reliable)
        self._subscription = subscribe(self._node, PointStamped, TOPIC, profile)

    def close(self) -> None:
        if self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
        self._subscription = None

    def listen(self) -> None:
        """Pass on the latest point, such as RViz's Publish Point sends."""
        if self._subscription is None or (taken := take(self._subscription)) is None:
            return
        message = deserialize_message(taken[0], PointStamped)
        frame = message.header.frame_id or self._tracker.config.output_frame
        try:
            point = self._placed((message.point.x, message.point.y, message.point.z), frame)
            self._tracker.follow(point, within=math.inf if self._in_pixels else _REACH)
            self._has_point = True
        except TransformError as error:
            _log.warning(
                f"the point to follow is ignored: give it in {self._frame!r}, or set target_frame "
                f"so that the node reads /tf ({error})"
            )
        except InputError as error:
            _log.warning(error)

    def note_frame(self, frame: Frame) -> None:
        """Call it before the tracker has the frame."""
        if len(frame.positions):
            self._frame, self._in_pixels = frame.frame_id, frame.in_pixels
        config = self._tracker.config
        if config.follow != NEAREST or not config.output_frame or self._in_pixels:
            return
        # Detections that come in the fixed frame do not say where the robot is.
        if self._tracker.following != "waiting":
            self._has_point = False
        elif not self._has_point:
            with suppress(TransformError):
                self._tracker.follow(self._placed((0.0, 0.0, 0.0), config.output_frame))

    def _placed(self, point: tuple[float, ...], frame: str) -> tuple[float, ...]:
        """In the frame of tracking, as things stand now: a click's own stamp means little."""
        ours = self._tracker.config.target_frame or self._frame
        if not ours or frame.lstrip("/") in ("", ours.lstrip("/")):
            return point
        pose = self._history.lookup(ours, frame, self._history.latest(ours, frame) or 0)
        return compose(pose, (*point, *IDENTITY[3:]))[:3]
