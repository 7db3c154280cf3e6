"""Makes a track's orientations into values that can be filtered, and back.

An orientation becomes the sum of the rotations from each detection to the next. That sum has no
wrap-around, is a ramp for any steady spin, and its rate is the angular velocity in the fixed frame.
Each sum keeps its quaternion, the anchor, which ties it to an orientation again.

A box looks the same after half a turn about one of its axes, or a quarter with two sides swapped,
and detectors confuse them. Such a turn is taken back; one that lasts is taken over, with no spin.
An orientation without a box is left to the gate.
"""

import math

from augtrack_ros.tracking.filters import verdicts
from augtrack_ros.tracking.filters.quaternion import Quaternion
from augtrack_ros.tracking.filters.sighting import Sighting

_HOLD = verdicts.HOLD
_TURNS_TO_BELIEVE = 5
_SPIN_FADING = 0.7
_LONGEST_SPIN = 2.0  # times as long as it was watched, for which a spin is carried on
_COS_EIGHTH = 0.92388  # of half of 45°: nearer than a quarter turn
_HALF_ROOT = 0.5**0.5
_EXACT_FLIP = 0.4  # radians; after a gap, a box may really have turned by any other angle


class Unwrapper:
    """Set `given`, and call `take`. That leaves the `value`, and its anchor in `given`."""

    def __init__(self) -> None:
        self.given, self._expected, self._turn = Quaternion(), Quaternion(), Quaternion()
        self.value = [0.0, 0.0, 0.0]
        self._base = Sighting()  # a copy of the last that the gate took
        self._spin, self._watched = [0.0, 0.0, 0.0], 0.0  # fading sums of rotation and of seconds
        self._was_held = False  # a run of outliers since the base may have ended in a jump
        self._sides = [0.0, 0.0, 0.0]  # of the last box
        self._turns = 0  # detections in a row that were turned back

    def take(self, newest: Sighting | None, stamp: int, size: list[float], sides: int) -> bool:
        """Says whether the box had to be turned back. Sides that were swapped are put back."""
        given, expected, base = self.given, self._expected, self._base
        if newest is None:
            base.stamp = stamp
            _set_anchor(base, given, 1.0)
        elif newest.verdict == _HOLD:
            self._was_held = newest.run > 1
        elif newest.stamp != base.stamp:
            self._move_base(newest)
        spans = 1e-9 * (stamp - base.stamp) / self._watched if self._watched > 0 else 0.0
        share = max(min(spans, _LONGEST_SPIN), -_LONGEST_SPIN)
        expected.set_rotation(share * self._spin[0], share * self._spin[1], share * self._spin[2])
        expected.times(base.anchor[0], base.anchor[1], base.anchor[2], base.anchor[3])
        for axis in range(3):
            self.value[axis] = base.value[axis] + share * self._spin[axis]
        x, y, z, w = given.x, given.y, given.z, given.w
        is_turned = sides > 0 and self._turn_back(size, sides, spans)
        self._turns = self._turns + 1 if is_turned else 0
        if newest is not None and newest.verdict == _HOLD:
            self._stay_beside(newest)
        turn = self._turn
        turn.set(given.x, given.y, given.z, given.w)
        turn.times(-expected.x, -expected.y, -expected.z, expected.w)
        scale = turn.angle_over_sine()
        for axis in range(3):
            self.value[axis] += scale * turn.part(axis)
            self._sides[axis] = size[axis]
        if self._turns >= _TURNS_TO_BELIEVE:
            self._turns = 0
            given.set(x, y, z, w)
        return is_turned

    def anchor(self, sighting: Sighting) -> None:
        """Keeping to one sign spares the output the jumps from q to −q."""
        given, expected = self.given, self._expected
        agreement = given.dot(expected.x, expected.y, expected.z, expected.w)
        _set_anchor(sighting, given, 1.0 if agreement >= 0 else -1.0)

    def read(self, angles: list[float], anchor: Sighting, last: Sighting) -> Quaternion:
        """The orientation for filtered angles. It holds until the next call."""
        base = anchor if anchor.verdict != _HOLD else last if last.verdict != _HOLD else self._base
        return self.orientation(angles, base)

    def orientation(self, angles: list[float], base: Sighting) -> Quaternion:
        turn = self._turn
        turn.set_rotation(
            angles[0] - base.value[0], angles[1] - base.value[1], angles[2] - base.value[2]
        )
        turn.times(base.anchor[0], base.anchor[1], base.anchor[2], base.anchor[3])
        return turn

    def _move_base(self, newest: Sighting) -> None:
        base, is_smooth = self._base, 0.0 if self._was_held or newest.verdict > _HOLD else 1.0
        self._was_held = False
        self._watched = _SPIN_FADING * self._watched + is_smooth * 1e-9 * (
            newest.stamp - base.stamp
        )
        for axis in range(3):
            change = newest.value[axis] - base.value[axis]
            self._spin[axis] = _SPIN_FADING * self._spin[axis] + is_smooth * change
            base.value[axis] = newest.value[axis]
        for part in range(4):
            base.anchor[part] = newest.anchor[part]
        base.stamp = newest.stamp

    def _stay_beside(self, outlier: Sighting) -> None:
        """Half a turn can be gone either way round. Outliers that agree must go the same way."""
        given, expected, anchor = self.given, self._expected, outlier.anchor
        near = math.fabs(given.dot(anchor[0], anchor[1], anchor[2], anchor[3]))
        if math.fabs(given.dot(expected.x, expected.y, expected.z, expected.w)) < _HALF_ROOT < near:
            expected.set(anchor[0], anchor[1], anchor[2], anchor[3])
            for axis in range(3):
                self.value[axis] = outlier.value[axis]

    def _turn_back(self, size: list[float], sides: int, spans: float) -> bool:
        """Replace `given` with the same box, as it is nearest to the one expected."""
        given, expected, turn = self.given, self._expected, self._turn
        turn.set(-expected.x, -expected.y, -expected.z, expected.w)
        turn.times(given.x, given.y, given.z, given.w)
        if math.fabs(turn.w) >= _COS_EIGHTH:
            return False
        about = 0
        for axis in range(1, 3):
            if math.fabs(turn.part(axis)) > math.fabs(turn.part(about)):
                about = axis
        x, y, z = 1.0 * (about == 0), 1.0 * (about == 1), 1.0 * (about == 2)
        one, other = 1 if about == 0 else 0, 1 if about == 2 else 2
        sine, cosine = math.fabs(turn.part(about)), math.fabs(turn.w)
        is_swapped = (self._sides[one] - self._sides[other]) * (size[one] - size[other]) < 0
        if other < sides and is_swapped and (sine + cosine) * _HALF_ROOT > _COS_EIGHTH:
            if self._turns + 1 < _TURNS_TO_BELIEVE:
                size[one], size[other] = size[other], size[one]
            back = -_HALF_ROOT if turn.w * turn.part(about) > 0 else _HALF_ROOT
            given.times(back * x, back * y, back * z, _HALF_ROOT)
            return True
        if sine <= cosine or (spans > 1 and self._unexplained(sine, spans) > _EXACT_FLIP):
            return False
        given.times(x, y, z, 0.0)
        return True

    def _unexplained(self, sine: float, spans: float) -> float:
        """The angle that a half turn leaves, and that which the spin could have added in a gap."""
        x, y, z = self._spin[0], self._spin[1], self._spin[2]
        return 2 * math.acos(min(sine, 1.0)) + (spans - 1) * math.sqrt(x * x + y * y + z * z) / 4


def _set_anchor(sighting: Sighting, turn: Quaternion, sign: float) -> None:
    for axis in range(3):
        sighting.anchor[axis] = sign * turn.part(axis)
    sighting.anchor[3] = sign * turn.w
