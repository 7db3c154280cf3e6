"""Makes a detection's orientation and size into values that can be filtered.

An orientation becomes the sum of the rotations from each detection to the next. That sum has no
wrap-around, is a ramp for any steady spin, and its rate is the angular velocity in the fixed frame.
Each sum keeps its quaternion, the anchor, which ties it to an orientation again.

A box looks the same after half a turn about one of its axes, or a quarter with two sides swapped,
and detectors confuse them. Such a turn is taken back; one that lasts is taken over, with no spin.
"""

from math import atan2, cos, sin, sqrt

import cython
import numpy as np

from augtrack_ros.tracking.faults import Faults
from augtrack_ros.tracking.filters import verdicts
from augtrack_ros.tracking.filters.history import History
from augtrack_ros.tracking.filters.table import Table
from augtrack_ros.tracking.frame import MAX_COORDINATE

ORIENTATION_WIDTH = 7  # three angles, then the anchor as x, y, z, w

HOLD = cython.declare(cython.int, verdicts.HOLD)
LARGEST = cython.declare(cython.double, MAX_COORDINATE)
UNIT_TOLERANCE = cython.declare(cython.double, 1e-2)
TURNS_TO_BELIEVE = cython.declare(cython.int, 5)
RATE_FADING = cython.declare(cython.double, 0.7)
COS_EIGHTH = cython.declare(cython.double, 0.92388)  # of half of 45°: nearer than a quarter turn
HALF_ROOT = cython.declare(cython.double, 0.5**0.5)


@cython.final
@cython.cclass
class Quaternion:
    x: cython.double
    y: cython.double
    z: cython.double
    w: cython.double

    @cython.cfunc
    @cython.inline
    def set(
        self, x: cython.double, y: cython.double, z: cython.double, w: cython.double
    ) -> cython.void:
        self.x, self.y, self.z, self.w = x, y, z, w

    @cython.cfunc
    @cython.inline
    def times(
        self, x: cython.double, y: cython.double, z: cython.double, w: cython.double
    ) -> cython.void:
        self.set(
            self.w * x + self.x * w + self.y * z - self.z * y,
            self.w * y - self.x * z + self.y * w + self.z * x,
            self.w * z + self.x * y - self.y * x + self.z * w,
            self.w * w - self.x * x - self.y * y - self.z * z,
        )

    @cython.cfunc
    @cython.inline
    def set_rotation(self, x: cython.double, y: cython.double, z: cython.double) -> cython.void:
        angle: cython.double = sqrt(x * x + y * y + z * z)
        scale: cython.double = sin(angle / 2) / angle if angle else 0.5
        self.set(scale * x, scale * y, scale * z, cos(angle / 2))

    @cython.cfunc
    @cython.inline
    def angle_over_sine(self) -> cython.double:
        """Times x, y and z, the rotation vector: the shorter way round, the same for q and −q."""
        sine: cython.double = sqrt(self.x * self.x + self.y * self.y + self.z * self.z)
        scale: cython.double = 2 * atan2(sine, abs(self.w)) / sine if sine else 2.0
        return scale if self.w >= 0 else -scale

    @cython.cfunc
    @cython.inline
    def part(self, index: cython.Py_ssize_t) -> cython.double:
        return self.x if index == 0 else self.y if index == 1 else self.z


