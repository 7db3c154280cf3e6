"""IDF1: the share of truth and tracks that agree, when each target has at most one track."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from augtrack_ros import Tracker, TrackerConfig
from augtrack_ros.tracking.frame import NANOSECONDS, Frame
from augtrack_ros.tracking.replay import as_rows

LONGEST_GAP = 3 * NANOSECONDS  # across which a track is interpolated


class Scene(NamedTuple):
    """Detections without ids. Tables have stamp, id, x and y, and for boxes width and height."""

    frames: list[Frame]
    truth: pd.DataFrame
    within: float  # how near the truth a hit lies
    interpolated: bool = False  # the truth has times of its own


def score(scene: Scene, **settings: object) -> float:
    tracks = tracked(scene.frames, **settings)
    if scene.interpolated:
        tracks = interpolated(tracks, np.unique(scene.truth["stamp"]))
    return idf1(tracks, scene.truth, scene.within)


def tracked(frames: Iterable[Frame], **settings: object) -> pd.DataFrame:
    tracker = Tracker(TrackerConfig().updated(settings))
    tables = [pd.DataFrame({name: [0] for name in ("stamp", "id", "x", "y")})[:0]]
    for rows in as_rows([*map(tracker.update_frame, frames), *tracker.flush()]):
        columns = {"stamp": rows.stamps, "id": rows.ids}
        columns |= {"x": rows.positions[:, 0], "y": rows.positions[:, 1]}
        columns |= {"speed": np.hypot(*rows.velocities.T[:2])}
        if rows.sizes is not None:
            columns |= {"width": rows.sizes[:, 0], "height": rows.sizes[:, 1]}
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables[1:] or tables)


def interpolated(tracks: pd.DataFrame, stamps: np.ndarray) -> pd.DataFrame:
    tables = [tracks[:0]]
    for name, track in tracks.groupby("id"):
        own = track["stamp"].to_numpy()
        inside = stamps[(stamps >= own[0]) & (stamps <= own[-1])]
        gaps = own[np.searchsorted(own, inside)] - own[np.searchsorted(own, inside, "right") - 1]
        inside = inside[gaps <= LONGEST_GAP]
        place = {axis: np.interp(inside, own, track[axis]) for axis in "xy"}
        tables.append(pd.DataFrame({"stamp": inside, "id": name, **place}))
    return pd.concat(tables)


def hits(tracks: pd.DataFrame, truth: pd.DataFrame, within: float | None) -> pd.DataFrame:
    """The pairs that lie `within` a distance, or for None, whose boxes overlap by half."""
    pairs = tracks.merge(truth, on="stamp", suffixes=("", "_true"))
    apart = np.abs(pairs[["x", "y"]].to_numpy() - pairs[["x_true", "y_true"]].to_numpy())
    if within is not None:
        return pairs[np.hypot(*apart.T) <= within]
    ours, true = (
        pairs[["width", "height"]].to_numpy(),
        pairs[["width_true", "height_true"]].to_numpy(),
    )
    both = np.clip((ours + true) / 2 - apart, 0, np.minimum(ours, true)).prod(axis=1)
    return pairs[2 * both >= ours.prod(axis=1) + true.prod(axis=1) - both]


def idf1(tracks: pd.DataFrame, truth: pd.DataFrame, within: float | None) -> float:
    pairs = hits(tracks, truth, within)
    (rows, ours), (columns, true) = pd.factorize(pairs["id"]), pd.factorize(pairs["id_true"])
    shared = np.zeros((len(ours), len(true)))
    np.add.at(shared, (rows, columns), 1)
    return 2 * shared[linear_sum_assignment(-shared)].sum() / (len(tracks) + len(truth))
