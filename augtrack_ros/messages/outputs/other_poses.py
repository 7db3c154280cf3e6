"""The poses that pass through `~/smoothed` untracked, brought into the frame of its header."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from augtrack_ros.messages.cdr import dicts
from augtrack_ros.messages.schema.definitions import Definitions, split_array
from augtrack_ros.tracking.frames.poses import compose, matrices

_POSE, _POSE_WITH_COVARIANCE = "geometry_msgs/Pose", "geometry_msgs/PoseWithCovariance"
_SIZES = {"size", "dimensions"}


class OtherPoses:
    """It reads and writes whole messages in Python, so it is for types that have such poses."""

    def __init__(self, kind: str, definitions: Definitions) -> None:
        self._kind, self._definitions = kind, definitions
        self._counts = {_POSE: 1}  # of the places for a pose, by type
        self.exist = self._count(kind) > 1  # one is the pose that is tracked

    def moved(self, data: bytes, frames: tuple[str, str], sensor: Sequence[float]) -> bytes:
        """The message with its poses in the first of `frames` brought into the second.

        `sensor` is the pose of the first in the second.
        """
        message = dicts.loads(self._kind, data, self._definitions)
        self._move(self._kind, message, "", frames, sensor)
        return dicts.dumps(self._kind, message, self._definitions)

    def _count(self, kind: str) -> int:
        kind = split_array(kind)[0] or kind
        if kind not in self._counts:
            self._counts[kind] = sum(map(self._count, self._definitions.get(kind, {}).values()))
        return self._counts[kind]

    def _move(
        self, kind: str, value: Any, frame: str, frames: tuple[str, str], sensor: Sequence[float]
    ) -> bool:
        """Whether any pose under `value` was in the old frame. `frame` is that of what holds it."""
        label = value["header"] if isinstance(value.get("header"), dict) else value
        frame = label.get("frame_id") or frame
        is_ours, found = frame in ("", frames[0]), False
        for name, part in self._definitions[kind].items():
            element = split_array(part)[0]
            for each in (value[name] if element else [value[name]]) if self._count(part) else ():
                if (element or part) != _POSE:
                    found |= self._move(element or part, each, frame, frames, sensor)
                elif is_ours:
                    _move_pose(each, sensor, is_box=bool(_SIZES & value.keys()))
                    found = True
        if found and kind == _POSE_WITH_COVARIANCE:
            value["covariance"] = _turned(value["covariance"], sensor)
        if found and label.get("frame_id") == frames[0]:
            label["frame_id"] = frames[1]
        return found


def _move_pose(pose: dict[str, Any], sensor: Sequence[float], is_box: bool) -> None:
    """What was never filled in stays so. But a box lies along its frame's axes, and so it turns."""
    position, turn = pose["position"], pose["orientation"]
    has_turn = any(turn[axis] for axis in "xyz")
    if not (has_turn or any(position.values())):
        return
    moved = compose(sensor, [*position.values(), *(turn.values() if has_turn else (0, 0, 0, 1))])
    position.update(zip("xyz", moved, strict=False))
    if has_turn or is_box:
        turn.update(zip("xyzw", moved[3:], strict=True))


def _turned(covariance: list[float], sensor: Sequence[float]) -> list[float]:
    if not any(covariance):
        return covariance
    both = np.kron(np.eye(2), matrices(sensor[3:])[0].T)
    return (both @ np.reshape(covariance, (6, 6)) @ both.T).ravel().tolist()
