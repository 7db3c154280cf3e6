"""people_msgs/PositionMeasurementArray, as leg_detector fills it."""

from augtrack_ros.messages.fields.layout import Layout
from augtrack_ros.messages.fields.mapped import Mapped, Recipe
from augtrack_ros.tracking.frame import NANOSECONDS, Frame


class PositionMeasurements(Mapped):
    """The array is stamped when it is published, and its items when they were seen.

    A person's `object_id` is a pair of legs, as in "legtrack0|legtrack1", and `name` is what lasts.
    For anything else, `name` is the detector's.
    """

    _reads_stamps: bool
    _is_stamped_late: bool

    def decode(self, data: bytes) -> Frame | None:
        """None for an empty array whose stamp may lie beyond that of the next items."""
        frame, walk = super().decode(data), self._walk
        if frame is None or not walk.count:
            return None if self._is_stamped_late else frame
        if self._reads_stamps:
            stamps = walk.integers(self._seconds) * NANOSECONDS + walk.integers(self._nanoseconds)
            seen = int(stamps.max()) or frame.stamp
            self._is_stamped_late, frame.stamp = seen < frame.stamp, seen
        if self._reads_names and frame.ids is not None:
            for row, name in enumerate(walk.strings(self._name).tolist()):
                if name and "|" in frame.ids[row]:
                    frame.ids[row] = name
        return frame

    def _bind_more(self, layout: Layout, recipe: Recipe) -> None:
        paths = "header.stamp.sec", "header.stamp.nanosec", "name"
        self._seconds, self._nanoseconds, self._name = map(layout.slot, map(layout.find, paths))
        self._reads_names = "id" not in recipe.gave
        self._reads_stamps = self._is_stamped_late = "stamp" not in recipe.gave
