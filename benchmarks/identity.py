"""IDF1 of tracks made from detections without ids, scored by motmetrics."""

from pathlib import Path

import motmetrics
import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from augtrack_ros import TrackerConfig
from benchmarks.cases import case_folders, read_table, tracked


def hit_distance(case: Path) -> float:
    """How near the truth a track must be: 2 m for lidar, 40 pixels for a camera."""
    return 2.0 if case.name.startswith("kitti") else 40.0


def idf1(tracks: pd.DataFrame, truth: pd.DataFrame, within: float) -> float:
    both = pd.concat([truth.assign(true=True), tracks.assign(true=False)])
    accumulator = motmetrics.MOTAccumulator(auto_id=True)
    for _, frame in both.groupby("stamp"):
        true, ids, positions = (frame[name].to_numpy() for name in ("true", "id", ["x", "y"]))
        distances = cdist(positions[true], positions[~true])
        accumulator.update(ids[true], ids[~true], np.where(distances > within, np.nan, distances))
    return float(motmetrics.metrics.create().compute(accumulator, metrics=["idf1"])["idf1"].iloc[0])


def score(case: Path, **settings: float) -> float:
    tracks = tracked(read_table(case / "detections.csv"), TrackerConfig().updated(settings))
    return idf1(tracks, read_table(case / "truth.csv"), hit_distance(case))


def main() -> None:
    cases = [case for case in case_folders(__doc__) if (case / "detections.csv").exists()]
    print("| Case | radius set | no setting | radius set, lag 0 |\n|---|---|---|---|")
    table = []
    for case in cases:
        radius = 2 * hit_distance(case)
        settings = [{"association_radius": radius}, {}, {"association_radius": radius, "lag": 0}]
        table.append([score(case, **each) for each in settings])
        print(f"| {case.name} |", *(f"{value:.3f} |" for value in table[-1]), flush=True)
    print("| mean |", *(f"{value:.3f} |" for value in np.mean(table, axis=0)))


if __name__ == "__main__":
    main()
