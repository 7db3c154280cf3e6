"""Holds instants back by the lag, and hands out the tracks of each when it is due."""

from collections import deque

from augtrack_ros.tracking.arrays import describe, make_tracks
from augtrack_ros.tracking.association.stage import Association
from augtrack_ros.tracking.filters.channels import Channels
from augtrack_ros.tracking.filters.smoothing import Smoothing
from augtrack_ros.tracking.frame import NANOSECONDS, Frame, Tracks
from augtrack_ros.tracking.output.readout import Readout
from augtrack_ros.tracking.track import Track

_LONGEST_SMOOTHING = 64  # frames of lag; later ones have nothing to add
_OVERDUE = 2.5  # periods past the lag; reading back from any further magnifies noise


class Instant:
    """A frame whose output is yet to come. `seen` has the channels that each row went to."""

    def __init__(self, frame: Frame, seen: list[Channels | None], skew: float, era: int) -> None:
        self.frame, self.stamp, self.seen, self.skew = frame, frame.stamp, seen, skew
        self.era = era  # counts the restarts of time
        self.shown: list[Track] = []  # once it is read, as is the next
        self.tracks: Tracks | None = None


class Lag:
    """An instant is read when it is due, or sooner where tracks adapt and the lag is very long."""

    def __init__(self, association: Association, smoothing: Smoothing) -> None:
        self._association, self.smoothing, self._readout = association, smoothing, Readout()
        self._waiting: deque[Instant] = deque()
        self._unread: deque[Instant] = deque()
        self._era = 0
        self._published_era, self._published = -1, 0  # of the last output, and its stamp
        self._shown: list[Track] = []  # the tracks in it
        self.configure(0, 0.0, False)

    def configure(self, lag: int, period: float, adapts: bool) -> None:
        self._lag, self._held, self._period = lag, max(lag, 0), period
        self._read_after = min(self._held, _LONGEST_SMOOTHING) if adapts else self._held

    def oldest_unread(self, stamp: int) -> int:
        """The stamp of the next instant to read, if the one in hand has this stamp."""
        if not self._unread:
            return stamp
        instant = self._unread[0]
        return instant.stamp

    def needed_from(self, stamp: int) -> int:
        """Likewise, the stamp from which sightings must be kept."""
        if len(self._unread) <= _LONGEST_SMOOTHING + 1:
            return self.oldest_unread(stamp)
        instant = self._unread[-_LONGEST_SMOOTHING - 1]
        return instant.stamp

    def push(
        self, frame: Frame, seen: list[Channels | None], skew: float, can_predict: bool
    ) -> Tracks | None:
        """Take the frame that was just filtered, and return the output that is due."""
        instant = Instant(frame, seen, skew, self._era)
        self._waiting.append(instant)
        self._unread.append(instant)
        while len(self._unread) > self._read_after:
            self._read_next()
        # More than one is due only when the lag was shortened; the output then skips ahead.
        due = None
        while len(self._waiting) > self._held:
            due = self._waiting.popleft()
        return None if due is None or (self._lag < 0 and not can_predict) else self._release(due)

    def join(self, frame: Frame, seen: list[Channels | None], skew: float) -> Tracks | None:
        """A second frame for the newest instant. If that is out, the new tracks alone follow."""
        if self._held or self._published_era != self._era:
            return None
        instant, out = Instant(frame, seen, skew, self._era), set(self._shown)
        instant.shown = [track for track in self._association.show(frame.stamp) if track not in out]
        self._shown = self._shown + instant.shown
        return self._read(instant) if instant.shown else None

    def predict(self, shown: list[Track], stamp: int, skew: float) -> Tracks:
        """Some tracks at any time, from all that is known of them."""
        self._readout.aim(stamp, skew, (self._held + 1) * self._period, False)
        return self._tracks(shown)

    def close(self) -> None:
        """The tracks are about to go: read all that waits."""
        while self._unread:
            self._read_next()

    def drain(self) -> list[Tracks]:
        """What waits, after `close`."""
        released = [self._release(instant) for instant in self._waiting]
        self._waiting.clear()
        return [tracks for tracks in released if tracks is not None]

    def restart_time(self) -> None:
        self._era += 1

    def retract(self, stamp: int, before: int) -> None:
        """The instant `stamp`, which followed that of `before`, was wrong."""
        for instants in self._waiting, self._unread:
            if instants and instants[-1].frame.stamp == stamp:
                instants.pop()
        if self._published_era == self._era:
            self._published = min(self._published, before)

    def _read_next(self) -> None:
        instant = self._unread.popleft()
        instant.shown = self._association.show(instant.stamp)
        instant.tracks, instant.seen = self._read(instant), []
        if self._held > self._read_after:  # it will wait long, and must not keep ended tracks
            instant.shown = []

    def _read(self, instant: Instant) -> Tracks:
        ahead = max(-self._lag, 0) * self._period
        stamp = instant.stamp + round(ahead * NANOSECONDS) if ahead else instant.stamp
        reach = (self._lag + _OVERDUE) * self._period
        self._readout.aim(stamp, instant.skew, reach, not ahead)
        self._readout.note_rows(instant.seen)
        tracks = self._tracks(instant.shown)
        tracks.source = instant.frame
        if instant.frame.time is not None:
            tracks.time = instant.frame.time + ahead
        return tracks

    def _tracks(self, shown: list[Track]) -> Tracks:
        tracks, known = make_tracks(shown, self._readout, self.smoothing), self._association
        if known.has_text_ids or known.has_labels or known.has_scores:
            describe(tracks, shown, known.has_text_ids, known.has_labels, known.has_scores)
        return tracks

    def _release(self, instant: Instant) -> Tracks | None:
        """The instant's tracks, unless a change of lag has already taken the output past it."""
        tracks = instant.tracks
        assert tracks is not None and tracks.stamp is not None
        if instant.era == self._published_era and tracks.stamp <= self._published:
            return None
        self._published_era, self._published, self._shown = instant.era, tracks.stamp, instant.shown
        return tracks
