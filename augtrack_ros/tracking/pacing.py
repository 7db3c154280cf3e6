"""Finds out, for each track, whether uneven stamps are the times at which it was measured.

A sensor that is stamped on arrival is regular, whatever its stamps say; another really is
irregular. Stamps cannot tell the two apart, but motion can: of three detections in a row, the
middle one lies where the true times put it. Each track decides alone, so that its data never
changes another's.
"""

import numpy as np

from augtrack_ros.tracking.clock import Tick
from augtrack_ros.tracking.columns import PerTrack, squared_length

_RATE = 0.05
_THRESHOLD = 0.06  # stamps have the benefit of the doubt
_BURST = 0.05  # of a period
_LEAST_DIFFERENCE = 0.005
_PATIENCE = 64  # even frames after which the watching stops


class Pacing(PerTrack):
    """`counted` marks the tracks that go by the count of frames, and is None where none does."""

    def __init__(self, axes: int) -> None:
        super().__init__()
        self._evidence = self.column("_evidence", 0.0)
        self._votes = self.column("_votes", 0)
        self._earlier = self.column("_earlier", np.nan, axes)
        self._latest = self.column("_latest", np.nan, axes)
        self.stamped_time = self.counted_time = 0.0  # the sums of each kind of step
        self._tick: Tick | None = None
        self._even_run = _PATIENCE
        self._any_counted = False

    @property
    def counted(self) -> np.ndarray | None:
        return self._evidence > _THRESHOLD if self._any_counted else None

    @property
    def is_idle(self) -> bool:
        return self._even_run > _PATIENCE

    def advance(self, tick: Tick) -> None:
        self.stamped_time += tick.stamped.seconds
        self.counted_time += tick.counted.seconds
        if tick.stamped.seconds < _BURST * tick.counted.seconds:
            # A burst is seldom true, and a track with no view yet would be thrown far off by it.
            self._evidence[self._votes < 2] = 2 * _THRESHOLD
            self._any_counted = True

    def times(self, rows: np.ndarray) -> np.ndarray:
        """The present, each on the clock that the track goes by."""
        return np.where(self._evidence[rows] > _THRESHOLD, self.counted_time, self.stamped_time)

    def observe(self, tick: Tick, measured: np.ndarray, hit: np.ndarray | None) -> None:
        before, self._tick = self._tick, tick
        if tick.stamped is not tick.counted:
            if self._even_run >= _PATIENCE:
                self._earlier[:] = self._latest[:] = np.nan
            self._even_run = 0
        self._even_run += 1
        if self.is_idle:
            return
        newest = np.where(True if hit is None else hit, measured, np.nan)
        if before and self._even_run <= 3 and before.counted.seconds + tick.counted.seconds:
            first, whole = self._latest - self._earlier, newest - self._earlier
            shares = [
                a.seconds / (a.seconds + b.seconds) for a, b in zip(before, tick, strict=True)
            ]
            stamped, counted = (squared_length(first - whole * share) for share in shares)
            total = stamped + counted
            # Inside a burst the two agree, and that must not wear the evidence down.
            telling = (total > 0) & (abs(shares[0] - shares[1]) > _LEAST_DIFFERENCE)
            vote = (stamped - counted)[telling] / total[telling]
            self._votes += telling
            rates = np.maximum(1 / (self._votes[telling] + 3), _RATE)
            self._evidence[telling] += rates * (vote - self._evidence[telling])
            self._any_counted = bool((self._evidence > _THRESHOLD).any())
        self._earlier, self._latest = self._latest, newest
