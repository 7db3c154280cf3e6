"""Optimal one-to-one assignment over the few candidates that each detection has."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, min_weight_full_bipartite_matching

from augtrack_ros.tracking.faults import Faults

MAX_CONTESTED = 5000  # detections; the sparse solver is quadratic at worst
_DENSE = 150
_COST_STEPS = 2000


def assign(candidates: np.ndarray, costs: np.ndarray, faults: Faults) -> np.ndarray:
    """The track for each detection, or -1, with the least total cost.

    Both arrays are (detections, k). Costs run from 0, and leaving a detection out costs 1.
    """
    everyone = np.arange(len(costs))
    best = costs.argmin(axis=1)
    choices = np.where(costs[everyone, best] < 1, candidates[everyone, best], -1)
    wanted = np.bincount(choices + 1)
    disputed = (wanted[choices + 1] > 1) & (choices >= 0)
    if not disputed.any():
        return choices

    detections, ranks = np.nonzero(costs < 1)
    tracks, weights = candidates[detections, ranks], costs[detections, ranks]
    if len(costs) > _DENSE:
        # First choices stand wherever no dispute can reach them.
        size = len(costs) + tracks.max() + 1
        graph = csr_matrix((np.ones(len(tracks)), (detections, len(costs) + tracks)), (size, size))
        groups = connected_components(graph, directed=False)[1][: len(costs)]
        contested = np.isin(groups, groups[disputed])[detections]
        detections, tracks, weights = detections[contested], tracks[contested], weights[contested]

    detections, rows = np.unique(detections, return_inverse=True)
    tracks, columns = np.unique(tracks, return_inverse=True)
    if len(detections) <= _DENSE:
        solve = _dense
    elif len(detections) <= MAX_CONTESTED:
        solve = _sparse
    else:
        faults.add("crowded")
        solve = _nearest_first
    rows, columns = solve(rows, columns, weights)
    choices[detections] = -1
    choices[detections[rows]] = tracks[columns]
    return choices


Pairs = tuple[np.ndarray, np.ndarray]


def _dense(rows: np.ndarray, columns: np.ndarray, costs: np.ndarray) -> Pairs:
    matrix = np.ones((rows.max() + 1, columns.max() + 1))
    matrix[rows, columns] = costs
    rows, columns = linear_sum_assignment(matrix)
    real = matrix[rows, columns] < 1
    return rows[real], columns[real]


def _sparse(rows: np.ndarray, columns: np.ndarray, costs: np.ndarray) -> Pairs:
    # Each detection gets a column of its own that stands for leaving it out. Whole-number
    # weights bound the solver's rounds, which near ties between floats do not.
    count, width = rows.max() + 1, columns.max() + 1
    spare = np.arange(count)
    weights = 1 + np.rint(np.concatenate([costs, np.ones(count)]) * _COST_STEPS)
    places = np.concatenate([rows, spare]), np.concatenate([columns, width + spare])
    matrix = csr_matrix((weights, (places[0].astype(np.int32), places[1].astype(np.int32))))
    rows, columns = min_weight_full_bipartite_matching(matrix)
    return rows[columns < width], columns[columns < width]


def _nearest_first(rows: np.ndarray, columns: np.ndarray, costs: np.ndarray) -> Pairs:
    order = np.argsort(costs, kind="stable")
    rows, columns = rows[order], columns[order]
    partners = np.full(rows.max() + 1, -1)
    for _ in range(16):
        mutual = np.intersect1d(
            np.unique(rows, return_index=True)[1], np.unique(columns, return_index=True)[1]
        )
        partners[rows[mutual]] = columns[mutual]
        free = (partners[rows] < 0) & ~np.isin(columns, columns[mutual])
        rows, columns = rows[free], columns[free]
    matched = np.flatnonzero(partners >= 0)
    return matched, partners[matched]
