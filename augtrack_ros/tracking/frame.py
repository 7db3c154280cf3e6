"""What goes into the tracker and what comes out: arrays with a row for each target."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

NANOSECONDS = 1_000_000_000
MAX_DETECTIONS = 1_000_000
MAX_ID_LENGTH = 256
MAX_COORDINATE = 1e15
MAX_STAMP = 2**62


@dataclass(slots=True)
class Frame:
    """The detections of one instant. A row with a non-finite position is a miss."""

    stamp: int  # nanoseconds
    positions: np.ndarray  # (n, 2) or (n, 3), float64
    ids: np.ndarray | None = None  # (n,) integers, or objects that are str; "" is no id
    orientations: np.ndarray | None = None  # (n, 4) as x, y, z, w
    sizes: np.ndarray | None = None  # (n, 2) or (n, 3), the sides of a box
    classes: np.ndarray | None = None  # (n,) objects that are str; "" is no class
    scores: np.ndarray | None = None  # (n,); NaN is no score
    frame_id: str = ""
    arrival: int | None = None  # nanoseconds; stands in for a stamp of zero
    time: float | None = None  # the seconds that `stamp` was rounded from, if it was
    payload: Any = None  # the caller's own, handed back in `Tracks.source`
    sensor: str = ""  # each has its own clock and noise
    input: int = 1  # which of the `inputs.<n>` settings hold
    in_pixels: bool = False  # so that no transform applies
    variances: np.ndarray | None = None  # stated for `positions`; only one above 0 is known
    pose: Any = None  # the sensor's x, y, z, qx, qy, qz, qw, if it moved the rows into `frame_id`


@dataclass(slots=True)
class Tracks:
    """The tracks at one instant, a row each. Where no output is due, `stamp` is None.

    Fields that the input or the design does not have are None. Units are the input's, and
    seconds. Orientations and angular velocities are in the same frame as the positions.
    """

    time: float  # seconds: the instant described, which is `lag` frames before the newest input
    stamp: int | None  # the same in nanoseconds
    ids: np.ndarray  # (n,) as they were given, or integers where the tracker made them
    positions: np.ndarray  # (n, 2) or (n, 3)
    velocities: np.ndarray
    position_variances: np.ndarray  # of each axis, shaped as `positions`
    velocity_variances: np.ndarray
    serials: np.ndarray  # (n,) integers, one for each track and never used again
    detections: np.ndarray  # (n,) the track's row in that instant's input, or -1 if it coasts
    accelerations: np.ndarray | None = None
    orientations: np.ndarray | None = None  # (n, 4) unit quaternions as x, y, z, w
    angular_velocities: np.ndarray | None = None  # (n, 3) rad/s
    orientation_variances: np.ndarray | None = None  # (n, 3) rad², about each axis
    angular_velocity_variances: np.ndarray | None = None
    sizes: np.ndarray | None = None
    classes: np.ndarray | None = None  # of each track's latest detection, as are the scores
    scores: np.ndarray | None = None
    source: Frame | None = None  # the input of that instant; for a prediction, the newest
    followed: np.ndarray | None = None  # (n,) true for the target, while one is followed or sought

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def target(self) -> "Tracks | None":
        """The followed track alone, or None while there is none."""
        if self.followed is None or not self.followed.any():
            return None
        return self.take(self.followed)

    def take(self, rows: Any) -> "Tracks":
        """Some of the tracks, by a mask or by the numbers of their rows."""
        columns = ((name, getattr(self, name)) for name in Tracks.__slots__)
        some: dict[str, Any] = {
            n: all_[rows] for n, all_ in columns if isinstance(all_, np.ndarray)
        }
        return replace(self, **some)
