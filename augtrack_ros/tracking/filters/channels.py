"""What is smoothed of one track: its position and, where given, its orientation and size."""

from augtrack_ros.tracking.filters.channel import Channel
from augtrack_ros.tracking.filters.habits import Pacing, Repeats, StatedNoise
from augtrack_ros.tracking.filters.scheme import Scheme
from augtrack_ros.tracking.filters.unwrapping import Unwrapper


class Channels:
    """All but the position is made when a detection first calls for it."""

    def __init__(self, scheme: Scheme) -> None:
        self.position = Channel(scheme)
        self.orientation: Channel | None = None
        self.size: Channel | None = None
        self.unwrapper: Unwrapper | None = None
        self.pacing: Pacing | None = None
        self.repeats: Repeats | None = None
        self.stated: StatedNoise | None = None
        self.whole_speed = [-1.0, -1.0]  # along each side of a box, when that last kept its length
        self.looks, self.offset, self.roughness = 0, 0.0, 0.0  # see `Misfit`
        self.row, self.row_mark = -1, -1  # its row in a frame, and `Readout.mark` at the time

    def retract(self, stamp: int) -> None:
        for channel in self.position, self.orientation, self.size:
            if channel is not None:
                channel.history.retract(stamp)
