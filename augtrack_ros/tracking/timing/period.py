"""The frame period of a stream, measured from stamps that may skip, jitter or come in bursts."""

import math

ROUNDING = 3e-4  # of a period: stamps written to a microsecond are still regular
LAST_REFINEMENT = 128  # intervals
_WINDOW = 128
_BURST_INTERVAL = 3e-4  # seconds; closer frames were held up
_SHORTEST_RATE = 2e-3  # seconds between frames; a quicker rate is found more slowly
_QUICKER, _QUICK_RUN = 8.0, 3  # so many intervals in a row, so much shorter, are a new rate
_RUN = 8  # intervals between estimates; as many are a new rate


class PeriodEstimate:
    """Follows the intervals between frames. `period` is 0 until there has been one.

    Either the intervals are whole multiples of a shortest one, and the longer ones are lost
    frames; or they are not, and every arrival is the next frame however it was stamped.
    """

    def __init__(self) -> None:
        self.period, self.count = 0.0, 0
        self.usual_longest = 0.0  # interval; longer ones hold losses
        self.slack, self.is_due, self.presumed_lost = 0.0, False, 0
        self.quick_run = 0
        self.intervals, self.held = _zeros(), 0  # oldest first
        self.ordered, self.used = _zeros(), 0  # the same by length, and those that are no pause
        self.spans = _zeros()  # the frames in each interval; 0 for a pause

    def add(self, interval: float, pause: float) -> int:
        """Take the next interval, in seconds, and return how many frames it most likely spans.

        One above `pause` is likely not the rate.
        """
        if not 0 < interval < 1e11:
            raise ValueError("an interval must be above zero")
        self._keep_newest(_WINDOW - 1)
        self._append(interval)
        self.count += 1
        if self.count == LAST_REFINEMENT + 1:
            self.slack = ROUNDING
        self.is_due |= math.fabs(interval - self.period) > self.slack * self.period
        # Short intervals are a burst if they make up for a long one, or are too short for a rate.
        is_quick = _SHORTEST_RATE < interval < self.period / _QUICKER and not self.presumed_lost
        self.quick_run = self.quick_run + 1 if is_quick else 0
        if self.quick_run >= _QUICK_RUN:
            self._keep_newest(_QUICK_RUN)
            self._estimate(pause)
        elif self.is_due and (self.count <= 2 * _RUN or self.count % _RUN == 0):
            self.is_due = False
            self._estimate(pause)
        if self.presumed_lost and interval < 0.5 * self.period:
            self.presumed_lost -= 1  # they were not lost after all, only held up
            return 0
        frames = 1.0
        if interval > self.usual_longest:
            frames = min(max(math.floor(interval / self.period + 0.5), 1.0), 1e18)
        self.presumed_lost = int(frames) - 1
        return self.presumed_lost + 1

    def _append(self, interval: float) -> None:
        place = self.held
        while place and self.ordered[place - 1] > interval:
            self.ordered[place] = self.ordered[place - 1]
            place -= 1
        self.ordered[place] = self.intervals[self.held] = interval
        self.held += 1

    def _keep_newest(self, count: int) -> None:
        while self.held > count:
            place = 0
            while self.ordered[place] < self.intervals[0]:
                place += 1
            self.held -= 1
            for index in range(place, self.held):
                self.ordered[index] = self.ordered[index + 1]
            for index in range(self.held):
                self.intervals[index] = self.intervals[index + 1]

    def _estimate(self, pause: float) -> None:
        if self._has_slowed():
            self._keep_newest(_RUN)
        if self.held >= _RUN and self.ordered[self.held // 2] > _BURST_INTERVAL:
            # Waits that recur are part of the rate, as with bursts, unless they end every track.
            usual = max(pause, 4 * self.ordered[self.held * 9 // 10])
            pause = min(4 * self.ordered[self.held - 3], usual)
        self.used = self.held
        while self.ordered[0] <= pause < self.ordered[self.used - 1]:
            self.used -= 1
        if self._are_whole_multiples():
            self.period = self._slope()
            self.usual_longest = 1.5 * self.period
            return
        mean = 0.0
        for index in range(self.used):
            mean += self.ordered[index] / self.used
        # Where frames are held up at all, a long wait is more likely a longer hold-up than a loss.
        self.usual_longest = 1.5 * mean + 4 * self._largest_catch_up(mean)
        for index in range(self.held):
            if self.spans[index]:
                is_lossy = self.intervals[index] > self.usual_longest
                self.spans[index] = (
                    math.floor(self.intervals[index] / mean + 0.5) if is_lossy else 1.0
                )
        self.period = self._slope()

    def _has_slowed(self) -> bool:
        if self.held < _RUN:
            return False
        shortest = self.intervals[self.held - 1]
        longest = shortest
        total = 0.0
        for index in range(self.held - _RUN, self.held):
            shortest = min(shortest, self.intervals[index])
            longest = max(longest, self.intervals[index])
            total += self.intervals[index]
        return longest < 1.1 * shortest and total > 1.1 * _RUN * self.period

    def _are_whole_multiples(self) -> bool:
        """Fill in `spans`, and say whether the stream is a regular one that loses some frames."""
        singles = 0
        while singles < self.used and self.ordered[singles] < 1.5 * self.ordered[self.used // 10]:
            singles += 1
        unit = self.ordered[singles // 2]
        fitting = 0.0
        ones = 0.0
        twos = 0.0
        total = 0.0
        for index in range(self.held):
            self.spans[index] = 0.0
            if self.intervals[index] <= self.ordered[self.used - 1]:
                ratio = self.intervals[index] / unit
                frames = max(math.floor(ratio + 0.5), 1.0)
                self.spans[index] = frames
                fitting += math.fabs(ratio - frames) < 0.2
                ones, twos, total = ones + (frames == 1), twos + (frames == 2), total + frames
        used = 1.0 * self.used
        if fitting <= 0.9 * used or self.ordered[0] <= 0.5 * unit:
            return False
        is_dense = total < 3 * used
        # Bursts can look like multiples too, but of a kind that loss seldom gives: long, never 2.
        like_loss = ones + twos > 0.9 * used or twos > 0.1 * used
        like_loss |= ones > 0.6 * used and is_dense
        return like_loss and (self.ordered[singles - 1] > _BURST_INTERVAL or is_dense)

    def _largest_catch_up(self, period: float) -> float:
        """The most time that a burst of short intervals made up, and so how late a frame can be."""
        largest = 0.0
        made_up = 0.0
        for index in range(self.held):
            interval = self.intervals[index]
            made_up = made_up + period - interval if interval < 0.8 * period else 0.0
            largest = max(largest, made_up)
        return largest

    def _slope(self) -> float:
        """The least-squares slope of stamp against frame number."""
        number = 0.0
        middle = 0.0
        for index in range(self.held):
            if self.spans[index]:
                number += self.spans[index]
                middle += number / (self.used + 1)
        stamp = 0.0
        products = 0.0
        squares = middle * middle
        number = -middle
        for index in range(self.held):
            if self.spans[index]:
                number, stamp = number + self.spans[index], stamp + self.intervals[index]
                products, squares = products + number * stamp, squares + number * number
        return products / squares


def _zeros() -> list[float]:
    return [0.0] * _WINDOW
