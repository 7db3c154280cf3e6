"""Smooths one track of a log with its past and its future."""

from dataclasses import replace

import numpy as np

from augtrack_ros.config import ADAPTED_SETTINGS, AXES, TrackerConfig
from augtrack_ros.tracking.arrays import read_frame
from augtrack_ros.tracking.detection import Detections
from augtrack_ros.tracking.faults import Faults
from augtrack_ros.tracking.filters import verdicts
from augtrack_ros.tracking.filters.history import History
from augtrack_ros.tracking.filters.plan import adapts, make_plan
from augtrack_ros.tracking.filters.smoothing import Quantity, Smoothing
from augtrack_ros.tracking.frame import Frame
from augtrack_ros.tracking.offline.log import Log
from augtrack_ros.tracking.offline.paths import Path, path_at
from augtrack_ros.tracking.offline.sweep import Knots, run_forwards
from augtrack_ros.tracking.track import Track

# A sweep back settles all but the newest sightings, so memory does not grow with a track's length.
_BLOCK, _UNSETTLED = 512, 256  # sightings
_TIMING = ["stamp", "sensor", "skew", "period", "is_uneven", "is_burst"]
_UNKNOWN_PERIOD = 1.0  # any will do for a recording of one frame


class TrackSmoother:
    """For the tracks that share `config`. A design that it gives sets the one bandwidth to use."""

    def __init__(self, log: Log, config: TrackerConfig) -> None:
        self._log, self._config, self._detections = log, config, Detections()
        axes = {
            axis: {name: value for name, value in own.items() if name not in ADAPTED_SETTINGS}
            for axis, own in config.axes.items()
        }
        adapting = replace(config, auto_tune=True, axes=axes, classes={}, _unchosen=None)
        plan = make_plan(adapting, log.period or _UNKNOWN_PERIOD)
        faults = Faults(is_silent=True)  # the live pass has counted them
        self._smoothing = Smoothing(log.rows.positions.shape[1], plan, config.outlier_gate, faults)
        self._smoothing.position.sensors = log.noise
        self._read(np.zeros(0, int))
        self._smoothing.expect(self._detections)
        own = [None if adapts(config, axis) else config.for_axis(axis) for axis in AXES]
        shared = [None if config.auto_tune else config] * len(AXES)
        self._pins = [
            _pinned(self._smoothing.position, own),
            _pinned(self._smoothing.orientation, shared),
            _pinned(self._smoothing.size, shared),
        ]

    def paths(self, rows: np.ndarray, wanted: np.ndarray) -> list[Path | None]:
        """Position, orientation and size at the stamps `wanted`, from the track's rows in order."""
        track, log = Track(0, 0), self._log
        knots = [Knots(pins) for pins in self._pins]
        blocks: list[list[tuple[np.ndarray, np.ndarray]]] = [[], [], []]
        for first in range(0, len(rows), _BLOCK):
            block = rows[first : first + _BLOCK]
            self._read(block)
            timing = log.timing[log.frames[block]][_TIMING].tolist()
            needed_from = int(log.stamps[rows[max(first - _UNSETTLED - 1, 0)]])
            run_forwards(self._smoothing, track, self._detections, timing, needed_from)
            is_last, channels = first + _BLOCK >= len(rows), track.channels
            each = channels.position, channels.orientation, channels.size
            for channel, own, found in zip(each, knots, blocks, strict=True):
                if channel is not None:
                    spared = (
                        0
                        if is_last
                        else channel.history.newer_than(int(log.stamps[block[-_UNSETTLED]]))
                    )
                    unwrapper = channels.unwrapper if channel is channels.orientation else None
                    own.sweep(channel, spared, unwrapper)
                    if not first:
                        _drop_wild_start(own, channel.history)
                if own.stamps:
                    numbers = np.reshape(own.numbers, (len(own.stamps), -1))
                    found.append((np.array(own.stamps[::-1]), numbers[::-1]))
                    own.stamps, own.numbers = [], []
        return [_path(found, wanted) if found else None for found in blocks]

    def _read(self, rows: np.ndarray) -> None:
        recording = self._log.rows
        frame = Frame(0, recording.positions[rows])
        for name in "orientations", "sizes", "variances":
            if (column := getattr(recording, name)) is not None:
                setattr(frame, name, column[rows])
        read_frame(frame, self._detections)


def _drop_wild_start(knots: Knots, history: History) -> None:
    """If the gate began again at the third sighting, and no gap explains it, leave out the two."""
    if history.count < 5:
        return
    first, third, fifth = (history.at(history.count - place) for place in (1, 3, 5))
    is_prompt = third.stamp - first.stamp < 2 * (fifth.stamp - third.stamp)
    if third.verdict == verdicts.FIRST and is_prompt:
        kept = sum(stamp >= third.stamp for stamp in knots.stamps)
        del knots.numbers[len(knots.numbers) // len(knots.stamps) * kept :], knots.stamps[kept:]


def _path(blocks: list[tuple[np.ndarray, np.ndarray]], wanted: np.ndarray) -> Path:
    """A block at a time, each with the first knot of the next."""
    starts = np.searchsorted(wanted, [stamps[0] for stamps, _ in blocks[1:]])
    parts = []
    for index, own in enumerate(np.split(wanted, starts)):
        stamps, knots = blocks[index]
        for next_stamps, next_knots in blocks[index + 1 : index + 2]:
            stamps, knots = np.append(stamps, next_stamps[0]), np.vstack([knots, next_knots[:1]])
        parts.append(path_at(stamps, knots, own))
    return parts[0] if len(parts) == 1 else Path(*map(np.concatenate, zip(*parts, strict=True)))


def _pinned(quantity: Quantity, designs: list[TrackerConfig | None]) -> list[int]:
    """For each axis, the rung that is given its design's bandwidth, or -1 if it adapts."""
    return [
        quantity.schemes[0].rungs.pin(
            axis, design.target_order + 2 * bool(design.turn_rate), design.pole
        )
        if design and axis < quantity.axes
        else -1
        for axis, design in enumerate(designs)
    ]
