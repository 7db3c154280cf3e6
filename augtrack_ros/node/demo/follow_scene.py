"""A robot that follows a walker through a crowd and past a pillar. It needs no ROS.

The robot knows only what the tracker tells it, so a wrong target leads it astray.
"""

import math

import numpy as np

from augtrack_ros.tracking.frames.poses import Pose

FRAME_RATE = 15  # of the detections, in Hz
PILLAR, PILLAR_RADIUS = np.array([0.9, 5.2]), 0.25  # it hides the walker for a second each lap
_RADIUS, _TURN_RATE = 6.0, 0.18  # of the walker's circle, in m and rad/s
_DISTANCE = 4.0  # that the robot keeps, in metres
_GAIN, _TOP_SPEED, _TOP_TURN_RATE = 3.0, 1.5, 1.5  # in 1/s, m/s and rad/s
_NOISE, _MISS_RATE = 0.04, 0.03
# The others cross the walker's circle, to and fro: at these seconds of its lap, they are this
# many metres ahead of it, or behind.
_CROSSINGS = (
    (4.0, -1.2),
    (6.0, 1.1),
    (8.7, 1.0),
    (12.0, -1.0),
    (15.0, -2.0),
    (19.0, 1.0),
    (24.0, -1.0),
    (26.0, 1.3),
)
_SWING = 3.0  # metres to each side of the circle


def people(time: float) -> np.ndarray:
    """Where they are on the floor. The walker is the first."""
    crossed, ahead = np.array(_CROSSINGS).T
    angles = np.append(_TURN_RATE * time, _TURN_RATE * crossed + ahead / _RADIUS)
    sides = (-1) ** np.arange(len(crossed))
    swings = _SWING * sides * np.sin(2 * _TURN_RATE * (time - crossed))
    radii = _RADIUS + np.append(0.0, swings)
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])


class FollowScene:
    def __init__(self, seed: int = 0) -> None:
        self.time = 0.0
        self._random = np.random.default_rng(seed)
        self._place, self._yaw = np.array([4.0, -2.5]), 0.9

    @property
    def robot(self) -> Pose:
        x, y = self._place.tolist()
        return x, y, 0.0, 0.0, 0.0, math.sin(self._yaw / 2), math.cos(self._yaw / 2)

    def advance(self, seconds: float, target: np.ndarray | None) -> None:
        """The robot drives towards `target`, a place on the floor, and waits if there is none."""
        self.time += seconds
        if target is None:
            return
        ahead, left = self._from_robot(target)
        speed = np.clip(_GAIN * (ahead - _DISTANCE), 0, _TOP_SPEED)
        turn_rate = np.clip(_GAIN * math.atan2(left, ahead), -_TOP_TURN_RATE, _TOP_TURN_RATE)
        self._place += seconds * speed * np.array([math.cos(self._yaw), math.sin(self._yaw)])
        self._yaw += seconds * turn_rate

    def hidden(self) -> np.ndarray:
        """Which of the people are behind the pillar."""
        sights, pillar = people(self.time) - self._place, PILLAR - self._place
        shares = np.clip(sights @ pillar / np.square(sights).sum(axis=1), 0, 1)
        return np.linalg.norm(shares[:, None] * sights - pillar, axis=1) < PILLAR_RADIUS

    def detections(self) -> np.ndarray:
        """In the robot's frame, in any order and with no ids."""
        seen = people(self.time)[~self.hidden()]
        seen = self._random.permutation(seen[self._random.random(len(seen)) > _MISS_RATE])
        places = self._random.normal(self._from_robot(seen), _NOISE)
        return np.column_stack([places, np.zeros(len(places))])

    def _from_robot(self, places: np.ndarray) -> np.ndarray:
        cosine, sine = math.cos(self._yaw), math.sin(self._yaw)
        return (places - self._place) @ np.array([[cosine, -sine], [sine, cosine]])
