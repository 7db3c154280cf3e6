"""Live tracks cut at their gaps, and how likely one piece is to continue another."""

import numpy as np

from augtrack_ros.tracking.frame import NANOSECONDS
from augtrack_ros.tracking.offline.log import Log

_GAP = 1.5  # usual steps, from which a track is cut
_WINDOW = 0.3  # seconds of a piece's end, over which its velocity and size are measured
_SAMPLE = 2000  # pairs of rows from which a usual difference is learnt
_LEAST_SAMPLE = 8
_TINY = 1e-30


class Pieces:
    """Some rows of a log, track by track and in order of time. Indices are into those."""

    def __init__(self, log: Log, rows: np.ndarray) -> None:
        self.rows = rows[np.lexsort((log.stamps[rows], log.serials[rows]))]
        self.serials, stamps = log.serials[self.rows], log.stamps[self.rows]
        self.times = (stamps - stamps.min()) / NANOSECONDS
        self.positions = log.rows.positions[self.rows]
        self._sizes = None if log.rows.sizes is None else _log_sizes(log, self.rows)

        steps, goes_on = np.diff(self.times), np.diff(self.serials) == 0
        sensors, usual = log.sensors[self.rows], np.zeros(len(self.rows))
        for sensor in np.unique(sensors):
            own = np.flatnonzero(sensors == sensor)
            gaps = np.diff(self.times[own])[np.diff(self.serials[own]) == 0]
            usual[own] = np.median(gaps) if len(gaps) else np.inf
        self.step = max(min(usual.min(), log.timeout), 1 / NANOSECONDS)
        starts = np.append(True, ~goes_on | (steps > _GAP * np.maximum(usual[1:], usual[:-1])))
        self.piece = np.cumsum(starts) - 1
        self.firsts = np.flatnonzero(starts)
        self.lasts = np.append(self.firsts[1:], len(self.rows)) - 1
        self._window = max(round(_WINDOW / self.step), 2)

    def __len__(self) -> int:
        return len(self.firsts)

    def velocities(self, indices: np.ndarray, way: int) -> tuple[np.ndarray, np.ndarray]:
        """Up to some rows for `way` -1, or from them for 1; and the index at the other end."""
        piece = self.piece[indices]
        others = np.clip(indices + way * self._window, self.firsts[piece], self.lasts[piece])
        seconds = np.maximum(way * (self.times[others] - self.times[indices]), self.step)
        return way * (self.positions[others] - self.positions[indices]) / seconds[:, None], others

    def differences(self, ends: np.ndarray, starts: np.ndarray) -> np.ndarray:
        """Squared, a row each for place, velocity and size. Boxes are measured in their size."""
        (before, earlier), (after, later) = self.velocities(ends, -1), self.velocities(starts, 1)
        share = ((ends - earlier + 0.5) / (ends - earlier + later - starts + 1))[:, None]
        seconds = (self.times[starts] - self.times[ends])[:, None]
        way = (share * before + (1 - share) * after) * seconds
        parts = [self.positions[starts] - self.positions[ends] - way, after - before]
        if self._sizes is not None:
            old = (
                self._sizes[ends] + self._sizes[(ends + earlier) // 2] + self._sizes[earlier]
            ) / 3
            new = (
                self._sizes[starts] + self._sizes[(starts + later) // 2] + self._sizes[later]
            ) / 3
            unit = np.exp((old + new).mean(axis=1, keepdims=True) / 2)
            parts = [parts[0] / unit, parts[1] / unit, new - old]
        return np.array([np.square(part).sum(axis=1) for part in parts]) + _TINY


class Likeness:
    """How much rows of one target differ across a gap, and those of two, in this recording."""

    def __init__(self, pieces: Pieces, longest: float) -> None:
        self._pieces, count = pieces, len(pieces.rows)
        gaps, usual, rows = [], [], 1
        while rows < count and rows * pieces.step < 2 * longest:
            ends = _sample(np.flatnonzero(pieces.serials[rows:] == pieces.serials[:-rows]))
            if len(ends) >= _LEAST_SAMPLE:
                gaps.append(max(np.median(pieces.times[ends + rows] - pieces.times[ends]), _TINY))
                usual.append(np.median(pieces.differences(ends, ends + rows), axis=1))
            rows *= 2
        self._gaps, self._usual = np.log(gaps), np.log(usual).T
        # Rows that are neighbours in time, but of different pieces, stand for strangers.
        order = np.lexsort((np.random.default_rng(0).random(count), pieces.times))
        strangers = _sample(np.flatnonzero(np.diff(pieces.piece[order]) != 0))
        self.is_known = bool(gaps) and len(strangers) > 0
        if self.is_known:
            differences = pieces.differences(order[strangers], order[strangers + 1])
            self._strange = np.median(differences, axis=1)

    def log_odds(self, ends: np.ndarray, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """That a start follows from an end, and is no stranger's; and the part that is by size."""
        pieces = self._pieces
        gaps = np.log(pieces.times[starts] - pieces.times[ends])
        parts = []
        each = pieces.differences(ends, starts), self._usual, self._strange
        for difference, usual, strange in zip(*each, strict=True):
            expected = np.minimum(np.exp(np.interp(gaps, self._gaps, usual)), strange)
            parts.append(_log_density(difference, expected) - _log_density(difference, strange))
        # The longer the gap, the more pieces start within it by chance.
        rivals = gaps + np.log(len(pieces) / np.ptp(pieces.times))
        return np.sum(parts, axis=0) - rivals, np.sum([0 * gaps, *parts[2:]], axis=0)


def _log_density(squared: np.ndarray, median: np.ndarray | float) -> np.ndarray:
    """Student's t in a plane, with two degrees of freedom."""
    return np.log(median) - 2 * np.log(median + squared)


def _log_sizes(log: Log, rows: np.ndarray) -> np.ndarray | None:
    """A side that is of no use is taken to be the usual one."""
    assert log.rows.sizes is not None
    sizes = log.rows.sizes[rows]
    sizes = np.log(np.where((sizes > _TINY) & (sizes < 1 / _TINY), sizes, np.nan))
    sizes = sizes[:, np.isfinite(sizes).any(axis=0)]
    if log.rows.orientations is not None:  # its first two sides may be exchanged
        sizes[:, :2].sort(axis=1)
    sizes = sizes[:, np.isfinite(sizes).any(axis=0)]
    return np.where(np.isnan(sizes), np.nanmedian(sizes, axis=0), sizes) if sizes.size else None


def _sample(indices: np.ndarray) -> np.ndarray:
    return indices[:: len(indices) // _SAMPLE + 1]
