"""What a sensor sends in place of what it did not measure: zeros, and the default quaternion."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from augtrack_ros.tracking.frame import MAX_COORDINATE, NANOSECONDS, Frame
from augtrack_ros.tracking.frames.poses import IDENTITY, checked
from augtrack_ros.tracking.frames.transform import transformed

_FRAMES = 6  # that are looked back on, for how fast a body goes
_SCATTERS = 4  # a few steps understate how much the next may differ
_MAX_SENSORS = 256


@dataclass
class _Sensor:
    recent: deque[Frame] = field(default_factory=lambda: deque(maxlen=_FRAMES))
    hidden: set[object] = field(default_factory=set)  # ids, and "" for the rows that have none
    has_turned: bool = False  # whether it has given any quaternion but the default


class Placeholders:
    """Makes them NaN. Each is told from a measurement by what its sensor has sent before."""

    def __init__(self) -> None:
        self._sensors: dict[str, _Sensor] = {}

    def note(self, frame: Frame) -> None:
        """In place of `screened`, for a frame that is known to have no position of all zeros."""
        (self._sensors.get(frame.sensor) or self._new(frame.sensor)).recent.append(frame)

    def screened(self, frame: Frame, jumps: bool = True) -> Frame:
        """Motion capture sends a hidden body as zeros, so the origin may be a miss.

        It is one if the quaternion fails too or, where `jumps` count, if the body was elsewhere.
        """
        if np.count_nonzero(frame.positions[:, 0]) < len(frame.positions):
            sensor = self._sensors.get(frame.sensor) or self._new(frame.sensor)
            at_origin = np.flatnonzero(~frame.positions.any(axis=1)).tolist()
            if at_origin and (rows := _hidden_rows(frame, at_origin, sensor, jumps)):
                frame = replace(frame, positions=frame.positions.astype(float))
                frame.positions[rows] = np.nan
        self.note(frame)
        return frame

    def transformed(self, frame: Frame, pose: Sequence[float], name: str, jumps: bool) -> Frame:
        """Once it is moved, the origin is the sensor's place, and the default its heading."""
        pose = checked(pose)
        frame = self.screened(frame, jumps)
        sensor, turns = self._sensors[frame.sensor], frame.orientations
        if turns is not None and not sensor.has_turned:
            sensor.has_turned = bool((abs(turns[:, :3]) > 0).any())
            if not sensor.has_turned:
                is_default = (turns == IDENTITY[3:]).all(axis=1, keepdims=True)
                frame = replace(frame, orientations=np.where(is_default, np.nan, turns))
        return transformed(frame, pose, name)

    def _new(self, name: str) -> _Sensor:
        if len(self._sensors) >= _MAX_SENSORS:
            del self._sensors[next(iter(self._sensors))]
        return self._sensors.setdefault(name, _Sensor())


def _hidden_rows(frame: Frame, rows: list[int], sensor: _Sensor, jumps: bool) -> list[int]:
    """Which of the rows at the origin are hidden bodies. Rows with no id count as one body."""
    recent, names, oriented = sensor.recent, _names(frame), _oriented(frame)
    if recent and frame.stamp < recent[-1].stamp - NANOSECONDS:
        recent.clear()
    had_miss = recent and np.isnan(recent[-1].positions).any()
    bodies = {names[row]: row for row in rows}
    hidden = sensor.hidden & bodies.keys() if had_miss else set()
    earlier = [
        (each, _sightings(each), _oriented(each)) for each in recent if bodies.keys() - hidden
    ]
    any_oriented = oriented.any() or any(turns.any() for _, _, turns in earlier)
    for name in bodies.keys() - hidden:
        seen = [(each, at[name], turns) for each, at, turns in earlier if name in at]
        was_oriented = any(turns[row] for _, row, turns in seen) if seen else any_oriented
        is_newcomer = name == "" and recent and len(names) > len(recent[-1].positions)
        path = [(each.stamp, each.positions[row]) for each, row, _ in seen]
        if (was_oriented and not oriented[bodies[name]]) or (
            jumps and not is_newcomer and _is_far(path, frame.stamp)
        ):
            hidden.add(name)
    sensor.hidden = hidden
    return [row for row in rows if names[row] in hidden]


def _is_far(path: list[tuple[int, np.ndarray]], stamp: int) -> bool:
    """Whether the origin lies off the course of a body, by more than its steps vary."""
    if len(path) < 2 or not path[-1][1].any():
        return False
    places = np.array([np.append(place, 0)[:3] for _, place in path])
    steps, span = np.diff(places, axis=0), path[-1][0] - path[0][0]
    ahead = max(len(steps) * (stamp - path[-1][0]) / span, 1) if span else 1
    step = steps.mean(axis=0)
    leeway = np.linalg.norm(step) + _SCATTERS * np.linalg.norm(steps - step, axis=1).max()
    return bool(np.linalg.norm(places[-1] + ahead * step) > ahead * leeway)


def _names(frame: Frame) -> list[object]:
    return [""] * len(frame.positions) if frame.ids is None else frame.ids.tolist()


def _sightings(frame: Frame) -> dict[object, int]:
    """Each id's row, or the nearest to the origin of several."""
    names, distances = _names(frame), abs(frame.positions).max(axis=1)
    order = np.argsort(-distances)
    return {names[row]: row for row in order[distances[order] < MAX_COORDINATE].tolist()}


def _oriented(frame: Frame) -> np.ndarray:
    """Which quaternions are rotations. (1, 0, 0, 0) is the default of a driver that has w first."""
    if (turns := frame.orientations) is None:
        return np.zeros(len(frame.positions), bool)
    return (abs(np.hypot.reduce(turns, axis=1) - 1) < 0.1) & turns[:, 1:].any(axis=1)
