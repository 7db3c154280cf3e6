"""Puts the frames of all sensors on one line of time, and says what to do with each."""

import math
from dataclasses import replace
from enum import Enum, auto
from operator import attrgetter

from augtrack_ros.config import MAX_INPUTS, TrackerConfig
from augtrack_ros.tracking.faults import Faults
from augtrack_ros.tracking.frame import MAX_STAMP, NANOSECONDS, Frame
from augtrack_ros.tracking.timing.clock import Clock

_LEAP = 4  # times the longest interval that is usual
_BURST = 0.05  # of a period
_PATIENCE = 64  # even frames after which the pacing is no longer watched
_FRESHER = 0.8  # how much fresher another sensor's outputs must be, for it to take the lead
_BY_PERIOD = attrgetter("period")


class Order(Enum):
    """Where a frame stands to those before it."""

    NEXT = auto()  # an instant, for which there will be an output
    SAME = auto()  # more detections for the newest instant
    ASIDE = auto()  # to be tracked at its own time, with no output of its own
    DROP = auto()
    RESTART = auto()


NEXT, SAME, ASIDE, DROP, RESTART = Order  # reading them off the class is slow


class Leap:
    """A frame so far ahead that its stamp may be wrong, and how things stood before it."""

    def __init__(self, stamp: int, clock: Clock, newest: int, instant: int, leader: Clock) -> None:
        self.stamp, self.clock, self.own_stamp = stamp, clock, clock.stamp
        self.newest, self.instant, self.leader = newest, instant, leader


