"""Brings whole recordings into a fixed frame, by the node's own means."""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from augtrack_ros.tracking.frame import Frame
from augtrack_ros.tracking.frames.history import DURATION, TransformHistory
from augtrack_ros.tracking.frames.waiting import Transformer
from augtrack_ros.tracking.recording import Recording, Recordings

Link = tuple[str, str, int, Sequence[float]]  # a parent, a child, a stamp and a pose


class Transforms(NamedTuple):
    """One message of /tf or /tf_static."""

    links: Sequence[Link]
    static: bool = False


# Each with its time of recording, on the same clock as `Recordings.as_recorded`.
TimedTransforms = Iterable[tuple[int, Transforms]]


@dataclass(frozen=True)
class Moved:
    recordings: Recordings
    dropped: int  # frames
    cause: str  # of the first that was


def as_recorded(
    recordings: Recordings, transforms: TimedTransforms
) -> Iterator[tuple[int, Frame | Transforms]]:
    """Frames and transforms together. Of two with one time, the transform comes first."""
    return heapq.merge(transforms, recordings.as_recorded(), key=itemgetter(0))


def into_frame(recordings: Recordings, transforms: TimedTransforms, target: str) -> Moved:
    """The transforms stream past, so their number costs no memory."""
    # No output is waiting, so a frame may wait for as long as tf2 would remember its transform.
    patience = max(recordings.config.max_delay, DURATION)
    config = recordings.config.updated({"target_frame": target, "max_delay": patience})
    stage, left = Transformer(TransformHistory(), config), len(recordings)
    frames: list[Frame] = []
    for now, event in as_recorded(recordings, transforms):
        if isinstance(event, Frame):
            stage.add(event, now)
            left -= 1
        else:
            for link in event.links:
                stage.history.add(*link, event.static)
        frames += stage.ready(now)
        if not (left or len(stage)):
            break
    frames += stage.flush()
    by_sensor: dict[str, list[Frame]] = {}
    for frame in frames:
        by_sensor.setdefault(frame.sensor, []).append(frame)
    apart = all(part.has_own_clocks for part in recordings.parts)
    parts = [
        replace(Recording.from_frames(own), has_own_clocks=apart) for own in by_sensor.values()
    ]
    moved = replace(recordings, parts=[part for part in parts if len(part.positions)])
    return Moved(moved, stage.dropped.total(), stage.first_problem)


def from_poses(poses: Recording, parent: str, child: str) -> TimedTransforms:
    """The link of which each row of `poses` is a sample. A row with no orientation is level."""
    rows = np.zeros((len(poses.positions), 7))
    rows[:, : poses.positions.shape[1]] = poses.positions
    rows[:, 3:] = (0, 0, 0, 1) if poses.orientations is None else poses.orientations
    counts = np.diff(poses.bounds)
    times = np.repeat(poses.stamps if poses.arrivals is None else poses.arrivals, counts)
    for time, stamp, row in zip(times, np.repeat(poses.stamps, counts), rows, strict=True):
        yield int(time), Transforms([(parent, child, int(stamp), row.tolist())])
