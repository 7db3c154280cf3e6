"""Bounds the noise of a series of detections, with no model of the motion.

A high divided difference of the detections cancels smooth motion and leaves their white noise.
Whatever motion remains only adds to it, so it is an upper bound on the noise.
"""

import math

_SHORT = 5  # detections in the difference that is known soonest
_LONG = 9  # and in the one that quick motion leaks into least
_MEMORY = 40.0  # detections
_LARGEST_RISE = 4.5  # a sample counts as at most this many bounds
_LONGEST_TAIL = 300.0  # the same, for the bound with tails
_MOST_INERTIA = 1.5  # of errors: they jump, and targets cannot. It is midway from jumps to kinks.
_INERTIA_FADING = 0.995  # slow, as one burst of errors says little
_LEAK = 3.0  # the short difference's power over the long's, from which it is mostly motion
_QUICK = 100.0  # the inertia of a wave that takes ten frames
_TICK = 1e-10  # seconds between two detections of one instant, which keeps their difference finite


class NoiseBound:
    """On each axis, `bound` is on the variance of a detection of level 1, or -1 if none is known.

    Rare large errors are left out of it, and count in full in `tailed`. `inertia` is above 0 where
    the series bends more than errors do: the power of its second difference over that of its fourth
    is 1 for white noise, 7/6 for jumps, 35/18 for kinks such as a bounce, and more for curves.
    """

    def __init__(self, axes: int) -> None:
        self.axes, self.seen = axes, 0
        self.bound, self.tailed, self.inertia = [-1.0, -1.0, -1.0], _zeros(3), _zeros(3)
        # The last detections, newest first: seconds before it, level, and value by axis.
        self._ages, self._levels = _zeros(_LONG), _zeros(_LONG)
        self._values = [_zeros(_LONG), _zeros(_LONG), _zeros(_LONG)]
        self._squares = _zeros(3)  # of the last difference taken
        # Mean squares of the short difference and the long, then the two sums of the inertia.
        self._powers, self._tails = [_zeros(3), _zeros(3)], [_zeros(3), _zeros(3)]
        self._seconds, self._fourths = _zeros(3), _zeros(3)

    def add(self, step: float, level: float, value: list[float]) -> None:
        """Take a detection that is `step` seconds after the last, or before it."""
        for back in range(8, 0, -1):
            age = self._ages[back - 1] + step
            self._ages[back] = age if math.fabs(age) >= _TICK else _TICK * back
            self._levels[back] = self._levels[back - 1]
        self._levels[0] = level
        for axis in range(self.axes):
            for back in range(8, 0, -1):
                self._values[axis][back] = self._values[axis][back - 1]
            self._values[axis][0] = value[axis]
        self.seen += 1
        if self.seen < _SHORT:
            return
        # With the numbers written out, the C compiler unrolls the differences.
        if self.seen >= _LONG:
            self._difference(0, 9)
            self._average(1, _LONG)
        self._difference(0, 5)
        self._average(0, _SHORT)
        self._follow_inertia()
        longest = 1 if self.seen >= _LONG else 0
        for axis in range(self.axes):
            self.bound[axis] = min(self._powers[0][axis], self._powers[longest][axis])
            self.tailed[axis] = min(self._tails[0][axis], self._tails[longest][axis])
            if not longest:  # so few detections cannot tell a tail from a corner
                self.tailed[axis] = self.bound[axis]
            if not longest and self.inertia[axis] > 0:  # the short difference may be all motion
                self.bound[axis] = -1.0
        self._heed_quick_motion()

    def repeats(self) -> bool:
        """Whether the last two detections are the same on every axis."""
        for axis in range(self.axes):
            if self._values[axis][0] != self._values[axis][1]:
                return False
        return self.seen > 1

    def total(self) -> float:
        """The bound, summed over the axes, or 0 if it is not known on all."""
        total = 0.0
        for axis in range(self.axes):
            if self.seen < _SHORT or self.bound[axis] < 0:
                return 0.0
            total += self.bound[axis]
        return total

    def _heed_quick_motion(self) -> None:
        """Motion that turns about within a few frames on one axis may pass for noise on another."""
        most = 1e300
        for quick in range(self.axes):
            leaks = self.seen < _LONG or self._powers[0][quick] > _LEAK * self._powers[1][quick]
            if leaks and 0 < self.inertia[quick] < _QUICK:
                most = min(most, self.bound[quick])
        for axis in range(self.axes):
            if self.bound[axis] > most:
                self.bound[axis], self.inertia[axis] = most, max(self.inertia[axis], 1.0)

    def _difference(self, first: int, stop: int) -> None:
        """Square the divided difference of some detections, over its gain for noise."""
        gain = x = y = z = 0.0
        for one in range(first, stop):
            product = 1.0
            for other in range(first, stop):
                if other != one:
                    product *= self._ages[one] - self._ages[other]
            weight = 1 / product if product else 0.0
            gain += weight * weight * self._levels[one]
            x += weight * (self._values[0][one] - self._values[0][first])
            y += weight * (self._values[1][one] - self._values[1][first])
            z += weight * (self._values[2][one] - self._values[2][first])
        share = 1 / gain if gain > 0 else 0.0
        self._squares[0], self._squares[1], self._squares[2] = (
            x * x * share,
            y * y * share,
            z * z * share,
        )

    def _average(self, which: int, points: int) -> None:
        taken = self.seen - points + 1.0
        rate = 1 / min(taken, _MEMORY)
        # The mean of a few samples may be far too low, so it may rise faster.
        rise = _LARGEST_RISE * max((points + 1) * rate, 1.0)
        for axis in range(self.axes):
            sample, power = self._squares[axis], self._powers[which][axis]
            # A bounce or an outlier is no noise. But a sensor may begin by repeating itself.
            if taken > points and power > 0:
                sample = min(sample, _LONGEST_TAIL * power)
            self._tails[which][axis] += rate * (sample - self._tails[which][axis])
            if taken > 1 and power > 0:
                sample = min(sample, rise * power)
            self._powers[which][axis] += rate * (sample - power)

    def _follow_inertia(self) -> None:
        fading = _INERTIA_FADING if self.seen > _SHORT else 0.0
        for axis in range(self.axes):
            # A kink shows in the fourth a frame before it does in the second, so both frames count.
            self.inertia[axis] = fading * self._seconds[axis] / (self._fourths[axis] + 1e-200)
            self._fourths[axis] = fading * self._fourths[axis] + self._squares[axis]
        self._difference(1, 4)
        for axis in range(self.axes):
            self._seconds[axis] = fading * self._seconds[axis] + self._squares[axis]
            ratio = self._seconds[axis] / (self._fourths[axis] + 1e-200)
            self.inertia[axis] = max(max(ratio, self.inertia[axis]) - _MOST_INERTIA, 0.0)


def _zeros(count: int) -> list[float]:
    return [0.0] * count
