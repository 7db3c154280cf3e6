"""What a detection may have beside its position: a size and an orientation."""

import numpy as np

from augtrack_ros.tracking import quaternions
from augtrack_ros.tracking.columns import PerTrack, squared_length
from augtrack_ros.tracking.faults import Faults
from augtrack_ros.tracking.frame import MAX_COORDINATE
from augtrack_ros.tracking.gate import Gate
from augtrack_ros.tracking.recovery import Recovery
from augtrack_ros.tracking.smoother import Moment, Smoother

FLIP_ANGLE = np.pi / 2
UNIT_TOLERANCE = 1e-2
_FLIPS_TO_BELIEVE = 5


class Attribute(Smoother):
    """A vector that any detection may lack. It starts with the first one that has it."""

    def __init__(self, recovery: Recovery, axes: int, faults: Faults) -> None:
        super().__init__([recovery] * axes)
        self.width = axes  # of a detection's value
        self._faults = faults

    def _usable(
        self, measured: np.ndarray, good: np.ndarray, hit: np.ndarray | None, cause: str
    ) -> np.ndarray | None:
        if np.count_nonzero(good) == len(good):
            return hit
        bad = ~good & ~np.isnan(measured).all(axis=0)  # all NaN says that there is none
        self._faults.add(cause, np.count_nonzero(bad if hit is None else hit & bad))
        return good if hit is None else hit & good


class Sizes(Attribute):
    def take_frame(self, measured: np.ndarray, hit: np.ndarray | None, moment: Moment) -> None:
        good = np.logical_and.reduce((measured >= 0) & (measured <= MAX_COORDINATE))
        hit = self._usable(measured, good, hit, "bad_size")
        self.absorb(measured, self.compare(measured, hit), hit, moment)


class Orientations(Attribute):
    """Filters the sum of the rotations from each detection to the next.

    That sum has no wrap-around, is a ramp for any steady spin, and its rate is the angular
    velocity in the fixed frame. The last detection, `anchor`, ties it to an orientation.
    """

    def __init__(self, recovery: Recovery, faults: Faults) -> None:
        super().__init__(recovery, 3, faults)
        self.width = 4
        self.anchor = self.column("anchor", quaternions.IDENTITY, 4)
        self.anchor_angles = self.column("anchor_angles", 0.0, 3)
        self._flips = self.column("_flips", 0)
        self._gate = Gate(self)

    def parts(self) -> list[PerTrack]:
        return [*super().parts(), self._gate]

    @property
    def is_settled(self) -> bool:
        return super().is_settled and not self._gate.suspicious and not self._flips.any()

    def take_frame(self, measured: np.ndarray, hit: np.ndarray | None, moment: Moment) -> None:
        angles = self.anchor_angles
        # Most detectors fill in one orientation for good.
        if np.count_nonzero(measured != self.anchor) or np.count_nonzero(self._flips):
            measured, hit = self._normalised(measured, hit)
            measured, angles = self._unwrapped(measured, hit)
        hit, changes = self._gate.correct(angles, hit, moment)
        if changes is not None and hit is not None:
            self._faults.add("outlier", len(changes.held))
            self._gate.apply(changes)
            hit[changes.restarted] = True
        if hit is not None:
            measured = np.where(hit, measured, self.anchor)
            angles = np.where(hit, angles, self.anchor_angles)
        self.anchor, self.anchor_angles = np.array(measured), angles

    def _unwrapped(
        self, measured: np.ndarray, hit: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Anchors and angles for unit quaternions, which are overwritten."""
        turned = quaternions.multiply(measured, self.anchor * quaternions.CONJUGATE)
        angles = self.anchor_angles + quaternions.to_rotation_vectors(turned)
        predicted = self.predicted()
        far = squared_length(angles - predicted) > FLIP_ANGLE**2
        if np.count_nonzero(far) or np.count_nonzero(self._flips):
            seen = self.hits > 0 if hit is None else hit & (self.hits > 0)
            self._flips[seen & ~far] = 0
            rows = np.flatnonzero(seen & far)
            measured[:, rows], angles[:, rows] = self._unflipped(rows, measured, predicted)
        # Keeping to one sign spares the output the jumps from q to −q.
        measured *= np.copysign(1.0, np.add.reduce(measured * self.anchor))
        return measured, angles

    def at(self, angles: np.ndarray, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The orientations, (4, rows), for filtered `angles`."""
        beyond, anchor = angles - self.anchor_angles[:, rows], self.anchor[:, rows]
        if not np.count_nonzero(beyond):
            return anchor.copy()
        return quaternions.multiply(quaternions.from_rotation_vectors(beyond), anchor)

    def _normalised(
        self, measured: np.ndarray, hit: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray | None]:
        lengths = np.hypot.reduce(measured)
        unit = np.abs(lengths - 1) < UNIT_TOLERANCE
        if np.count_nonzero(unit) == len(unit):
            return measured / lengths, hit
        good = (lengths > 1e-9) & (lengths < MAX_COORDINATE)
        hit = self._usable(measured, good, hit, "bad_orientation")
        scaled = np.count_nonzero(~unit if hit is None else hit & ~unit)
        self._faults.add("unnormalised_orientation", scaled)
        return np.where(good, measured / np.where(good, lengths, 1), quaternions.IDENTITY), hit

    def _unflipped(
        self, rows: np.ndarray, measured: np.ndarray, predicted: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Anchors and angles for detections far from their predictions.

        A box looks the same after half a turn about one of its own axes, and detectors confuse
        the two. A flip that lasts is taken over at once, and never as a rotation.
        """
        given, predicted = measured[:, rows], predicted[:, rows]
        back = self.at(predicted, rows) * quaternions.CONJUGATE
        about = np.argmax(np.abs(quaternions.multiply(back, given)), axis=0)
        corrected = quaternions.multiply(given, np.eye(4)[:, about])
        angles = predicted + quaternions.to_rotation_vectors(quaternions.multiply(corrected, back))

        flipped = about != 3
        self._faults.add("flipped_orientation", np.count_nonzero(flipped))
        flips = (self._flips[rows] + 1) * flipped
        self._flips[rows] = flips % _FLIPS_TO_BELIEVE
        return np.where(flips == _FLIPS_TO_BELIEVE, given, corrected), angles
