"""One input topic: finds its publishers' type and QoS, and turns what they send into frames."""

import logging
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

from augtrack_ros.config import TrackerConfig
from augtrack_ros.errors import InputError
from augtrack_ros.messages.decoder import Decoder, full_type_name, is_known
from augtrack_ros.messages.schema.lookup import installed, message_class
from augtrack_ros.node.diagnostics.drops import Drops
from augtrack_ros.node.inputs.backlog import DEPTH, Backlog
from augtrack_ros.node.inputs.silence import Silence
from augtrack_ros.node.ros.polling import subscribe
from augtrack_ros.node.ros.qos import QosOverrides

TOPIC = "detections"

_log = logging.getLogger(__name__)


class Source:
    """`config` is this input's own. The first input has the number 1."""

    def __init__(
        self,
        node: Node,
        qos: QosOverrides,
        topic: str,
        number: int,
        config: TrackerConfig,
        drops: Drops,
        is_own_frame: Callable[[str], bool],
    ) -> None:
        self.topic = node.resolve_topic_name(topic)
        self.number = number
        self.config = config
        self.decoder: Decoder | None = None
        self.subscription: Subscription | None = None
        self.backlog = Backlog(drops)
        self.silence = Silence()
        self.messages = 0
        self.publishers = 0
        self.problem = ""  # why a publisher that is there cannot be heard
        self._node = node
        self._qos = qos
        self._is_own_frame = is_own_frame
        self._name = topic  # before remapping, which must not be applied twice
        self._refused: dict[str, str] = {}  # by type, why it cannot be read with these settings
        self._fixed_type = ""
        if (decoder := fixed_decoder(config, is_own_frame)) is not None:
            self._fixed_type = decoder.type_name
            self._subscribe(decoder, self._profile(ReliabilityPolicy.RELIABLE))

    @property
    def type_name(self) -> str:
        return self.decoder.type_name if self.decoder else ""

    @property
    def has_stopped(self) -> bool:
        return self.silence.input_stopped and not self.backlog

    def configure(self, config: TrackerConfig) -> None:
        """Take new settings. `fields.*` come one at a time, so a bad step is only reported."""
        old, self.config = self.config, config
        if (config.fields, config.position_source) != (old.fields, old.position_source):
            self._refused.clear()
            if self.decoder is not None:
                try:
                    self.decoder = self._decoder(self.type_name)
                except InputError:
                    self.close()
            self.discover()

    def discover(self) -> None:
        """Match the subscription to the publishers that there are now."""
        found = self._node.get_publishers_info_by_topic(self._name)
        self.publishers = len(found)
        try:
            self._match(found)
        except InputError as error:
            if str(error) != self.problem:
                _log.error(error)
            self.problem = str(error)
        else:
            self.problem = ""

    def collect(self) -> None:
        """Move what has come into the backlog."""
        if self.subscription is not None:
            self.backlog.collect(self.subscription, numbered=self.publishers == 1)

    def close(self) -> None:
        self._unsubscribe()
        self.decoder = None
        self.backlog.clear()

    def _match(self, found: list[Any]) -> None:
        offered = {publisher.topic_type for publisher in found}
        if not offered:
            return
        wanted = self._fixed_type or min(
            offered, key=lambda name: (name != self.type_name, not is_known(name), name)
        )
        if wanted in offered:
            unreliable = any(
                publisher.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT
                for publisher in found
                if publisher.topic_type == wanted
            )
            # Best effort hears every publisher, but loses large messages that a reliable one sends.
            profile = self._profile(
                ReliabilityPolicy.BEST_EFFORT if unreliable else ReliabilityPolicy.RELIABLE
            )
            same_type = wanted == self.type_name
            self._subscribe(same_type and self.decoder or self._decoder(wanted), profile)
            if unreliable and profile.reliability == ReliabilityPolicy.RELIABLE:
                raise InputError(
                    f"{self.topic} has a best-effort publisher, but qos_overrides asks for reliable"
                )
        if unheard := sorted(offered - {wanted}):
            raise InputError(f"{self.topic} carries {unheard[0]}, but the tracker takes {wanted}")

    def _decoder(self, type_name: str) -> Decoder:
        if type_name not in self._refused:
            try:
                return Decoder(type_name, self.config, installed(type_name), self._is_own_frame)
            except InputError as error:
                why = str(error).replace(f"{type_name} is ", "it is ", 1)
                self._refused[type_name] = f"{self.topic} carries {type_name}: {why}"
        raise InputError(self._refused[type_name])

    def _profile(self, reliability: ReliabilityPolicy) -> QoSProfile:
        return self._qos.profile(self.topic, "subscription", depth=DEPTH, reliability=reliability)

    def _subscribe(self, decoder: Decoder, profile: QoSProfile) -> None:
        old = self.subscription
        if decoder is not self.decoder:
            self.close()
        elif old is not None and old.qos_profile.reliability == profile.reliability:
            return
        self.collect()
        self._unsubscribe()
        self.decoder = decoder
        kind = message_class(decoder.type_name)
        self.subscription = subscribe(self._node, kind, self._name, profile)
        _log.info(f"listening to {self.topic}: {self.type_name}, {profile.reliability.short_key}")

    def _unsubscribe(self) -> None:
        old, self.subscription = self.subscription, None
        if old is not None:
            self._node.destroy_subscription(old)
        self.backlog.forget_publisher()


def fixed_decoder(
    config: TrackerConfig, is_own_frame: Callable[[str], bool] | None = None
) -> Decoder | None:
    """The decoder of an input whose type is given, or an InputError that says why there is none."""
    if config.input_type == "auto":
        return None
    type_name = full_type_name(config.input_type)
    try:
        return Decoder(type_name, config, installed(type_name), is_own_frame)
    except InputError as error:
        raise InputError(f"input_type: {error}") from error
