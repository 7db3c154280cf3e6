"""The Tracker: frames in, tracks out."""

from collections import Counter
from copy import deepcopy
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.design.observer import Design
from augtrack_ros.tracking.clock import Clock, Order, Step, Tick
from augtrack_ros.tracking.faults import Faults
from augtrack_ros.tracking.frame import MAX_DETECTIONS, MAX_STAMP, NANOSECONDS, Frame, Tracks
from augtrack_ros.tracking.output import Output, nothing_due
from augtrack_ros.tracking.plan import check_designs, make_plan
from augtrack_ros.tracking.population import Population
from augtrack_ros.tracking.roster import Roster
from augtrack_ros.tracking.screening import to_frame, usable_rows

if TYPE_CHECKING:
    from augtrack_ros.tuning.online import AutoTuner

_STAND_IN_PERIOD = 0.04  # until one is measured; a track with one detection does not depend on it

_State = tuple[Clock, Population, Output]


class Tracker:
    """Tracks any number of targets in 2-D or 3-D. It is not thread-safe.

    >>> tracker = Tracker(TrackerConfig(lag=0))
    >>> for frame in range(5):
    ...     tracks = tracker.update(0.1 * frame, [[frame, 2.0]], ["a"])
    >>> tracks.ids.tolist(), tracks.velocities.round(2).tolist()
    (['a'], [[10.0, 0.0]])
    """

    def __init__(self, config: TrackerConfig | None = None) -> None:
        config = config or TrackerConfig()
        if config.sample_period:
            check_designs(config, config.sample_period, None)
        self._faults = Faults()
        plan = make_plan(config, config.sample_period or _STAND_IN_PERIOD)
        self._population = Population(2, config, plan, Roster(), self._faults)
        self._tuner: AutoTuner | None = None
        self._before_leap: _State | None = None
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
        frame_id: str = "",
    ) -> Tracks:
        """Take the detections of one instant, and return the tracks of `lag` frames before it.

        `time` is in seconds. `positions` is (n, 2) or (n, 3), and a row that is not finite is a
        miss. `ids` are n integers or strings, or None. `orientations` is (n, 4) as x, y, z, w;
        `sizes` is (n, 2) or (n, 3). Arguments of the wrong shape raise ValueError and change
        nothing. Bad data never raises: it is dropped or repaired, and shows in `counts`.
        """
        return self.update_frame(
            to_frame(time, positions, ids, orientations, sizes, classes, scores, frame_id)
        )

    def update_frame(self, frame: Frame) -> Tracks:
        """As `update`, for a frame that is already checked and is stamped in nanoseconds."""
        tracks = self._take(frame)
        if tracks is None:
            return nothing_due((self._clock.stamp or 0) / NANOSECONDS, self._population.axes)
        return tracks

    def flush(self) -> list[Tracks]:
        """End all tracks, and return the outputs that the lag was still holding back."""
        self._before_leap = None
        self._replace_population()
        return self._output.drain()

    def reset(self) -> None:
        """Drop all tracks, and forget the stream's time and period."""
        self._clock = Clock(self.config, self._faults)
        self._output = Output()
        self._before_leap = None
        self._replace_population()

    def check(self, config: TrackerConfig) -> None:
        """Raise the ConfigError that `configure` would, and change nothing."""
        if period := self._clock.period_for(config):
            check_designs(config, period, self.config)
        _new_tuner(config)  # so that its imports are paid for here, and not between two frames

    def configure(self, config: TrackerConfig) -> None:
        """Change any setting. Live tracks carry on under the new design with no jump."""
        self.check(config)
        self._clock.configure(config)
        self._before_leap = None
        self._replan(config)

    @property
    def config(self) -> TrackerConfig:
        """The settings in use. `auto_tune` replaces them as it goes."""
        return self._population.config

    @property
    def period(self) -> float | None:
        """The frame period in use, in seconds, or None until it is measured."""
        return self._clock.period

    @property
    def timeout(self) -> float:
        """The seconds for which a track lives unseen."""
        return self._clock.timeout

    @property
    def designs(self) -> dict[str, Design]:
        """The design that runs on each axis, once the period is known."""
        return self._population.plan.designs(self.config.lag) if self.period else {}

    @property
    def counts(self) -> Counter[str]:
        """How much was dropped or repaired, by cause."""
        return self._faults.counts

    def __len__(self) -> int:
        """The number of live tracks, confirmed or not."""
        return self._population.roster.live

    def __bool__(self) -> bool:
        return True

    def _take(self, frame: Frame) -> Tracks | None:
        frame = self._clock.restamp(frame)
        if not self._within_limits(frame):
            return None
        if self._before_leap is not None:
            self._undo_leap_if_stray(self._before_leap, frame.stamp)
        order = self._clock.order(frame)
        if order is Order.LATE:
            return None
        if order is Order.SAME:
            return self._join(frame)
        if order is Order.NEXT:
            if self._clock.is_leap(frame.stamp) and len(self):
                self._before_leap = self._copy_of_state()
            return self._absorb(frame, self._advance(frame.stamp))
        # The frame before this one was dropped as late, but it was the first of the new time.
        first = self._clock.late or frame
        self._clock.restart(first.stamp)
        self._replace_population()
        self._output.restart_time()
        step = Step(self._population.plan.period, 1)
        tracks = self._absorb(first, Tick(step, step))
        return tracks if first is frame else self._absorb(frame, self._advance(frame.stamp))

    def _copy_of_state(self) -> _State:
        plan = self._population.plan
        shared = self._faults, self.config, plan, plan.shared, *plan.axes, *self._output.contents()
        state = self._clock, self._population, self._output
        return deepcopy(state, {id(each): each for each in shared})

    def _undo_leap_if_stray(self, before: _State, stamp: int) -> None:
        """The last frame was far ahead. If this one carries on from before it, it was wrong."""
        self._before_leap = None
        clock, population, output = before
        assert clock.stamp is not None and self._clock.stamp is not None
        if clock.stamp < stamp < (clock.stamp + self._clock.stamp) // 2:
            self._faults.add("bad_stamp")
            output.catch_up(self._output, clock.stamp)
            population.roster.next_key = self._population.roster.next_key
            population.roster.next_id = self._population.roster.next_id
            self._clock, self._population, self._output = before

    def _advance(self, stamp: int) -> Tick:
        first_interval = self._clock.period is None
        tick = self._clock.tick(stamp)
        population = self._population
        if first_interval or self._clock.period != population.plan.period:
            self._replan(self.config)
        if first_interval:
            population.begin_again()
        self._output.advance(tick, population)
        population.retire(stamp, tick, self._clock.timeout, self._output.oldest_unread(stamp) - 1)
        population.advance(tick)
        return tick

    def _absorb(self, frame: Frame, tick: Tick) -> Tracks | None:
        if not len(frame.positions):
            # An empty frame says nothing of coordinates, and detectors leave its frame_id out.
            if len(self._population.roster):
                frame = replace(frame, frame_id=self._population.frame_id)
        elif self._is_elsewhere(frame):
            self._faults.add("frame_changed", bool(len(self)))
            self._replace_population(frame)
        self._population.absorb(frame, self._usable_rows(frame), tick)
        tracks = self._output.push(frame, self._population, self._clock.period is not None)
        if self._tuner is not None:
            self._auto_tune(self._tuner, frame)
        return tracks

    def _auto_tune(self, tuner: "AutoTuner", frame: Frame) -> None:
        population = self._population
        rows = np.flatnonzero((population.detections >= 0) & population.roster.confirmed)
        rows = rows[: tuner.WATCHED_TRACKS]
        if len(rows):
            positions = frame.positions[population.detections[rows]]
            estimates = population.position.estimates(rows).T
            tuner.watch(frame.stamp, population.roster.serials[rows], positions, estimates)
        if self.period and (better := tuner.step(self.config, self.period)):
            self._replan(better)

    def _join(self, frame: Frame) -> Tracks | None:
        self._faults.add("repeated_stamp")
        if not len(frame.positions):
            return None
        if self._is_elsewhere(frame):
            if len(self._population.roster):
                self._faults.add("repeated_detection", len(frame.positions))
                return None
            self._replace_population(frame)
        first_new_key = self._population.roster.next_key
        self._population.absorb(frame, self._usable_rows(frame), None)
        return self._output.join(frame, self._population, first_new_key)

    def _usable_rows(self, frame: Frame) -> np.ndarray | None:
        return usable_rows(frame, self.config.min_score, self._faults)

    def _within_limits(self, frame: Frame) -> bool:
        if abs(frame.stamp) >= MAX_STAMP:
            self._faults.add("bad_stamp")
        elif len(frame.positions) > MAX_DETECTIONS:
            self._faults.add("too_many_detections")
        else:
            return True
        return False

    def _is_elsewhere(self, frame: Frame) -> bool:
        here = self._population
        return frame.frame_id != here.frame_id or frame.positions.shape[1] != here.axes

    def _replan(self, config: TrackerConfig) -> None:
        plan = make_plan(config, self._clock.period or _STAND_IN_PERIOD)
        if plan.refusal and self._clock.period:
            self._faults.add("design_reduced", detail=plan.refusal)
        self._population.configure(config, plan)
        self._tuner = (self._tuner or _new_tuner(config)) if config.auto_tune else None

    def _replace_population(self, elsewhere: Frame | None = None) -> None:
        """Start with no tracks: in the same coordinates, or in those of a frame."""
        self._output.close(self._population)
        old = self._population
        roster = Roster(old.roster.next_key, old.roster.next_id)
        axes = elsewhere.positions.shape[1] if elsewhere else old.axes
        self._population = Population(axes, old.config, old.plan, roster, self._faults)
        self._population.frame_id = (elsewhere or old).frame_id
        self._tuner = _new_tuner(old.config)


def _new_tuner(config: TrackerConfig) -> "AutoTuner | None":
    return None
