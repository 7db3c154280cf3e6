"""One detection of one channel, with all that the gate and the filters made of it."""

from typing import Any

from augtrack_ros.tracking.filters.ladder import Ladder


class Covariances:
    """Those of a fixed design while it is disturbed: see `recovery`.

    They are the lower triangle, by rows. Each entry is a pair, of the model and of the noise
    alone, so that both take one instruction.
    """

    def __init__(self) -> None:
        self.pairs = _zeros(156)


class FixedState:
    def __init__(self, other: "FixedState | None") -> None:
        self.other: Any = other  # that of the filter's `other`, if it has one
        self.states = _zeros(36)  # by axis, then by state
        self.unsettled = 0  # hits to go until the fixed gain
        self.covariances: Covariances | None = None


class Sighting:
    def __init__(self) -> None:
        self.stamp = 0
        self.skew = 0.0  # seconds by which the count of frames is ahead of the stamp
        self.sensor = 0
        self.level = 1.0  # its noise variance, over that of the track's usual detection
        self.value = [0.0, 0.0, 0.0]
        self.anchor = [0.0, 0.0, 0.0, 1.0]  # for an orientation, the quaternion of `value`
        self.order = 0  # a verdict that is settled beforehand

        # The rest is made again whenever the sighting is filtered.
        self.step = 0.0  # seconds since the one before, on the track's own clock
        self.age = 0.0  # and since the first
        self.clean = [0.0, 0.0, 0.0]  # the value without the jitter and tones that were found in it
        self.innovation = [0.0, 0.0, 0.0]
        self.verdict = 0
        self.is_believed = False  # an outlier that the output follows while it is undecided
        self.run = 0  # outliers in a row
        self.hits = 0
        self.noise = [0.0, 0.0, 0.0]  # the variance of each axis that the gate has learnt
        self.samples = 0  # the hits that have gone into it
        self.ladder: Ladder | None = None
        self.fixed: FixedState | None = None


def _zeros(count: int) -> list[float]:
    return [0.0] * count
