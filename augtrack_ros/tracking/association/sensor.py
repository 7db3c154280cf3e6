"""What association knows of one sensor: when it looks, and what its scene is like."""

import math

from augtrack_ros.tracking.association.labels import Labels
from augtrack_ros.tracking.association.scores import Scores
from augtrack_ros.tracking.frame import MAX_STAMP

_NEVER = -MAX_STAMP
_LONGEST = 8e8  # seconds; a stamp plus five times this fits in 64 bits
_MOST_PARTS = 64  # messages of one stamp beyond the usual, after which the stamp is stuck
_MEMORY = 16.0  # frames, for what each frame shows plainly
_LONG_MEMORY = 50.0  # frames, for what is rare: births, deaths and misses
_LONGEST_COAST = 2  # frames
_FALSE_START_FADES = 0.99  # a frame


class Mean:
    """A plain mean at first, and then one that forgets."""

    def __init__(self, memory: float, value: float = 0.0, count: float = 0.0) -> None:
        self.memory, self.value, self.count = memory, value, count

    def add(self, value: float) -> None:
        self.count = min(self.count + 1, self.memory)
        self.value += (value - self.value) / self.count

    def add_scale(self, value: float) -> None:
        """The same for a geometric mean, where 0 is unknown."""
        if value > 0:
            self.count = min(self.count + 1, self.memory)
            ratio = value / self.value if self.value > 0 else 0.0
            self.value = self.value * math.pow(ratio, 1 / self.count) if ratio > 0 else value


class Scene:
    """It is learnt from the detections that go by position. A scale of 0 is unknown."""

    def __init__(self) -> None:
        self.scores = Scores()
        self.room = Mean(_MEMORY)  # the area that a detection has to itself
        self.area = Mean(_MEMORY)  # that they cover together
        self.strays = Mean(_MEMORY)  # strong detections a frame that no track expected
        self.births = Mean(_LONG_MEMORY, 0.0, _LONG_MEMORY)  # tracks that are confirmed, a frame
        self.missing = Mean(_LONG_MEMORY, 0.2, _MEMORY)  # the share of sure tracks that is missed
        self.leaving = Mean(_LONG_MEMORY, 0.0, _MEMORY)  # the share that never comes back
        self.deaths = 0  # since the last frame
        # What a newcomer is taken to be like.
        self.noise = Mean(_MEMORY / 4)  # the variance of a detection
        self.agility = Mean(_MEMORY)  # as in Motion
        self.wander = Mean(_MEMORY)
        self.flow = [0.0, 0.0, 0.0]  # the mean velocity
        self.scatter = 0.0  # the variance about it, on each axis
        self.edges = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]  # the usual error of each, over its side

    def patience(self) -> int:
        """The misses in a row after which a target has more likely left than not."""
        odds, misses = self.missing.value, 1
        while misses < _LONGEST_COAST and odds * self.missing.value >= self.leaving.value:
            odds, misses = odds * self.missing.value, misses + 1
        return misses


class Sensor:
    """Stamps are in nanoseconds. `period` is the seconds between its looks, or 0 if unknown.

    A detector that runs on every fifth frame looks once in five, though it sends all of them.
    """

    def __init__(self, number: int) -> None:
        self.number, self.bit = number, 1 << number
        self.scene = Scene()
        self.newest = _NEVER
        self.frames = self.calls = 0  # the second counts late and repeated ones too
        self.false_starts = 0.0  # recent frames that began tracks, since it fed a confirmed one
        self.period = self.frame_period = 0.0
        self.timeout = 0
        self.is_stuck = False  # its frames keep coming with one stamp
        self.has_identities = False  # its ids are not just its classes again
        self.has_passed = False  # the settings have let one of its detections through
        self.names_tracks = False  # it may know some tracks by their ids
        self.labels: Labels = {}
        self._stride = self._gap = self._last_gap = self._regular = 0
        self._parts = self._usual_parts = 0

    def begin(self, stamp: int, count: int, period: float, timeout: float) -> None:
        """Take the timing of a frame that has `count` usable detections."""
        if stamp == self.newest:
            # An instant may come in parts, but hardly the first, with several targets in each.
            self._parts += 1
            is_first = self.frames == 1 and count > 1
            self.is_stuck = is_first or self._parts > 2 * self._usual_parts + _MOST_PARTS
        elif stamp > self.newest:
            self.is_stuck, self._usual_parts, self._parts = False, self._parts, 0
            self._count_gap(count)
        self.frame_period = min(period, _LONGEST)
        self.period = min(period * max(self._stride, 1), _LONGEST)
        self.timeout = int(min(timeout, 5 * _LONGEST) * 1e9 + 0.5)

    def finish(self, stamp: int) -> None:
        self.calls += 1
        self.false_starts *= _FALSE_START_FADES
        if stamp > self.newest:
            self.newest = stamp
            self.frames += 1

    def looks_since(self, stamp: int) -> float:
        """Only the frames that have come count, so a slow or late sensor hides no tracks."""
        if self.newest <= stamp:
            return 0.0
        if self.period <= 0:
            return _LONGEST
        return math.floor(((self.newest - stamp) * 1e-9 + self.frame_period / 2) / self.period)

    def _count_gap(self, count: int) -> None:
        """The stride shortens at once, and lengthens only after three like gaps in a row."""
        if self._gap and count:
            is_like = 4 * math.fabs(self._gap - self._last_gap) <= self._gap
            self._regular = self._regular + 1 if is_like else 0
            if self._gap < self._stride or self._regular >= 2 or not self._stride:
                self._stride = self._gap
            self._last_gap = self._gap
        self._gap = 1 if count else self._gap + (self._gap > 0)
