"""Tunes a running tracker, a small step in each frame."""

from collections import deque

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.tuning.reference import Work
from augtrack_ros.tuning.score import prepare
from augtrack_ros.tuning.search import Search
from augtrack_ros.tuning.series import Run, Sightings, runs_of

_HISTORY = 1000  # frames
_FIRST_ROUND = 24  # frames
_LONGEST_REST = 500  # frames between rounds
_LEAST_FRAMES = 40  # of all runs together
_LEAST_GAIN = 0.04  # in squared error, to be worth a change
_STEPS_PER_SECOND = 400  # a step takes about a third of a millisecond
_MOST_STEPS = 32  # in one frame


class AutoTuner:
    """Watches a few tracks, and now and then proposes a better shared design."""

    WATCHED_TRACKS = 8

    def __init__(self) -> None:
        self._history: deque[tuple[int, np.ndarray, np.ndarray]] = deque(maxlen=_HISTORY)
        self._frames, self._next_round = 0, _FIRST_ROUND
        self._credit = 0.0
        self._round: Work[TrackerConfig | None] | None = None
        self._asked: TrackerConfig | None = None

    def watch(self, stamp: int, tracks: np.ndarray, positions: np.ndarray) -> None:
        """Take the detections of at most WATCHED_TRACKS tracks."""
        self._history.append((stamp, tracks, positions))
        self._frames += 1

    def step(self, config: TrackerConfig, period: float) -> TrackerConfig | None:
        """Do one frame's share of the work. It is counted and not timed, so that runs repeat."""
        if self._round is not None and config is not self._asked:
            self._round = None  # the user has changed something meanwhile
        if self._round is None:
            if self._frames < self._next_round:
                return None
            self._next_round = self._frames + min(self._frames // 2, _LONGEST_REST)
            self._round, self._asked = self._tune(config, period), config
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
        stamps, tracks, positions = zip(*self._history, strict=True)
        sightings = Sightings(
            np.repeat(stamps, list(map(len, tracks))),
            np.concatenate(tracks),
            np.concatenate(positions),
        )
        runs: list[Run] = []
        for track in sightings.by_track():
            runs += runs_of(*track, period)
            yield
        # Tracks seen seldom have long runs, which would make the steps long.
        runs = [run for run in runs if len(run.stamps) <= 4 * _HISTORY]
        if sum(len(run.stamps) for run in runs) < _LEAST_FRAMES:
            return None
        scorer = yield from prepare(runs, period)
        own = [f"axes.{axis}.{name}" for axis, values in config.axes.items() for name in values]
        search = Search(scorer, config, own)
        best = yield from search.best(per_axis=False)
        return best if search.error(best) < (1 - _LEAST_GAIN) * search.error(config) else None
