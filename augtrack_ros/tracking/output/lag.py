"""Holds instants back by the lag, and hands out the tracks of each when it is due."""

from collections import deque

import numpy as np

from augtrack_ros.tracking.association import Association
from augtrack_ros.tracking.frame import Frame, Tracks
from augtrack_ros.tracking.output.readout import Instant, Readout
from augtrack_ros.tracking.timing.timeline import LONGEST_SMOOTHING


class Lag:
    """An instant is read when it is due, or sooner where tracks adapt and the lag is very long."""

    def __init__(self, association: Association, readout: Readout) -> None:
        self._association, self._readout = association, readout
        self._waiting: deque[Instant] = deque()
        self._unread: deque[Instant] = deque()
        self._era = 0
        self._published = (-1, 0)  # the era and stamp of the last output
        self._shown = np.zeros(0, int)  # the serials in it
        self.configure(0, False)

    def configure(self, lag: int, adapts: bool) -> None:
        self._lag, self._held = lag, max(lag, 0)
        self._read_after = min(self._held, LONGEST_SMOOTHING) if adapts else self._held

    def release_tracks(self, stamp: int) -> None:
        """Before the instant `stamp`: free the tracks that no output will show again."""
        self._association.release((self._unread[0].frame.stamp if self._unread else stamp) - 1)

    def push(
        self, frame: Frame, slots: np.ndarray, skew: float, can_predict: bool
    ) -> Tracks | None:
        """Take the frame that was just filtered, and return the output that is due."""
        instant = self._readout.note(frame, slots, skew, self._era)
        waiting, unread, due = self._waiting, self._unread, None
        waiting.append(instant)
        unread.append(instant)
        while len(unread) > self._read_after:
            instant = unread.popleft()
            instant.tracks = self._readout.read(instant, self._lag)
        # More than one is due only when the lag was shortened; the output then skips ahead.
        while len(waiting) > self._held:
            due = waiting.popleft()
        self._readout.spare = due
        return None if due is None or (self._lag < 0 and not can_predict) else self._release(due)

    def join(self, frame: Frame, slots: np.ndarray, skew: float) -> Tracks | None:
        """A second frame for the newest instant. If that is out, the new tracks alone follow."""
        if self._held or self._published[0] != self._era:
            return None
        shown = self._association.show(frame.stamp, self._readout.channels.plan.period)
        new = shown[~np.isin(self._association.serials[shown], self._shown)]
        if not len(new):
            return None
        self._shown = np.append(self._shown, self._association.serials[new])
        instant = self._readout.note(frame, slots, skew, self._era)
        return self._readout.read(instant, self._lag, new)

    def close(self) -> None:
        """The tracks are about to go: read all that waits."""
        while self._unread:
            instant = self._unread.popleft()
            instant.tracks = self._readout.read(instant, self._lag)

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
        self._published = min(self._published, (self._era, before))

    def _release(self, instant: Instant) -> Tracks | None:
        """The instant's tracks, unless a change of lag has already taken the output past it."""
        tracks = instant.tracks
        published = instant.era, tracks.stamp
        if published <= self._published:
            return None
        self._published, self._shown = published, tracks.serials
        return tracks
