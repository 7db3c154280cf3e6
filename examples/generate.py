"""Writes the made-up recordings in this folder: `python examples/generate.py`.

walk.csv is three people as a fixed sensor sees them. lidar.csv and camera.csv are two posts and one
walker as a driving robot sees them, without ids, and poses.csv is where that robot was.
"""

from pathlib import Path

import numpy as np
import pandas as pd

_DURATION = 20  # seconds
_MISSED = 0.1
_POSTS = [(6.0, 5.0), (14.0, -1.0)]


def people(time: float) -> dict[str, tuple[float, float]]:
    """One circles, one weaves, and one stops for a while."""
    walked = time - np.clip(time - 7, 0, 6)
    return {
        "circling": (2.5 * np.cos(0.5 * time), 2.5 * np.sin(0.5 * time)),
        "weaving": (0.7 * time - 7, 4.5 + 0.6 * np.sin(1.2 * time)),
        "stopping": (7 - walked, 0.1 * walked - 4.5),
    }


def robot(time: float) -> tuple[float, float, float]:
    """x, y and yaw, on a wide left turn."""
    yaw = 0.05 * time
    return 20 * np.sin(yaw), 20 * (1 - np.cos(yaw)), yaw


def walk(random: np.random.RandomState) -> pd.DataFrame:
    rows = [
        (time, name, *random.normal(position, 0.15))
        for time in np.arange(0, _DURATION, 0.1)
        for name, position in people(time).items()
        if random.rand() > _MISSED
    ]
    return pd.DataFrame(rows, columns=["t", "id", "x", "y"])


def from_the_robot(random: np.random.RandomState, times: np.ndarray, noise: float) -> pd.DataFrame:
    rows = []
    for time in times:
        *place, yaw = robot(time)
        turn = np.array([[np.cos(yaw), np.sin(yaw)], [-np.sin(yaw), np.cos(yaw)]])
        for target in (*_POSTS, (2 + 0.6 * time, 9 + np.sin(0.5 * time))):
            if random.rand() > _MISSED:
                rows.append((time, *random.normal(turn @ np.subtract(target, place), noise)))
    return pd.DataFrame(rows, columns=["t", "x", "y"])


def recordings() -> dict[str, pd.DataFrame]:
    random = np.random.RandomState(0)  # whose numbers NumPy keeps from one release to the next
    poses = [(time, *robot(time)) for time in np.linspace(0, _DURATION, 5 * _DURATION + 1)]
    return {
        "walk.csv": walk(random),
        "lidar.csv": from_the_robot(random, np.arange(0, _DURATION, 0.2), 0.05),
        "camera.csv": from_the_robot(random, np.arange(0.03, _DURATION, 0.1), 0.2),
        "poses.csv": pd.DataFrame(poses, columns=["t", "x", "y", "yaw"]),
    }


if __name__ == "__main__":
    for name, table in recordings().items():
        table.round(3).to_csv(Path(__file__).with_name(name), index=False)
