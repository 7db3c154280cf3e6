"""Finds the track of each detection: by its id where that is an identity, or else by position."""

from collections import Counter
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.tracking.faults import Faults
from augtrack_ros.tracking.frame import MAX_ID_LENGTH, NANOSECONDS, Frame
from augtrack_ros.tracking.nearest import Nearest, distinct
from augtrack_ros.tracking.roster import Roster
from augtrack_ros.tracking.smoother import Smoother

_MAX_LABELS = 10_000
_NO_ROWS = np.zeros(0, int)


class Matches(NamedTuple):
    """A frame's detections, by their rows in it."""

    of_tracks: np.ndarray  # for each track, or -1
    new_named: np.ndarray
    new_nameless: np.ndarray
    complete: bool = False  # every track has a detection
    in_order: bool = False  # and track i has detection i


class Association:
    def __init__(self, roster: Roster, position: Smoother, faults: Faults) -> None:
        self.nearest = Nearest(len(position.noise), faults)
        self._roster, self._position, self._faults = roster, position, faults
        self._labels: set[Hashable] = set()
        self._ids_differ_from_classes = False
        self._last: tuple[int, np.ndarray, Matches] | None = None

    def forget_labels(self) -> None:
        self._labels.clear()
        self._last = None

    def match(
        self, frame: Frame, usable: np.ndarray | None, config: TrackerConfig, period: float
    ) -> Matches:
        """Match the rows `usable` of a frame; None is all of them."""
        roster = self._roster
        ids = None if config.association == "nearest" else frame.ids
        if ids is not None and usable is None and self._last is not None:
            version, last_ids, matches = self._last
            if version == roster.version and _same(ids, last_ids):
                return matches

        rows = np.arange(len(frame.positions)) if usable is None else usable
        new_named, nameless = _NO_ROWS, rows
        if ids is None:
            of_tracks = np.full(len(roster), -1)
            if len(rows):
                self._go_by_position(np.flatnonzero(roster.named & roster.alive))
        elif (by_number := self._by_number(ids, rows)) is not None:
            of_tracks, nameless = by_number, _NO_ROWS
        else:
            of_tracks, new_named, nameless = self._by_id(frame, ids, rows, config)
        if len(nameless):
            nameless = self._by_position(frame, nameless, of_tracks, config, period)

        found = int(np.count_nonzero(of_tracks >= 0))
        complete = found == len(roster)
        in_order = complete and _same(of_tracks, np.arange(len(frame.positions)))
        matches = Matches(of_tracks, new_named, nameless, complete, in_order)
        if ids is not None and roster.all_named and found == len(ids):
            self._last = roster.version, ids.copy(), matches
        return matches

    def _by_number(self, ids: np.ndarray, rows: np.ndarray) -> np.ndarray | None:
        """Each track's detection, in the common case of distinct integer ids that are all known."""
        tracks = self._roster.rows_of_numbers(ids[rows]) if ids.dtype.kind in "iu" else None
        if tracks is None:
            return None
        of_tracks = np.full(len(self._roster), -1)
        of_tracks[tracks] = rows
        return of_tracks if np.count_nonzero(of_tracks >= 0) == len(rows) else None

    def _by_id(
        self, frame: Frame, ids: np.ndarray, rows: np.ndarray, config: TrackerConfig
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each track's detection, the rows with new ids, and the rows without any."""
        named, names, nameless = self._sort_ids(frame, ids, rows, config.association == "auto")
        tracks = self._roster.rows_of(names)
        known = tracks >= 0
        of_tracks = np.full(len(self._roster), -1)
        of_tracks[tracks[known]] = named[known]
        return of_tracks, self._short_enough(ids, named[~known]), nameless

    def _sort_ids(
        self, frame: Frame, ids: np.ndarray, rows: np.ndarray, notice_labels: bool
    ) -> tuple[np.ndarray, list[Hashable], np.ndarray]:
        """The rows that have identities, those identities, and the rows that have none."""
        ids = ids if len(rows) == len(ids) else ids[rows]
        names = ids.tolist()
        different = set(names)
        if notice_labels and names and frame.classes is not None:
            self._ids_differ_from_classes |= bool(np.any(frame.classes[rows] != ids.astype(object)))
            if not self._ids_differ_from_classes:
                return _NO_ROWS, [], rows
        if different == {""}:
            return _NO_ROWS, [], rows
        if len(different) == len(names) and "" not in different and not self._labels:
            return rows, names, _NO_ROWS

        repeated = {name for name, count in Counter(names).items() if count > 1 and name != ""}
        if notice_labels:
            self._notice(list(repeated - self._labels))
        first_rows: dict[Hashable, int] = {}
        nameless = []
        for row, name in zip(rows.tolist(), names, strict=True):
            if name == "" or (notice_labels and name in self._labels):
                nameless.append(row)
            else:
                first_rows.setdefault(name, row)
        self._faults.add("repeated_detection", len(rows) - len(nameless) - len(first_rows))
        return np.array(list(first_rows.values()), int), list(first_rows), np.array(nameless, int)

    def _notice(self, labels: list[Hashable]) -> None:
        """Ids that stood twice in a frame are not identities."""
        self._faults.add("label_id", len(labels))
        if len(self._labels) < _MAX_LABELS:
            self._labels.update(name for name in labels if len(str(name)) <= MAX_ID_LENGTH)
        rows = self._roster.rows_of([name for name in labels if name in self._labels])
        self._go_by_position(rows[rows >= 0])

    def _go_by_position(self, rows: np.ndarray) -> None:
        if len(rows):
            self._roster.unname(rows)
            self.nearest.begin(rows, self._position.estimates(rows))

    def _short_enough(self, ids: np.ndarray, rows: np.ndarray) -> np.ndarray:
        if ids.dtype.kind in "iu":
            return rows
        short = np.array([len(str(name)) <= MAX_ID_LENGTH for name in ids[rows].tolist()], bool)
        self._faults.add("long_id", np.count_nonzero(~short))
        return rows[short]

    def _by_position(
        self,
        frame: Frame,
        rows: np.ndarray,
        of_tracks: np.ndarray,
        config: TrackerConfig,
        period: float,
    ) -> np.ndarray:
        """Enter the matches of `rows` in `of_tracks`, and return the rows that found none."""
        if (keep := distinct(frame.positions[rows])) is not None:
            self._faults.add("repeated_detection", len(rows) - len(keep))
            rows = rows[keep]
        roster = self._roster
        open_tracks = np.flatnonzero(~roster.named & roster.alive)
        classes = self.classes_of(frame)
        tracks = self.nearest.match(
            frame.positions[rows],
            None if classes is None else classes[rows],
            open_tracks,
            (frame.stamp - roster.seen[open_tracks]) / NANOSECONDS,
            period,
            roster.confirmed[open_tracks],
            roster.classes[open_tracks],
            config.association_radius,
        )
        of_tracks[tracks[tracks >= 0]] = rows[tracks >= 0]
        return rows[tracks < 0]

    def classes_of(self, frame: Frame) -> np.ndarray | None:
        """A frame's classes; ids that proved to be labels serve where it has none."""
        return frame.ids if frame.classes is None and self._labels else frame.classes


def _same(first: np.ndarray, second: np.ndarray) -> bool:
    if first.dtype != second.dtype or len(first) != len(second):
        return False
    return not np.count_nonzero(first != second)
