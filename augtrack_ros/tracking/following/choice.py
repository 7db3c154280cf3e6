"""Which track the user means: the nearest, the largest, one with an id or one at a point."""

import logging
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from augtrack_ros.errors import InputError
from augtrack_ros.tracking.frame import MAX_COORDINATE, Frame, Tracks

NEAREST, LARGEST = "nearest", "largest"

_log = logging.getLogger("augtrack_ros")


@dataclass
class Choice:
    """A request for a target, by `rule` as in the parameter `follow`, or else at `point`."""

    rule: str
    point: np.ndarray | None = None
    within: float = math.inf  # of the point
    is_settled: bool = False  # so that the tracks have had their turn, even if none was picked
    obstacle: str = ""  # why the rule cannot be applied
    _waited: int = 0  # outputs that had tracks
    _expected: int = 0  # the most detections in one frame so far
    _sensor: Any = (0.0, 0.0, 0.0)

    @property
    def is_by_id(self) -> bool:
        return self.point is None and self.rule not in (NEAREST, LARGEST)

    def pick(self, tracks: Tracks, patience: int) -> int | None:
        """The row of the track that is meant, once that is known.

        Targets that appear together are not confirmed together. So the choice waits until there
        is a track for each detection, or for `patience` outputs, as some are false alarms.
        """
        if self.is_by_id:
            row = row_with_id(tracks, self.rule)
            self.is_settled = row is not None
            return row
        if tracks.source is not None:
            self._note(tracks.source)
        self._waited += bool(len(tracks))
        if not len(tracks) or (len(tracks) < self._expected and self._waited <= patience):
            return None
        row = self._best(tracks)
        self.is_settled = not self.obstacle
        return row

    def _note(self, frame: Frame) -> None:
        self._expected = max(self._expected, len(frame.positions))
        self._sensor = self._sensor if frame.pose is None else frame.pose[:3]

    def _best(self, tracks: Tracks) -> int | None:
        if self.point is not None:
            return self._at_point(tracks, self.point)
        # An image has no depth, and there the nearest thing is the one that looks largest.
        if self.rule == NEAREST and not (tracks.source is not None and tracks.source.in_pixels):
            return int(_distances(tracks, np.array(self._sensor)).argmin())
        if tracks.sizes is None:
            self.obstacle = f"follow is {self.rule}, but the detections have no sizes to go by"
            return None
        self.obstacle, sizes = "", np.nan_to_num(tracks.sizes)
        # A box may be flat, so a side that none of them has does not count.
        return int(sizes[:, sizes.any(axis=0)].prod(axis=1).argmax())

    def _at_point(self, tracks: Tracks, point: np.ndarray) -> int | None:
        distances = _distances(tracks, point)
        row = int(distances.argmin())
        if distances[row] <= self.within + radius(tracks, row):
            return row
        _log.warning(f"there is no track at the point to follow; one is {distances[row]:.3g} away")
        return None


def checked_point(point: Any) -> np.ndarray:
    try:
        values = np.array(point, float)
    except (TypeError, ValueError):
        values = np.zeros(0)
    if values.shape not in ((2,), (3,)) or not (abs(values) <= MAX_COORDINATE).all():
        raise InputError("the point to follow must be two or three finite numbers")
    return values


def row_with_id(tracks: Tracks, track_id: str) -> int | None:
    names = list(map(str, tracks.ids.tolist()))
    return names.index(track_id) if track_id in names else None


def radius(tracks: Tracks, row: int) -> float:
    """From the centre of a track's box to its corner."""
    if tracks.sizes is None:
        return 0.0
    return float(np.linalg.norm(np.nan_to_num(tracks.sizes[row]))) / 2


def _distances(tracks: Tracks, point: np.ndarray) -> np.ndarray:
    axes = min(len(point), tracks.positions.shape[1])
    return np.linalg.norm(tracks.positions[:, :axes] - point[:axes], axis=1)
