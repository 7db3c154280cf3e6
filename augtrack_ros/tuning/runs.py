"""Cuts tracks into unbroken runs, and lays them end to end on one line of frames."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from augtrack_ros.errors import InputError
from augtrack_ros.tracking.frame import NANOSECONDS
from augtrack_ros.tuning.sightings import Sightings

_SHORTEST_RUN = 6  # frames with a detection
_NEEDED_RUN = 12  # at least one must be so long
_LONGEST_GAP = 8  # of a track's usual intervals
_SPARSEST = 8  # frames; a longer interval does not count as usual
_WILD = 20.0  # of the usual deviation
_MARGIN = 2  # frames about a run, for interpolating


@dataclass(frozen=True)
class Runs:
    """A row for each sighting that is in a run."""

    rows: np.ndarray  # among the sightings
    times: np.ndarray  # in frames on the line, rising
    is_wild: np.ndarray  # so far out that it says nothing of the path
    bounds: np.ndarray  # the frame at which each run's part of the line begins, and the last ends

    def numbers(self, times: np.ndarray) -> np.ndarray:
        """The run to whose part of the line each time belongs."""
        return np.searchsorted(self.bounds, times, side="right") - 1


def find_runs(sightings: Sightings, sensors: np.ndarray, period: float) -> Runs:
    pieces, bounds, longest = [], [0], 0
    for track in sightings.by_track():
        if len(track) < _SHORTEST_RUN:
            continue
        positions, stamps = sightings.positions[track], sightings.stamps[track]
        times = (stamps - stamps[0]) / NANOSECONDS / period
        if np.ptp(sensors[track]) == 0:
            times = _smoothest_reading(times, positions)
        for rows, is_wild in _cut(times, positions):
            own = times[rows] - times[rows[0]] + bounds[-1] + _MARGIN
            if (frames := len(np.unique(np.rint(own[~is_wild])))) >= _SHORTEST_RUN:
                pieces.append((track[rows], own, is_wild))
                bounds.append(int(own[-1]) + _MARGIN + 1)
                longest = max(longest, frames)
    if longest < _NEEDED_RUN:
        raise InputError(f"too little to tune on: no track has {_NEEDED_RUN} detections in a run")
    rows, times, is_wild = map(np.concatenate, zip(*pieces, strict=True))
    return Runs(rows, times, is_wild, np.array(bounds))


def _cut(times: np.ndarray, positions: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The rows between long gaps and jumps, and which of them are wild."""
    intervals = np.maximum(np.diff(times), 1)
    steps = np.diff(positions, axis=0) / intervals[:, None]
    surprises = np.linalg.norm(steps - _running_median(steps), axis=1)
    # The mean of the rest keeps the scale above zero for data that is clean or coarsely rounded.
    usual = np.mean(np.sort(surprises)[: len(surprises) * 9 // 10])
    usual = max(usual, np.median(np.linalg.norm(np.diff(steps, axis=0), axis=1)))
    abrupt = surprises > _WILD * (usual or np.inf)

    spikes = np.concatenate([[False], abrupt[:-1] & abrupt[1:], [False]])
    jumps = abrupt & ~spikes[1:] & ~spikes[:-1]
    gaps = intervals > _LONGEST_GAP * min(np.median(intervals), _SPARSEST)
    for rows in np.split(np.arange(len(times)), np.flatnonzero(jumps | gaps) + 1):
        yield rows, spikes[rows]


def _running_median(values: np.ndarray) -> np.ndarray:
    padded = np.pad(values, [(3, 3), (0, 0)], mode="reflect")
    return np.median(np.lib.stride_tricks.sliding_window_view(padded, 7, axis=0), axis=-1)


def _smoothest_reading(times: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Stamps may be true, or jitter about the frames of a regular sensor, which may lose some."""
    intervals = np.diff(times)
    rounded = np.maximum(np.rint(intervals), 1)
    counted = np.where(intervals > _LONGEST_GAP, rounded, 1)
    # Each is preferred to the next, by what chance alone would give.
    readings, handicaps = [rounded, np.maximum(intervals, 1e-6), counted], [1.0, 1.02, 1.1]
    roughness = [_roughness(each, positions) for each in readings]
    return np.append(0, np.cumsum(readings[np.argmin(np.multiply(handicaps, roughness))]))


def _roughness(intervals: np.ndarray, positions: np.ndarray) -> float:
    """The mean distance of each position from the line through its neighbours."""
    share = (intervals[:-1] / (intervals[:-1] + intervals[1:]))[:, None]
    expected = positions[:-2] + share * (positions[2:] - positions[:-2])
    return float(np.linalg.norm(positions[1:-1] - expected, axis=1).mean())
