"""The target over time: chosen once, kept while it coasts, lost, and perhaps found again."""

import logging
import math
import statistics
from collections import deque
from typing import Any

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.tracking.following.choice import Choice, checked_point, row_with_id
from augtrack_ros.tracking.following.search import Search
from augtrack_ros.tracking.frame import NANOSECONDS, Tracks

_PATIENCE = 5  # timeouts, for which a moving target is sought
_RECENT = 15  # detections

_log = logging.getLogger("augtrack_ros")


class Follower:
    """Give each output to `update`, in order. It sets their `followed`."""

    def __init__(self, config: TrackerConfig) -> None:
        self._config = config
        self.restart()

    def configure(self, config: TrackerConfig) -> None:
        old, self._config = self._config, config
        if config.follow != old.follow:
            self.restart()

    def restart(self) -> None:
        """Forget the target, and choose one by `follow`."""
        rule = self._config.follow.strip()
        self.is_active = bool(rule)
        self.serial: int | None = None  # of the target's track, while it has one
        self._choice = Choice(rule) if rule else None
        self._search: Search | None = None  # from where the target was last seen
        self._id = ""
        self._id_is_all = False  # it was asked for by an id that its detector gives
        self._is_by_id = self._coasts = False
        self._variance = math.inf
        self._scatter: deque[float] = deque(maxlen=_RECENT)  # of its detections about its track
        self._newest = -1  # the highest serial that has been seen beside the target
        self._place: tuple[float, str] | None = None  # the time and frame of the last output

    def choose(self, point: Any = None, within: float = math.inf) -> None:
        """Take the track at `point`, or else choose afresh. A point with no track does nothing."""
        if point is None:
            self.restart()
            return
        point = checked_point(point)
        self.is_active, self._choice = True, self._choice or Choice("")
        self._choice.point, self._choice.within = point, within

    @property
    def state(self) -> str:
        if not self.is_active:
            return "off"
        if self._choice is not None:
            return "waiting"
        return "lost" if self.serial is None else "coasting" if self._coasts else "tracking"

    @property
    def warning(self) -> str:
        if self.serial is not None or self._place is None or not self.is_active:
            return ""
        if self._choice is None:
            return (
                f"the target {self._id!r} is lost; to take another, set follow again, or give a "
                "point to follow"
            )
        if self._choice.is_by_id:
            return f"there is no target yet: no track has the id {self._choice.rule!r}"
        return self._choice.obstacle or "there is no target yet: no track to follow has appeared"

    def update(self, tracks: Tracks, timeout: float) -> None:
        """`timeout` is the seconds for which a track lives unseen."""
        before = self._place
        place = tracks.time, "" if tracks.source is None else tracks.source.frame_id
        if before and self._search and (place[0] < before[0] or place[1] != before[1]):
            self.restart()  # as the tracking has: where the target was means nothing now
        self._place = place
        # A second output for one instant has only the tracks that joined it.
        if place != before or self._search is None:
            row = self._chosen(tracks)
            if row is None and self._search is not None:
                row = self._found(tracks, self._search)
            if row is None:
                self.serial = None
            else:
                self._stay_on(tracks, row, timeout)
        self.mark(tracks)

    def mark(self, tracks: Tracks) -> None:
        """Set `followed`, as in a prediction, and learn nothing."""
        if self.is_active:
            tracks.followed = self._is_target(tracks)

    def end_tracks(self) -> None:
        self.serial = None

    def _is_target(self, tracks: Tracks) -> np.ndarray:
        return tracks.serials == (-1 if self.serial is None else self.serial)

    def _chosen(self, tracks: Tracks) -> int | None:
        if (choice := self._choice) is None:
            return None
        row = choice.pick(tracks, self._config.confirm_hits)
        if choice.is_settled:
            self._choice = None
            if row is not None:
                self.serial, self._is_by_id = None, choice.is_by_id
            elif self._search is None:
                self.restart()
        return row

    def _found(self, tracks: Tracks, search: Search) -> int | None:
        """The target's own track, or one with its id, or one that appeared where it could be."""
        rows = np.flatnonzero(self._is_target(tracks)).tolist()
        if rows and tracks.detections[rows[0]] >= 0:
            return rows[0]
        search.note(tracks)
        row = rows[0] if rows else row_with_id(tracks, self._id)
        return search.heir(tracks) if row is None and not self._id_is_all else row

    def _stay_on(self, tracks: Tracks, row: int, timeout: float) -> None:
        serial, variance = int(tracks.serials[row]), tracks.position_variances[row, 0]
        detection, is_new = int(tracks.detections[row]), serial != self.serial
        if is_new:
            self.serial, self._id, self._id_is_all = serial, str(tracks.ids[row]), False
            _log.info(f"following the track {self._id!r}")
        # What a late sensor sees is no detection of this instant, but it makes the track surer.
        self._coasts = detection < 0 and variance >= self._variance
        self._variance = variance
        if detection >= 0 and (source := tracks.source) is not None:
            if self._is_by_id:
                self._id_is_all = source.ids is not None and str(source.ids[detection]) == self._id
            ahead = tracks.time - source.stamp / NANOSECONDS  # under a negative lag
            off = (
                source.positions[detection] - tracks.positions[row] + ahead * tracks.velocities[row]
            )
            self._scatter.append(off @ off / len(off))
        if is_new or not self._coasts:
            self._newest = int(tracks.serials.max(initial=self._newest))
            scatter = statistics.median(self._scatter or [0.0])
            self._search = Search(tracks.take([row]), self._newest, scatter, _PATIENCE * timeout)
