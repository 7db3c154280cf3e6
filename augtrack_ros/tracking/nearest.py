"""Matches detections without ids to tracks, by position.

Predictions come from a small constant-velocity filter of its own. The user's design is chosen
for smoothness, and may extrapolate wildly; this way identities do not change when it is retuned.
"""

import numpy as np
from scipy.spatial import cKDTree

from augtrack_ros.tracking.assignment import assign
from augtrack_ros.tracking.columns import PerTrack
from augtrack_ros.tracking.faults import Faults
from augtrack_ros.tracking.radius import DerivedRadius

CANDIDATES = 6  # the nearest tracks that a detection may be given to

# Variances per frame, over that of the detections.
_WANDER = 0.05
_MANOEUVRE = 0.005
_FIRST_VELOCITY = 4.0

_RADIUS_IN_DEVIATIONS = 8.0
_TENTATIVE_COST = 4.0
_OTHER_CLASS_COST = 0.5  # of the cost of no match


class Nearest(PerTrack):
    """Position and velocity per second at each track's last detection, and their covariance."""

    def __init__(self, axes: int, faults: Faults) -> None:
        super().__init__()
        self._positions = self.column("_positions", 0.0, axes)
        self._velocities = self.column("_velocities", 0.0, axes)
        self._covariances = self.column("_covariances", 0.0, 3)
        self._faults = faults
        self._radius = DerivedRadius()

    def begin(self, rows: np.ndarray, positions: np.ndarray) -> None:
        self._positions[:, rows] = positions
        self._covariances[:, rows] = [[1.0], [0.0], [_FIRST_VELOCITY]]

    def match(
        self,
        positions: np.ndarray,
        classes: np.ndarray | None,
        rows: np.ndarray,
        ages: np.ndarray,
        period: float,
        confirmed: np.ndarray,
        track_classes: np.ndarray,
        radius: float,
    ) -> np.ndarray:
        """For (n, axes) `positions`, each one's track among `rows`, or -1.

        `ages`, `confirmed` and `track_classes` are those of `rows`; ages are in seconds.
        """
        radius = radius or self._radius.update(positions)
        if not len(rows):
            return np.full(len(positions), -1)
        predicted = self._positions[:, rows] + self._velocities[:, rows] * ages
        covariances = _coasted(self._covariances[:, rows], ages / period)
        spreads = 1 + covariances[0]

        tree = cKDTree(predicted.T, balanced_tree=False, compact_nodes=False)
        ranks = range(1, min(CANDIDATES, len(rows)) + 1)
        distances, candidates = tree.query(positions, ranks, distance_upper_bound=radius * 1.000001)
        within = candidates < len(rows)
        candidates[~within] = 0

        # Minus twice the log likelihood: a track that has coasted claims less of a wider area.
        distances[~within] = 0
        reach = radius if radius < np.inf else 2 * distances.max() + 1e-300
        deviations = distances / reach * _RADIUS_IN_DEVIATIONS
        handicaps = len(predicted) * np.log(spreads) + _TENTATIVE_COST * ~confirmed
        costs = deviations**2 / spreads[candidates] + handicaps[candidates]
        costs = np.minimum(costs / (0.5 * _RADIUS_IN_DEVIATIONS**2 + 8), 0.95)
        if classes is not None:
            other = within & (classes[:, None] != track_classes[candidates])
            costs[other] += _OTHER_CLASS_COST * (1 - costs[other])
        choices = assign(candidates, np.where(within, costs, 1.0), self._faults)

        taken = np.flatnonzero(choices >= 0)
        chosen = choices[taken]
        variance, cross, velocity_variance = covariances[:, chosen]
        innovations = (positions[taken].T - predicted[:, chosen]) / spreads[chosen]
        matched = rows[chosen]
        self._positions[:, matched] = predicted[:, chosen] + variance * innovations
        self._velocities[:, matched] += cross / period * innovations
        self._covariances[:, matched] = [
            variance / spreads[chosen],
            cross / spreads[chosen],
            velocity_variance - cross**2 / spreads[chosen],
        ]
        return np.where(choices >= 0, rows[choices], -1)


def _coasted(covariances: np.ndarray, frames: np.ndarray) -> np.ndarray:
    variance, cross, velocity_variance = covariances
    gained = _MANOEUVRE * frames
    return np.array(
        [
            variance + frames * (2 * cross + _WANDER + frames * (velocity_variance + gained / 3)),
            cross + frames * (velocity_variance + gained / 2),
            velocity_variance + gained,
        ]
    )


def distinct(positions: np.ndarray) -> np.ndarray | None:
    """The rows to keep if some of the (n, axes) positions coincide, or else None."""
    ordered = np.sort(positions[:, 0])
    if not np.count_nonzero(ordered[1:] == ordered[:-1]):
        return None
    order = np.lexsort(positions.T)
    repeated = (positions[order[1:]] == positions[order[:-1]]).all(axis=1)
    return np.delete(np.arange(len(order)), order[1:][repeated]) if repeated.any() else None