class Timeline:
    """`clock` is that of the frame just taken. Outputs follow the sensor that keeps them freshest.

    `skew` is the time by the count of frames, less the time by the stamps.
    """

    def __init__(self, config: TrackerConfig, faults: Faults) -> None:
        self.clock = self._leader = Clock(0, config, faults)
        self.clocks: dict[str, Clock] = {}
        self.newest: int | None = None
        self.skew = 0.0
        self.is_uneven = self.is_burst = False
        self.leap: Leap | None = None
        self.unheard: set[str] = set()  # sensors whose last frame came after max_delay
        self._faults = faults
        self._delays: dict[int, int] = {}  # by input, in nanoseconds
        self._instant = self._unheard_since = self._unheard_at = 0
        self._even_run = _PATIENCE
        self.configure(config)

    def configure(self, config: TrackerConfig) -> None:
        self._config = config
        self._delays = {}
        for number in range(1, MAX_INPUTS + 1):
            delay = config.inputs.get(str(number), {}).get("input_delay", config.input_delay)
            if delay:
                self._delays[number] = round(delay * NANOSECONDS)
        for clock in self.clocks.values() or [self.clock]:
            clock.configure(config)
        self._survey()

    def period_for(self, config: TrackerConfig) -> float:
        return self._fastest.period_for(config)

    @property
    def timeout(self) -> float:
        return max([clock.timeout for clock in self.clocks.values() or [self.clock]])

    def stamped(self, frame: Frame) -> Frame | None:
        """The frame with the stamp to go by, or None if it has none."""
        clock = self.clock = self.clocks.get(frame.sensor) or self._new_clock(frame.sensor)
        clock.frames += 1
        frame = clock.restamped(frame)
        if frame.input in self._delays:
            frame = replace(frame, stamp=frame.stamp - self._delays[frame.input], time=None)
        if abs(frame.stamp) < MAX_STAMP:
            return frame
        self._faults.add("bad_stamp")
        return None

    def settle_leap(self, stamp: int) -> Leap | None:
        """The next frame decides. If it carries on from before the leap, that is undone."""
        leap, self.leap = self.leap, None
        assert leap is not None
        earliest, latest = leap.newest, (leap.newest + leap.stamp) // 2
        if self.clock is not leap.clock:
            delay = round(self._config.max_delay * NANOSECONDS)
            earliest, latest = earliest - delay, min(latest, leap.stamp - delay)
        if not earliest < stamp < latest:
            if leap.own_stamp is not None:
                self._tick(leap.clock, leap.stamp - leap.own_stamp)
            return None
        self._faults.add("bad_stamp")
        leap.clock.stamp, self.newest = leap.own_stamp, leap.newest
        self._instant, self._leader = leap.instant, leap.leader
        return leap

    def order(self, frame: Frame) -> Order:
        clock, stamp, newest = self.clock, frame.stamp, self.newest
        own = clock.stamp
        if newest is None or (own is None and len(self.clocks) == 1):
            return RESTART
        if own is not None and stamp <= own:
            return self._order_of_repeat(frame)
        usual = self._fastest.estimate.usual_longest
        if usual and stamp - newest > _LEAP * 1e9 * usual:
            self.leap = Leap(stamp, clock, newest, self._instant, self._leader)
        elif own is not None:
            self._tick(clock, stamp - own)
        clock.stamp, clock.first_late = stamp, None
        if len(self.clocks) > 1:
            return self._order_among_sensors(frame, newest)
        self.newest = self._instant = stamp
        return NEXT

    def restart(self, stamp: int) -> None:
        for clock in self.clocks.values():
            clock.stamp = clock.first_late = None
        self.clock.stamp = self.newest = self._instant = stamp
        self._leader = self.clock
        self.unheard.clear()

    def _new_clock(self, sensor: str) -> Clock:
        if len(self.clocks) >= MAX_INPUTS:  # the rest share the last one's clock and noise
            return next(reversed(self.clocks.values()))
        first = not self.clocks
        self.clocks[sensor] = (
            self.clock if first else Clock(len(self.clocks), self._config, self._faults)
        )
        self.is_uneven = self.is_burst = False
        return self.clocks[sensor]

    def _tick(self, clock: Clock, nanoseconds: int) -> None:
        interval = nanoseconds / NANOSECONDS
        counted = clock.tick(interval)
        if len(self.clocks) > 1:  # one sensor's count of frames is no clock for another
            return
        self.skew += counted - interval
        self._even_run = 0 if counted != interval else self._even_run + 1
        self.is_uneven, self.is_burst = self._even_run < _PATIENCE, interval < _BURST * counted
        if clock.period != self.period:
            self._survey()

    def _order_of_repeat(self, frame: Frame) -> Order:
        """For a frame that is stamped no later than its sensor's last."""
        clock = self.clock
        if frame.stamp == clock.stamp:
            clock.first_late = None
            self._faults.add("repeated_stamp")
            if frame.stamp == self._instant:
                return SAME
        elif clock.went_back(frame):
            self._faults.add("time_jump")
            return RESTART
        return ASIDE if self._is_in_time(frame.stamp) else DROP

    def _order_among_sensors(self, frame: Frame, newest: int) -> Order:
        clock, stamp, leader = self.clock, frame.stamp, self._leader
        if not self._is_in_time(stamp):
            is_new = frame.sensor not in self.unheard and len(self.unheard) < MAX_INPUTS
            if is_new or newest != self._unheard_at:
                self._unheard_since, self._unheard_at = stamp, newest
            if is_new:
                self.unheard.add(frame.sensor)
            # Where nothing else has come for long, this sensor's time is the only one there is.
            is_alone = stamp - self._unheard_since > self.timeout * NANOSECONDS
            self._faults.add("time_jump", is_alone)
            return RESTART if is_alone else DROP
        self.unheard.discard(frame.sensor)
        self.newest = max(newest, stamp)
        clock.lateness += ((self.newest - stamp) / NANOSECONDS - clock.lateness) / min(
            clock.frames, 8
        )
        silence = (self.newest - (leader.stamp or 0)) / NANOSECONDS
        stale = max(leader.period + leader.lateness, silence) if leader.period else math.inf
        is_overdue = silence > 1.5 * leader.period + leader.lateness
        if is_overdue or (clock.period and clock.period + clock.lateness < _FRESHER * stale):
            self._leader = clock
        self._survey()
        if clock is not self._leader or stamp <= self._instant:
            return ASIDE
        self._instant = stamp
        return NEXT

    def _is_in_time(self, stamp: int) -> bool:
        assert self.newest is not None
        lateness = (self.newest - stamp) / NANOSECONDS
        if lateness > self._config.max_delay:
            self._faults.add("late_frame")
            return False
        return True

    def _survey(self) -> None:
        """Find the fastest sensor."""
        timed = [clock for clock in self.clocks.values() if clock.period] or [self.clock]
        since = (self.newest or 0) - self.timeout * NANOSECONDS
        heard = [clock for clock in timed if (clock.stamp or 0) >= since] or timed
        self._fastest = min(heard, key=_BY_PERIOD)
        self.period = self._fastest.period
