"""What the tracker drops or repairs, counted by cause."""

import logging
from collections import Counter
from typing import SupportsInt

from augtrack_ros.tracking.frame import MAX_COORDINATE, MAX_DETECTIONS, MAX_ID_LENGTH

CAUSES = {
    "bad_position": f"a position that is not finite, or beyond {MAX_COORDINATE:g}, was a miss",
    "bad_orientation": "a quaternion that is zero or not finite was ignored",
    "unnormalised_orientation": "a quaternion was scaled to unit length",
    "flipped_orientation": "a box that was half or a quarter of a turn off was turned back",
    "bad_pose": "a frame was dropped, as its sensor's pose is not finite or has a zero quaternion",
    "bad_size": "a box size that is negative or not finite was ignored",
    "low_score": "a detection that scored below min_score was ignored",
    "other_class": "a detection of a class that is not tracked was ignored",
    "outlier": "a detection outside outlier_gate was held back",
    "track_restarted": "a track was restarted where its detections had gone",
    "missing_frame": "a frame that never arrived was counted as missed",
    "late_frame": "a frame was dropped that came after max_delay, or that brought nothing new",
    "repeated_stamp": "a frame with the stamp of the one before was joined to it",
    "zero_stamp": "the stamps are zero, so the time of arrival is used",
    "bad_stamp": "a frame with a stamp out of range, or far ahead of its neighbours, was dropped",
    "time_jump": "time jumped back, so tracking started again",
    "frame_changed": "the frame_id or the number of axes changed, so tracking started again",
    "other_frame": "a detection was dropped, as its frame_id takes turns with that of the tracks",
    "period_mismatch": "sample_period is not the stream's period; the stamps are followed",
    "design_reduced": "the design does not suit the measured period, so a part of it is left out",
    "repeated_detection": "a second detection of one target at one time was dropped",
    "label_id": "an id names a class and not one target, so its detections go by position",
    "long_id": f"a detection with an id of over {MAX_ID_LENGTH} characters was dropped",
    "too_many_detections": f"a frame of over {MAX_DETECTIONS} detections was dropped",
    "too_many_tracks": "a detection that would start a track past max_tracks was dropped",
    "out_of_memory": "a frame was dropped for lack of memory; lower lag, or max_tracks",
    "crowded": "a crowd too dense for optimal assignment was matched nearest first",
}

_LOGGER = logging.getLogger("augtrack_ros")
# These belong to any real stream, and call for no action.
_ROUTINE = {
    "low_score",
    "other_class",
    "outlier",
    "track_restarted",
    "missing_frame",
    "flipped_orientation",
}


class Faults:
    """Counts each cause, and logs its first occurrence."""

    def __init__(self, is_silent: bool = False) -> None:
        self._is_silent = is_silent
        self.counts: Counter[str] = Counter()

    def add(self, cause: str, count: SupportsInt = 1, detail: str = "") -> None:
        if not count:
            return
        if cause not in self.counts and not self._is_silent:
            level = logging.INFO if cause in _ROUTINE else logging.WARNING
            _LOGGER.log(level, "%s%s", CAUSES[cause], f" ({detail})" if detail else "")
        self.counts[cause] += int(count)
