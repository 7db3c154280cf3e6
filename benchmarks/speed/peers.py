"""Other trackers with a constant-velocity model. Each gives a function from a frame to tracks."""

from collections.abc import Callable

import numpy as np

from benchmarks.speed.scene import NOISE, PERIOD, SPACING, Sample, Scene

# Returns positions, and whatever else the tracker reports.
Step = Callable[[Sample], tuple]

# The state is x, y, vx, vy.
_TRANSITION = np.kron([[1.0, PERIOD], [0.0, 1.0]], np.eye(2))
_OBSERVATION = np.eye(2, 4)
_KICK = 20.0 * np.array([PERIOD**2 / 2, PERIOD])
_PROCESS_NOISE = np.kron(np.outer(_KICK, _KICK), np.eye(2))
_MEASUREMENT_NOISE = NOISE**2 * np.eye(2)
_FIRST_COVARIANCE = 100.0 * np.eye(4)


class FilterpyTracks:
    """A KalmanFilter for each id."""

    def __init__(self) -> None:
        from filterpy.kalman import KalmanFilter

        self._create = KalmanFilter
        self._filters: dict[object, KalmanFilter] = {}

    def update(self, track_id: object, position: np.ndarray) -> np.ndarray:
        if (track := self._filters.get(track_id)) is None:
            track = self._filters[track_id] = self._create(dim_x=4, dim_z=2)
            track.F, track.H, track.P = _TRANSITION, _OBSERVATION, _FIRST_COVARIANCE
            track.Q, track.R = _PROCESS_NOISE, _MEASUREMENT_NOISE
            track.x = np.append(position, [0.0, 0.0])
        track.predict()
        track.update(position)
        return track.x


def filterpy_kalman(scene: Scene) -> Step:
    tracks = FilterpyTracks()

    def step(sample: Sample) -> tuple:
        states = np.array(list(map(tracks.update, sample.ids.tolist(), sample.positions)))
        return states[:, :2], states[:, 2:]

    return step


def filterpy_gh(scene: Scene) -> Step:
    from filterpy.gh import GHFilter

    first = next(iter(scene)).positions
    bank = GHFilter(first, np.zeros_like(first), PERIOD, g=0.36, h=0.04)
    return lambda sample: bank.update(sample.positions)


def simdkalman(scene: Scene) -> Step:
    """One vectorised filter. It has no ids: a track is a row, and a miss is NaN."""
    from simdkalman import KalmanFilter

    model = KalmanFilter(_TRANSITION, _PROCESS_NOISE, _OBSERVATION, _MEASUREMENT_NOISE)
    means = np.zeros((scene.targets, 4, 1))
    means[:, :2, 0] = scene.truth(next(iter(scene)).time)
    covariances = np.tile(_FIRST_COVARIANCE, (scene.targets, 1, 1))

    def step(sample: Sample) -> tuple:
        nonlocal means, covariances
        measured = sample.positions
        if scene.ragged:
            measured = np.full((scene.targets, 2), np.nan)
            measured[sample.ids] = sample.positions
        predicted = model.predict_next(means, covariances)
        means, covariances, _ = model.update(*predicted, measured[:, :, None])
        return means[:, :2, 0], means[:, 2:, 0]

    return step


def norfair(scene: Scene) -> Step:
    """With its vectorised distance and its default, optimised filter."""
    from norfair import Detection, Tracker

    tracker = Tracker("euclidean", distance_threshold=SPACING / 4, initialization_delay=2)

    def step(sample: Sample) -> tuple:
        tracks = tracker.update([Detection(position[None]) for position in sample.positions])
        positions = np.array([track.estimate[0] for track in tracks])
        return positions, np.array([track.estimate_velocity[0] for track in tracks])

    return step
