"""Every input's messages as frames in the target frame, in their order of arrival."""

import logging
import time
from collections import Counter
from collections.abc import Callable

from rclpy.node import Node
from rclpy.subscription import Subscription

from augtrack_ros.config import TrackerConfig, split_names
from augtrack_ros.errors import ConfigError
from augtrack_ros.geodesy import Origin
from augtrack_ros.messages.cdr.stream import MessageError
from augtrack_ros.node.diagnostics.drops import Drops
from augtrack_ros.node.inputs.source import TOPIC, Source, fixed_decoder
from augtrack_ros.node.inputs.transforms import Listener
from augtrack_ros.node.ros.polling import PolledClock
from augtrack_ros.node.ros.qos import QosOverrides
from augtrack_ros.tracking.frame import Frame
from augtrack_ros.tracking.frames.history import TransformHistory
from augtrack_ros.tracking.frames.waiting import Transformer

_log = logging.getLogger(__name__)


def input_topics(config: TrackerConfig) -> list[str]:
    """The topics as they are named before remapping."""
    return split_names(config.input_topics) or [TOPIC]


def check_inputs(node: Node, config: TrackerConfig) -> None:
    """Refuse inputs that could never be heard."""
    topics = [node.resolve_topic_name(topic) for topic in input_topics(config)]
    for number, topic in enumerate(topics, 1):
        if topics.count(topic) > 1:
            raise ConfigError(f"input_topics: {topic} stands twice")
        fixed_decoder(config.for_input(number))


class Inputs:
    """It has no source until it is opened. `is_own` tells the node's own TF frames."""

    def __init__(
        self,
        node: Node,
        qos: QosOverrides,
        clock: PolledClock,
        history: TransformHistory,
        drops: Drops,
        is_own: Callable[[str], bool],
    ) -> None:
        self.sources: list[Source] = []
        self.transformer = Transformer(history)
        self.origin: Origin | None = None  # of all the GNSS fixes
        self._node = node
        self._qos = qos
        self._clock = clock
        self._drops = drops
        self._is_own = is_own
        self._listener = Listener(node, qos, history, is_own, drops)
        self._config = TrackerConfig()
        self._now = 0
        self._dropped: Counter[str] = Counter()

    def open(self, config: TrackerConfig) -> None:
        check_inputs(self._node, config)
        self.sources = [
            Source(
                self._node,
                self._qos,
                topic,
                number,
                config.for_input(number),
                self._drops,
                self._is_own,
            )
            for number, topic in enumerate(input_topics(config), 1)
        ]
        self.configure(config)

    def close(self) -> None:
        while self.sources:
            self.sources.pop().close()
        self._listener.listen(False)
        self.transformer.clear()

    def configure(self, config: TrackerConfig) -> None:
        for source in self.sources:
            source.configure(config.for_input(source.number))
        self.transformer.configure(config)
        self._listener.listen(bool(self.sources and (config.target_frame or config.output_frame)))
        if config.gnss_origin != self._config.gnss_origin:
            self.origin = Origin.parse(config.gnss_origin)
        self._config = config

    @property
    def backlog(self) -> bool:
        """Whether a message is known to be waiting."""
        return any(source.backlog for source in self.sources)

    @property
    def subscriptions(self) -> list[Subscription]:
        """Those on which a message would give work."""
        found = [source.subscription for source in self.sources if source.subscription is not None]
        return found + self._listener.subscriptions if len(self.transformer) else found

    def next_source(self) -> Source | None:
        """The source of the message that has waited longest."""
        first = None
        for source in self.sources:
            source.collect()
            if source.backlog and (first is None or source.backlog[0][0] < first.backlog[0][0]):
                first = source
        return first

    def frames(self, source: Source | None = None) -> list[Frame]:
        """Read a source's next message, and return the frames that are ready to be tracked."""
        frame = None if source is None else self._decode(source)
        if not self._listener.subscriptions and not len(self.transformer):
            return [] if frame is None else [frame]
        now = self._read_transforms()
        if frame is not None:
            self.transformer.add(frame, now)
        ready = self.transformer.ready(now)
        if self.transformer.dropped != self._dropped:
            self._count_dropped()
        return ready

    def sensor_name(self, sensor: str) -> str:
        """A sensor as the user knows it. That of a lone input has no name of its own."""
        lone = self.sources[0].topic if len(self.sources) == 1 else ""
        return f"{lone} {sensor}".strip()

    def _decode(self, source: Source) -> Frame | None:
        assert source.decoder is not None
        arrival, message = source.backlog.popleft()
        source.messages += 1
        source.silence.note_message()
        source.decoder.origin = self.origin
        try:
            frame = source.decoder.decode(message)
        except MessageError as error:
            self._drops.add("malformed_message", 1, str(error), source.topic)
            return None
        if frame is None:
            return None
        if self.origin is None and source.decoder.origin is not None:
            self.origin = source.decoder.origin
            _log.info(f"positions are measured from the first fix: gnss_origin is {self.origin}")
        if not (frame.frame_id or self._config.target_frame):
            frame.frame_id = self._config.output_frame
        frame.arrival = self._clock.now() if self._clock.simulated else arrival
        if len(self.sources) > 1:
            frame.sensor, frame.input = source.topic, source.number
        return frame

    def _read_transforms(self) -> int:
        """Bring the history up to the present, and return that."""
        # Without /clock, a frame must not wait for ever.
        now = self._clock.now()
        if now < self._now:
            self.transformer.clear()
            self._listener.read(up_to=now)
        else:
            self._listener.read()
        self._now = now
        return now or time.time_ns()

    def _count_dropped(self) -> None:
        for sensor, number in (self.transformer.dropped - self._dropped).items():
            why = self.transformer.problems.get(sensor, "")
            self._drops.add("no_transform", number, why, self.sensor_name(sensor))
        self._dropped = self.transformer.dropped.copy()
