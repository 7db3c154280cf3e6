"""Messages in, tracks out. Only the loop's thread calls this."""

import time
from typing import Any

from rclpy.node import Node
from rclpy.subscription import Subscription

from augtrack_ros.config import TrackerConfig
from augtrack_ros.node.diagnostics.drops import Drops
from augtrack_ros.node.diagnostics.health import DIAGNOSTICS_TOPIC, Health
from augtrack_ros.node.inputs.pointer import TOPIC as FOLLOW_TOPIC
from augtrack_ros.node.inputs.pointer import Pointer
from augtrack_ros.node.inputs.silence import Silence
from augtrack_ros.node.inputs.subscriptions import Inputs
from augtrack_ros.node.inputs.transforms import TOPICS as TF_TOPICS
from augtrack_ros.node.outputs.cadence import Cadence
from augtrack_ros.node.outputs.publishers import Outputs
from augtrack_ros.node.ros.polling import PolledClock
from augtrack_ros.node.ros.qos import QosOverrides
from augtrack_ros.tracking.frame import NANOSECONDS, Frame
from augtrack_ros.tracking.frames.history import TransformHistory
from augtrack_ros.tracking.tracker import Tracker


class Pipeline:
    """`open` makes its topics, and it tracks from `start` to `stop`."""

    def __init__(
        self, node: Node, config: TrackerConfig, qos: QosOverrides, clock: PolledClock
    ) -> None:
        self.tracker = Tracker(config)
        self.drops = Drops()
        self._node = node
        self._qos = qos
        self._clock = clock
        self._silence = Silence()  # of the frames that reach the tracker, from any input
        history = TransformHistory()
        self._outputs = Outputs(node, qos, history, self.drops)
        self._inputs = Inputs(node, qos, clock, history, self.drops, self._outputs.frames.is_own)
        self._pointer = Pointer(node, qos, self.tracker, history)
        self._health = Health(node, qos, self.tracker, self._inputs, self.drops)
        self._cadence = Cadence(self.tracker, self._outputs, clock, self._health.quality)
        self._running = False
        self._type_name = ""  # the first input's
        self._has_unfinished_tracks = False

    @property
    def is_open(self) -> bool:
        return bool(self._inputs.sources)

    def open(self) -> None:
        self._outputs.open()
        self._inputs.open(self.tracker.config)
        self._pointer.open()
        self._follow_config()
        resolve = self._node.resolve_topic_name
        heard = [source.topic for source in self._inputs.sources]
        heard += map(resolve, [*TF_TOPICS, FOLLOW_TOPIC])
        published = map(resolve, {*self._outputs.topics, DIAGNOSTICS_TOPIC})
        self._qos.warn_of_strays(
            [*((name, "subscription") for name in heard), *((n, "publisher") for n in published)]
        )
        self._health.begin("inactive")

    def resume(self) -> None:
        """Start with what comes from now on."""
        self._discard()
        self.start()

    def start(self) -> None:
        self._running = True
        self._health.begin("active")

    def stop(self) -> None:
        if self._running:
            self.reset()
        self._running = False
        self._health.begin("inactive")

    def close(self) -> None:
        self.stop()
        self._inputs.close()
        self._pointer.close()
        self._outputs.close()
        self._type_name = ""
        self._health.begin("unconfigured")

    def awaited(self, longest: float) -> tuple[list[Subscription], float]:
        """The subscriptions to sleep on until the next step, and for how many seconds."""
        if not self._running:
            return [], longest
        if self._inputs.backlog:
            return [], 0.0
        if (wait := self._cadence.wait()) is not None:
            return self._inputs.subscriptions + self._clock.subscriptions, min(longest, wait)
        return self._inputs.subscriptions, longest

    def step(self) -> None:
        """Track one waiting message, if there is one, and publish what is due."""
        if not self._running:
            return
        source = self._inputs.next_source()
        started = time.perf_counter()
        for frame in self._inputs.frames(source):
            self._track(frame)
        if source is not None:
            self._health.note_message(time.perf_counter() - started)
        self._cadence.publish_due(is_idle=source is None)

    def keep_house(self) -> None:
        """Follow the publishers, end tracks after silence, and report. Call it often."""
        for source in self._inputs.sources:
            source.discover()
            source.collect()  # what came during a slow frame is no silence
        if self.is_open:
            self._pointer.listen()
            self._follow_config()
        if not self._running:
            self._discard()
        if self._silence.outlasts(self._timeout(), self._clock.now()) and not self._inputs.backlog:
            self._finish_tracks()
        self._health.report_if_due()

    def configure(self, changes: dict[str, Any]) -> None:
        old = self.tracker.config
        config = old.updated(changes)
        if (config.target_frame, config.gnss_origin) != (old.target_frame, old.gnss_origin):
            self._finish_tracks()
        self.tracker.configure(config)
        self._health.quality.forget()
        if self.is_open:
            self._inputs.configure(config)
            self._follow_config()

    def reset(self) -> int:
        """Drop all tracks, and say how many there were."""
        count = len(self.tracker)
        self.tracker.reset()
        self._cadence.reset()
        self._has_unfinished_tracks, self._health.target = False, None
        self._outputs.clear_markers()
        return count

    def _follow_config(self) -> None:
        """Bring the outputs in line with the settings, the target and the inputs' types."""
        config, decoders = self.tracker.config, [each.decoder for each in self._inputs.sources]
        if decoders[0] is not None:
            if self._type_name not in ("", decoders[0].type_name) and len(decoders) == 1:
                self._finish_tracks()
                self.tracker.reset()  # another sensor has its own time and rate
            self._type_name = decoders[0].type_name
        self._outputs.configure(config, decoders, follows=self.tracker.following != "off")
        self._cadence.configure(self._timeout())

    def _timeout(self) -> float:
        """The seconds for which the longest-lived track may go unseen."""
        classes = self.tracker.config.classes.values()
        return max([self.tracker.timeout, *(own.get("track_timeout", 0) for own in classes)])

    def _discard(self) -> None:
        """Keep up with the transforms, but track nothing."""
        self._inputs.next_source()
        for source in self._inputs.sources:
            source.backlog.clear()
        self._inputs.frames()

    def _track(self, frame: Frame) -> None:
        assert frame.arrival is not None
        self._silence.note_message(frame.arrival)
        self._has_unfinished_tracks = True
        delay = self._inputs.sources[frame.input - 1].config.input_delay
        instant = (frame.stamp or frame.arrival) - round(delay * NANOSECONDS)
        self._health.age = frame.arrival - instant
        if len(frame.positions):
            self._health.lacks_frame = not frame.frame_id and self._outputs.needs_frame
        self._pointer.note_frame(frame)
        self._outputs.note_detections(frame)
        tracks = self.tracker.update_frame(frame)
        self._cadence.publish_frame(tracks, instant, frame.arrival)
        if tracks.stamp is not None:
            self._health.quality.note_tracked(tracks)
            self._health.target = tracks.target

    def _finish_tracks(self) -> None:
        if self._has_unfinished_tracks:
            self._has_unfinished_tracks, self._health.target = False, None
            self._cadence.publish_last(self.tracker.flush())
            self._outputs.clear_markers()
