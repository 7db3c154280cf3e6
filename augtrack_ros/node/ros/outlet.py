"""A publisher of the bytes that our encoders write."""

from collections.abc import Iterable

from rclpy.node import Node
from rclpy.qos import ReliabilityPolicy

from augtrack_ros.node.ros.polling import NO_PUBLISHER_EVENTS
from augtrack_ros.node.ros.qos import QosOverrides
from augtrack_ros.node.ros.serialising import Wire

TF_TYPE = "tf2_msgs/msg/TFMessage"
DEPTH = 100


class Outlet:
    """A reliable publisher of serialised messages. `as_installed` ones are never converted."""

    def __init__(
        self,
        node: Node,
        qos: QosOverrides,
        topic: str,
        type_name: str,
        *,
        as_installed: bool = False,
        **policies: object,
    ) -> None:
        self.type_name = type_name
        self._wire = Wire(type_name, as_installed)
        policies = {"depth": DEPTH, "reliability": ReliabilityPolicy.RELIABLE, **policies}
        profile = qos.profile(node.resolve_topic_name(topic), "publisher", **policies)
        self.publisher = node.create_publisher(
            self._wire.message_class, topic, profile, event_callbacks=NO_PUBLISHER_EVENTS
        )
        self._latched = profile.durability.short_key == "transient_local"

    @property
    def wanted(self) -> bool:
        return self._latched or self.publisher.get_subscription_count() > 0

    def send(self, messages: Iterable[bytes]) -> None:
        for message in messages:
            self.publisher.publish(self._wire.outgoing(message))
