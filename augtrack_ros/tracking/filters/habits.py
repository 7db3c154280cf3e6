"""What each track learns of how its detections come: their clock, repeats and stated noise.

Each track decides alone, so that its data never changes another's.
"""

import math

from augtrack_ros.tracking.filters.history import History
from augtrack_ros.tracking.filters.sighting import Sighting

_VOTE_RATE = 0.05
_BENEFIT_OF_DOUBT = 0.06  # that stamps have
_LEAST_DIFFERENCE = 0.005  # between the two views of time, for a vote

_HOLD_MEMORY = 8.0  # changes of value
_HELD_SHARE = 0.3  # of changes that follow repeats, from which values are taken to be held
_LONGEST_HOLD = 3.5  # usual holds, after which the target has really stopped
_SAME_STEP = 1e-3  # as a share of it: what single precision leaves of a rounded value's step

_STATED_FADING = 0.995
_STATED_PRIOR = 30.0  # of the regression, in squared logs: a stated noise is believed at first
_SETTLING = 10  # detections whose stated noise is the track's usual one
_DRIFT = 1e-3  # the rate at which that follows them later
_WIDEST = math.log(1e4)  # past this, the quickest rung could not follow the worst detections


class Pacing:
    """Finds out whether uneven stamps are the times at which a track was measured.

    A sensor that is stamped on arrival is regular, whatever its stamps say; another really is
    irregular. Stamps cannot tell the two apart, but motion can: of three detections in a row, the
    middle one lies where the true times put it.
    """

    def __init__(self) -> None:
        self._votes, self._evidence = 0, 0.0

    def goes_by_count(self, history: History, is_burst: bool) -> bool:
        """Look at the newest sighting, and say whether the count of frames is the better clock."""
        # A burst is seldom true, and a track with no view yet would be thrown far off by it.
        if is_burst and self._votes < 2:
            self._evidence = 2 * _BENEFIT_OF_DOUBT
        if history.count > 2:
            self._vote(history.at(2), history.at(1), history.at(0))
        return self._evidence > _BENEFIT_OF_DOUBT

    def _vote(self, first: Sighting, middle: Sighting, last: Sighting) -> None:
        part, whole = 1e-9 * (middle.stamp - first.stamp), 1e-9 * (last.stamp - first.stamp)
        if min(whole, whole + last.skew - first.skew) <= 0:
            return
        stamped = part / whole
        counted = (part + middle.skew - first.skew) / (whole + last.skew - first.skew)
        off_stamped = off_counted = 0.0
        for axis in range(3):
            part, whole = (
                middle.value[axis] - first.value[axis],
                last.value[axis] - first.value[axis],
            )
            off_stamped += (part - whole * stamped) * (part - whole * stamped)
            off_counted += (part - whole * counted) * (part - whole * counted)
        # Inside a burst the two agree, and that must not wear the evidence down.
        if math.fabs(stamped - counted) > _LEAST_DIFFERENCE and off_stamped + off_counted > 0:
            self._votes += 1
            vote = (off_stamped - off_counted) / (off_stamped + off_counted)
            self._evidence += max(1.0 / (self._votes + 3), _VOTE_RATE) * (vote - self._evidence)


class Repeats:
    """Tells a fix that is only published again from a value that is rounded, or a target at rest.

    A held fix changes after every few repeats, and by any amount. A rounded value changes by
    multiples of one step.
    """

    def __init__(self, first: Sighting) -> None:
        self.is_holding = False
        self.value, self.stamp = [0.0, 0.0, 0.0], first.stamp  # of the last change
        for axis in range(3):
            self.value[axis] = first.value[axis]
        self._was_repeated = False
        self._changes = self._holds = 0
        self._share = self._hold = self._step = 0.0

    def is_stale(self, value: list[float], stamp: int) -> bool:
        step = 0.0  # the least change on any axis that has one
        for axis in range(3):
            change = math.fabs(value[axis] - self.value[axis])
            step = min(step or change, change or step)
        if not step:
            self._was_repeated = True
            return self.is_holding and stamp - self.stamp < _LONGEST_HOLD * self._hold
        ratio = max(step, self._step) / min(step, self._step or step)
        is_rounded = (
            self._step > 0 and ratio < 5 and math.fabs(ratio - math.floor(ratio + 0.5)) < _SAME_STEP
        )
        is_held = self._was_repeated and not is_rounded
        self._changes += 1
        self._share += (is_held - self._share) / min(self._changes, _HOLD_MEMORY)
        if is_held:
            self._holds += 1
            self._hold += (stamp - self.stamp - self._hold) / min(self._holds, _HOLD_MEMORY)
        self.is_holding = (
            self._holds > 1 and self._share > _HELD_SHARE and (is_held or self.is_holding)
        )
        self._was_repeated, self._step = False, step
        self.stamp = stamp
        for axis in range(3):
            self.value[axis] = value[axis]
        return False


class StatedNoise:
    """Believes the variance that a detector states as far as it predicts the innovations.

    That is the slope of a regression of the log of one on the log of the other.
    """

    def __init__(self) -> None:
        self._count, self._usual = 0, 0.0
        self._log = 0.0  # of the variance in hand
        self._weight = self._stated = self._seen = self._products = self._squares = 0.0

    def level(self, variance: list[float]) -> float:
        """The level for a detection. One that states nothing counts as the last did."""
        total, known = 0.0, 0
        for axis in range(3):
            if variance[axis] > 0:
                total, known = total + math.log(variance[axis]), known + 1
        if known:
            self._log, self._count = total / known, self._count + 1
            rate = 1.0 / self._count if self._count <= _SETTLING else _DRIFT
            self._usual += rate * (self._log - self._usual)
        slope = (self._products + _STATED_PRIOR) / (self._squares + _STATED_PRIOR)
        power = min(max(slope, 0.0), 1.0) * (self._log - self._usual)
        return math.exp(min(max(power, -_WIDEST), _WIDEST))

    def learn(self, innovation: list[float]) -> None:
        squared = innovation[0] * innovation[0] + innovation[1] * innovation[1]
        squared += innovation[2] * innovation[2]
        if not (squared > 0 and self._count):
            return
        self._weight = _STATED_FADING * self._weight + 1
        stated, seen = self._log - self._stated, math.log(squared) - self._seen
        self._stated += stated / self._weight
        self._seen += seen / self._weight
        share = 1 - 1 / self._weight
        self._products = _STATED_FADING * self._products + share * stated * seen
        self._squares = _STATED_FADING * self._squares + share * stated * stated
