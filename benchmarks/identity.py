"""IDF1 of the tracks that are made from detections without ids, with no settings."""

import argparse
import importlib.util
import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from augtrack_ros.tracking.frame import NANOSECONDS
from benchmarks import recorded
from benchmarks.crowds import CROWDS
from benchmarks.scoring import Scene, hits, idf1, score, tracked

SEEDS = range(100, 105)  # no constant of the tracker was chosen on these
PARKED = 1.0  # metres that the truth of a parked car spreads over, for at least 20 frames


def parked_speed(scene: Scene) -> float:
    """The median speed of the tracks on cars that do not move."""
    cars = scene.truth.groupby("id")[["x", "y"]]
    parked = (np.hypot(*(cars.max() - cars.min()).to_numpy().T) < PARKED) & (cars.size() >= 20)
    truth = scene.truth[scene.truth["id"].map(parked)]
    return float(hits(tracked(scene.frames), truth, scene.within)["speed"].median())


def peer_tracks(scene: Scene, name: str, scale: float) -> pd.DataFrame:
    """The boxes of a tracker from `trackers`, with its defaults, for scores over a `scale`."""
    import supervision
    import trackers

    frames: list[Any] = scene.frames
    period = np.diff([frame.stamp for frame in frames]).min() / NANOSECONDS
    tracker = getattr(trackers, name)(frame_rate=1 / period)
    tables = []
    for frame in frames:
        corners = np.hstack([frame.positions - frame.sizes / 2, frame.positions + frame.sizes / 2])
        sure = np.minimum(frame.scores / scale, 1)
        found = tracker.update(supervision.Detections(corners, confidence=sure))
        low, high = np.split(found.xyxy, 2, axis=1)
        table = pd.DataFrame(
            np.hstack([(low + high) / 2, high - low]), columns=["x", "y", "width", "height"]
        )
        tables.append(table.assign(stamp=frame.stamp, id=found.tracker_id).query("id >= 0"))
    return pd.concat(tables)


def beside_peers(folder: Path) -> dict[str, list[float]]:
    scene = recorded.video(folder)
    contenders = [[tracked(scene.frames)], [tracked(scene.frames, lag=0)]]
    # The peers want probabilities. Where the scores are not, they get the scale that suits best.
    largest = max(max(frame.scores) for frame in scene.frames if frame.scores is not None)
    scales = np.geomspace(1, largest, 12) if largest > 1 else [1.0]
    for name in "ByteTrackTracker", "OCSORTTracker":
        contenders.append([peer_tracks(scene, name, scale) for scale in scales])
    return {
        f"{folder.name}, by {measure}": [
            max(idf1(each, scene.truth, within) for each in runs) for runs in contenders
        ]
        for measure, within in (("overlap", None), ("distance", scene.within))
    }


def print_table(heads: str, rows: Mapping[str, Sequence[float]], mean: bool = True) -> None:
    if not rows:
        return
    print(f"| {heads} |", "|---" * (heads.count("|") + 1) + "|", sep="\n")
    if mean:
        rows = {**rows, "mean": pd.DataFrame(rows).mean(axis=1).tolist()}
    for name, values in rows.items():
        print(f"| {name} |", *(f"{value:.3f} |".replace("nan", "") for value in values))
    print(flush=True)


def print_recorded(data: Path) -> None:
    cases = {
        path.parent.name: recorded.case(path.parent)
        for path in sorted(data.glob("cases/*/detections.csv"))
    }
    print_table(
        "Case | IDF1 | at lag 0",
        {name: [score(each), score(each, lag=0)] for name, each in cases.items()},
    )
    drives = {path.name: recorded.drive(path) for path in sorted(data.glob("moving/kitti-*"))}
    print_table(
        "Drive | IDF1 | parked cars, m/s",
        {name: [score(each), parked_speed(each)] for name, each in drives.items()},
    )
    sensors = ["lidar"], ["radar"], ["lidar", "radar"]
    print_table(
        "Trip | lidar | radar | both",
        {
            path.name: [score(recorded.ferry(path, *each)) for each in sensors]
            for path in sorted(data.glob("sensors/ferry-*"))
        },
    )
    if not importlib.util.find_spec("trackers"):
        print("The comparison with ByteTrack and OC-SORT needs `pip install trackers`.")
        return
    videos = [beside_peers(path.parent) for path in sorted(data.glob("files/*/seqinfo.ini"))]
    rows = {name: row for video in videos for name, row in video.items()}
    print_table("Video | augtrack | at lag 0 | ByteTrack | OC-SORT", rows, mean=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", help="of the recordings; default: $AUGTRACK_DATA")
    folder = parser.parse_args().folder or os.environ.get("AUGTRACK_DATA")
    logging.getLogger("augtrack_ros").setLevel(logging.ERROR)
    rows = {
        name: [np.mean([score(crowd.scene(seed)) for seed in SEEDS])]
        for name, crowd in CROWDS.items()
    }
    print_table("Generated scene | IDF1", rows)
    if folder:
        print_recorded(Path(folder))


if __name__ == "__main__":
    main()