@cython.final
@cython.cclass
class Orientations:
    """`take` leaves the usable orientations in `values`, for the tracks in `slots`."""

    table = cython.declare(object, visibility="readonly")
    values = cython.declare(object, visibility="readonly")
    slots = cython.declare(object, visibility="readonly")
    faults: Faults
    given: Quaternion
    expected: Quaternion
    turn: Quaternion
    depth: cython.Py_ssize_t
    taken: cython.double[:, ::1]
    taken_slots: cython.longlong[::1]
    current_serials: cython.longlong[::1]
    serials: cython.longlong[::1]
    heads: cython.longlong[::1]
    counts: cython.longlong[::1]
    places: cython.longlong[:, ::1]
    history: cython.double[:, ::1]
    stamps: cython.longlong[::1]
    verdicts: cython.uchar[::1]
    bases: cython.double[:, ::1]  # the last value that the gate took
    base_stamps: cython.longlong[::1]
    spins: cython.double[:, ::1]  # fading sums of rotation, and of seconds
    sides: cython.double[:, ::1]  # of the last box
    turns: cython.longlong[::1]  # detections in a row that were turned back
    no_sizes: cython.double[:, ::1]

    def __init__(self, history: History, faults: Faults) -> None:
        self.table, self.faults = Table(history.table.capacity, 0), faults
        self.given, self.expected, self.turn = Quaternion(), Quaternion(), Quaternion()
        self.no_sizes = np.zeros((1, 0))

    def attach(self, history: History, serials: np.ndarray) -> None:
        shared, own = history.table, self.table
        self.depth, self.current_serials = shared.depth, serials
        self.serials = shared.per_track("serials")
        self.heads = shared.per_track("heads")
        self.counts = shared.per_track("counts")
        self.places = shared.per_track("places")
        self.history = shared.per_entry("values")
        self.stamps = shared.per_entry("stamps")
        self.verdicts = shared.per_entry("verdicts")
        self.values = own.per_track("values", ORIENTATION_WIDTH)
        self.slots = own.per_track("slots", dtype=np.longlong)
        self.taken, self.taken_slots = self.values, self.slots
        self.bases = own.per_track("bases", ORIENTATION_WIDTH)
        self.base_stamps = own.per_track("base_stamps", dtype=np.longlong)
        self.spins = own.per_track("spins", 4)
        self.sides = own.per_track("sides", 3)
        self.turns = own.per_track("turns", dtype=np.longlong)

    def take(
        self,
        orientations: cython.double[:, ::1],
        given_sizes: np.ndarray | None,
        slots: cython.longlong[::1],
        stamp: cython.longlong,
    ) -> int:
        """Returns the length of `values`. Sides that were swapped are put back in `given_sizes`."""
        row: cython.Py_ssize_t
        slot: cython.Py_ssize_t
        count: cython.Py_ssize_t = 0
        sizes: cython.double[:, ::1] = self.no_sizes
        if given_sizes is not None:
            sizes = given_sizes
        if orientations.shape[1] != 4 or orientations.shape[0] > slots.shape[0]:
            raise ValueError("the orientations do not match their slots")
        if sizes.shape[1] > 3 or (sizes.shape[1] and sizes.shape[0] != orientations.shape[0]):
            raise ValueError("the sizes do not match the orientations")
        for row in range(orientations.shape[0]):
            slot = slots[row]
            if slot < 0:
                continue
            if slot >= self.heads.shape[0] or count >= self.heads.shape[0]:
                raise ValueError("a slot is out of range, or stands twice")
            x, y = orientations[row, 0], orientations[row, 1]
            z, w = orientations[row, 2], orientations[row, 3]
            length: cython.double = 0.0
            if abs(x) + abs(y) + abs(z) + abs(w) < LARGEST:
                length = sqrt(x * x + y * y + z * z + w * w)
            if length < 1e-9:
                if x == x or y == y or z == z or w == w:  # all NaN says that there is none
                    self.faults.add("bad_orientation")
                continue
            if abs(length - 1) >= UNIT_TOLERANCE:
                self.faults.add("unnormalised_orientation")
            self.given.set(x / length, y / length, z / length, w / length)
            if self._unwrap(count, slot, stamp, sizes, row):
                self.faults.add("flipped_orientation")
            self.taken_slots[count] = slot
            count += 1
        return count

    def read(self, angles: cython.double[:, ::1]) -> np.ndarray:
        """The orientations for the filtered angles of the tracks that were just located."""
        row: cython.Py_ssize_t
        entry: cython.Py_ssize_t
        slot: cython.Py_ssize_t
        if angles.shape[0] > self.places.shape[0] or angles.shape[1] != 3:
            raise ValueError("the angles do not match the tracks")
        result = np.empty((angles.shape[0], 4))
        out: cython.double[:, ::1] = result
        turn: Quaternion = self.turn
        for row in range(angles.shape[0]):
            slot, entry = self.places[row, 0], self.places[row, 1]
            turn.set(0.0, 0.0, 0.0, 1.0)
            if entry >= 0:
                base: cython.p_double = self._entry(entry)
                if self.verdicts[entry] == HOLD:
                    base = self._base(slot)
                    if entry != self.places[row, 2] and self.verdicts[self.places[row, 2]] != HOLD:
                        base = self._entry(self.places[row, 2])
                turn.set_rotation(
                    angles[row, 0] - base[0], angles[row, 1] - base[1], angles[row, 2] - base[2]
                )
                turn.times(base[3], base[4], base[5], base[6])
            out[row, 0], out[row, 1], out[row, 2], out[row, 3] = turn.x, turn.y, turn.z, turn.w
        return result

    @cython.cfunc
    @cython.inline
    def _entry(self, entry: cython.Py_ssize_t) -> cython.p_double:
        return cython.address(self.history[entry, 0]) if cython.compiled else self.history[entry]

    @cython.cfunc
    @cython.inline
    def _base(self, slot: cython.Py_ssize_t) -> cython.p_double:
        return cython.address(self.bases[slot, 0]) if cython.compiled else self.bases[slot]

    @cython.cfunc
    def _unwrap(
        self,
        count: cython.Py_ssize_t,
        slot: cython.Py_ssize_t,
        stamp: cython.longlong,
        sizes: cython.double[:, ::1],
        row: cython.Py_ssize_t,
    ) -> cython.bint:
        """Write the value for the `given` quaternion. Says whether it had to be turned back."""
        axis: cython.Py_ssize_t
        given, expected, turn = self.given, self.expected, self.turn
        base: cython.p_double = self._base(slot)
        if self.serials[slot] == self.current_serials[slot] and self.counts[slot]:
            self._move_base(slot, slot * self.depth + self.heads[slot])
        else:
            base[0] = base[1] = base[2] = 0.0
            base[3], base[4], base[5], base[6] = given.x, given.y, given.z, given.w
            self.base_stamps[slot], self.turns[slot] = stamp, 0
            for axis in range(4):
                self.spins[slot, axis] = 0.0
        # The spin is carried on for about as long as it was watched.
        share: cython.double = 0.0
        if self.spins[slot, 3] > 0:
            share = max(
                min(1e-9 * (stamp - self.base_stamps[slot]) / self.spins[slot, 3], 2.0), -2.0
            )
        expected.set_rotation(
            share * self.spins[slot, 0], share * self.spins[slot, 1], share * self.spins[slot, 2]
        )
        expected.times(base[3], base[4], base[5], base[6])
        x, y, z, w = given.x, given.y, given.z, given.w
        is_turned: cython.bint = self._turn_back(slot, sizes, row)
        self.turns[slot] = self.turns[slot] + 1 if is_turned else 0
        turn.set(given.x, given.y, given.z, given.w)
        turn.times(-expected.x, -expected.y, -expected.z, expected.w)
        scale: cython.double = turn.angle_over_sine()
        for axis in range(3):
            self.taken[count, axis] = (
                base[axis] + share * self.spins[slot, axis] + scale * turn.part(axis)
            )
        if self.turns[slot] >= TURNS_TO_BELIEVE:
            self.turns[slot] = 0
            given.set(x, y, z, w)
        for axis in range(sizes.shape[1]):
            self.sides[slot, axis] = sizes[row, axis]
        # Keeping to one sign spares the output the jumps from q to −q.
        agrees = (
            given.x * expected.x
            + given.y * expected.y
            + given.z * expected.z
            + given.w * expected.w
        )
        scale = 1.0 if agrees >= 0 else -1.0
        for axis in range(3):
            self.taken[count, 3 + axis] = scale * given.part(axis)
        self.taken[count, 6] = scale * given.w
        return is_turned

    @cython.cfunc
    @cython.inline
    def _move_base(self, slot: cython.Py_ssize_t, newest: cython.Py_ssize_t) -> cython.void:
        column: cython.Py_ssize_t
        if self.verdicts[newest] == HOLD or self.stamps[newest] == self.base_stamps[slot]:
            return
        is_smooth: cython.bint = self.verdicts[newest] < HOLD
        for column in range(3):
            change: cython.double = self.history[newest, column] - self.bases[slot, column]
            self.spins[slot, column] = RATE_FADING * self.spins[slot, column] + is_smooth * change
        seconds: cython.double = 1e-9 * (self.stamps[newest] - self.base_stamps[slot])
        self.spins[slot, 3] = RATE_FADING * self.spins[slot, 3] + is_smooth * seconds
        for column in range(self.bases.shape[1]):
            self.bases[slot, column] = self.history[newest, column]
        self.base_stamps[slot] = self.stamps[newest]

    @cython.cfunc
    def _turn_back(
        self, slot: cython.Py_ssize_t, sizes: cython.double[:, ::1], row: cython.Py_ssize_t
    ) -> cython.bint:
        """Replace `given` with the same box, as it is nearest to `expected`."""
        axis: cython.Py_ssize_t
        given, expected, turn = self.given, self.expected, self.turn
        turn.set(-expected.x, -expected.y, -expected.z, expected.w)
        turn.times(given.x, given.y, given.z, given.w)
        if abs(turn.w) >= COS_EIGHTH:
            return False
        about: cython.Py_ssize_t = 0
        for axis in range(1, 3):
            if abs(turn.part(axis)) > abs(turn.part(about)):
                about = axis
        x: cython.double = about == 0
        y: cython.double = about == 1
        z: cython.double = about == 2
        one: cython.Py_ssize_t = 1 if about == 0 else 0
        other: cython.Py_ssize_t = 1 if about == 2 else 2
        if (
            other < sizes.shape[1]
            and (abs(turn.w) + abs(turn.part(about))) * HALF_ROOT > COS_EIGHTH
        ):
            before: cython.double = self.sides[slot, one] - self.sides[slot, other]
            if before * (sizes[row, one] - sizes[row, other]) < 0:
                if self.turns[slot] + 1 < TURNS_TO_BELIEVE:
                    sizes[row, one], sizes[row, other] = sizes[row, other], sizes[row, one]
                back: cython.double = -HALF_ROOT if turn.w * turn.part(about) > 0 else HALF_ROOT
                given.times(back * x, back * y, back * z, HALF_ROOT)
                return True
        if abs(turn.part(about)) <= abs(turn.w):
            return False
        given.times(x, y, z, 0.0)
        return True


def usable_sizes(sizes: cython.double[:, ::1], slots: np.ndarray, faults: Faults) -> np.ndarray:
    """The slots of a frame's detections, with -1 for those that have no size to filter."""
    row: cython.Py_ssize_t
    axis: cython.Py_ssize_t
    result = slots[: sizes.shape[0]].copy()
    usable: cython.longlong[::1] = result
    for row in range(usable.shape[0]):
        good: cython.Py_ssize_t = 0
        absent: cython.Py_ssize_t = 0
        for axis in range(sizes.shape[1]):
            good += 0 <= sizes[row, axis] <= LARGEST
            absent += sizes[row, axis] != sizes[row, axis]
        if good < sizes.shape[1] and usable[row] >= 0:
            usable[row] = -1
            faults.add("bad_size", absent < sizes.shape[1])  # all NaN says that there is none
    return result
