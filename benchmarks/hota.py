"""HOTA (Luiten and others, 2021): the geometric mean of how well targets are found and followed.

Tables have stamp, id, x and y, and for boxes width and height. In the truth, a row whose `counts`
is false is a distractor, such as a reflection: a track on it is neither right nor wrong.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

THRESHOLDS = np.linspace(0.05, 0.95, 19)  # of the similarity from which a pair is a hit
_ROUNDING = 1e-9


def hota(scenes: Iterable[tuple[pd.DataFrame, pd.DataFrame]]) -> float:
    """From 0 to 100, over all rows of some scenes. Each is its tracks and its truth."""
    hits, agreement, rows = sum(_tally(tracks, truth) for tracks, truth in scenes)
    return float(100 * np.mean(np.sqrt(agreement / np.maximum(rows - hits, 1))))


def _tally(tracks: pd.DataFrame, truth: pd.DataFrame) -> np.ndarray:
    """For each threshold: the hits, their summed accuracy of association, and all rows."""
    tracks, truth = (each.reset_index(drop=True) for each in (tracks, truth))
    if "counts" in truth:
        pairs = _similar(tracks, truth).query(f"similarity >= {0.5 - _ROUNDING}")
        pairs = _assigned(pairs, pairs["similarity"])
        tracks = tracks.drop(pairs["row"][~pairs["counts"]])
        truth = truth[truth["counts"]]
    pairs, names = _similar(tracks, truth), ["id", "id_true"]
    pairs["lengths"] = pairs["id"].map(tracks["id"].value_counts())
    pairs["lengths"] += pairs["id_true"].map(truth["id"].value_counts())

    # Within a frame, pairs are preferred whose track and target go together over the whole scene.
    rivals = sum(pairs.groupby(row)["similarity"].transform("sum") for row in ("row", "row_true"))
    pairs["share"] = pairs["similarity"] / (rivals - pairs["similarity"])
    shared = pairs.groupby(names)["share"].transform("sum")
    pairs = _assigned(pairs, pairs["similarity"] * shared / (pairs["lengths"] - shared))

    tally = []
    for threshold in THRESHOLDS:
        hits = pairs[pairs["similarity"] >= threshold - _ROUNDING]
        together = hits.groupby(names)["row"].transform("size")
        accuracy = together / (hits["lengths"] - together)
        tally.append([len(hits), accuracy.sum(), len(tracks) + len(truth)])
    return np.transpose(tally)


def _similar(tracks: pd.DataFrame, truth: pd.DataFrame) -> pd.DataFrame:
    """Boxes are alike by intersection over union, and points by 1 less their distance."""
    ours, true = (each.assign(row=each.index) for each in (tracks, truth))
    pairs = ours.merge(true, on="stamp", suffixes=("", "_true"))
    apart = np.abs(pairs[["x", "y"]].to_numpy() - pairs[["x_true", "y_true"]].to_numpy())
    if "width" in truth:
        one, other = (pairs[[f"width{end}", f"height{end}"]].to_numpy() for end in ("", "_true"))
        both = np.clip((one + other) / 2 - apart, 0, np.minimum(one, other).clip(0)).prod(axis=1)
        pairs["similarity"] = both / (one.prod(axis=1) + other.prod(axis=1) - both)
    else:
        pairs["similarity"] = 1 - np.hypot(*apart.T)
    return pairs[pairs["similarity"] > 0].reset_index(drop=True)


def _assigned(pairs: pd.DataFrame, gains: pd.Series) -> pd.DataFrame:
    """The best one-to-one choice of pairs within each frame."""
    ours, true, values = pairs["row"].to_numpy(), pairs["row_true"].to_numpy(), gains.to_numpy()
    kept: list[int] = []
    for own in pairs.groupby("stamp").indices.values():
        rows, columns = (np.unique(each[own], return_inverse=True)[1] for each in (ours, true))
        index = np.full((rows.max() + 1, columns.max() + 1), -1)
        index[rows, columns] = own
        chosen = index[linear_sum_assignment(np.where(index < 0, 0, -values[index]))]
        kept += chosen[chosen >= 0].tolist()
    return pairs.iloc[kept]
