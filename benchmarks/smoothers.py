"""The Kalman smoother that the accuracy benchmark compares with, at its best for each case."""

import numpy as np

from benchmarks.cases import Case

_TRACKING_INDICES = np.geomspace(1e-3, 100, 41)  # the motion's noise over the sensor's


def best_kalman(case: Case, lags: list[int]) -> dict[int, np.ndarray]:
    """For each lag, x, y, vx and vy of each row, with the setting that is nearest to the truth."""
    period = np.median(np.diff(np.unique(case.rows["t"])))
    estimates = np.empty((len(lags), len(_TRACKING_INDICES), len(case.rows), 4))
    for _, track in case.rows.groupby("id"):
        steps = np.maximum(np.rint(track["t"].diff().fillna(0) / period), 1)
        frames, positions = steps.cumsum().to_numpy(int), track[["x", "y"]].to_numpy()
        estimates[:, :, track.index] = kalman(frames, positions, _TRACKING_INDICES, lags)
    estimates[..., 2:] /= period
    return {
        lag: own[case.error(own[..., :2]).argmin()]
        for lag, own in zip(lags, estimates, strict=True)
    }


def kalman(
    frames: np.ndarray, positions: np.ndarray, indices: np.ndarray, lags: list[int]
) -> np.ndarray:
    """An exact constant-velocity fixed-lag smoother of one track, as (lags, indices, rows, 4).

    Its state is the position and velocity of each recent frame, newest first. Only their
    covariances with the newest are needed.
    """
    transition = np.array([[1.0, 1.0], [0.0, 1.0]])
    process_noise = indices[:, None, None] ** 2 * np.array([[0.25, 0.5], [0.5, 1.0]])
    states = np.zeros((len(indices), max(lags) + 1, 2, 2))
    states[:, :, 0] = positions[0]
    covariances = np.zeros_like(states)
    covariances[:, 0] = np.diag([1.0, 1e8])
    rows = {frame: row for row, frame in enumerate(frames.tolist())}
    outputs = np.empty((len(lags), len(indices), len(frames), 4))
    for frame in range(frames[0], frames[-1] + max(lags) + 1):
        if frame > frames[0]:
            states[:, 1:], covariances[:, 1:] = states[:, :-1], covariances[:, :-1]
            states[:, 0] = transition @ states[:, 0]
            covariances = covariances @ transition.T
            covariances[:, 0] = transition @ covariances[:, 0] + process_noise
            if frame in rows:
                gains = covariances[..., :1] / (covariances[:, :1, :1, :1] + 1)
                states += gains * (positions[rows[frame]] - states[:, :1, :1])
                covariances -= gains * covariances[:, :1, :1]
        for place, lag in enumerate(lags):
            if frame - lag in rows:
                outputs[place, :, rows[frame - lag]] = states[:, lag].reshape(-1, 4)
    return outputs
