"""Brings the tracks into `output_frame`, by the transforms that the node has heard."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from augtrack_ros.config import TrackerConfig
from augtrack_ros.messages.outputs.other_frame import in_frame
from augtrack_ros.tracking.frame import NANOSECONDS, Tracks
from augtrack_ros.tracking.frames.history import TransformError, TransformHistory
from augtrack_ros.tracking.frames.poses import Pose, between, inverse

_BASELINE = NANOSECONDS // 10  # over which the robot's motion is measured

Move = Callable[[Tracks], Tracks]


def move_to_output(tracks: Tracks, config: TrackerConfig, history: TransformHistory) -> Move | None:
    """What moves these tracks and their predictions, if they need it. Or a TransformError."""
    source, output = tracks.source, config.output_frame.lstrip("/")
    if not output or source is None or source.frame_id.lstrip("/") in ("", output):
        return None
    if source.in_pixels:
        raise TransformError("the tracks are in pixels, which no transform applies to")
    pose = pose_at(history, output, source.frame_id, tracks.stamp or 0, config.max_delay)
    return partial(in_frame, pose=inverse(pose), frame_id=output)


def pose_at(history: TransformHistory, frame: str, parent: str, stamp: int, reach: float) -> Pose:
    """The pose of `frame` in `parent`, or a TransformError.

    Transforms always lag the present, and an output cannot wait. So `frame` is taken to go on as
    it last moved, for up to `reach` seconds.
    """
    try:
        return history.lookup(parent, frame, stamp)
    except TransformError as refusal:
        latest = None
        with suppress(TransformError):
            latest = history.latest(parent, frame)
        if latest is None or not 0 < stamp - latest <= reach * NANOSECONDS:
            raise refusal
    before, last = (history.lookup(parent, frame, each) for each in (latest - _BASELINE, latest))
    return between(before, last, 1 + (stamp - latest) / _BASELINE)
