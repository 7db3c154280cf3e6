"""Which coordinate frame the tracks are in. Detections of two frames must never mix."""

from augtrack_ros.tracking.frame import NANOSECONDS, Frame

_Place = tuple[str, int]  # a frame_id, and the number of axes
_MOST_RIVALS = 16


class Coordinates:
    """Tracking moves to a new frame at once. Where frames come by turns, it stays in one."""

    def __init__(self) -> None:
        self.frame_id, self.axes = "", 2
        self._heard = 0  # when the present frame last came
        self._left: dict[_Place, int] = {}  # when each other frame did
        self._rivals: set[_Place] = set()

    def holds(self, frame: Frame) -> bool:
        if frame.frame_id != self.frame_id or frame.positions.shape[1] != self.axes:
            return False
        self._heard = frame.stamp
        return True

    def is_rival(self, frame: Frame, timeout: float) -> bool:
        """For a frame from elsewhere: whether it and the present one have been taking turns."""
        place, recently = _place_of(frame), frame.stamp - timeout * NANOSECONDS
        self._left = {each: stamp for each, stamp in self._left.items() if stamp >= recently}
        if self._heard < recently:
            self._rivals.clear()
        is_back = place in self._left and (self.frame_id, self.axes) in self._left
        if self._heard < recently or not (is_back or self._rivals):
            return False
        if len(self._rivals) < _MOST_RIVALS:
            self._rivals.add(place)
        self._last_rival, self._timeout = frame.stamp, timeout
        return True

    def move_to(self, frame: Frame, had_tracks: bool) -> None:
        if had_tracks and len(self._left) < _MOST_RIVALS:
            self._left[self.frame_id, self.axes] = self._heard
        self.frame_id, self.axes = _place_of(frame)
        self._heard = frame.stamp

    @property
    def warning(self) -> str:
        if not self._rivals or self._heard - self._last_rival > self._timeout * NANOSECONDS:
            return ""
        rivals = " and ".join(f"'{name}' ({axes}-D)" for name, axes in sorted(self._rivals))
        return (
            f"detections come in '{self.frame_id}' ({self.axes}-D) and in {rivals} by turns, and "
            "only the first are tracked; set target_frame to track them all in one frame"
        )


def _place_of(frame: Frame) -> _Place:
    return frame.frame_id, frame.positions.shape[1]
