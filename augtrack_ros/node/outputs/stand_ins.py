"""When to publish a prediction in place of a frame that never came, and for which instant.

Some detectors send an empty frame when they see nothing, and some send none. Tracks that coast
must come out the same for both.
"""

import math
import statistics
from collections import deque
from itertools import pairwise

from augtrack_ros.tracking.frame import NANOSECONDS

_GRACE = 0.5  # of an interval, by which a frame may be late


class StandIns:
    """Stamps and times are in nanoseconds. The times are those of the node's clock."""

    def __init__(self) -> None:
        self._arrivals: deque[int] = deque(maxlen=6)
        self._interval = 0.0  # between two arrivals
        self._period = 0  # between two stamps
        self._stamp = 0  # of the last output
        self._is_ahead = False  # of the outputs that frames bring
        self._count = self._most = 0  # stand-ins since the last frame

    def note_frame(self, stamp: int, now: int, period: float, longest: float) -> None:
        """`period` and `longest` are the seconds between two frames, and that a track may coast."""
        self._arrivals.append(now)
        self._period, self._count = round(period * NANOSECONDS), 0
        self._most = math.ceil(longest / period) if period else 0
        # A bag may be played slowly, and frames may come in bursts.
        gaps = [later - earlier for earlier, later in pairwise(self._arrivals)]
        self._interval = max(self._period, statistics.median(gaps or [0]))
        if stamp < self._stamp + self._period // 2:  # it was held up, and nothing was left out
            self._is_ahead = False

    def has_passed(self, stamp: int) -> bool:
        """Whether stand-ins have passed this output, which the lag held through a silence."""
        self._is_ahead = self._is_ahead and stamp < self._stamp + self._period // 2
        self._stamp = self._stamp if self._is_ahead else stamp
        return self._is_ahead

    def wait(self, now: int) -> float:
        """The seconds until the next one is due."""
        if self._count >= self._most or not self._stamp:
            return math.inf
        due = self._arrivals[-1] + (self._count + 1 + _GRACE) * self._interval
        return (due - now) / NANOSECONDS

    def take(self, is_for_silence: bool) -> int:
        """The stamp of the next one."""
        self._count += is_for_silence
        self._stamp, self._is_ahead = self._stamp + self._period, True
        return self._stamp
