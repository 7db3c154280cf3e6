"""What a sensor's scene is like: how wide, how cluttered, how noisy, and how its targets move."""

from math import exp, log

import cython
import numpy as np

from augtrack_ros.tracking.association.tables import DetectionTable, SensorTable, TrackTable

# The columns of `lessons`.
AREA = cython.declare(cython.Py_ssize_t, 0)
STRAYS = cython.declare(cython.Py_ssize_t, 1)
NOISE = cython.declare(cython.Py_ssize_t, 2)
FLOW = cython.declare(cython.Py_ssize_t, 3)
MEMORY = cython.declare(cython.double, 16.0)  # lessons
FLOW_MEMORY = cython.declare(cython.double, 3.0)
NEIGHBOUR = cython.declare(cython.Py_ssize_t, 4)  # not the nearest, since targets go in groups
FIRST_SURVEYS = cython.declare(cython.Py_ssize_t, 8)
SAMPLE = cython.declare(cython.Py_ssize_t, 32)  # tracks of a frame
# By chance, one false alarm in ten lies this near to a prediction: squared, over its room.
CHANCE = cython.declare(cython.double, 0.04)
TRAVELLED = cython.declare(cython.double, 2.0)  # times the area; a group that far out has left it
PI = cython.declare(cython.double, float(np.pi))


