"""Decides with hindsight which track each detection belongs to."""

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.tracking.offline.log import Log


def joined(log: Log, config: TrackerConfig) -> np.ndarray:
    """For each row, a serial of its final track, or -1 to leave it out."""
    return np.where(np.isin(log.serials, list(log.ids)), log.serials, -1)
