"""tf2_msgs/TFMessage: its transforms as they are or as detections, and tracks as frames."""

import re
import threading
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from augtrack_ros.messages import columns
from augtrack_ros.messages.cdr import dicts
from augtrack_ros.messages.cdr.field_walk import Walk
from augtrack_ros.messages.cdr.stream import Writer
from augtrack_ros.messages.fields.layout import Layout, walk_for
from augtrack_ros.messages.fields.mapped import Mapped, Recipe
from augtrack_ros.messages.schema.definitions import DEFINITIONS
from augtrack_ros.tracking.frame import NANOSECONDS, Frame, Tracks

_KIND = "tf2_msgs/TFMessage"
# An underscore before an x is escaped too, or an id could spell another one's escape.
_NOT_FOR_FRAMES = re.compile(r"[^A-Za-z0-9_]|_(?=x)")

Transform = tuple[str, str, int, tuple[float, ...]]


class Transforms(Mapped):
    """A detection for each transform, with its child as its id."""

    def decode(self, data: bytes) -> Frame | None:
        """None if no transform counts: on a topic that many share, that is no frame at all."""
        frame = super().decode(data)
        return frame if self._walk.count else None

    def _bind_more(self, layout: Layout, recipe: Recipe) -> None:
        self._child, self._is_own = layout.slot(layout.find("child_frame_id")), recipe.is_own_frame

    def _chosen(self, walk: Walk) -> np.ndarray | None:
        kept = super()._chosen(walk)
        if self._is_own is None:
            return kept
        children = walk.strings(self._child).tolist()
        items = range(walk.count) if kept is None else kept.tolist()
        return np.array([i for i in items if not self._is_own(children[i])], np.int64)


class _Reading(threading.local):
    """A walk holds its last message, so each thread has its own."""

    def __init__(self) -> None:
        paths = ["header.frame_id", "child_frame_id", "header.stamp.sec", "header.stamp.nanosec"]
        paths += [f"transform.translation.{axis}" for axis in "xyz"]
        paths += [f"transform.rotation.{axis}" for axis in "xyzw"]
        self.walk, self.slots = walk_for(_KIND, DEFINITIONS, "transforms", paths)


_reading = _Reading()


def read_transforms(data: bytes) -> list[Transform]:
    """The parent, child, stamp and pose (x, y, z, qx, qy, qz, qw) of each transform."""
    walk = _reading.walk
    walk.read(dicts.little_endian(_KIND, data))
    return [(r[0], r[1], r[2] * NANOSECONDS + r[3], r[4:]) for r in walk.tuples(_reading.slots)]


def encode_transforms(rows: Sequence[tuple[str, str, int, Sequence[float]]]) -> bytes:
    """The message that `read_transforms` reads as `rows`."""
    writer = Writer().count(len(rows))
    for parent, child, stamp, pose in rows:
        writer.header(stamp, parent).text(child).numbers("d", *pose)
    return writer.finish()


@lru_cache(maxsize=16384)
def frame_name(track_id: int | str, prefix: str = "") -> str:
    """A valid TF frame that no other id maps to: `track_7`, or `track_a_x20_b` for "a b"."""
    escaped = _NOT_FOR_FRAMES.sub(lambda match: f"_x{ord(match[0]):x}_", str(track_id))
    return f"{prefix}track_{escaped}"


def encode_tf(tracks: Tracks, owned: set[str], names: Sequence[str]) -> bytes:
    """A transform for each track, to its frame in `names`, but none to a frame in `owned`.

    There are none if the input names no frame, because tf2 refuses a transform without a parent.
    """
    stamp, parent = columns.header(tracks)
    taken = {name.lstrip("/") for name in (*owned, parent)}
    rows = zip(names, columns.poses(tracks).tolist(), strict=True)
    return encode_transforms(
        [(parent, name, stamp, pose) for name, pose in rows if parent and name not in taken]
    )
