"""Tunes a running tracker, a small step in each frame."""

from collections import deque
from dataclasses import replace

import numpy as np

from augtrack_ros.config import AXIS_SETTINGS, TrackerConfig
from augtrack_ros.tuning.reference import Work
from augtrack_ros.tuning.score import prepare
from augtrack_ros.tuning.search import Search
from augtrack_ros.tuning.series import Run, Sightings, runs_of

_HISTORY = 1000  # frames
_FIRST_ROUND = 24  # frames
_LONGEST_REST = 500  # frames between rounds
_LEAST_FRAMES = 40  # of all runs together
_LEAST_GAIN = 0.04  # in squared error, to be worth a change
_LEAST_POLE = 0.3  # a design that forgets faster gains little, and jolts as it takes over
_STEPS_PER_SECOND = 400  # a step takes about a third of a millisecond
_MOST_STEPS = 32  # in one frame
_RECENT = 15  # frames over which a lasting miss is told from an outlier
_FALLING_BEHIND = 4.0  # the squared miss, over the detections' variance

Watched = tuple[int, np.ndarray, np.ndarray]  # a stamp, some tracks, and a row for each


class AutoTuner:
    """Watches a few tracks, and now and then proposes a better shared design."""

    WATCHED_TRACKS = 8

    def __init__(self) -> None:
        self._history: deque[Watched] = deque(maxlen=_HISTORY)
        self._misses: deque[Watched] = deque(maxlen=_RECENT)
        self._frames, self._next_round = 0, _FIRST_ROUND
        self._wait = _FIRST_ROUND
        self._credit = 0.0
        self._round: Work[TrackerConfig | None] | None = None
        self._config: TrackerConfig | None = None
        self._noise = 0.0  # the variance for which the design in use was chosen, if we chose it

    def watch(
        self, stamp: int, tracks: np.ndarray, detections: np.ndarray, estimates: np.ndarray
    ) -> None:
        """Take the detections of at most WATCHED_TRACKS tracks, and where the tracks are."""
        self._history.append((stamp, tracks, detections))
        self._misses.append((stamp, tracks, detections - estimates))
        self._frames += 1

    def step(self, config: TrackerConfig, period: float) -> TrackerConfig | None:
        """Do one frame's share of the work, and return a new configuration if there is one."""
        if config is not self._config:  # the user has changed something
            self._round, self._config, self._noise = None, config, 0.0
        change = self._retreat(config) or self._work(config, period)
        if change is not None:
            self._config = change
            self._misses.clear()
        return change

    def _retreat(self, config: TrackerConfig) -> TrackerConfig | None:
        """The default design, at once, if the tracks have fallen behind.

        A design chosen while the targets stood still is far too slow when they set off.
        """
        safe = TrackerConfig
        if not self._noise or len(self._misses) < _RECENT or config.pole <= safe.pole:
            return None
        tracks = _joined(self._misses).by_track()
        misses = [np.median(each, axis=0) for _, _, each in tracks if len(each) > _RECENT / 2]
        if not misses or np.mean(np.square(misses).sum(axis=1)) <= _FALLING_BEHIND * self._noise:
            for _ in range(_RECENT // 3):
                self._misses.popleft()
            return None
        self._round, self._noise = None, 0.0
        self._wait = min(2 * self._wait, _LONGEST_REST)  # so that the two do not take turns
        self._next_round = self._frames + self._wait
        return replace(config, **{name: getattr(safe, name) for name in AXIS_SETTINGS})

    def _work(self, config: TrackerConfig, period: float) -> TrackerConfig | None:
        """The work is counted and not timed, so that a recording always gives the same tracks."""
        if self._round is None:
            if self._frames < self._next_round:
                return None
            self._next_round = self._frames + min(self._frames // 2, _LONGEST_REST)
            self._round = self._tune(config, period)
        self._credit += min(period * _STEPS_PER_SECOND, _MOST_STEPS)
        while self._credit >= 1:
            self._credit -= 1
            try:
                next(self._round)
            except StopIteration as done:
                self._round, self._credit = None, 0.0
                return done.value
        return None

    def _tune(self, config: TrackerConfig, period: float) -> Work[TrackerConfig | None]:
        runs: list[Run] = []
        for track in _joined(self._history).by_track():
            runs += runs_of(*track, period)
            yield
        # Tracks seen seldom have long runs, which would make the steps long.
        runs = [run for run in runs if len(run.stamps) <= 4 * _HISTORY]
        if sum(len(run.stamps) for run in runs) < _LEAST_FRAMES:
            return None
        scorer = yield from prepare(runs, period)
        own = [f"axes.{axis}.{name}" for axis, values in config.axes.items() for name in values]
        search = Search(scorer, config, own, _LEAST_POLE)
        best = yield from search.best(per_axis=False)
        self._noise = float(scorer.noise.sum())
        return best if search.error(best) < (1 - _LEAST_GAIN) * search.error(config) else None


def _joined(frames: deque[Watched]) -> Sightings:
    stamps, tracks, rows = zip(*frames, strict=True)
    counts = list(map(len, tracks))
    return Sightings(np.repeat(stamps, counts), np.concatenate(tracks), np.concatenate(rows))
