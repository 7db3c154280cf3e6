"""The last few sightings of a channel, in the order of their stamps.

Each keeps the state that the filters had after it. So the lag reads back through them, a late
detection is slipped in among them, and the gate can take back a verdict: the sightings from there
on are simply filtered again.
"""

from augtrack_ros.tracking.filters import verdicts
from augtrack_ros.tracking.filters.sighting import Sighting

_JUMP = verdicts.JUMP
_SHALLOWEST = 4  # the gate goes back three sightings, and starts from the one before
_DEEPEST = 1024  # however late a sensor comes
_LATE_FOR = 4  # times its lateness, after which a sensor is taken to have stopped coming late
_LEAST_WAIT = 2_000_000_000  # nanoseconds; so that a slow sensor is waited for too


class History:
    """A ring, which is as long as the lag and this track's own late detections call for."""

    def __init__(self) -> None:
        self._ring: list[Sighting] = []
        self._newest = -1
        self.count = 0
        self._latest = 0  # no sighting has a later stamp
        self.by_count = False  # its clock goes by the count of frames: by stamp plus skew
        self._lateness = self._late_until = 0  # nanoseconds, and a stamp

    def at(self, back: int) -> Sighting:
        """The sighting that is `back` before the newest."""
        return self._ring[self._newest - back]

    def since(self, sighting: Sighting, stamp: int, skew: float) -> float:
        """The seconds from a sighting to an instant."""
        seconds = 1e-9 * (stamp - sighting.stamp)
        return seconds + (skew - sighting.skew) if self.by_count else seconds

    def newer_than(self, stamp: int) -> int:
        """How many sightings are."""
        later = 0
        while later < self.count and self.at(later).stamp > stamp:
            later += 1
        return later

    def make_room(self, stamp: int, newest: int, needed_from: int) -> int:
        """Put a spare sighting in the place for `stamp`, and return how far back that is.

        That is -1 if the history does not reach there. `newest` is the stamp of the newest frame,
        and `needed_from` that of the oldest instant that is yet to be read.
        """
        if stamp < newest:
            self._lateness = max(self._lateness, newest - stamp)
            self._late_until = newest + max(_LATE_FOR * self._lateness, _LEAST_WAIT)
        elif stamp > self._late_until:
            self._lateness = 0
        later = self.newer_than(stamp) if stamp < self._latest else 0
        self._latest = max(self._latest, stamp) if self.count else stamp
        # What is filtered again needs the state before it, unless the track begins there.
        if later >= _DEEPEST - 1 or (
            0 < later == self.count and self.at(later - 1).verdict < _JUMP
        ):
            return -1
        self._turn(min(min(needed_from, stamp), newest - 2 * self._lateness), later)
        for back in range(later):
            one, other = self._newest - back, self._newest - back - 1
            self._ring[one], self._ring[other] = self._ring[other], self._ring[one]
        return later

    def retract(self, stamp: int) -> None:
        """Forget the sighting of the newest instant, whose stamp was wrong."""
        if self.count and self.at(0).stamp == stamp:
            self._remove(0)
            self._newest = (self._newest + self.count) % self.count if self.count else -1

    def _turn(self, needed_from: int, later: int) -> None:
        """Make the oldest sighting the newest, or a new one if the oldest is still needed."""
        least = max(_SHALLOWEST, later + 2)
        if self.count > least and self.at(self.count - 3).stamp <= needed_from - 1:
            self._remove(self.count - 1)
        is_spare = self.count >= least and self.at(self.count - 2).stamp <= needed_from
        if is_spare or self.count >= _DEEPEST:
            self._newest = self._newest + 1 if self._newest + 1 < self.count else 0
        else:
            self._newest += 1
            self._ring.insert(self._newest, Sighting())
            self.count += 1

    def _remove(self, back: int) -> None:
        place = self._newest - back
        del self._ring[place]
        self._newest -= place >= 0
        self.count -= 1
