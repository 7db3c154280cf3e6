"""A robot that drives straight while it spins evenly, past a post. Interpolation is then exact."""

import numpy as np

POST = np.array([4.0, 3.0])
TIMES = 0.05 + np.arange(30) / 10  # of the detections
_SPEED, _SPIN = 2.0, 0.8


def table(header, rows):
    return "\n".join([header, *rows]) + "\n"


def pose(time):
    """x, y, z, qx, qy, qz, qw."""
    return _SPEED * time, 0.0, 0.0, 0.0, 0.0, np.sin(_SPIN * time / 2), np.cos(_SPIN * time / 2)


def seen(time, mount=(0, 0)):
    """The post, from a sensor at `mount` on the robot."""
    (x, y), angle = POST - pose(time)[:2], _SPIN * time
    turned = [x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)]
    return np.array(turned) - mount


def pose_table(end=3):
    rows = (",".join(map(str, [t, *pose(t)])) for t in np.arange(end + 1))
    return table("t,x,y,z,qx,qy,qz,qw", rows)
