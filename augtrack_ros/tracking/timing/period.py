"""The frame period of a stream, measured from stamps that may skip, jitter or come in bursts."""

from math import floor

import cython
import numpy as np

ROUNDING = 3e-4  # of a period: stamps written to a microsecond are still regular
LAST_REFINEMENT = 128  # intervals
WINDOW = cython.declare(cython.Py_ssize_t, 128)
BURST_INTERVAL = cython.declare(cython.double, 3e-4)  # seconds; closer frames were held up
RUN = cython.declare(cython.Py_ssize_t, 8)  # intervals between estimates; as many are a new rate


@cython.final
@cython.cclass
class PeriodEstimate:
    """Follows the intervals between frames. `period` is 0 until there has been one.

    Either the intervals are whole multiples of a shortest one, and the longer ones are lost
    frames; or they are not, and every arrival is the next frame however it was stamped.
    """

    period = cython.declare(cython.double, visibility="readonly")
    count = cython.declare(cython.longlong, visibility="readonly")
    usual_longest = cython.declare(cython.double, visibility="readonly")  # longer ones hold losses
    slack: cython.double
    presumed_lost: cython.longlong
    is_due: cython.bint
    held: cython.Py_ssize_t
    intervals: cython.double[::1]  # oldest first
    ordered: cython.double[::1]  # the same by length
    used: cython.Py_ssize_t  # of `ordered`: those that are no pause
    spans: cython.double[::1]  # the frames in each interval; 0 for a pause

    def __init__(self) -> None:
        self.period = self.usual_longest = self.slack = 0.0
        self.count = self.presumed_lost = self.held = self.used = 0
        self.is_due = False
        self.intervals, self.ordered = np.zeros(WINDOW), np.zeros(WINDOW)
        self.spans = np.zeros(WINDOW)

    def add(self, interval: cython.double, pause: cython.double) -> int:
        """Take the next interval, in seconds, and return how many frames it most likely spans.

        One above `pause` is likely not the rate.
        """
        if not 0 < interval < 1e11:
            raise ValueError("an interval must be above zero")
        self._keep_newest(WINDOW - 1)
        self._append(interval)
        self.count += 1
        if self.count == LAST_REFINEMENT + 1:
            self.slack = ROUNDING
        self.is_due |= abs(interval - self.period) > self.slack * self.period
        if self.is_due and (self.count <= 2 * RUN or self.count % RUN == 0):
            self.is_due = False
            self._estimate(pause)
        if self.presumed_lost and interval < 0.5 * self.period:
            self.presumed_lost -= 1  # they were not lost after all, only held up
            return 0
        frames: cython.double = 1.0
        if interval > self.usual_longest:
            frames = min(max(floor(interval / self.period + 0.5), 1.0), 1e18)
        self.presumed_lost = cython.cast(cython.longlong, frames) - 1
        return self.presumed_lost + 1

    @cython.cfunc
    def _append(self, interval: cython.double) -> cython.void:
        place: cython.Py_ssize_t = self.held
        while place and self.ordered[place - 1] > interval:
            self.ordered[place] = self.ordered[place - 1]
            place -= 1
        self.ordered[place] = self.intervals[self.held] = interval
        self.held += 1

    @cython.cfunc
    def _keep_newest(self, count: cython.Py_ssize_t) -> cython.void:
        index: cython.Py_ssize_t
        place: cython.Py_ssize_t
        while self.held > count:
            place = 0
            while self.ordered[place] < self.intervals[0]:
                place += 1
            self.held -= 1
            for index in range(place, self.held):
                self.ordered[index] = self.ordered[index + 1]
            for index in range(self.held):
                self.intervals[index] = self.intervals[index + 1]

    @cython.cfunc
    def _estimate(self, pause: cython.double) -> cython.void:
        index: cython.Py_ssize_t
        if self._has_slowed():
            self._keep_newest(RUN)
        if self.held >= RUN and self.ordered[self.held // 2] > BURST_INTERVAL:
            pause = 4 * self.ordered[self.held - 3]
        self.used = self.held
        while self.ordered[0] <= pause < self.ordered[self.used - 1]:
            self.used -= 1
        if self._are_whole_multiples():
            self.period = self._slope()
            self.usual_longest = 1.5 * self.period
            return
        mean: cython.double = 0.0
        for index in range(self.used):
            mean += self.ordered[index] / self.used
        # Where frames are held up at all, a long wait is more likely a longer hold-up than a loss.
        self.usual_longest = 1.5 * mean + 4 * self._largest_catch_up(mean)
        for index in range(self.held):
            if self.spans[index]:
                is_lossy: cython.bint = self.intervals[index] > self.usual_longest
                self.spans[index] = floor(self.intervals[index] / mean + 0.5) if is_lossy else 1.0
        self.period = self._slope()

    @cython.cfunc
    def _has_slowed(self) -> cython.bint:
        index: cython.Py_ssize_t
        if self.held < RUN:
            return False
        shortest: cython.double = self.intervals[self.held - 1]
        longest: cython.double = shortest
        total: cython.double = 0.0
        for index in range(self.held - RUN, self.held):
            shortest = min(shortest, self.intervals[index])
            longest = max(longest, self.intervals[index])
            total += self.intervals[index]
        return longest < 1.1 * shortest and total > 1.1 * RUN * self.period

    @cython.cfunc
    def _are_whole_multiples(self) -> cython.bint:
        """Fill in `spans`, and say whether the stream is a regular one that loses some frames."""
        index: cython.Py_ssize_t
        short: cython.Py_ssize_t = 0
        while short < self.used and self.ordered[short] < 1.5 * self.ordered[self.used // 10]:
            short += 1
        unit: cython.double = self.ordered[short // 2]
        fitting: cython.double = 0.0
        ones: cython.double = 0.0
        twos: cython.double = 0.0
        total: cython.double = 0.0
        for index in range(self.held):
            self.spans[index] = 0.0
            if self.intervals[index] <= self.ordered[self.used - 1]:
                ratio: cython.double = self.intervals[index] / unit
                frames: cython.double = max(floor(ratio + 0.5), 1.0)
                self.spans[index] = frames
                fitting += abs(ratio - frames) < 0.2
                ones, twos, total = ones + (frames == 1), twos + (frames == 2), total + frames
        used: cython.double = self.used
        if fitting <= 0.9 * used or self.ordered[0] <= 0.5 * unit:
            return False
        is_dense: cython.bint = total < 3 * used
        # Bursts can look like multiples too, but of a kind that loss seldom gives: long, never 2.
        like_loss: cython.bint = ones + twos > 0.9 * used or twos > 0.1 * used
        like_loss |= ones > 0.6 * used and is_dense
        return like_loss and (self.ordered[short - 1] > BURST_INTERVAL or is_dense)

    @cython.cfunc
    def _largest_catch_up(self, period: cython.double) -> cython.double:
        """The most time that a burst of short intervals made up, and so how late a frame can be."""
        index: cython.Py_ssize_t
        largest: cython.double = 0.0
        made_up: cython.double = 0.0
        for index in range(self.held):
            interval: cython.double = self.intervals[index]
            made_up = made_up + period - interval if interval < 0.8 * period else 0.0
            largest = max(largest, made_up)
        return largest

    @cython.cfunc
    def _slope(self) -> cython.double:
        """The least-squares slope of stamp against frame number."""
        index: cython.Py_ssize_t
        number: cython.double = 0.0
        middle: cython.double = 0.0
        for index in range(self.held):
            if self.spans[index]:
                number += self.spans[index]
                middle += number / (self.used + 1)
        stamp: cython.double = 0.0
        products: cython.double = 0.0
        squares: cython.double = middle * middle
        number = -middle
        for index in range(self.held):
            if self.spans[index]:
                number, stamp = number + self.spans[index], stamp + self.intervals[index]
                products, squares = products + number * stamp, squares + number * number
        return products / squares
