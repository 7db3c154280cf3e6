"""Weighs sensors against each other, by the noise of each one's own detections.

Among the detections of others, a poor sensor's errors would be put down to those beside them.
"""

import math

from augtrack_ros.tracking.filters.channel import Channel
from augtrack_ros.tracking.filters.noise import NoiseBound
from augtrack_ros.tracking.filters.scheme import Moment

_SAMPLED = 8  # tracks on which a sensor's noise is measured
_PATIENCE = 1.0  # seconds unseen, and some frames, after which another takes one's place
_MEMORY = 50.0  # bounds
_UNTRIED = 30.0  # a new sensor's level; trust in error costs more
_WORST = math.log(1e4)  # past this, the quickest rung could not follow what the worst alone sees


class Sample:
    """One track, as one sensor sees it."""

    def __init__(self, channel: Channel) -> None:
        self.channel, self.noise, self.stamp = channel, NoiseBound(channel.scheme.axes), 0


class Sensor:
    """`level` is its noise variance over that of the best sensor with which it shares targets."""

    def __init__(self) -> None:
        self.level, self.shares = 1.0, False
        self.bounds, self.mean_log = 0, 0.0
        self.has_room = True  # for another sample
        self._samples: list[Sample] = []
        self._candidate: Channel | None = None

    def offer(self, channel: Channel) -> None:
        """Of the channels in a frame, the one with the least value is sampled, whatever its row."""
        if channel.history.count < 2:
            return
        if self._candidate is not None and not _is_less(channel, self._candidate):
            return
        for sample in self._samples:
            if sample.channel is channel:
                return
        self._candidate = channel

    def measure(self, moment: Moment) -> None:
        """After a frame of this sensor."""
        if self._candidate is not None:
            self._samples.append(Sample(self._candidate))
            self._candidate = None
        for place in range(len(self._samples) - 1, -1, -1):
            sample = self._samples[place]
            sighting, step = sample.channel.added, 1e-9 * (moment.stamp - sample.stamp)
            if sighting.stamp != moment.stamp or sighting.sensor != moment.sensor:
                if math.fabs(step) > _PATIENCE + 3 * moment.period:
                    del self._samples[place]
                continue
            sample.stamp = moment.stamp
            sample.noise.add(step if sample.noise.seen else 0.0, 1.0, sighting.value)
            if sample.noise.repeats():  # values that are rounded would pass for the most exact
                sample.noise.seen = 1
            bound = sample.noise.total()
            if bound > 0:
                self.bounds += 1
                self.mean_log += (math.log(bound) - self.mean_log) / min(self.bounds, _MEMORY)
        self.has_room = len(self._samples) < _SAMPLED


class Sensors:
    """For one of position, orientation and size."""

    def __init__(self) -> None:
        self._sensors: list[Sensor] = []

    def numbered(self, number: int) -> Sensor:
        while len(self._sensors) <= number:
            self._sensors.append(Sensor())
        return self._sensors[number]

    def variance(self, number: int) -> float | None:
        """A sensor's, summed over the axes, if it is known."""
        sensor = self.numbered(number)
        return math.exp(sensor.mean_log) if sensor.bounds else None

    def meet(self, one: int, other: int) -> None:
        """Two sensors have seen one target."""
        self.numbered(one).shares = self.numbered(other).shares = True

    def measure(self, moment: Moment) -> None:
        self.numbered(moment.sensor).measure(moment)
        best = 1e300
        for sensor in self._sensors:
            if sensor.shares and sensor.bounds:
                best = min(best, sensor.mean_log)
        for sensor in self._sensors:
            if sensor.shares and best < 1e300:
                known = math.exp(min(sensor.mean_log - best, _WORST))
                sensor.level = known if sensor.bounds else _UNTRIED


def _is_less(one: Channel, other: Channel) -> bool:
    for axis in range(3):
        if one.added.value[axis] != other.added.value[axis]:
            return one.added.value[axis] < other.added.value[axis]
    return False
