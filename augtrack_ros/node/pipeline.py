"""Messages in, tracks out. Only the loop's thread calls this."""

import time
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.subscription import Subscription

from augtrack_ros.config import TrackerConfig
from augtrack_ros.node.diagnostics.drops import Drops
from augtrack_ros.node.diagnostics.health import DIAGNOSTICS_TOPIC, Health
from augtrack_ros.node.inputs.silence import Silence
from augtrack_ros.node.inputs.subscriptions import Inputs
from augtrack_ros.node.inputs.transforms import TOPICS as TF_TOPICS
from augtrack_ros.node.outputs.publishers import Outputs
from augtrack_ros.node.outputs.schedule import Schedule
from augtrack_ros.node.ros.polling import PolledClock
from augtrack_ros.node.ros.qos import QosOverrides
from augtrack_ros.tracking.frame import NANOSECONDS, Frame, Tracks
from augtrack_ros.tracking.tracker import Tracker

_PATH_STEPS = 10  # enough to draw a turn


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
        self._schedule = Schedule(clock)
        self._silence = Silence()  # of the frames that reach the tracker, from any input
        self._outputs = Outputs(node, qos)
        self._inputs = Inputs(node, qos, clock, self.drops, self._outputs.is_own_frame)
        self._health = Health(node, qos, self.tracker, self._inputs, self.drops)
        self._running = False
        self._type_name = ""  # the first input's
        self._newest: int | None = None  # the instant of the last frame
        self._has_unfinished_tracks = False

    @property
    def is_open(self) -> bool:
        return bool(self._inputs.sources)

    def open(self) -> None:
        self._outputs.open()
        self._inputs.open(self.tracker.config)
        self._follow_config()
        resolve = self._node.resolve_topic_name
        heard = [*(source.topic for source in self._inputs.sources), *map(resolve, TF_TOPICS)]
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
        self._outputs.close()
        self._type_name = ""
        self._health.begin("unconfigured")

    def awaited(self, longest: float) -> tuple[list[Subscription], float]:
        """The subscriptions to sleep on until the next step, and for how many seconds."""
        if not self._running:
            return [], longest
        if self._inputs.backlog:
            return [], 0.0
        if self._schedule.rate and self._newest is not None:
            subscriptions = self._inputs.subscriptions + self._clock.subscriptions
            return subscriptions, min(longest, self._schedule.wait())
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
        if self._schedule.rate and self._newest is not None and (now := self._schedule.due()):
            self._outputs.publish(self.tracker.predict(now)[0], partial(self._paths, now))

    def keep_house(self) -> None:
        """Follow the publishers, end tracks after silence, and report. Call it often."""
        for source in self._inputs.sources:
            source.discover()
            source.collect()  # what came during a slow frame is no silence
        self._follow_type()
        if not self._running:
            self._discard()
        classes = self.tracker.config.classes.values()
        longest = max([self.tracker.timeout, *(own.get("track_timeout", 0) for own in classes)])
        if self._silence.outlasts(longest, self._clock.now()) and not self._inputs.backlog:
            self._finish_tracks()
        self._health.report_if_due()

    def configure(self, changes: dict[str, Any]) -> None:
        old = self.tracker.config
        config = old.updated(changes)
        if config.target_frame != old.target_frame:
            self._finish_tracks()
        self.tracker.configure(config)
        if self.is_open:
            self._inputs.configure(config)
            self._follow_config()

    def reset(self) -> int:
        """Drop all tracks, and say how many there were."""
        count = len(self.tracker)
        self.tracker.reset()
        self._newest, self._has_unfinished_tracks = None, False
        self._outputs.clear_markers()
        return count

    def _follow_config(self) -> None:
        self._outputs.set_tf(self.tracker.config.publish_tf)
        self._schedule.rate = self.tracker.config.output_rate
        self._follow_type()

    def _follow_type(self) -> None:
        sources = self._inputs.sources
        if not sources or (decoder := sources[0].decoder) is None:
            return
        if decoder.type_name != self._type_name and len(sources) == 1:
            self._finish_tracks()
            self.tracker.reset()  # another sensor has its own time and rate
        self._type_name = decoder.type_name
        self._outputs.set_smoothed(decoder)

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
        self._newest = (frame.stamp or frame.arrival) - round(delay * NANOSECONDS)
        self._health.age = frame.arrival - self._newest
        tracks = self.tracker.update_frame(frame)
        if tracks.stamp is not None and not self._schedule.rate:
            self._outputs.publish(tracks, partial(self._paths, self._newest))

    def _paths(self, present: int) -> list[Tracks]:
        horizon = self.tracker.config.prediction_horizon
        ahead = [horizon * step / _PATH_STEPS for step in range(_PATH_STEPS + 1)]
        return self.tracker.predict(present, ahead) if horizon else []

    def _finish_tracks(self) -> None:
        if self._has_unfinished_tracks:
            self._has_unfinished_tracks = False
            for tracks in self.tracker.flush():
                if not self._schedule.rate:
                    self._outputs.publish(tracks)
            self._outputs.clear_markers()
