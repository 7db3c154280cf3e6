"""A robot that drives round a yard, with a lidar, a late camera, and its transforms."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from augtrack_ros.tracking.frame import NANOSECONDS, Frame
from augtrack_ros.tracking.frames.poses import Pose, compose, inverse
from augtrack_ros.tracking.frames.recorded import Transforms
from augtrack_ros.tracking.frames.transform import transformed

FIXED_FRAME = "odom"
PARKED = ((0.0, 0.0, 0.5), (5.0, 2.5, 0.5), (-4.5, 3.5, 0.5), (1.0, -5.0, 0.5))
BODY = "demo_robot"  # not base_link, which a real robot on the same network would have too
_TICK = 20_000_000  # nanoseconds between two transforms
_RADIUS, _TURN_RATE = 3.0, 0.4  # of the robot's circle, in m and rad/s
_MISS_RATE = 0.05


class _Sensor(NamedTuple):
    mount: Pose
    every: int  # ticks
    delay: int  # ticks from its stamp to its message
    noise: float  # metres
    half_view: float  # radians to each side of straight ahead


SENSORS = {
    "lidar": _Sensor((0.0, 0.0, 0.6, 0.0, 0.0, 0.0, 1.0), 5, 1, 0.04, math.pi),
    "camera": _Sensor((0.3, 0.0, 0.4, -0.5, 0.5, -0.5, 0.5), 3, 6, 0.1, 1.0),  # it looks along z
}


def drive(start: int) -> Iterator[tuple[int, Frame | Transforms]]:
    """Each frame and transform after the nanosecond at which it is sent, for ever."""
    random = np.random.default_rng(0)
    mounts = [(BODY, f"demo_{name}", start, sensor.mount) for name, sensor in SENSORS.items()]
    yield start, Transforms(mounts, True)
    for tick in itertools.count():
        now = start + tick * _TICK
        yield now, Transforms([(FIXED_FRAME, BODY, now, _robot(tick))], False)
        for number, (name, sensor) in enumerate(SENSORS.items(), 1):
            if (then := tick - sensor.delay) >= 0 and then % sensor.every == 0:
                seen = _seen(sensor, then, random)
                yield now, Frame(start + then * _TICK, seen, frame_id=f"demo_{name}", input=number)


def _robot(tick: int) -> Pose:
    angle = _TURN_RATE * tick * _TICK / NANOSECONDS
    x, y, half = _RADIUS * math.cos(angle), _RADIUS * math.sin(angle), angle / 2 + math.pi / 4
    return x, y, 0.0, 0.0, 0.0, math.sin(half), math.cos(half)


def _targets(tick: int) -> np.ndarray:
    """What is parked, someone who paces up and down, and someone who walks round."""
    t = tick * _TICK / NANOSECONDS
    pacing = (4 * math.sin(0.3 * t), 5.5, 0.9)
    circling = (-4.5 + 1.2 * math.cos(0.8 * t), -3 + 1.2 * math.sin(0.8 * t), 0.9)
    return np.array([*PARKED, pacing, circling])


def _seen(sensor: _Sensor, tick: int, random: np.random.Generator) -> np.ndarray:
    """The detections in the sensor's own frame."""
    world = Frame(0, _targets(tick))
    x, y, _ = transformed(world, inverse(_robot(tick)), "").positions.T
    in_view = (np.abs(np.arctan2(y, x)) <= sensor.half_view) & (random.random(len(x)) > _MISS_RATE)
    positions = transformed(world, inverse(compose(_robot(tick), sensor.mount)), "").positions
    return random.normal(positions[in_view], sensor.noise)
