"""The output topics. One that nobody subscribes to is not even encoded."""

from collections.abc import Callable, Iterable

from rclpy.node import Node
from rclpy.qos import ReliabilityPolicy

from augtrack_ros.files.params import NODE_NAME
from augtrack_ros.messages.inputs import encode_smoothed, owned_frames
from augtrack_ros.messages.outputs import (
    Markers,
    encode_cloud,
    encode_odometry,
    encode_tf,
    encode_tracks,
)
from augtrack_ros.node.polling import NO_PUBLISHER_EVENTS
from augtrack_ros.node.qos import QosOverrides
from augtrack_ros.node.wire import Wire
from augtrack_ros.tracking.frame import Tracks

TF_TYPE = "tf2_msgs/msg/TFMessage"
_DEPTH = 100


class Outlet:
    """A reliable publisher of serialised messages."""

    def __init__(
        self, node: Node, qos: QosOverrides, topic: str, type_name: str, depth: int = _DEPTH
    ) -> None:
        self.type_name = type_name
        self._wire = Wire(type_name)
        profile = qos.profile(
            node.resolve_topic_name(topic),
            "publisher",
            depth=depth,
            reliability=ReliabilityPolicy.RELIABLE,
        )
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


class Outputs:
    """Publishes tracks on every topic."""

    def __init__(self, node: Node, qos: QosOverrides) -> None:
        self._node = node
        self._qos = qos
        # /tf is shared, so the frames of /robot1/tracker begin robot1/, and those of /left left/.
        self._tf_prefix = (node.get_fully_qualified_name().removesuffix(f"/{NODE_NAME}") + "/")[1:]
        self._markers = Markers()
        self._marker_outlet = Outlet(node, qos, "~/markers", "visualization_msgs/msg/MarkerArray")
        self._routes: dict[str, tuple[Outlet, Callable[[Tracks], Iterable[bytes]]]] = {}
        self._add("~/tracks", "sensor_msgs/msg/MultiDOFJointState", lambda t: [encode_tracks(t)])
        self._add("~/odometry", "nav_msgs/msg/Odometry", encode_odometry, depth=10 * _DEPTH)
        self._add("~/cloud", "sensor_msgs/msg/PointCloud2", lambda t: [encode_cloud(t)])

    @property
    def topics(self) -> set[str]:
        """Every topic that is or may be published, as it is named before remapping."""
        return {*self._routes, "~/markers", "~/smoothed", "/tf"}

    def set_input_type(self, type_name: str) -> None:
        self._remove("~/smoothed")
        self._add("~/smoothed", type_name, lambda tracks: encode_smoothed(type_name, tracks))

    def set_tf(self, enabled: bool) -> None:
        if not enabled:
            self._remove("/tf")
        elif "/tf" not in self._routes:
            self._add("/tf", TF_TYPE, self._encode_tf)

    def publish(self, tracks: Tracks) -> None:
        for outlet, encode in self._routes.values():
            if outlet.wanted:
                outlet.send(encode(tracks))
        if self._marker_outlet.wanted:
            self._marker_outlet.send([self._markers.encode(tracks)])

    def clear_markers(self) -> None:
        self._marker_outlet.send([self._markers.clear()])

    def _encode_tf(self, tracks: Tracks) -> list[bytes]:
        owned = set() if tracks.source is None else owned_frames(tracks.source)
        return [encode_tf(tracks, owned, self._tf_prefix)]

    def _add(
        self,
        topic: str,
        type_name: str,
        encode: Callable[[Tracks], Iterable[bytes]],
        depth: int = _DEPTH,
    ) -> None:
        self._routes[topic] = (Outlet(self._node, self._qos, topic, type_name, depth), encode)

    def _remove(self, topic: str) -> None:
        if (route := self._routes.pop(topic, None)) is not None:
            self._node.destroy_publisher(route[0].publisher)
