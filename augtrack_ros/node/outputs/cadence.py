"""Which tracks go out when: a frame's own, those for the present, or a missing frame's."""

import math
from dataclasses import replace
from functools import partial

from augtrack_ros.node.diagnostics.quality import Quality
from augtrack_ros.node.outputs.publishers import Outputs
from augtrack_ros.node.outputs.schedule import Schedule
from augtrack_ros.node.outputs.stand_ins import StandIns
from augtrack_ros.node.ros.polling import PolledClock
from augtrack_ros.tracking.frame import Tracks
from augtrack_ros.tracking.tracker import Tracker

_PATH_STEPS = 10  # enough to draw a turn


class Cadence:
    """Stamps are in nanoseconds."""

    def __init__(
        self, tracker: Tracker, outputs: Outputs, clock: PolledClock, quality: Quality
    ) -> None:
        self._tracker = tracker
        self._outputs = outputs
        self._clock = clock
        self._quality = quality
        self._schedule = Schedule(clock)
        self._stand_ins: StandIns | None = None  # if a silence is to be filled
        self._timeout = 0.0
        self._has_begun = False

    def configure(self, timeout: float) -> None:
        """Follow the tracker's settings. `timeout` is the longest that a track lives unseen."""
        config = self._tracker.config
        self._schedule.rate, self._timeout = config.output_rate, timeout
        coasts = self._tracker.following != "off" or config.coast_time > 0
        self._stand_ins = (
            (self._stand_ins or StandIns()) if coasts and not config.output_rate else None
        )

    def reset(self) -> None:
        self._has_begun = False
        self._stand_ins = self._stand_ins and StandIns()

    def wait(self) -> float | None:
        """The seconds to sleep for, or None if nothing is due until a frame comes.

        They are infinite where a simulated clock must wake the sleeper itself.
        """
        if self._schedule.rate:
            return self._schedule.wait() if self._has_begun else None
        if self._stand_ins is None or (wait := self._stand_ins.wait(self._clock.now())) == math.inf:
            return None
        return math.inf if self._clock.simulated else wait

    def publish_frame(self, tracks: Tracks, instant: int, arrival: int) -> None:
        """Take what the tracker gave for the frame of `instant`, which may be nothing."""
        self._has_begun = True
        if tracks.stamp is None or self._schedule.rate:
            return
        if (stand_ins := self._stand_ins) is not None:
            stand_ins.note_frame(instant, arrival, self._tracker.period or 0.0, self._timeout)
        if not self._publish_own(tracks, instant) and stand_ins is not None:
            self._publish_stand_in(stand_ins.take(is_for_silence=False))

    def publish_due(self, is_idle: bool) -> None:
        """`is_idle` says that no message was waiting."""
        if self._schedule.rate and self._has_begun and (now := self._schedule.due()):
            self._publish(self._tracker.predict(now)[0], now)
        while is_idle and self._stand_ins and self._stand_ins.wait(self._clock.now()) <= 0:
            self._publish_stand_in(self._stand_ins.take(is_for_silence=True))

    def publish_last(self, held: list[Tracks]) -> None:
        """Take what the lag still held when the tracks ended."""
        for tracks in () if self._schedule.rate else held:
            self._publish_own(tracks, None)
        self._stand_ins = self._stand_ins and StandIns()

    def _publish_own(self, tracks: Tracks, present: int | None) -> bool:
        """Publish a frame's own output where no stand-in has gone past it. True if none has."""
        if self._stand_ins is None or not self._stand_ins.has_passed(tracks.stamp or 0):
            self._publish(tracks, present)
            return True
        if self._tracker.config.coast_time <= 0:
            self._publish(replace(tracks, followed=None), present)
        return False

    def _publish_stand_in(self, stamp: int) -> None:
        """Without `coast_time`, only the target goes on through a silence."""
        only_target = self._tracker.config.coast_time <= 0
        self._publish(self._tracker.predict(stamp)[0], stamp, only_target)

    def _publish(self, tracks: Tracks, present: int | None, only_target: bool = False) -> None:
        """`present` is where the predicted paths begin, if there are to be any."""
        predict = tuple if present is None else partial(self._paths, present)
        self._outputs.publish(tracks, predict, only_target)
        self._quality.note_published(tracks, self._clock.now)

    def _paths(self, present: int) -> list[Tracks]:
        horizon = self._tracker.config.prediction_horizon
        ahead = [horizon * step / _PATH_STEPS for step in range(_PATH_STEPS + 1)]
        return self._tracker.predict(present, ahead) if horizon else []
