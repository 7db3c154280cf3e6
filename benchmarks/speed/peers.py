"""Other trackers, with a constant-velocity model. They take every frame to be one period long."""

from collections.abc import Callable

import numpy as np

from benchmarks.speed.scene import NOISE, PERIOD, SPACING, Sample, Scene

# From a frame to an array for each track that begins with x and y. Tidying them is not timed.
Step = Callable[[Sample], np.ndarray | list]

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


def opencv(scene: Scene) -> Step:
    """A KalmanFilter for each id."""
    import cv2

    filters = [cv2.KalmanFilter(4, 2, 0, cv2.CV_64F) for _ in range(scene.targets)]
    for track, place in zip(filters, scene.truth(next(iter(scene)).time), strict=True):
        track.transitionMatrix, track.measurementMatrix = _TRANSITION, _OBSERVATION
        track.processNoiseCov, track.measurementNoiseCov = _PROCESS_NOISE, _MEASUREMENT_NOISE
        track.errorCovPost = _FIRST_COVARIANCE.copy()
        track.statePost = np.append(place, [0.0, 0.0])[:, None]

    def step(sample: Sample) -> list:
        states = [track.predict() for track in filters]
        for row, number in enumerate(sample.ids.tolist()):
            states[number] = filters[number].correct(sample.positions[row, :, None])
        return states

    return step


def simdkalman(scene: Scene) -> Step:
    """One vectorised filter. It has no ids: a track is a row, and a miss is NaN."""
    from simdkalman import KalmanFilter

    model = KalmanFilter(_TRANSITION, _PROCESS_NOISE, _OBSERVATION, _MEASUREMENT_NOISE)
    means = np.zeros((scene.targets, 4, 1))
    means[:, :2, 0] = scene.truth(next(iter(scene)).time)
    covariances = np.tile(_FIRST_COVARIANCE, (scene.targets, 1, 1))

    def step(sample: Sample) -> np.ndarray:
        nonlocal means, covariances
        measured = sample.positions
        if scene.ragged:
            measured = np.full((scene.targets, 2), np.nan)
            measured[sample.ids] = sample.positions
        predicted = model.predict_next(means, covariances)
        means, covariances, _ = model.update(*predicted, measured[:, :, None])
        return means

    return step


def norfair(scene: Scene) -> Step:
    """The Rust port, with its built-in distance and its default, optimised filter."""
    from norfair_rs import Detection, Tracker

    tracker = Tracker("euclidean", distance_threshold=SPACING / 4, initialization_delay=2)

    def step(sample: Sample) -> list:
        tracks = tracker.update(list(map(Detection, sample.positions[:, None])))
        return [track.estimate for track in tracks]

    return step
