"""/tf and /tf_static into a history. They are read when needed, so a fast /tf wakes nobody."""

from collections.abc import Callable

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy
from rclpy.subscription import Subscription

from augtrack_ros.messages.cdr.stream import MessageError
from augtrack_ros.messages.schema.lookup import message_class
from augtrack_ros.messages.types.tf import read_transforms
from augtrack_ros.node.diagnostics.drops import Drops
from augtrack_ros.node.ros.outlet import TF_TYPE
from augtrack_ros.node.ros.polling import subscribe, take
from augtrack_ros.node.ros.qos import QosOverrides
from augtrack_ros.tracking.frame import MAX_STAMP
from augtrack_ros.tracking.frames.history import TransformHistory

TOPICS = {"/tf": DurabilityPolicy.VOLATILE, "/tf_static": DurabilityPolicy.TRANSIENT_LOCAL}
_DEPTH = 2000  # messages; they are read at least ten times a second


class Listener:
    """`is_own` tells the frames that the node itself publishes, which are left out."""

    def __init__(
        self,
        node: Node,
        qos: QosOverrides,
        history: TransformHistory,
        is_own: Callable[[str], bool],
        drops: Drops,
    ) -> None:
        self.subscriptions: list[Subscription] = []  # in the order of TOPICS, or none
        self._node = node
        self._qos = qos
        self._history = history
        self._is_own = is_own
        self._drops = drops

    def listen(self, enabled: bool) -> None:
        if enabled and not self.subscriptions:
            for topic, durability in TOPICS.items():
                resolved = self._node.resolve_topic_name(topic)
                profile = self._qos.profile(
                    resolved, "subscription", depth=_DEPTH, durability=durability
                )
                self.subscriptions.append(
                    subscribe(self._node, message_class(TF_TYPE), topic, profile)
                )
        while not enabled and self.subscriptions:
            self._node.destroy_subscription(self.subscriptions.pop())
            self._history.clear()

    def read(self, up_to: int = MAX_STAMP) -> None:
        """Add what has come to the history, but no moving transform that is later than `up_to`."""
        for subscription, static in zip(self.subscriptions, (False, True), strict=False):
            for _ in range(_DEPTH):
                if (taken := take(subscription)) is None:
                    break
                try:
                    rows = read_transforms(taken[0])
                except MessageError as error:
                    self._drops.add("malformed_message", 1, str(error), subscription.topic_name)
                    continue
                for parent, child, stamp, pose in rows:
                    if static or (stamp <= up_to and not self._is_own(child)):
                        self._history.add(parent, child, stamp, pose, static)
