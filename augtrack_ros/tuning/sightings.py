"""Positions that are assigned to tracks, and the tracks' paths between them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

_ROUNDING = 1000  # nanoseconds; files seldom hold times more finely


@dataclass(frozen=True)
class Sightings:
    """A row each, in any order."""

    stamps: np.ndarray  # int64 nanoseconds
    tracks: np.ndarray  # from 0
    positions: np.ndarray  # (n, axes)

    def by_track(self) -> Iterator[np.ndarray]:
        """Each track's rows, in the order of time."""
        order = np.lexsort((self.stamps, self.tracks))
        return filter(len, np.split(order, np.flatnonzero(np.diff(self.tracks[order])) + 1))

    def nearest(self, stamps: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The track that is nearest to each place at its stamp, or -1, and how near it is."""
        tracks, distances = np.full(len(stamps), -1), np.full(len(stamps), np.inf)
        for track, rows, there in self._passing(stamps):
            apart = np.linalg.norm(there - places[rows], axis=1)
            closer = apart < distances[rows]
            tracks[rows[closer]], distances[rows[closer]] = track, apart[closer]
        return tracks, distances

    def at(self, stamps: np.ndarray, tracks: np.ndarray) -> np.ndarray:
        """Where each of `tracks` is at its stamp, or NaN."""
        places = np.full((len(stamps), self.positions.shape[1]), np.nan)
        for track, rows, there in self._passing(stamps):
            own = tracks[rows] == track
            places[rows[own]] = there[own]
        return places

    def _passing(self, stamps: np.ndarray) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """Each track, the indices of the stamps that it spans, and where it is at them."""
        order = np.argsort(stamps)
        ordered = stamps[order]
        for own in self.by_track():
            first, last = self.stamps[own[[0, -1]]]
            rows = order[slice(*np.searchsorted(ordered, [first - _ROUNDING, last + _ROUNDING]))]
            times, known = stamps[rows] - first, self.stamps[own] - first
            there = [np.interp(times, known, axis) for axis in self.positions[own].T]
            yield self.tracks[own[0]], rows, np.stack(there, axis=1)
