"""What it takes for a recording to go out as ROS messages, on a topic or in a bag."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from augtrack_ros.errors import InputError
from augtrack_ros.files.inputs import DEFAULT_FRAME
from augtrack_ros.tracking.frame import NANOSECONDS
from augtrack_ros.tracking.recording import Recording, Recordings

CLOUD_TYPE = "sensor_msgs/msg/PointCloud2"
_LAST_STAMP = 2**31 * NANOSECONDS  # a header's seconds are an int32


def plainest_type(recording: Recording, metric: bool = False) -> str:
    """The type that holds every column. Detection2DArray means pixels, so `metric` rules it out."""
    extras = (recording.sizes, recording.classes, recording.scores)
    if all(column is None for column in extras):
        if recording.orientations is None:
            return CLOUD_TYPE
        one_a_frame = (np.diff(recording.bounds) == 1).all()
        if one_a_frame and (recording.ids is None or len(set(recording.ids.tolist())) == 1):
            return "geometry_msgs/msg/PoseStamped"
        if recording.ids is None:
            return "geometry_msgs/msg/PoseArray"
    return f"vision_msgs/msg/Detection{3 if metric else recording.positions.shape[1]}DArray"


def with_headers(
    recordings: Recordings, say: Callable[[str], None], keep_empty_frame: bool = False
) -> tuple[Recordings, int]:
    """With a frame, and times that a stamp can hold; and the nanoseconds that were added."""
    first = min(int(part.stamps.min()) for part in recordings.parts)
    last = max(int(part.stamps.max()) for part in recordings.parts)
    if last - first >= _LAST_STAMP:
        raise InputError("the times span more than the 68 years that a ROS stamp holds")
    shift = -first if first < 0 or last >= _LAST_STAMP else 0
    if shift:
        say(f"a ROS stamp cannot hold these times, so they count from the first, {first / 1e9:g} s")
    parts = [
        part if part.frame_names or keep_empty_frame else part.in_frame(DEFAULT_FRAME)
        for part in recordings.parts
    ]
    parts = [replace(part, stamps=part.stamps + shift) for part in parts]
    return replace(recordings, parts=parts), shift
