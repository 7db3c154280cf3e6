"""The Tracker: frames in, tracks out."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.design.observer import Design
from augtrack_ros.errors import InputError
from augtrack_ros.tracking import compiled
from augtrack_ros.tracking.advice import FRAMES_BETWEEN_LOOKS, Advice, SensorStatus
from augtrack_ros.tracking.arrays import may_hold_origin, nothing_due, read_frame
from augtrack_ros.tracking.association.stage import Association
from augtrack_ros.tracking.coordinates import Coordinates
from augtrack_ros.tracking.detection import Detections
from augtrack_ros.tracking.faults import Faults
from augtrack_ros.tracking.filters.plan import check_designs, designs_in_use, make_plan
from augtrack_ros.tracking.filters.smoothing import Smoothing
from augtrack_ros.tracking.following.follower import Follower
from augtrack_ros.tracking.frame import MAX_DETECTIONS, MAX_STAMP, NANOSECONDS, Frame, Tracks
from augtrack_ros.tracking.frames.placeholders import Placeholders
from augtrack_ros.tracking.output.lag import Lag
from augtrack_ros.tracking.screening import (
    checked,
    from_sensor,
    is_pose,
    to_frame,
    to_pose,
    to_stamp,
)
from augtrack_ros.tracking.timing.timeline import ASIDE, DROP, NEXT, RESTART, SAME, Order, Timeline

_FIXED_FRAME = "map"  # where poses are given and target_frame is not
_STAND_IN_PERIOD = 0.04  # until one is measured; a track with one detection does not depend on it


class Tracker:
    """Tracks any number of targets in 2-D or 3-D. It is not thread-safe.

    >>> tracker = Tracker(TrackerConfig(lag=0))
    >>> for frame in range(5):
    ...     tracks = tracker.update(0.1 * frame, [[frame, 2.0]], ["a"])
    >>> tracks.ids.tolist(), tracks.velocities.round(2).tolist()
    (['a'], [[10.0, 0.0]])
    """

    def __init__(self, config: TrackerConfig | None = None) -> None:
        compiled.warn_if_slow()
        self._config = config or TrackerConfig()
        if self._config.sample_period:
            check_designs(self._config, self._config.sample_period, None)
        self._faults = Faults()
        self._association = Association(self._config, self._faults)
        self._follower = Follower(self._config)
        self.reset()

    def update(
        self,
        time: float,
        positions: Any,
        ids: Any = None,
        *,
        orientations: Any = None,
        sizes: Any = None,
        classes: Any = None,
        scores: Any = None,
        variances: Any = None,
        frame_id: str = "",
        sensor: str = "",
        pose: Any = None,
    ) -> Tracks:
        """Take the detections of one instant, and return the tracks of `lag` frames before it.

        `time` is in seconds. `positions` is (n, 2) or (n, 3), and a row that is not finite is a
        miss. `ids` are n integers or strings, or None. `orientations` is (n, 4) as x, y, z, w;
        `sizes` is (n, 2) or (n, 3). `variances` is the noise that the detector states, for each
        axis or each detection. `sensor` names one of several sensors, and `pose` is its
        x, y, z, qx, qy, qz, qw in the fixed frame. Arguments of the wrong shape raise ValueError
        and change nothing. Bad data never raises: it is dropped or repaired, and shows in `counts`.
        """
        frame = to_frame(
            time, positions, ids, orientations, sizes, classes, scores, frame_id, variances
        )
        if sensor or pose is not None:
            from_sensor(frame, sensor, self._config)
        tracks = self._take(frame, None if pose is None else to_pose(pose))
        return self._nothing_due() if tracks is None else self._with_target(tracks)

    def update_frame(self, frame: Frame) -> Tracks:
        """As `update`, for a frame that is stamped in nanoseconds."""
        tracks = self._take(checked(frame), None)
        return self._nothing_due() if tracks is None else self._with_target(tracks)

    def at(self, time: float) -> Tracks:
        """The live tracks at any time in seconds, for a loop that runs between frames.

        It changes nothing. After a track's newest detection it is predicted.
        """
        stamp = to_stamp(time)
        if stamp == MAX_STAMP:
            raise InputError(f"time must be within 146 years of zero, not {time!r}")
        (tracks,) = self.predict(stamp)
        tracks.time = float(time)
        return tracks

    def predict(self, stamp: int, ahead: Sequence[float] = (0.0,)) -> list[Tracks]:
        """The tracks that live at `stamp`, in nanoseconds, at each of `ahead` seconds after it."""
        shown, axes = self._association.show(stamp), self._place.axes
        source = Frame(stamp, np.zeros((0, axes)), frame_id=self._place.frame_id)
        predictions = []
        for seconds in ahead:
            then = stamp + round(seconds * NANOSECONDS)
            predictions.append(self._lag.predict(shown, then, self._timeline.skew))
            predictions[-1].source = source
            self._follower.mark(predictions[-1])
        return predictions

    def follow(self, point: Any = None, *, within: float = math.inf) -> None:
        """From the next update on, have `Tracks.target` be the track that is nearest to `point`.

        If none is `within` that distance, the target stays. With no point, the setting `follow`
        chooses afresh.
        """
        self._follower.choose(point, within)
        self._keep_showing(self._follower.serial)

    def flush(self) -> list[Tracks]:
        """End all tracks, and return the outputs that the lag was still holding back."""
        self._end_tracks()
        held = [self._with_target(tracks) for tracks in self._lag.drain()]
        self._follower.end_tracks()
        return held

    def reset(self) -> None:
        """Drop all tracks, and forget the stream's time and period."""
        self._association.clear()
        self.follow()
        self._timeline = Timeline(self._config, self._faults)
        self._place, self._placeholders = Coordinates(), Placeholders()
        self._advice = Advice(self.counts["track_restarted"])
        self._frames_to_look, self._taken = FRAMES_BETWEEN_LOOKS, 0
        self._detections = Detections()
        plan = make_plan(self._config, self._timeline.period or _STAND_IN_PERIOD)
        self._smoothing = Smoothing(2, plan, self._config.outlier_gate, self._faults)
        self._lag = Lag(self._association, self._smoothing)
        self._can_undo = False
        self._replan()

    def check(self, config: TrackerConfig) -> None:
        """Raise the ConfigError that `configure` would, and change nothing."""
        if period := self._timeline.period_for(config):
            check_designs(config, period, self._config)

    def configure(self, config: TrackerConfig) -> None:
        """Change any setting. Live tracks carry on under the new design with no jump."""
        self.check(config)
        self._config, self._can_undo = config, False
        self._timeline.configure(config)
        self._follower.configure(config)
        self._keep_showing(self._follower.serial)
        self._association.configure(config)
        self._replan()

    @property
    def config(self) -> TrackerConfig:
        """The settings in use. With `auto_tune`, they show the design nearest to most tracks."""
        return self._config

    @property
    def period(self) -> float | None:
        """The frame period of the fastest sensor, in seconds, or None until it is measured."""
        return self._timeline.period or None

    @property
    def timeout(self) -> float:
        """The seconds for which a track lives unseen."""
        return self._timeline.timeout

    @property
    def designs(self) -> dict[str, Design]:
        """The design of `config` on each axis, once the period is known."""
        return designs_in_use(self._config, self.period) if self.period else {}

    @property
    def counts(self) -> Counter[str]:
        """How much was dropped or repaired, by cause."""
        return self._faults.counts

    @property
    def following(self) -> str:
        """How the target is doing: off, waiting, tracking, coasting or lost."""
        return self._follower.state

    @property
    def warnings(self) -> list[str]:
        """What is wrong at present, each with what to change."""
        late = [
            f"the frames of '{name}' come more than max_delay behind another sensor's, and are "
            "dropped; raise max_delay, or check that both stamp by one clock"
            for name in sorted(self._timeline.unheard)
        ]
        own = [
            self._place.warning,
            self._follower.warning,
            *self._advice.warnings(self._config.lag),
        ]
        return [*filter(None, own), *late, *self._association.warnings]

    @property
    def sensors(self) -> dict[str, SensorStatus]:
        """What is known of each sensor."""
        status, position = {}, self._smoothing.position
        for name, clock in self._timeline.clocks.items():
            variance = position.sensors.variance(clock.number)
            noise = None if variance is None else math.sqrt(variance / position.axes)
            status[name] = SensorStatus(clock.frames, clock.period or None, noise)
        return status

    def __len__(self) -> int:
        """The number of live tracks, confirmed or not."""
        return self._association.live

    def __bool__(self) -> bool:
        return True

    def _with_target(self, tracks: Tracks) -> Tracks:
        if self._follower.is_active:
            self._follower.update(tracks, self.timeout)
            self._keep_showing(self._follower.serial)
        return tracks

    def _keep_showing(self, serial: int | None) -> None:
        """Let one track coast until it ends, whatever `coast_time` says."""
        self._association.keep_showing(serial)

    def _take(self, frame: Frame, pose: list[float] | None) -> Tracks | None:
        """The first stages: put the frame in its place, in space and in time."""
        timeline, has_gate = self._timeline, self._config.outlier_gate > 0
        if len(frame.positions) > MAX_DETECTIONS:
            self._faults.add("too_many_detections")
            return None
        if pose is None and not may_hold_origin(frame.positions):
            self._placeholders.note(frame)
        elif pose is None:
            frame = self._placeholders.screened(frame, has_gate)
        elif is_pose(pose):
            fixed_frame = self._config.target_frame or _FIXED_FRAME
            frame = self._placeholders.transformed(frame, pose, fixed_frame, has_gate)
        else:
            self._faults.add("bad_pose")
            return None
        if (stamped := timeline.stamped(frame)) is None:
            return None
        if timeline.leap and (stray := timeline.settle_leap(stamped.stamp)):
            self._retract(stray.stamp, stray.instant)
        order = timeline.order(stamped)
        try:
            if order is RESTART:
                return self._restart(stamped)
            return None if order is DROP else self._track(stamped, order)
        except MemoryError:
            self._detections.resize(0)
            self._smoothing.retract(self._association.tracks, stamped.stamp)
            self._faults.add("out_of_memory")
            return None

    def _track(self, frame: Frame, order: Order) -> Tracks | None:
        """The other stages: associate, filter, hold back, read out."""
        timeline, association, lag = self._timeline, self._association, self._lag
        clock, detections, stamp = timeline.clock, self._detections, frame.stamp
        if timeline.period != self._planned_period:
            self._replan()
        if order is NEXT:
            association.release(lag.oldest_unread(stamp) - 1)
        if not self._place.holds(frame):
            frame = self._from_elsewhere(frame, order)
        if timeline.leap:
            association.mark()
            self._can_undo = True

        if misses := read_frame(frame, detections):
            self._faults.add("bad_position", misses)
        association.match(detections, stamp, clock.number, clock.period, clock.timeout)
        seen = self._smoothing.absorb(
            detections, association.tracks, stamp, timeline, lag.needed_from(stamp)
        )
        self._taken += len(seen)

        if order is SAME:
            return lag.join(frame, seen, timeline.skew)
        if order is ASIDE:
            self._faults.add("late_frame", clock.first_late is not None and not any(seen))
            return None
        self._frames_to_look -= 1
        if not self._frames_to_look:
            self._look(stamp)
        return lag.push(frame, seen, timeline.skew, timeline.period > 0)

    def _retract(self, stamp: int, before: int) -> None:
        """Undo the last frame. Its stamp, which followed the instant `before`, was wrong."""
        self._lag.retract(stamp, before)
        self._smoothing.retract(self._association.tracks, stamp)
        if self._can_undo:
            self._association.undo()

    def _restart(self, frame: Frame) -> Tracks | None:
        # The frame before this one was dropped as late, but it was the first of the new time.
        first = self._timeline.clock.first_late or frame
        self._end_tracks()
        self._timeline.restart(first.stamp)
        self._lag.restart_time()
        tracks = self._track(first, NEXT)
        return tracks if first is frame else self._track(frame, self._timeline.order(frame))

    def _from_elsewhere(self, frame: Frame, order: Order) -> Frame:
        """Move the tracking to the coordinates of a frame, or else take its detections away."""
        place, count = self._place, len(frame.positions)
        if count and len(self) and place.is_rival(frame, self.timeout):
            self._faults.add("other_frame", count, place.warning)
        elif count or not len(self):
            self._faults.add("frame_changed", bool(len(self)))
            place.move_to(frame, bool(len(self)))
            self._end_tracks()
            return frame
        # An empty frame says nothing of coordinates, and detectors leave its frame_id out.
        if not count:
            return replace(frame, frame_id=place.frame_id)
        return Frame(
            frame.stamp, np.zeros((0, place.axes)), frame_id=place.frame_id, time=frame.time
        )

    def _end_tracks(self) -> None:
        self._lag.close()
        self._association.clear()
        self._can_undo = False
        plan, width = self._smoothing.plan, self._config.outlier_gate
        self._smoothing = self._lag.smoothing = Smoothing(
            self._place.axes, plan, width, self._faults
        )

    def _replan(self) -> None:
        self._planned_period = self._timeline.period
        plan = make_plan(self._config, self._planned_period or _STAND_IN_PERIOD)
        if plan.refusal and self._planned_period:
            self._faults.add("design_reduced", detail=plan.refusal)
        self._smoothing.configure(plan, self._config.outlier_gate)
        self._lag.configure(self._config.lag, plan.period, any(own.adapts for own in plan.shared))

    def _look(self, stamp: int) -> None:
        """Now and then: see how the tracks are doing."""
        config, tracks = self._config, self._association.tracks
        fixed = [] if self._smoothing.all_adapt else tracks
        self._advice.look(fixed, config.lag, self.counts["track_restarted"], self._taken)
        self._frames_to_look, self._taken = FRAMES_BETWEEN_LOOKS, 0
        if config.auto_tune:
            self._config = self._advice.nearest_design(config, tracks, stamp)

    def _nothing_due(self) -> Tracks:
        return nothing_due((self._timeline.newest or 0) / NANOSECONDS, self._place.axes)
