"""IDF1 and HOTA of the tracks that are made from detections without ids, with no settings."""

import argparse
import logging
import os
from collections.abc import Callable, Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import recorded
from benchmarks.crowds import CROWDS
from benchmarks.hota import hota
from benchmarks.rivals import NORFAIR_BOXES, NORFAIR_POINTS, by_norfair, by_trackers
from benchmarks.scoring import Scene, hits, score, tracked

SEEDS = range(100, 105)  # the search for the constants ran on others
PARKED = 1.0  # metres that the truth of a parked car spreads over, for at least 20 frames


def parked_speed(scene: Scene) -> float:
    """The median speed of the tracks on cars that do not move."""
    cars = scene.truth.groupby("id")[["x", "y"]]
    parked = (np.hypot(*(cars.max() - cars.min()).to_numpy().T) < PARKED) & (cars.size() >= 20)
    truth = scene.truth[scene.truth["id"].map(parked)]
    return float(hits(tracked(scene.frames), truth, scene.within)["speed"].median())


def beside_rivals(scenes: list[Scene]) -> list[float]:
    """HOTA at three lags, and that of ByteTrack, BoT-SORT and norfair where they are installed."""

    def judged(track: Callable[..., pd.DataFrame], *arguments: Any, **settings: Any) -> float:
        return hota((track(each.frames, *arguments, **settings), each.truth) for each in scenes)

    has_boxes = "width" in scenes[0].truth
    row = [judged(tracked, lag=lag) for lag in (0, 2, 8)]
    for name in "ByteTrackTracker", "BoTSORTTracker":
        row.append(judged(by_trackers, name) if has_boxes and find_spec("trackers") else np.nan)
    choices = (NORFAIR_BOXES if has_boxes else NORFAIR_POINTS) if find_spec("norfair") else []
    return [*row, max((judged(by_norfair, each) for each in choices), default=np.nan)]


def print_table(heads: str, rows: Mapping[str, Sequence[float]], digits: int = 3) -> None:
    if not rows:
        return
    print(f"| {heads} |", "|---" * (heads.count("|") + 1) + "|", sep="\n")
    rows = {**rows, "mean": pd.DataFrame(rows).mean(axis=1).tolist()}
    for name, values in rows.items():
        print(f"| {name} |", *(f"{value:.{digits}f} |".replace("nan", "") for value in values))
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
    sets = {
        path.name: [recorded.video(each) for each in sorted(path.iterdir())]
        for path in sorted(data.glob("video/*"))
    }
    sets["walks"] = [recorded.walk(path) for path in sorted(data.glob("walks/*"))]
    print_table(
        "HOTA | lag 0 | lag 2 | lag 8 | ByteTrack | BoT-SORT | norfair",
        {name: beside_rivals(scenes) for name, scenes in sets.items() if scenes},
        digits=1,
    )
    if not (find_spec("trackers") and find_spec("norfair")):
        print("The other trackers' columns need the packages `trackers` and `norfair`.")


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
