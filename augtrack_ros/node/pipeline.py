"""Messages in, tracks out. Only the stream's thread calls this."""

import time
from typing import Any

from rclpy.node import Node

from augtrack_ros.config import TrackerConfig
from augtrack_ros.messages.inputs import MessageError, decode
from augtrack_ros.node.health import DIAGNOSTICS_TOPIC, Drops, Health
from augtrack_ros.node.outputs import Outputs
from augtrack_ros.node.polling import PolledClock
from augtrack_ros.node.qos import QosOverrides
from augtrack_ros.node.silence import Silence
from augtrack_ros.node.source import Source
from augtrack_ros.tracking.tracker import Tracker


class Pipeline:
    def __init__(
        self, node: Node, config: TrackerConfig, qos: QosOverrides, clock: PolledClock
    ) -> None:
        self.tracker = Tracker(config)
        self._clock = clock
        self.drops = Drops()
        self._silence = Silence()
        self._outputs = Outputs(node, qos)
        self._outputs.set_tf(config.publish_tf)
        self.source = Source(node, qos, config.input_type, self.drops.add)
        self._health = Health(node, qos, self.tracker, self.source, self._silence, self.drops)
        published = map(node.resolve_topic_name, {*self._outputs.topics, DIAGNOSTICS_TOPIC})
        qos.warn_of_strays(
            [(self.source.topic, "subscription"), *((topic, "publisher") for topic in published)]
        )
        self._type_name = ""
        self._has_unfinished_tracks = False

    def step(self) -> None:
        """Track and publish one waiting message, if there is one."""
        if (waiting := self.source.next()) is None:
            return
        arrival, message = waiting
        if self._clock.simulated:
            arrival = self._clock.now()
        self._silence.note_message(arrival)
        started = time.perf_counter()
        try:
            self._track(message, arrival)
        except MessageError as error:
            self.drops.add("malformed_message", detail=str(error))
        self._health.note_message(time.perf_counter() - started)

    def keep_house(self) -> None:
        """Follow the publishers, end tracks after silence, and report. Call it often."""
        self.source.discover()
        if self.source.type_name != self._type_name:
            self._finish_tracks()
            self.tracker.reset()  # another sensor has its own time and rate
            self._type_name = self.source.type_name
            self._outputs.set_input_type(self._type_name)
        silent = self._silence.outlasts(self.tracker.timeout, self._clock.now())
        if silent and not self.source.backlog:
            self._finish_tracks()
        self._health.report_if_due()

    def configure(self, changes: dict[str, Any]) -> None:
        self.tracker.configure(self.tracker.config.updated(changes))
        self._outputs.set_tf(self.tracker.config.publish_tf)

    def reset(self) -> int:
        """Drop all tracks, and say how many there were."""
        count = len(self.tracker)
        self.tracker.reset()
        self._outputs.clear_markers()
        return count

    def _track(self, message: Any, arrival: int) -> None:
        assert self.source.wire is not None
        data = self.source.wire.incoming(message)
        frame = decode(self._type_name, data, self.tracker.config.position_source)
        frame.arrival = arrival
        self._has_unfinished_tracks = True
        tracks = self.tracker.update_frame(frame)
        if tracks.stamp is not None:
            self._outputs.publish(tracks)

    def _finish_tracks(self) -> None:
        if self._has_unfinished_tracks:
            self._has_unfinished_tracks = False
            for tracks in self.tracker.flush():
                self._outputs.publish(tracks)
            self._outputs.clear_markers()
