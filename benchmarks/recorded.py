"""Recorded scenes of targets without ids, from the folder that AUGTRACK_DATA names."""

from pathlib import Path

import numpy as np
import pandas as pd

from augtrack_ros.tracking.frame import Frame
from augtrack_ros.tracking.frames.transform import transformed
from benchmarks.scoring import Scene

PIXELS, LIDAR_METRES, BOAT_METRES = 40.0, 2.0, 25.0  # how near the truth a hit lies
_LET_OFF = [2, 7, 8, 12]  # MOTChallenge's riders, people who sit, distractors and reflections


def case(folder: Path) -> Scene:
    within = LIDAR_METRES if folder.name.startswith("kitti") else PIXELS
    return Scene(_frames(_table(folder / "detections.csv")), _table(folder / "truth.csv"), within)


def drive(folder: Path) -> Scene:
    """Detections in the frame of a car, moved to the fixed frame by its poses."""
    poses = _table(folder / "poses.csv").set_index("stamp")[["x", "y", "z", "qx", "qy", "qz", "qw"]]
    frames = [
        transformed(frame, poses.loc[frame.stamp].to_numpy(), "map")
        for frame in _frames(_table(folder / "detections.csv"))
    ]
    return Scene(frames, _table(folder / "truth.csv"), LIDAR_METRES)


def ferry(folder: Path, *sensors: str) -> Scene:
    frames = [each for name in sensors for each in _frames(_table(folder / f"{name}.csv"), name)]
    frames.sort(key=lambda frame: frame.stamp)
    return Scene(frames, _table(folder / "truth.csv"), BOAT_METRES, interpolated=True)


def video(folder: Path) -> Scene:
    """A sequence of MOTChallenge, with boxes and scores. Its walking people count."""
    rate = float((folder / "seqinfo.ini").read_text().partition("frameRate=")[2].split()[0])
    detections, truth = (_boxes(folder / name / f"{name}.txt", rate) for name in ("det", "gt"))
    truth["counts"] = (truth.pop("score") > 0) & (truth["kind"] == 1)
    return Scene(_frames(detections), truth[truth["counts"] | truth["kind"].isin(_LET_OFF)], PIXELS)


def walk(folder: Path) -> Scene:
    """People's paths in metres. Frames in which nobody is detected are there too."""
    detections, truth = _table(folder / "detections.csv"), _table(folder / "truth.csv")
    frames = {frame.stamp: frame for frame in _frames(detections)}
    stamps = sorted({*frames, *truth["stamp"].tolist()})
    return Scene([frames.get(each) or Frame(each, np.zeros((0, 2))) for each in stamps], truth, 1.0)


def _boxes(path: Path, rate: float) -> pd.DataFrame:
    names = ["t", "id", "x", "y", "width", "height", "score", "kind"]
    table = pd.read_csv(path, names=names, usecols=range(len(names)))
    table[["x", "y"]] += table[["width", "height"]].to_numpy() / 2
    return _stamped(table.assign(t=table["t"] / rate))


def _table(path: Path) -> pd.DataFrame:
    return _stamped(pd.read_csv(path))


def _stamped(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(stamp=np.rint(table["t"] * 1e6).astype(np.int64) * 1000)


def _frames(table: pd.DataFrame, sensor: str = "") -> list[Frame]:
    axes = [axis for axis in "xyz" if axis in table]
    return [
        Frame(
            int(stamp),
            np.array(rows[axes], float, order="C"),
            sizes=np.array(rows[["width", "height"]], order="C") if "width" in rows else None,
            classes=np.array(rows["class"], object) if "class" in rows else None,
            scores=np.array(rows["score"], float) if "score" in rows else None,
            sensor=sensor,
        )
        for stamp, rows in table.groupby("stamp")
    ]
