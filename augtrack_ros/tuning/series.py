"""Sightings of targets, cut into clean runs on a grid of frames."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

SHORTEST_RUN = 12  # detections
_LONGEST_GAP = 8  # of a track's usual intervals
_WILD = 20.0  # of the usual deviation; the tracker's gate deals with these, not its design


@dataclass(frozen=True)
class Sightings:
    """Detections that are already assigned to tracks, a row each."""

    stamps: np.ndarray  # int64 nanoseconds
    tracks: np.ndarray
    positions: np.ndarray  # (n, axes)

    def by_track(self) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """Each track with its stamps and positions."""
        order = np.lexsort((self.stamps, self.tracks))
        for rows in np.split(order, np.flatnonzero(np.diff(self.tracks[order])) + 1):
            yield self.tracks[rows[0]], self.stamps[rows], self.positions[rows]


@dataclass(frozen=True)
class Run:
    """One target over consecutive frames."""

    track: int
    stamps: np.ndarray  # (frames,)
    positions: np.ndarray  # (frames, axes); NaN for a miss


def runs_of(track: int, stamps: np.ndarray, positions: np.ndarray, period: float) -> Iterator[Run]:
    """A track without its wild detections, cut at long gaps and at jumps."""
    if len(stamps) < SHORTEST_RUN:
        return
    times = (stamps - stamps[0]) * 1e-9 / period
    frames, positions = _on_grid(times, positions)
    steps = np.diff(positions, axis=0) / np.diff(frames)[:, None]
    surprises = np.linalg.norm(steps - _running_median(steps), axis=1)
    # The mean of the rest keeps the scale above zero for data that is clean or coarsely rounded.
    usual = np.mean(np.sort(surprises)[: len(surprises) * 9 // 10])
    usual = max(usual, np.median(np.linalg.norm(np.diff(steps, axis=0), axis=1)))
    abrupt = surprises > _WILD * (usual or np.inf)

    spikes = np.concatenate([[False], abrupt[:-1] & abrupt[1:], [False]])
    jumps = np.concatenate([[False], abrupt]) & ~spikes & ~np.roll(spikes, 1)
    gaps = np.diff(frames, prepend=0) > _LONGEST_GAP * np.median(np.diff(frames))
    for rows in np.split(np.arange(len(frames)), np.flatnonzero(jumps | gaps)):
        rows = rows[~spikes[rows]]
        if len(rows) >= SHORTEST_RUN:
            grid = np.arange(frames[rows[0]], frames[rows[-1]] + 1)
            filled = np.full((len(grid), positions.shape[1]), np.nan)
            filled[frames[rows] - grid[0]] = positions[rows]
            yield Run(
                track,
                stamps[0] + (np.interp(grid, frames, times) * period * 1e9).astype(int),
                filled,
            )


def _running_median(values: np.ndarray) -> np.ndarray:
    padded = np.pad(values, [(3, 3), (0, 0)], mode="reflect")
    return np.median(np.lib.stride_tricks.sliding_window_view(padded, 7, axis=0), axis=-1)


def _on_grid(times: np.ndarray, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Frame numbers, and positions at them, by the reading of the stamps that is smoothest.

    Stamps may be regular with frames lost; or jitter about a regular sensor; or be true and
    irregular, when each position is moved along its path to its frame's time.
    """
    intervals = np.diff(times)
    rounded = np.concatenate([[0], np.cumsum(np.maximum(np.rint(intervals), 1))]).astype(int)
    if np.abs(intervals - np.diff(rounded)).max() < 0.1:
        return rounded, positions
    skips = np.where(intervals > _LONGEST_GAP, np.rint(intervals), 1)
    counted = np.concatenate([[0], np.cumsum(skips)]).astype(int)
    nearest = np.maximum.accumulate(np.rint(times) - np.arange(len(times))) + np.arange(len(times))
    moved = np.stack([np.interp(nearest, times, axis) for axis in positions.T], axis=1)
    readings = [(rounded, positions), (counted, positions), (nearest.astype(int), moved)]
    # Interpolation smooths by itself, so it must win clearly.
    handicaps = np.array([1.0, 1.1, 2.5])
    return readings[np.argmin(handicaps * [_roughness(*reading) for reading in readings])]


def _roughness(frames: np.ndarray, positions: np.ndarray) -> float:
    """The mean distance of each position from the line through its neighbours."""
    share = ((frames[1:-1] - frames[:-2]) / (frames[2:] - frames[:-2]))[:, None]
    expected = positions[:-2] + share * (positions[2:] - positions[:-2])
    return float(np.linalg.norm(positions[1:-1] - expected, axis=1).mean())
