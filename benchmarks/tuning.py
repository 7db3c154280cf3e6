"""The error of what `tune` writes, beside a Kalman smoother that is tuned on the truth.

The first table has the accuracy benchmark's recordings, and the second has others.
"""

import argparse
import logging
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from augtrack_ros import TrackerConfig
from augtrack_ros.tuning.fitting import tune_recording
from benchmarks import cases
from benchmarks.cases import Case
from benchmarks.smoothers import best_kalman

_XY, _TRUE = ["x", "y"], ["x_true", "y_true"]
_NOISE = 0.01  # of a path's RMS distance from its centre


def other_recordings(data: Path) -> Iterator[Case]:
    for name, rows in _tables(data):
        stamps = np.rint(rows["t"] * 1e6).astype(np.int64) * 1000
        yield Case(name, rows.assign(stamp=stamps, sensor="").reset_index(drop=True))


def _tables(data: Path) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each has t, id, x, y, x_true and y_true."""
    files = data / "files"
    yield "tud-campus", _matched(*(_boxes(files / "TUD-Campus", n) for n in ("det", "gt")), 40.0)
    for drive in ("kitti-0001", "kitti-0010", "kitti-0013"):
        yield drive, _drive(data / "moving" / drive)
    cameras = {case.name: case.rows for case in cases.cameras(data)}
    for camera in ("camera3", "camera5"):  # those that see the most
        yield f"robots-{camera}", cameras[camera]
    slam, vicon = (_tum(files / f"freiburg1_xyz-{n}.txt") for n in ("rgbdslam", "groundtruth"))
    slam[_TRUE] = np.column_stack([np.interp(slam["t"], vicon["t"], vicon[axis]) for axis in _XY])
    yield "rgbd-slam", slam

    for name, file in (("airliner", "airliner_turns"), ("glider", "glider_circling")):
        yield name, _with_noise(pd.read_csv(files / f"{file}.csv")[["t", *_XY]].to_numpy())
    car = pd.read_csv(files / "bagpy_gps_odom.csv")[["Time", "pose.x", "pose.y"]].to_numpy()
    yield "car-gps", _with_noise(car)
    yield "mouse", _with_noise(_surest_part(files / "deeplabcut_mouse.csv"))


def _boxes(sequence: Path, name: str) -> pd.DataFrame:
    frame, ids, left, top, width, height = np.loadtxt(
        sequence / name / f"{name}.txt", delimiter=",", usecols=range(6), unpack=True
    )
    centres = {"x": left + width / 2, "y": top + height / 2}
    return pd.DataFrame({"t": frame / 25, "id": ids.astype(int), **centres})


def _drive(folder: Path) -> pd.DataFrame:
    """In the fixed frame."""
    seen, poses, truth = (
        pd.read_csv(folder / f"{n}.csv") for n in ("detections", "poses", "truth")
    )
    poses = poses.set_index("t").loc[seen["t"]].to_numpy(copy=True)
    turned = Rotation.from_quat(poses[:, 3:]).apply(seen[[*_XY, "z"]].to_numpy(copy=True))
    seen[_XY] = (turned + poses[:, :3])[:, :2]
    return _matched(seen, truth, 2.0)


def _tum(path: Path) -> pd.DataFrame:
    return pd.DataFrame(np.loadtxt(path, usecols=range(3)), columns=["t", *_XY]).assign(id=1)


def _surest_part(path: Path) -> np.ndarray:
    """Of DeepLabCut's body parts. The others leap across the image, which is no true motion."""
    table = np.loadtxt(path, delimiter=",", skiprows=3)
    first = 1 + 3 * table[:, 3::3].mean(axis=0).argmax()
    return table[:, [0, first, first + 1]] / [60, 1, 1]


def _matched(detections: pd.DataFrame, truth: pd.DataFrame, reach: float) -> pd.DataFrame:
    """Each detection gets the id and the place of the true target that it is assigned to."""
    frames = []
    for time, seen in detections.groupby("t"):
        there = truth[np.isclose(truth["t"], time)]
        distances = np.minimum(cdist(seen[_XY], there[_XY]), reach)
        rows, columns = linear_sum_assignment(distances)
        hit = distances[rows, columns] < reach
        ids, x, y = (there[name].to_numpy()[columns[hit]] for name in ("id", *_XY))
        frames.append(seen.iloc[rows[hit]].assign(id=ids, x_true=x, y_true=y))
    return pd.concat(frames)


def _with_noise(rows: np.ndarray) -> pd.DataFrame:
    """A path of t, x, y is the truth, at even times, and white noise is added to it."""
    times = rows[:, 0] - rows[0, 0]
    even = np.arange(0, times[-1], np.median(np.diff(times)))
    path = CubicSpline(times, rows[:, 1:] - rows[:, 1:].mean(axis=0))(even)
    deviation = _NOISE * np.sqrt(path.var(axis=0).sum())
    measured = np.random.default_rng(0).normal(path, deviation)
    return pd.DataFrame(np.hstack([measured, path]), columns=_XY + _TRUE).assign(t=even, id=1)


def tuned(case: Case, lag: int) -> TrackerConfig:
    """What `tune` writes. It does not see the truth."""
    config = TrackerConfig(lag=lag)
    return tune_recording(case.recordings(config), config).config


def print_table(group: Iterable[Case], lag: int) -> None:
    print(f"| Lag {lag} | Kalman, on the truth | no settings | `tune` | It wrote |")
    print("|---" * 5 + "|")
    table = []
    for case in group:
        configs = TrackerConfig(lag=lag), tuned(case, lag)
        kalman = case.error(best_kalman(case, [lag])[lag][:, :2]) / case.raw_error
        table.append([kalman, *(case.over_raw(case.tracked(config)) for config in configs)])
        written = "`auto_tune`" if configs[1].auto_tune else "a design"
        print(f"| {case.name} |", *(f"{e:.3f} |" for e in table[-1]), f"{written} |", flush=True)
    means = np.exp(np.log(table).mean(axis=0))
    print("| geometric mean |", *(f"**{error:.3f}** |" for error in means), "|", end="\n\n")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.tuning", description=__doc__)
    parser.add_argument("--lag", type=int, default=2)
    lag = parser.parse_args().lag
    if not (folder := os.environ.get("AUGTRACK_DATA")):
        parser.error("set AUGTRACK_DATA to the folder of the recordings")
    logging.getLogger("augtrack_ros").setLevel(logging.ERROR)
    print_table(cases.recordings(Path(folder)), lag)
    print_table(other_recordings(Path(folder)), lag)


if __name__ == "__main__":
    main()