@cython.final
@cython.cclass
class Scene:
    nearest: cython.double[::1]
    area: cython.double[::1]
    middle: cython.double[:, ::1]
    room: cython.double[::1]
    strays: cython.double[::1]
    usual_noise: cython.double[::1]
    flow: cython.double[:, ::1]
    scatter: cython.double[::1]
    lessons: cython.double[:, ::1]
    confirmed: cython.uchar[::1]
    fixes: cython.longlong[::1]
    noise: cython.double[:, ::1]
    velocities: cython.double[:, ::1]
    slots: cython.longlong[::1]
    nameless: cython.uchar[::1]
    weak: cython.uchar[::1]
    points: cython.double[:, ::1]
    errors: cython.double[::1]

    def __init__(self, sensors: SensorTable) -> None:
        self.area, self.room, self.strays = sensors.area, sensors.room, sensors.strays
        self.usual_noise, self.flow, self.scatter = sensors.noise, sensors.flow, sensors.scatter
        self.middle = sensors.middle
        self.lessons, self.nearest = sensors.lessons, np.zeros(NEIGHBOUR)

    def bind(self, tracks: TrackTable, detections: DetectionTable) -> None:
        self.confirmed, self.fixes = tracks.confirmed, tracks.fixes
        self.noise, self.velocities = tracks.noise, tracks.velocities
        self.slots, self.nameless = detections.slots, detections.nameless
        self.weak, self.points, self.errors = detections.weak, detections.points, detections.errors

    def survey(self, count: cython.Py_ssize_t, sensor: cython.Py_ssize_t) -> None:
        """Learn the area from the detections alone, so that poor matches cannot confirm it."""
        young: cython.bint = self.lessons[sensor, AREA] < MEMORY
        index: cython.Py_ssize_t
        for index in range(min(FIRST_SURVEYS, count) if young else 1):
            turn: cython.longlong = cython.cast(cython.longlong, self.lessons[sensor, AREA])
            turn += cython.cast(cython.longlong, self.lessons[sensor, STRAYS]) + index
            self._survey_around((turn * 7919) % count, count, sensor)

    def count_strays(self, count: cython.Py_ssize_t, sensor: cython.Py_ssize_t) -> None:
        """Count the detections that no track expected, or that chance would explain as well."""
        strays: cython.double = 0
        row: cython.Py_ssize_t
        for row in range(count):
            if self.nameless[row] and not self.weak[row] and self._is_stray(row, sensor):
                strays += 1
        self.strays[sensor] += self._rate(sensor, STRAYS, MEMORY) * (strays - self.strays[sensor])

    def learn(self, count: cython.Py_ssize_t, sensor: cython.Py_ssize_t) -> None:
        """Learn what to expect of a newcomer from a sample of the tracks that were just seen."""
        if not self._learn_from(count, sensor, True):
            self._learn_from(count, sensor, False)

    @cython.cfunc
    def _rate(
        self, sensor: cython.Py_ssize_t, lesson: cython.Py_ssize_t, memory: cython.double
    ) -> cython.double:
        self.lessons[sensor, lesson] += 1
        return 1 / min(self.lessons[sensor, lesson], memory)

    @cython.cfunc
    def _is_stray(self, row: cython.Py_ssize_t, sensor: cython.Py_ssize_t) -> cython.bint:
        return self.slots[row] < 0 or self.errors[row] > CHANCE * self.room[sensor] > 0

    @cython.cfunc
    def _survey_around(
        self, centre: cython.Py_ssize_t, count: cython.Py_ssize_t, sensor: cython.Py_ssize_t
    ) -> cython.void:
        if not self.nameless[centre]:
            return
        others: cython.Py_ssize_t = 0
        row: cython.Py_ssize_t
        for row in range(count):
            if not self.nameless[row]:
                continue
            dx: cython.double = self.points[row, 0] - self.points[centre, 0]
            dy: cython.double = self.points[row, 1] - self.points[centre, 1]
            dz: cython.double = self.points[row, 2] - self.points[centre, 2]
            distance: cython.double = dx * dx + dy * dy + dz * dz
            if distance > 0:
                rank: cython.Py_ssize_t = min(others, NEIGHBOUR)
                others += 1
                while rank > 0 and self.nearest[rank - 1] > distance:
                    if rank < NEIGHBOUR:
                        self.nearest[rank] = self.nearest[rank - 1]
                    rank -= 1
                if rank < NEIGHBOUR:
                    self.nearest[rank] = distance
        if others:
            within: cython.Py_ssize_t = min(others, NEIGHBOUR)
            room: cython.double = PI * self.nearest[within - 1] / within
            rate: cython.double = self._rate(sensor, AREA, MEMORY)
            self.room[sensor] = _blend(self.room[sensor], room, rate)
            # A tight group that travels covers more than it does in any one frame.
            covered: cython.double = 0
            for rank in range(3):
                away: cython.double = self.points[centre, rank] - self.middle[sensor, rank]
                self.middle[sensor, rank] += rate * away
                covered += PI * away * away * (1 - rate)
            spread: cython.double = room * (others + 1)
            if covered > TRAVELLED * max(spread, self.area[sensor]):
                rate = 1
            self.area[sensor] = _blend(self.area[sensor], max(spread, covered), rate)

    @cython.cfunc
    def _learn_from(
        self, count: cython.Py_ssize_t, sensor: cython.Py_ssize_t, confirmed: cython.bint
    ) -> cython.bint:
        taken: cython.Py_ssize_t = 0
        logs: cython.double = 0
        squares: cython.double = 0
        x: cython.double = 0
        y: cython.double = 0
        z: cython.double = 0
        row: cython.Py_ssize_t
        for row in range(count):
            slot: cython.Py_ssize_t = self.slots[row]
            if slot < 0 or self.fixes[slot] < 2 or self.noise[slot, sensor] <= 0:
                continue
            if self.confirmed[slot] != confirmed or (
                self.nameless[row] and self._is_stray(row, sensor)
            ):
                continue
            logs += log(self.noise[slot, sensor])
            vx: cython.double = self.velocities[slot, 0]
            vy: cython.double = self.velocities[slot, 1]
            vz: cython.double = self.velocities[slot, 2]
            x, y, z, squares = x + vx, y + vy, z + vz, squares + vx * vx + vy * vy + vz * vz
            taken += 1
            if taken == SAMPLE:
                break
        if not taken:
            return False
        # What unconfirmed tracks teach holds only until a confirmed one has been seen.
        if confirmed or not self.lessons[sensor, NOISE]:
            rate: cython.double = self._rate(sensor, NOISE, MEMORY / 4) if confirmed else 0.5
            self.usual_noise[sensor] = _blend(self.usual_noise[sensor], exp(logs / taken), rate)
        if confirmed:
            # One or two targets say little of how a third will move.
            weight: cython.double = 1.0 / (taken + 2)
            x, y, z = weight * x, weight * y, weight * z
            scatter: cython.double = (squares / taken - (x * x + y * y + z * z)) / 2
            rate = self._rate(sensor, FLOW, FLOW_MEMORY)
            self.flow[sensor, 0] += rate * (x - self.flow[sensor, 0])
            self.flow[sensor, 1] += rate * (y - self.flow[sensor, 1])
            self.flow[sensor, 2] += rate * (z - self.flow[sensor, 2])
            self.scatter[sensor] += rate * (max(scatter, 0.0) - self.scatter[sensor])
        return True


@cython.cfunc
def _blend(old: cython.double, new: cython.double, rate: cython.double) -> cython.double:
    """A step of a running geometric mean, where 0 is unknown."""
    return old * exp(rate * (log(new) - log(old))) if old > 0 and new > 0 else max(old, new)
