"""The stage that gives each detection to the channels of its track."""

import math
from collections.abc import Sequence

from augtrack_ros.tracking.detection import Detection, Detections
from augtrack_ros.tracking.faults import Faults
from augtrack_ros.tracking.filters import cache
from augtrack_ros.tracking.filters.channel import Channel
from augtrack_ros.tracking.filters.channels import Channels
from augtrack_ros.tracking.filters.habits import Pacing, Repeats, StatedNoise
from augtrack_ros.tracking.filters.plan import Plan, Recipe
from augtrack_ros.tracking.filters.scheme import Moment, Scheme
from augtrack_ros.tracking.filters.sensors import Sensors
from augtrack_ros.tracking.filters.sighting import Sighting
from augtrack_ros.tracking.filters.unwrapping import Unwrapper
from augtrack_ros.tracking.frame import MAX_COORDINATE
from augtrack_ros.tracking.timing.timeline import Timeline
from augtrack_ros.tracking.track import Track

_LARGEST = MAX_COORDINATE
_CROWD = 32  # detections
_UNIT_TOLERANCE = 1e-2  # of a quaternion's length


class Quantity:
    """Position, orientation or size: a scheme for each design, and each sensor's noise."""

    def __init__(self, is_turn: bool) -> None:
        self._is_turn = is_turn
        self.axes = 0  # until a frame has had it
        self.schemes: list[Scheme] = []
        self.sensors = Sensors()
        self.sensor = self.sensors.numbered(0)  # of the frame in hand

    def configure(self, recipes: Sequence[tuple[Recipe, ...]], period: float, gate: float) -> None:
        made = {
            own: Scheme(own[: self.axes], period, gate, self._is_turn)
            for own in set(recipes)
            if self.axes
        }
        self.schemes = [made[own] for own in recipes if self.axes]

    def add(
        self, channel: Channel, value: list[float], level: float, scheme: Scheme, moment: Moment
    ) -> bool:
        if channel.added.sensor != moment.sensor and channel.history.count:
            self.sensors.meet(channel.added.sensor, moment.sensor)
        moment.is_untried = not self.sensor.bounds and self.sensor.level > 1
        if not channel.add(value, level * self.sensor.level, scheme, moment):
            return False
        if moment.is_sure and self.sensor.has_room:
            self.sensor.offer(channel)
        return True


