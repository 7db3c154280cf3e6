"""sensor_msgs/NavSatFix, in metres east, north and up of an origin."""

import math

import numpy as np

from augtrack_ros.geodesy import Origin
from augtrack_ros.messages import columns
from augtrack_ros.messages.cdr.stream import Writer
from augtrack_ros.messages.fields.layout import Layout
from augtrack_ros.messages.fields.mapped import Mapped, Recipe
from augtrack_ros.tracking.frame import Frame, Tracks

FRAME = "enu"  # a fix's own frame_id names the antenna, which moves
_POSITION_VARIANCES = [7, 14, 21]  # among the numbers of a PoseWithCovariance
_DIAGONAL_KNOWN = 2  # as a position_covariance_type


class Fixes(Mapped):
    """A message with no fix has no detection. Unless `origin` is set, the first fix sets it."""

    origin: Origin | None = None
    # Of the last fix.
    _antenna, _altitude = "", math.nan
    _status: tuple[int, ...] = (0, 0)

    def decode(self, data: bytes) -> Frame | None:
        frame = super().decode(data)
        assert frame is not None
        self._antenna, frame.frame_id, fixes = frame.frame_id, FRAME, frame.positions
        if not len(fixes):
            return frame
        (self._status,) = self._walk.tuples(self._status_slots)
        if math.isnan(fixes[0, 2]):  # a receiver that sees few satellites gives no altitude
            fixes[0, 2] = self._altitude
            if frame.variances is not None:
                frame.variances[0, 2] = 0.0
        self.origin = self.origin or Origin.first_of(fixes)
        if self.origin is None:
            frame.positions = np.full_like(fixes, np.nan)
            return frame
        frame.positions = self.origin.to_local(fixes)
        if math.isfinite(frame.positions[0, 2]):
            self._altitude = fixes[0, 2]
        if frame.variances is not None:
            frame.variances = self.origin.local_variances(fixes, frame.variances)
        return frame

    def encode(self, tracks: Tracks) -> list[bytes]:
        """A fix for each track, with the last status. Tracks in another frame give none."""
        stamp, frame_id = columns.header(tracks)
        if self.origin is None or frame_id != FRAME:
            return []
        rows = columns.odometries(tracks)
        fixes, variances = self.origin.to_fixes(rows[:, :3]), rows[:, _POSITION_VARIANCES]
        status, service = self._status
        messages = []
        for fix, diagonal in zip(fixes, variances, strict=True):
            writer = Writer().header(stamp, self._antenna).numbers("b", status)
            writer.numbers("H", service).doubles(fix).doubles(np.diag(diagonal))
            messages.append(writer.numbers("B", _DIAGONAL_KNOWN).finish())
        return messages

    def _bind_more(self, layout: Layout, recipe: Recipe) -> None:
        paths = "status.status", "status.service"
        self._status_slots = tuple(map(layout.slot, map(layout.find, paths)))
