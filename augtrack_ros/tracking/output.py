"""Holds frames back by the lag, and reads the tracks out for each when it is due."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from augtrack_ros.tracking.clock import Tick
from augtrack_ros.tracking.frame import NANOSECONDS, Frame, Tracks
from augtrack_ros.tracking.population import Population
from augtrack_ros.tracking.smoother import Smoother

NAMELESS_COAST = 2  # frames for which a track without a given id is published unseen
_OVERDUE = 2.5  # periods past the lag; reading back any further magnifies noise


@dataclass(slots=True)
class Instant:
    """A frame whose output is yet to come."""

    frame: Frame
    era: int  # counts the restarts of time
    keys: np.ndarray  # of the tracks then, and their detections
    detections: np.ndarray
    stamped: float  # seconds on each of the two clocks of a Tick
    counted: float
    tracks: Tracks | None = None  # read out early


class Output:
    def __init__(self) -> None:
        self._waiting: deque[Instant] = deque()
        self._unread: deque[Instant] = deque()
        self._era = 0
        self._published = (-1, 0)  # the era and stamp of the last output

    def oldest_unread(self, newest: int) -> int:
        return self._unread[0].frame.stamp if self._unread else newest

    def advance(self, tick: Tick, population: Population) -> None:
        """Before the tracks take a long step, read the frames that it would leave far behind."""
        limit, pacing = (
            (population.config.lag + _OVERDUE) * population.plan.period,
            population.pacing,
        )
        while (
            self._unread
            and pacing.stamped_time + tick.stamped.seconds - self._unread[0].stamped > limit
            and pacing.counted_time + tick.counted.seconds - self._unread[0].counted > limit
        ):
            self._read_oldest(population)

    def close(self, population: Population) -> None:
        """The tracks are about to go: read all that waits."""
        while self._unread:
            self._read_oldest(population)

    def restart_time(self) -> None:
        self._era += 1

    def skip(self, published: int, waiting: Iterable[Frame]) -> None:
        """Regular frames have passed outside: later ones now wait in the same places."""
        self._published = self._era, published
        for instant, frame in zip(self._waiting, waiting, strict=True):
            instant.frame = frame

    def contents(self) -> list[object]:
        """What waits and will not change, so that a copy need not include it."""
        return [part for each in self._waiting for part in (each.frame, each.keys, each.detections)]

    def catch_up(self, later: "Output", stamp: int) -> None:
        """Never repeat what a `later` state has published for the times up to `stamp`."""
        if later._published <= (self._era, stamp):
            self._published = later._published

    def drain(self) -> list[Tracks]:
        """What waits, after `close`."""
        released = [self._release(instant) for instant in self._waiting]
        self._waiting.clear()
        return [tracks for tracks in released if tracks is not None]

    def push(self, frame: Frame, population: Population, can_predict: bool) -> Tracks | None:
        """Take the frame that was just absorbed, and return the output that is due."""
        instant = self._instant(frame, population)
        self._waiting.append(instant)
        self._unread.append(instant)
        lag = population.config.lag
        due = None
        # More than one is due only when the lag was shortened; the output then skips ahead.
        while len(self._waiting) > max(lag, 0):
            due = self._waiting.popleft()
            if due.tracks is None:
                self._read_oldest(population)
        return None if due is None or (lag < 0 and not can_predict) else self._release(due)

    def join(self, frame: Frame, population: Population, first_new_key: int) -> Tracks | None:
        """A second frame for the newest instant. If that is out, the new tracks alone follow."""
        if self._unread:
            # Rows refer to the instant's first frame, which has none of these.
            return None
        if self._published[0] != self._era or population.config.lag > 0:
            return None
        new = population.roster.serials >= first_new_key
        return self._read(self._instant(frame, population), population, new) if new.any() else None

    def _instant(self, frame: Frame, population: Population) -> Instant:
        keys, pacing = population.roster.keys, population.pacing
        return Instant(
            frame, self._era, keys, population.detections, pacing.stamped_time, pacing.counted_time
        )

    def _read_oldest(self, population: Population) -> None:
        instant = self._unread.popleft()
        instant.tracks = self._read(instant, population)

    def _release(self, instant: Instant) -> Tracks | None:
        """The instant's tracks, unless a change of lag has already taken the output past it."""
        assert instant.tracks is not None and instant.tracks.stamp is not None
        if (instant.era, instant.tracks.stamp) <= self._published:
            return None
        self._published = instant.era, instant.tracks.stamp
        return instant.tracks

    def _read(
        self, instant: Instant, population: Population, wanted: np.ndarray | None = None
    ) -> Tracks:
        frame, roster, period = instant.frame, population.roster, population.plan.period
        ahead = max(-population.config.lag, 0)
        stamped = round(ahead + (instant.stamped - population.pacing.stamped_time) / period, 6)
        counted = round(ahead + (instant.counted - population.pacing.counted_time) / period, 6)
        by_count = population.pacing.counted if counted != stamped else None
        shown = _shown(population, frame.stamp, wanted)
        rows = slice(None) if shown is None else shown

        def read(smoother: Smoother) -> tuple[np.ndarray, np.ndarray]:
            values, variances = smoother.read(stamped)
            if by_count is not None:
                other_values, other_variances = smoother.read(counted)
                values = np.where(by_count, other_values, values)
                variances = np.where(by_count, other_variances, variances)
            if shown is None:
                return values, variances
            return values.take(shown, axis=-1), variances.take(shown, axis=-1)

        values, variances = read(population.position)
        time = frame.stamp / NANOSECONDS if frame.time is None else frame.time
        tracks = Tracks(
            time + ahead * period,
            frame.stamp + round(ahead * period * NANOSECONDS),
            roster.ids[rows].copy(),
            values[0].T,
            values[1].T,
            variances[0].T,
            variances[1].T,
            roster.serials[rows].copy(),
            _detections_then(instant, population)[rows].copy(),
            values[2].T if population.has_accelerations else None,
            source=frame,
        )
        if population.orientation is not None:
            values, variances = read(population.orientation)
            tracks.orientations = population.orientation.at(values[0], rows).T
            tracks.angular_velocities = values[1].T
            tracks.orientation_variances = variances[0].T
            tracks.angular_velocity_variances = variances[1].T
        if population.size is not None:
            tracks.sizes = np.maximum(read(population.size)[0][0], 0).T
        if population.has_classes:
            tracks.classes = roster.classes[rows].copy()
        if population.has_scores:
            tracks.scores = roster.scores[rows].copy()
        return tracks


