"""The input topic: finds its publishers' type and QoS, and queues what they send."""

import logging
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

from augtrack_ros.errors import ConfigError, InputError
from augtrack_ros.messages.inputs import NODE_TYPES
from augtrack_ros.node.polling import NO_SUBSCRIPTION_EVENTS, Unserved, take
from augtrack_ros.node.qos import QosOverrides
from augtrack_ros.node.wire import Wire
from augtrack_ros.tracking.frame import NANOSECONDS

TOPIC = "detections"
_DEPTH = 2000
# All in nanoseconds. A burst may wait the longest; lasting overload shortens that to one skip.
_LONGEST_WAIT = NANOSECONDS
_SKIP = NANOSECONDS // 4  # short enough for tracks to coast over
_CALM = 5 * NANOSECONDS  # without a drop, after which the overload is over

_log = logging.getLogger(__name__)


class Source:
    """Messages in order of arrival. `count(cause, number)` hears of those that were dropped."""

    def __init__(
        self, node: Node, qos: QosOverrides, input_type: str, count: Callable[[str, int], None]
    ) -> None:
        self.topic = node.resolve_topic_name(TOPIC)
        self.type_name = ""
        self.wire: Wire | None = None
        self.subscription: Subscription | None = None
        self.problem = ""  # why a publisher that is there cannot be heard
        self.publishers = 0
        self._node = node
        self._qos = qos
        self._count = count
        self._queue: deque[tuple[int, Any]] = deque()
        self._patience = _LONGEST_WAIT
        self._last_drop = 0
        self._sequence: int | None = None
        self._types = tuple(NODE_TYPES) if input_type == "auto" else (full_type_name(input_type),)
        if input_type != "auto":
            self._subscribe(self._types[0], self._profile(ReliabilityPolicy.RELIABLE))

    def discover(self) -> None:
        """Match the subscription to the publishers that there are now."""
        found = self._node.get_publishers_info_by_topic(TOPIC)
        try:
            self._match(found)
        except InputError as error:
            if str(error) != self.problem:
                _log.error(error)
            self.problem = str(error)
        else:
            self.problem = ""

    def next(self) -> tuple[int, Any] | None:
        """The oldest message worth tracking, after the wall-clock nanosecond that it came."""
        self._collect()
        if len(self._queue) > 1:
            self._catch_up()
        return self._queue.popleft() if self._queue else None

    @property
    def backlog(self) -> int:
        """How many messages are known to be waiting."""
        return len(self._queue)

    def _catch_up(self) -> None:
        """Drop a run of frames if the oldest has waited too long.

        Dropping them one by one would leave an irregular stream, which is dearer to track.
        """
        queue, now = self._queue, time.time_ns()
        if now - self._last_drop > _CALM:
            self._patience = _LONGEST_WAIT
        if now - queue[0][0] <= self._patience:
            return
        waiting, cutoff = len(queue), max(queue[0][0] + _SKIP, now - self._patience)
        while len(queue) > 1 and queue[0][0] < cutoff:
            queue.popleft()
        self._count("overload", waiting - len(queue))
        self._patience, self._last_drop = max(_SKIP, self._patience - _SKIP // 2), now

    def _collect(self) -> None:
        if self.subscription is None:
            return
        for _ in range(_DEPTH):
            try:
                taken = take(self.subscription)
            except (RuntimeError, UnicodeError):  # where rclpy does the deserialising
                self._count("malformed_message", 1)
                continue
            if taken is None:
                return
            message, notes = taken
            self._queue.append((notes.get("received_timestamp") or time.time_ns(), message))
            # Humble has no sequence numbers, and those of several publishers cannot be told apart.
            sequence = notes.get("publication_sequence_number") if self.publishers == 1 else None
            if sequence and self._sequence and sequence > self._sequence + 1:
                self._count("lost_in_transport", sequence - self._sequence - 1)
            self._sequence = sequence

    def _match(self, found: list[Any]) -> None:
        self.publishers = len(found)
        offered = {publisher.topic_type for publisher in found}
        usable = [name for name in (self.type_name, *self._types) if name in offered]
        if usable:
            unreliable = any(
                publisher.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT
                for publisher in found
                if publisher.topic_type == usable[0]
            )
            # Best effort hears every publisher, but loses large messages that a reliable one sends.
            profile = self._profile(
                ReliabilityPolicy.BEST_EFFORT if unreliable else ReliabilityPolicy.RELIABLE
            )
            self._subscribe(usable[0], profile)
            if unreliable and profile.reliability == ReliabilityPolicy.RELIABLE:
                raise InputError(
                    f"{self.topic} has a best-effort publisher, but qos_overrides asks for reliable"
                )
        if unheard := sorted(offered - {self.type_name}):
            wanted = self.type_name if usable else ", ".join(self._types)
            raise InputError(f"{self.topic} carries {unheard[0]}, but the tracker takes {wanted}")

    def _profile(self, reliability: ReliabilityPolicy) -> QoSProfile:
        return self._qos.profile(self.topic, "subscription", depth=_DEPTH, reliability=reliability)

    def _subscribe(self, type_name: str, profile: QoSProfile) -> None:
        old = self.subscription
        same_type = type_name == self.type_name
        if old is not None and same_type and old.qos_profile.reliability == profile.reliability:
            return
        wire = self.wire if self.wire is not None and same_type else Wire(type_name)
        if old is not None:
            self._collect()
            self.subscription = None
            self._node.destroy_subscription(old)
        if not same_type:
            self._queue.clear()
        self.type_name, self.wire, self._sequence = type_name, wire, None
        self.subscription = self._node.create_subscription(
            wire.message_class,
            TOPIC,
            lambda message: None,
            profile,
            callback_group=Unserved(),
            event_callbacks=NO_SUBSCRIPTION_EVENTS,
            raw=wire.raw,
        )
        _log.info(f"listening to {self.topic}: {type_name}, {profile.reliability.short_key}")


def full_type_name(input_type: str) -> str:
    """`sensor_msgs/msg/PointCloud2`, also for `sensor_msgs/PointCloud2` and `PointCloud2`."""
    for name in NODE_TYPES:
        if input_type in (name, name.replace("/msg/", "/"), name.rpartition("/")[2]):
            return name
    choices = ", ".join(("auto", *NODE_TYPES))
    raise ConfigError(f"input_type: {input_type!r} is not valid; it must be one of {choices}")
