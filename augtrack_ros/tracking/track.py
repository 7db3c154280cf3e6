"""One target, as the tracker knows it."""

import math
from typing import Any

from augtrack_ros.config import MAX_INPUTS
from augtrack_ros.tracking.frame import MAX_STAMP

_FOREVER = 2**63 - 1
_UNSEEN = [-MAX_STAMP] * MAX_INPUTS
_TRAIL = 8.0  # detections over which a target's pace is measured, so that it outgrows the noise
_ROAMING_FADES = 0.98  # a detection
_TOO_FAST = 5.0  # times that pace


class Track:
    """Stamps are in nanoseconds. Association keeps all of it but `channels`."""

    def __init__(self, serial: int, stamp: int) -> None:
        self.serial = self.first_serial = serial  # only a change of mind on ids parts them
        self.id: Any = ""  # as it is published; "" until the track is confirmed
        self.number = -1  # the id again, if it is a 64-bit integer
        self.label: Any = ""  # the class of its latest detection, as is the score
        self.score = math.nan
        self.design = 0  # or 1 plus the index of its class in `config.classes`
        self.channels: Any = None  # the filters that smooth it
        self.row = 0  # in the frame in hand, if that has a detection of it
        self.motion: Any = None  # the matcher's own filter, only while it is found by position

        self.is_live = True
        self.is_confirmed = False
        self.has_given_id = False
        self.named_by = 0  # a bit for each sensor that knows it by its id
        self.claimed = 0  # the last frame in which a detection had its id
        self.hits = 0
        self.evidence = 0.0  # the log of the odds that it follows a target, and not false alarms
        self.began = self.seen = stamp
        self.trusted = stamp  # when a detection last spoke for it
        self.ended = _FOREVER
        self.seen_by = list(_UNSEEN)  # for each sensor
        self.last = [0.0, 0.0, 0.0]  # its newest detection
        self.trail = [0.0, 0.0, 0.0]  # the mean of its recent detections with ids
        self.roaming = -1.0  # how far they have been from that, squared

    def roam(self, position: list[float]) -> None:
        """Measure the pace of a target with an id."""
        rate, squared = 1.0 if self.roaming < 0 else 1 / _TRAIL, 0.0
        for axis in range(3):
            way = position[axis] - self.trail[axis]
            self.trail[axis] += way * rate
            squared += way * way
        self.roaming = 0.0 if self.roaming < 0 else max(_ROAMING_FADES * self.roaming, squared)

    def could_reach(self, position: list[float], frames: float) -> bool:
        """Whether a target with an id may have gone there while it was unseen."""
        if self.hits < _TRAIL or self.roaming <= 0:
            return True
        most = _TOO_FAST * max(frames / _TRAIL, 1.0)
        return self.distance(position) <= most * most * self.roaming

    def distance(self, position: list[float]) -> float:
        """Squared, from its newest detection."""
        x, y, z = position[0] - self.last[0], position[1] - self.last[1], position[2] - self.last[2]
        return x * x + y * y + z * z

    def take_state(self, other: "Track") -> None:
        """Become as `other` is, but for the smoothing."""
        self.serial = other.serial
        self.id, self.number, self.label = other.id, other.number, other.label
        self.score, self.design, self.motion = other.score, other.design, other.motion
        self.is_live, self.is_confirmed = other.is_live, other.is_confirmed
        self.named_by = other.named_by
        self.hits, self.evidence, self.roaming = other.hits, other.evidence, other.roaming
        self.began, self.seen = other.began, other.seen
        self.trusted, self.ended = other.trusted, other.ended
        for sensor in range(len(_UNSEEN)):
            self.seen_by[sensor] = other.seen_by[sensor]
        for axis in range(3):
            self.last[axis], self.trail[axis] = other.last[axis], other.trail[axis]