def nothing_due(time: float, axes: int) -> Tracks:
    rows, vectors = np.zeros(0, np.int64), np.zeros((0, axes))
    return Tracks(time, None, rows, vectors, vectors, vectors, vectors, rows, rows)


def _shown(population: Population, stamp: int, wanted: np.ndarray | None) -> np.ndarray | None:
    """The rows to publish for a time, or None for all."""
    roster = population.roster
    if roster.last_beginning <= stamp and roster.all_named and wanted is None:
        return None
    shown = roster.began <= stamp
    if not roster.all_named:
        # Without an id, a long-unseen target has more likely left than not. It may yet return.
        coast = round(min((NAMELESS_COAST + 0.5) * population.plan.period, 1e9) * NANOSECONDS)
        shown &= roster.confirmed & (stamp <= roster.ended)
        shown &= roster.named | (stamp - coast <= roster.seen)
    if wanted is not None:
        shown &= wanted
    return None if np.count_nonzero(shown) == len(shown) else np.flatnonzero(shown)


def _detections_then(instant: Instant, population: Population) -> np.ndarray:
    roster = population.roster
    if instant.keys is roster.keys and roster.all_named:
        return instant.detections
    if not len(instant.keys):
        return np.full(len(roster), -1)
    places = np.minimum(np.searchsorted(instant.keys, roster.serials), len(instant.keys) - 1)
    return np.where(instant.keys[places] == roster.serials, instant.detections[places], -1)
