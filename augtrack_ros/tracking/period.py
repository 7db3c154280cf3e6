"""The frame period of a stream, measured from stamps that may skip, jitter or come in bursts."""

from collections import deque

import numpy as np

ROUNDING = 3e-4  # of a period: stamps written to a microsecond are still regular
LAST_REFINEMENT = 128  # intervals
_WINDOW = 128
_BURST_INTERVAL = 3e-4  # seconds; frames this close were held up, not measured so
_RUN = 8  # intervals between estimates; this many equal, longer ones are a new rate


class PeriodEstimate:
    """Follows the intervals between frames.

    Either the intervals are whole multiples of a shortest one, and the longer ones are lost
    frames; or they are not, and every arrival is the next frame however it was stamped.
    """

    def __init__(self) -> None:
        self.period: float | None = None
        self.count = 0
        self._intervals: deque[float] = deque(maxlen=_WINDOW)
        self.usual_longest = 0.0  # a longer interval holds lost frames
        self._presumed_lost = 0
        self._due = False

    def add(self, interval: float, pause: float) -> None:
        """Take the next interval, in seconds. One above `pause` is likely not the rate."""
        self._intervals.append(interval)
        self.count += 1
        slack = ROUNDING if self.count > LAST_REFINEMENT else 0.0
        self._due |= self.period is None or abs(interval - self.period) > slack * self.period
        if self._due and (self.count <= 2 * _RUN or self.count % _RUN == 0):
            self._due = False
            self._estimate(pause)

    def frames(self, interval: float) -> int:
        """How many frames the newest interval most likely spans."""
        assert self.period is not None
        if self._presumed_lost and interval < 0.5 * self.period:
            self._presumed_lost -= 1  # they were not lost after all, only held up
            return 0
        frames = 1 if interval <= self.usual_longest else max(1, round(interval / self.period))
        self._presumed_lost = frames - 1
        return frames

    def _estimate(self, pause: float) -> None:
        intervals = np.array(self._intervals)
        latest = intervals[-_RUN:]
        steady = len(latest) == _RUN and latest.max() < 1.1 * latest.min()
        if steady and self.period and latest.mean() > 1.1 * self.period:
            self._intervals = deque(latest.tolist(), maxlen=_WINDOW)
            intervals = latest

        ordered = np.sort(intervals)
        if len(ordered) >= _RUN and ordered[len(ordered) // 2] > _BURST_INTERVAL:
            pause = 4 * ordered[-3]
        if ordered[0] <= pause:
            intervals, ordered = intervals[intervals <= pause], ordered[ordered <= pause]

        frames = _whole_multiples(intervals, ordered)
        if frames is not None:
            self.period = _slope(frames, intervals)
            self.usual_longest = 1.5 * self.period
            return
        mean = float(intervals.mean())
        # Where frames are held up at all, a long wait is more likely a longer hold-up than a loss.
        self.usual_longest = 1.5 * mean + 4 * _largest_catch_up(intervals, mean)
        lossy = intervals > self.usual_longest
        self.period = _slope(np.where(lossy, np.rint(intervals / mean), 1), intervals)


def _largest_catch_up(intervals: np.ndarray, period: float) -> float:
    """The most time that a burst of short intervals made up, and so how late a frame can be."""
    largest = made_up = 0.0
    for interval in intervals.tolist():
        made_up = made_up + period - interval if interval < 0.8 * period else 0.0
        largest = max(largest, made_up)
    return largest


def _whole_multiples(intervals: np.ndarray, ordered: np.ndarray) -> np.ndarray | None:
    """The frames in each interval, if the stream is a regular one that loses some."""
    shortest = ordered[ordered < 1.5 * ordered[len(ordered) // 10]]
    ratios = intervals / shortest[len(shortest) // 2]
    frames = np.maximum(np.rint(ratios), 1)
    fits = np.mean(np.abs(ratios - frames) < 0.2) > 0.9 and ratios.min() > 0.5
    # Bursts can look like multiples too, but of a kind that loss seldom gives: long, and never 2.
    like_loss = np.mean(frames > 2) < 0.1 or np.mean(frames == 2) > 0.1
    like_loss |= np.mean(frames == 1) > 0.6 and frames.mean() < 3
    plausible = shortest[-1] > _BURST_INTERVAL or frames.mean() < 3
    return frames if fits and like_loss and plausible else None


def _slope(frames: np.ndarray, intervals: np.ndarray) -> float:
    """The least-squares slope of stamp against frame number."""
    numbers = np.concatenate([[0], np.cumsum(frames)])
    stamps = np.concatenate([[0], np.cumsum(intervals)])
    centred = numbers - numbers.mean()
    return float(centred @ stamps / (centred @ centred))
