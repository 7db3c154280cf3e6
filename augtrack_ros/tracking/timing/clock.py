"""One sensor's stamps: their order, their period, and the count of its frames."""

from dataclasses import replace

from augtrack_ros.config import TrackerConfig
from augtrack_ros.tracking.faults import Faults
from augtrack_ros.tracking.frame import NANOSECONDS, Frame
from augtrack_ros.tracking.timing.period import LAST_REFINEMENT, ROUNDING, PeriodEstimate

_SLOW_FRAMES = 5  # that a track lives unseen on a stream that is too slow for its timeout
_USUAL_TIMEOUT = TrackerConfig.track_timeout
_JITTER = 0.02  # of a period: below this it does not matter whether stamps are true
_LATE_RUN = 10  # this many slightly late frames in a row mean that the clock was set back


class Clock:
    """`period`, which is 0 until it is known, and `timeout` are in seconds."""

    def __init__(self, number: int, config: TrackerConfig, faults: Faults) -> None:
        self.number = number
        self.stamp: int | None = None
        self.period = 0.0
        self.frames = 0
        self.lateness = 0.0  # seconds by which it has been coming behind the other sensors
        self.first_late: Frame | None = None  # the last frame, if it was late
        self.estimate = PeriodEstimate()
        self._faults = faults
        self._late_run = 0
        self._zeros = 0
        self._counted_period = self._measured = self.timeout = 0.0
        self._config = config
        self.configure(config)

    def configure(self, config: TrackerConfig) -> None:
        self.period = self.period_for(config)
        self._config = config
        self._mismatched = False
        self._set_timeout()

    def period_for(self, config: TrackerConfig) -> float:
        if config.sample_period:
            return config.sample_period
        was_measured = self.period and not self._config.sample_period
        return self.period if was_measured else self.estimate.period

    def restamped(self, frame: Frame) -> Frame:
        """The frame with its time of arrival, from the second zero stamp in a row.

        One zero alone is a time like any other: recordings and simulations begin there.
        """
        self._zeros = self._zeros + 1 if frame.stamp == 0 else 0
        if self._zeros < 2 or frame.arrival is None:
            return frame
        self._faults.add("zero_stamp")
        if self._zeros == 2:
            self.stamp = self.first_late = None
        return replace(frame, stamp=frame.arrival, time=None)

    def went_back(self, frame: Frame) -> bool:
        """For a frame stamped before the last: whether enough have come to show a new time."""
        assert self.stamp is not None
        follows = self.first_late is not None and frame.stamp > self.first_late.stamp
        self._late_run = self._late_run + 1 if follows else 1
        far = (self.stamp - frame.stamp) / NANOSECONDS > max(1.0, _LATE_RUN * self.period)
        if self._late_run >= (2 if far else _LATE_RUN):
            return True
        self.first_late = frame
        return False

    def tick(self, interval: float) -> float:
        """Take the seconds to the next frame. Returns what they would be by the count of frames."""
        estimate = self.estimate
        arrivals = estimate.add(interval, self._config.track_timeout)
        if estimate.period != self._measured or estimate.count <= LAST_REFINEMENT:
            self._follow_estimate()
        if arrivals > 1 and interval <= self.timeout:
            self._faults.add("missing_frame", arrivals - 1)
        counted = arrivals * self._counted_period
        return interval if abs(counted - interval) <= _JITTER * self._measured else counted

    def _follow_estimate(self) -> None:
        """A redesign is dear, so the period in use moves seldom."""
        measured, count = self.estimate.period, self.estimate.count
        self.period = self.period or measured
        difference = abs(measured / self.period - 1)
        if self._config.sample_period:
            mismatched = count >= 8 and difference > (0.1 if self._mismatched else 0.25)
            if mismatched and not self._mismatched:
                detail = f"{self.period:g} s is set and {measured:g} s measured"
                self._faults.add("period_mismatch", detail=detail)
            self._mismatched = mismatched
        elif difference > (1e-7 if count in (16, LAST_REFINEMENT) else 0.08):
            self.period, difference = measured, 0.0
        self._counted_period = self.period if difference < 0.005 else measured
        self._set_timeout()
        self._measured = measured

    def _set_timeout(self) -> None:
        period, timeout = max(self.period, self.estimate.period), self._config.track_timeout
        # The default is meant for a camera's rate, and must outlast a few misses at any.
        is_too_short = timeout < 2 * period * (1 - ROUNDING) or timeout == _USUAL_TIMEOUT
        self.timeout = max(timeout, min(_SLOW_FRAMES * period, 1e9)) if is_too_short else timeout
        self._measured = 0.0  # so that the next frame looks at the estimate again
