"""Publishes frames as detections, and transforms on /tf, at the pace at which they came."""

import logging
import time
from collections.abc import Iterable, Iterator, Mapping
from importlib.util import find_spec
from typing import Any, TypeVar

from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy

from augtrack_ros.files.as_messages import CLOUD_TYPE, plainest_type
from augtrack_ros.messages.decoder import full_type_name
from augtrack_ros.messages.outputs.encoders import encode_detections
from augtrack_ros.messages.types.tf import encode_transforms
from augtrack_ros.node.inputs.source import TOPIC
from augtrack_ros.node.ros.outlet import TF_TYPE, Outlet
from augtrack_ros.node.ros.qos import QosOverrides
from augtrack_ros.tracking.frame import NANOSECONDS, Frame
from augtrack_ros.tracking.frames.recorded import Link, Transforms
from augtrack_ros.tracking.recording import Recording

_DEPTH = 1000  # messages
_NAP = 0.05  # seconds between looks at `until`
_SETTLING = 0.3  # seconds for a subscriber that we have found to find us, and to set up its outputs
_DISORDER = NANOSECONDS  # a step back that is longer than this starts time again

_Event = TypeVar("_Event", bound=Frame | Transforms)
_log = logging.getLogger(__name__)


def choose_type(recording: Recording, input_type: str, metric: bool = False) -> str:
    """`input_type` in full, or for auto the plainest installed type that holds every column."""
    if input_type != "auto":
        return full_type_name(input_type)
    type_name = plainest_type(recording, metric)
    if type_name.startswith("vision_msgs") and find_spec("vision_msgs") is None:
        _log.warning("vision_msgs is not installed, so only positions and ids are played")
        return CLOUD_TYPE
    return type_name


class Player:
    """`routes` is the type to play on `detections`, or a topic and a type for each `Frame.input`.

    All waiting ends early once `until` is true.
    """

    def __init__(
        self, node: Node, routes: str | Mapping[int, tuple[str, str]], until: object = False
    ) -> None:
        routes = {1: (TOPIC, routes)} if isinstance(routes, str) else routes
        self._node, self._until = node, until
        self._outlets = {number: self._outlet(*route) for number, route in routes.items()}
        self._tf: dict[bool, Outlet] = {}  # by whether it is static
        self._static: dict[str, Link] = {}  # by child
        self.topics = {n: node.resolve_topic_name(topic) for n, (topic, _) in routes.items()}

    @property
    def unheard(self) -> list[str]:
        """The topics of detections that have no subscriber."""
        return [topic for n, topic in self.topics.items() if not self._outlets[n].wanted]

    def offer_transforms(self) -> bool:
        """Whether transforms can be played. Until this is called, they are passed over."""
        if find_spec("tf2_msgs") is None:
            _log.warning("tf2_msgs is not installed, so no transforms are played")
            return False
        latched = {"durability": DurabilityPolicy.TRANSIENT_LOCAL, "depth": 1}
        self._tf[False] = self._outlet("/tf", TF_TYPE)
        self._tf[True] = self._outlet("/tf_static", TF_TYPE, **latched)
        return True

    def wait_for_subscriber(self, timeout: float) -> bool:
        deadline = time.monotonic() + timeout
        while self.unheard:
            if self._until or time.monotonic() > deadline:
                return False
            time.sleep(_NAP)
        time.sleep(_SETTLING)
        return True

    def play(self, frames: Iterable[Frame], speed: float = 1.0) -> Iterator[Frame]:
        """Publish each frame when it is due, and then yield it."""
        return self.play_timed(((frame.arrival or frame.stamp, frame) for frame in frames), speed)

    def play_timed(
        self, events: Iterable[tuple[int, _Event]], speed: float = 1.0
    ) -> Iterator[_Event]:
        """As `play`, for frames and transforms that come each with its time."""
        due, latest = time.monotonic(), None
        for moment, event in events:
            is_timeless = isinstance(event, Transforms) and event.static
            if not is_timeless and (latest is None or not latest - _DISORDER < moment < latest):
                due += 0 if latest is None else max(0, moment - latest) / NANOSECONDS / speed
                latest = moment
            outlet, message = self._encoded(event)
            while not self._until and (left := due - time.monotonic()) > 0:
                time.sleep(min(left, _NAP))
            if self._until:
                return
            if outlet is not None:
                outlet.send([message])
            yield event

    def send(self, event: Frame | Transforms) -> None:
        """Publish it at once."""
        outlet, message = self._encoded(event)
        if outlet is not None:
            outlet.send([message])

    def finish(self) -> None:
        """Give the last messages time to arrive."""
        for outlet in (*self._tf.values(), *self._outlets.values()):
            outlet.publisher.wait_for_all_acked(Duration(seconds=5))

    def _outlet(self, topic: str, type_name: str, **policies: Any) -> Outlet:
        policies = {"depth": _DEPTH} | policies
        return Outlet(self._node, QosOverrides({}), topic, type_name, **policies)

    def _encoded(self, event: Frame | Transforms) -> tuple[Outlet | None, bytes]:
        if isinstance(event, Frame):
            outlet = self._outlets[event.input]
            return outlet, encode_detections(outlet.type_name, event)
        links = event.links
        if event.static:  # a late subscriber gets only the last message, so that holds them all
            self._static |= {link[1]: link for link in links}
            links = list(self._static.values())
        return self._tf.get(event.static), encode_transforms(links)
