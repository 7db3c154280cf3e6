"""Turns the stamps of a stream into steps of time that the filters can take."""

from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

from augtrack_ros.config import TrackerConfig
from augtrack_ros.tracking.faults import Faults
from augtrack_ros.tracking.frame import NANOSECONDS, Frame
from augtrack_ros.tracking.period import LAST_REFINEMENT, ROUNDING, PeriodEstimate

_JITTER = 0.02  # of a period: below this it does not matter whether stamps are true
_LEAP = 4  # times the longest interval that is usual
_LATE_RUN = 10  # this many slightly late frames in a row mean that the clock was set back


class Step(NamedTuple):
    seconds: float
    frames: int


class Tick(NamedTuple):
    """The step to a frame: as stamped, and as it would be if the stamps were only jittery."""

    stamped: Step
    counted: Step


class Order(Enum):
    """Where a frame stands to the newest one before it."""

    NEXT = auto()
    SAME = auto()
    LATE = auto()
    RESTART = auto()


class Clock:
    """Knows the newest stamp and the period in use."""

    def __init__(self, config: TrackerConfig, faults: Faults) -> None:
        self.stamp: int | None = None
        self.period: float | None = None
        self.late: Frame | None = None  # the last frame, if it was late
        self._faults = faults
        self._estimate = PeriodEstimate()
        self._late_run = 0
        self._zeros = 0
        self.configure(config)

    def configure(self, config: TrackerConfig) -> None:
        self.period = self.period_for(config)
        self._config = config
        self._mismatched = False

    def period_for(self, config: TrackerConfig) -> float | None:
        if config.sample_period:
            return config.sample_period
        was_measured = self.period is not None and not self._config.sample_period
        return self.period if was_measured else self._estimate.period

    @property
    def timeout(self) -> float:
        period = max(self.period or 0.0, self._estimate.period or 0.0)
        timeout = self._config.track_timeout
        return timeout if timeout >= 2 * period * (1 - ROUNDING) else min(5 * period, 1e9)

    def restamp(self, frame: Frame) -> Frame:
        """The frame with its time of arrival, from the second zero stamp in a row.

        One zero alone is a time like any other: recordings and simulations begin there.
        """
        self._zeros = self._zeros + 1 if frame.stamp == 0 else 0
        if self._zeros < 2 or frame.arrival is None:
            return frame
        self._faults.add("zero_stamp")
        if self._zeros == 2:
            self.stamp = self.late = None
        return replace(frame, stamp=frame.arrival, time=None)

    def order(self, frame: Frame) -> Order:
        """A late frame is dropped, unless more follow it and show that time went back."""
        if self.stamp is None:
            return Order.RESTART
        if frame.stamp >= self.stamp:
            self.late = None
            return Order.NEXT if frame.stamp > self.stamp else Order.SAME
        follows = self.late is not None and frame.stamp > self.late.stamp
        self._late_run = self._late_run + 1 if follows else 1
        far = (self.stamp - frame.stamp) / NANOSECONDS > max(1.0, _LATE_RUN * (self.period or 0))
        if self._late_run >= (2 if far else _LATE_RUN):
            self._faults.add("time_jump")
            return Order.RESTART
        self._faults.add("late_frame")
        self.late = frame
        return Order.LATE

    def is_leap(self, stamp: int) -> bool:
        """Whether a later stamp is so far ahead that it may be wrong."""
        if self.stamp is None or self._estimate.period is None:
            return False
        return stamp - self.stamp > _LEAP * NANOSECONDS * self._estimate.usual_longest

    def restart(self, stamp: int) -> None:
        self.stamp, self.late = stamp, None

    def tick(self, stamp: int) -> Tick:
        """Move on to a later stamp."""
        assert self.stamp is not None
        interval = (stamp - self.stamp) / NANOSECONDS
        self.stamp = stamp
        self._estimate.add(interval, self._config.track_timeout)
        period, measured = self._follow_estimate()

        frames = max(1, round(interval / period))
        on_time = abs(interval - frames * period) <= ROUNDING * period
        stamped = Step(frames * period if on_time else interval, frames)

        arrivals = self._estimate.frames(interval)
        if arrivals > 1 and interval <= self.timeout:
            self._faults.add("missing_frame", arrivals - 1)
        counted = arrivals * (period if abs(measured / period - 1) < 0.005 else measured)
        if abs(counted - interval) <= _JITTER * measured:
            return Tick(stamped, stamped)
        return Tick(stamped, Step(counted, round(counted / period)))

    def _follow_estimate(self) -> tuple[float, float]:
        """The period to use and the measured one. A redesign is dear, so the first moves seldom."""
        measured, count = self._estimate.period, self._estimate.count
        assert measured is not None
        if self.period is None:
            self.period = measured
        difference = abs(measured / self.period - 1)
        if self._config.sample_period:
            mismatched = count >= 8 and difference > (0.1 if self._mismatched else 0.25)
            if mismatched and not self._mismatched:
                detail = f"{self.period:g} s is set and {measured:g} s measured"
                self._faults.add("period_mismatch", detail=detail)
            self._mismatched = mismatched
        elif difference > (1e-7 if count in (16, LAST_REFINEMENT) else 0.08):
            self.period = measured
        return self.period, measured
