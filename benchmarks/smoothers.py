"""The filters that the accuracy benchmark compares with. Each tries many settings at once."""

import numpy as np


def one_euro(
    times: np.ndarray, positions: np.ndarray, cutoffs: np.ndarray, betas: np.ndarray
) -> np.ndarray:
    """The 1€ filter (Casiez, Roussel and Vogel, 2012) of one track, as (settings, rows, axes)."""
    outputs = np.empty((len(cutoffs), *positions.shape))
    outputs[:, 0] = positions[0]
    speeds = np.zeros((len(cutoffs), positions.shape[1]))
    for row, interval in enumerate(np.diff(times), 1):
        change = positions[row] - outputs[:, row - 1]
        speeds += _weight(1.0, interval) * (change / interval - speeds)
        weights = _weight(cutoffs[:, None] + betas[:, None] * np.abs(speeds), interval)
        outputs[:, row] = outputs[:, row - 1] + weights * change
    return outputs


def _weight(cutoff: np.ndarray | float, interval: float) -> np.ndarray | float:
    return 1 / (1 + 1 / (2 * np.pi * cutoff * interval))


def kalman(frames: np.ndarray, positions: np.ndarray, indices: np.ndarray, lag: int) -> np.ndarray:
    """An exact constant-velocity fixed-lag smoother of one track, as (settings, rows, axes).

    `indices` are tracking indices. The state is the velocity and the last `lag` + 1 positions.
    """
    size = lag + 2
    transition = np.eye(size, k=-1)
    transition[0, 0] = transition[1, 1] = 1
    drive = np.zeros(size)
    drive[:2] = 1, 0.5
    process_noise = indices[:, None, None] ** 2 * np.outer(drive, drive)

    states = np.zeros((len(indices), size, positions.shape[1]))
    states[:, 1:] = positions[0]
    covariances = np.tile(np.diag([1e6] + [1.0] * (lag + 1)), (len(indices), 1, 1))
    rows = {frame: row for row, frame in enumerate(frames.tolist())}
    outputs = np.tile(positions, (len(indices), 1, 1))
    for frame in range(frames[0] + 1, frames[-1] + lag + 1):
        states = transition @ states
        covariances = transition @ covariances @ transition.T + process_noise
        if frame in rows:
            gains = covariances[:, :, 1:2] / (covariances[:, 1:2, 1:2] + 1)
            states = states + gains * (positions[rows[frame]] - states[:, 1:2])
            covariances = covariances - gains * covariances[:, 1:2]
        if frame - lag in rows:
            outputs[:, rows[frame - lag]] = states[:, -1]
    return outputs