class Smoothing:
    """`motion_order` is the most states of motion that any position has."""

    def __init__(self, axes: int, plan: Plan, gate_width: float, faults: Faults) -> None:
        self.position, self.orientation, self.size = (
            Quantity(False),
            Quantity(True),
            Quantity(False),
        )
        self.position.axes = axes
        self.moment, self._faults = Moment(), faults
        self.configure(plan, gate_width)

    def configure(self, plan: Plan, gate_width: float) -> None:
        """Each track takes up its new scheme with its next detection."""
        self.plan, self._period, self._gate_width = plan, plan.period, gate_width
        self.position.configure(plan.axes, plan.period, gate_width)
        for quantity in self.orientation, self.size:
            self._configure_shared(quantity)
        self.motion_order = max([scheme.motion_order for scheme in self.position.schemes])
        self.all_adapt = False not in [scheme.adapts for scheme in self.position.schemes]

    def channels_of(self, track: Track) -> Channels:
        if track.channels is None:
            track.channels = Channels(self.position.schemes[track.design])
        return track.channels

    def retract(self, tracks: list[Track], stamp: int) -> None:
        """Forget the sightings of the newest instant."""
        for track in tracks:
            if track.channels is not None:
                track.channels.retract(stamp)

    def absorb(
        self,
        detections: Detections,
        tracks: list[Track],
        stamp: int,
        timeline: Timeline,
        needed_from: int,
    ) -> list[Channels | None]:
        """Returns the channels that each row went to."""
        moment = self.moment
        moment.stamp, moment.newest, moment.needed_from = stamp, timeline.newest or 0, needed_from
        moment.sensor, moment.period = timeline.clock.number, timeline.clock.period or self._period
        moment.skew, moment.is_sure = timeline.skew, timeline.leap is None
        moment.is_uneven, moment.is_burst = timeline.is_uneven, timeline.is_burst
        seen: list[Channels | None] = [None] * detections.count
        if not detections.count:
            return seen
        self.expect(detections)
        # A crowd is taken in the order in which it lies in memory, which is twice as quick.
        if detections.count > _CROWD and len(tracks) < 4 * detections.count:
            for index in range(len(tracks)):
                cache.before_filtering(tracks, index)
                track = tracks[index]
                detection = detections.items[min(track.row, detections.count - 1)]
                if detection.track is track:
                    seen[detection.row] = self.take(track, detection, detections)
        else:
            for row in range(detections.count):
                detection = detections.items[row]
                if detection.track is not None:
                    seen[row] = self.take(detection.track, detection, detections)
        for quantity in self.position, self.orientation, self.size:
            if quantity.axes and moment.is_sure:
                quantity.sensors.measure(moment)
        if moment.outliers or moment.restarts:
            self._faults.add("outlier", moment.outliers)
            self._faults.add("track_restarted", moment.restarts)
            moment.outliers = moment.restarts = 0
        return seen

    def expect(self, detections: Detections) -> None:
        """Get ready for the columns of a frame, and for the sensor of `moment`."""
        self._expect(self.position, detections.axes)
        self._expect(self.orientation, 3 if detections.has_orientations else 0)
        self._expect(self.size, detections.sides)

    def take(self, track: Track, detection: Detection, detections: Detections) -> Channels:
        channels = self.channels_of(track)
        scheme = self.position.schemes[track.design]
        is_fresh = self._take_position(channels, scheme, detection, detections.has_variances)
        if detections.has_orientations:
            scheme = self.orientation.schemes[track.design]
            self._take_orientation(channels, scheme, detection, detections.sides, is_fresh)
        if detections.sides:
            self._take_size(channels, self.size.schemes[track.design], detection)
        return channels

    def _expect(self, quantity: Quantity, axes: int) -> None:
        if axes and axes != quantity.axes:
            quantity.axes, quantity.sensors = axes, Sensors()
            self._configure_shared(quantity)
        if axes:
            quantity.sensor = quantity.sensors.numbered(self.moment.sensor)

    def _configure_shared(self, quantity: Quantity) -> None:
        recipes = [(recipe, recipe, recipe) for recipe in self.plan.shared]
        quantity.configure(recipes, self.plan.period, self._gate_width)

    def _take_position(
        self, channels: Channels, scheme: Scheme, detection: Detection, is_stated: bool
    ) -> bool:
        """Says whether it is news, and not a fix that is only published again."""
        moment, level = self.moment, 1.0
        if not scheme.has_design:  # a design that the user gives takes every detection alike
            if self._is_repeat(channels, detection):
                return False
            if is_stated:
                channels.stated = channels.stated or StatedNoise()
                level = channels.stated.level(detection.variance)
        channel = channels.position
        if not self.position.add(channel, detection.position, level, scheme, moment):
            return True
        if moment.is_uneven and moment.is_sure:
            if channels.pacing is None:
                channels.pacing = Pacing()
            channel.history.by_count = channels.pacing.goes_by_count(
                channel.history, moment.is_burst
            )
        channel.filter(moment)
        if is_stated and channels.stated is not None and channel.added.samples:
            channels.stated.learn(channel.added.innovation)
        return True

    def _is_repeat(self, channels: Channels, detection: Detection) -> bool:
        repeats, moment = channels.repeats, self.moment
        if channels.position.added.sensor != moment.sensor:  # another's fixes fill its holds
            channels.repeats = None
            return False
        if repeats is None:
            if not (
                channels.position.history.count and _is_same(channels.position.added, detection)
            ):
                return False
            repeats = channels.repeats = Repeats(channels.position.added)
        was_holding = repeats.is_holding
        is_stale = repeats.is_stale(detection.position, moment.stamp)
        if repeats.is_holding and not was_holding:
            # The repeats so far have passed for a target at rest, seen with no noise.
            channels.position.start_again()
            if channels.orientation is not None:
                channels.orientation.start_again()
        return is_stale

    def _take_orientation(
        self, channels: Channels, scheme: Scheme, detection: Detection, sides: int, is_fresh: bool
    ) -> None:
        moment, given = self.moment, detection.orientation
        x, y, z, w = given[0], given[1], given[2], given[3]
        length = 0.0
        if math.fabs(x) + math.fabs(y) + math.fabs(z) + math.fabs(w) < _LARGEST:
            length = math.sqrt(x * x + y * y + z * z + w * w)
        if length < 1e-9:
            # All NaN says that there is none.
            self._faults.add("bad_orientation", x == x or y == y or z == z or w == w)
            return
        if math.fabs(length - 1) >= _UNIT_TOLERANCE:
            self._faults.add("unnormalised_orientation")
        channel, unwrapper = channels.orientation, channels.unwrapper
        if channel is None or unwrapper is None:
            channel = channels.orientation = Channel(scheme)
            unwrapper = channels.unwrapper = Unwrapper()
        elif not is_fresh and math.fabs(unwrapper.given.dot(x, y, z, w)) >= length * (1 - 1e-15):
            return
        unwrapper.given.set(x / length, y / length, z / length, w / length)
        newest = channel.history.at(0) if channel.history.count else None
        is_box = sides > 0 and detection.size[0] > 0
        if unwrapper.take(newest, moment.stamp, detection.size, sides if is_box else 0):
            self._faults.add("flipped_orientation")
        if self.orientation.add(channel, unwrapper.value, 1.0, scheme, moment):
            unwrapper.anchor(channel.added)
            channel.history.by_count = channels.position.history.by_count
            restarts = moment.restarts  # only those of the position are counted
            channel.filter(moment)
            moment.restarts = restarts

    def _take_size(self, channels: Channels, scheme: Scheme, detection: Detection) -> None:
        moment, good, absent = self.moment, 0, 0
        for side in range(self.size.axes):
            good += 0 <= detection.size[side] <= _LARGEST
            absent += detection.size[side] != detection.size[side]
        if good < self.size.axes:
            self._faults.add("bad_size", absent < self.size.axes)  # all NaN says that there is none
            return
        if channels.size is None or channels.size.scheme.axes != self.size.axes:
            channels.size = Channel(scheme)
        if self.size.add(channels.size, detection.size, 1.0, scheme, moment):
            channels.size.history.by_count = channels.position.history.by_count
            outliers, restarts = moment.outliers, moment.restarts  # a box's size is often wild
            channels.size.filter(moment)
            moment.outliers, moment.restarts = outliers, restarts


def _is_same(sighting: Sighting, detection: Detection) -> bool:
    return (
        sighting.value[0] == detection.position[0]
        and sighting.value[1] == detection.position[1]
        and sighting.value[2] == detection.position[2]
    )
