"""tf2_msgs/TFMessage: a bag's transforms as detections, and tracks as frames."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from augtrack_ros.messages import columns
from augtrack_ros.messages.cdr import Reader, Writer, check_count, pack_header
from augtrack_ros.tracking.frame import Frame, Tracks

# An underscore before an x is escaped too, or an id could spell another one's escape.
_NOT_FOR_FRAMES = re.compile(r"[^A-Za-z0-9_]|_(?=x)")


@dataclass(frozen=True)
class Headers:
    """A frame's payload where each row came with a header of its own."""

    stamps: list[int]
    frame_ids: list[str]


def decode(reader: Reader, position_source: str) -> Frame:
    """A row for each transform, with its child as its id and the first one's stamp.

    Each row is in its own parent's coordinates, so the frame as a whole names none.
    """
    headers, children, rows = Headers([], []), [], [np.empty((0, 7))]
    for _ in range(check_count(reader.count())):
        stamp, parent = reader.header()
        headers.stamps.append(stamp)
        headers.frame_ids.append(parent)
        children.append(reader.text())
        rows.append(reader.doubles(1, 7))
    poses = np.vstack(rows)
    stamp = headers.stamps[0] if children else 0
    return Frame(stamp, poses[:, :3], np.array(children, object), poses[:, 3:], payload=headers)


def read_transforms(data: bytes) -> list[tuple[str, str, int, tuple[float, ...]]]:
    """The parent, child, stamp and pose (x, y, z, qx, qy, qz, qw) of each transform."""
    reader, rows = Reader(data), []
    for _ in range(check_count(reader.count())):
        stamp, parent = reader.header()
        rows.append((parent, reader.text(), stamp, tuple(reader.doubles(1, 7)[0].tolist())))
    reader.finish()
    return rows


def encode_transforms(links: Sequence[tuple[str, str, int, Sequence[float]]]) -> bytes:
    """The inverse of `read_transforms`."""
    writer = Writer().count(len(links))
    for parent, child, stamp, pose in links:
        writer.put(pack_header(stamp, parent), 4).text(child).numbers("d", *pose)
    return writer.finish()


def frame_name(track_id: int | str, prefix: str = "") -> str:
    """A valid TF frame that no other id maps to: `track_7`, or `track_a_x20_b` for "a b"."""
    escaped = _NOT_FOR_FRAMES.sub(lambda match: f"_x{ord(match[0]):x}_", str(track_id))
    return f"{prefix}track_{escaped}"


def encode_tf(tracks: Tracks, owned: set[str], prefix: str = "") -> bytes:
    """A transform for each track, but none to a frame in `owned`.

    There are none if the input names no frame, because tf2 refuses a transform without a parent.
    """
    stamp, parent = columns.header(tracks)
    taken = {name.lstrip("/") for name in (*owned, parent)}
    names = [frame_name(track_id, prefix) for track_id in tracks.ids.tolist()]
    rows = [row for row, name in enumerate(names) if parent and name not in taken]
    header, poses = pack_header(stamp, parent), columns.poses(tracks)
    writer = Writer().count(len(rows))
    for row in rows:
        writer.put(header, 4).text(names[row]).doubles(poses[row])
    return writer.finish()
