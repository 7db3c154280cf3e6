"""How well designs suit the tracks: a fixed one in use, or those that the rungs stand for."""

import math

from augtrack_ros.tracking.filters import rungs as table
from augtrack_ros.tracking.filters import verdicts
from augtrack_ros.tracking.filters.channel import Channel
from augtrack_ros.tracking.filters.history import History
from augtrack_ros.tracking.filters.ladder import Ladder
from augtrack_ros.tracking.filters.reader import Reader
from augtrack_ros.tracking.track import Track

_HOLD = verdicts.HOLD
_MEMORY = 5.0  # looks
_LEAST_LOOKS = 4


class Misfit:
    def __init__(self) -> None:
        self._reader = Reader()

    def measure(self, tracks: list[Track], lag: int) -> list[float]:
        """How far each track's output lies from its detections: squared, over their noise."""
        ratios = []
        for track in tracks:
            channels = track.channels
            if channels is None:
                continue
            channel = channels.position
            if channel.scheme.adapts or channel.history.count < 4:
                channels.looks = 0
                continue
            offset = self._offset(channel, min(max(lag, 0), channel.history.count - 1))
            if offset >= 0:
                channels.looks += 1
                rate = 1 / min(channels.looks, _MEMORY)
                channels.offset += rate * (offset - channels.offset)
                channels.roughness += rate * (_roughness(channel.history) - channels.roughness)
            if channels.looks >= _LEAST_LOOKS:
                ratios.append(min(channels.offset / channels.roughness, 1e4))
        return ratios

    def nearest_rungs(self, tracks: list[Track]) -> list[int]:
        """For each track that adapts as is shared, its best rung that a design can stand for."""
        found = []
        for track in tracks:
            channels = track.channels
            if channels is None or track.design or not channels.position.history.count:
                continue
            ladder = channels.position.history.at(0).ladder
            if ladder is not None and ladder.scored:
                found.append(_nearest(ladder, channels.position))
        return found

    def _offset(self, channel: Channel, back: int) -> float:
        """Squared, or -1 for an outlier."""
        sighting, total = channel.history.at(back), 0.0
        self._reader.aim(sighting.stamp, sighting.skew, 1e9, False)
        self._reader.read(channel)
        for axis in range(channel.scheme.axes):
            offset = self._reader.estimate.value[axis] - sighting.clean[axis]
            total += offset * offset
        return total if sighting.verdict != _HOLD else -1.0


def _roughness(history: History) -> float:
    """The variance of noise that the third difference of the last detections stands for."""
    newest = history.at(0)
    gain = x = y = z = 0.0
    for one in range(4):
        sighting, product = history.at(one), 1.0
        for other in range(4):
            if other != one:
                product *= sighting.age - history.at(other).age
        weight = 1 / product if product else 0.0
        gain += weight * weight
        x += weight * (sighting.clean[0] - newest.clean[0])
        y += weight * (sighting.clean[1] - newest.clean[1])
        z += weight * (sighting.clean[2] - newest.clean[2])
    size = newest.value[0] * newest.value[0] + newest.value[1] * newest.value[1]
    return (x * x + y * y + z * z) / (gain + 1e-300) + 1e-12 * size + 1e-300


def _nearest(ladder: Ladder, channel: Channel) -> int:
    """A design must serve all axes, and can have no fitted turn, nor rest for good."""
    best, lowest, scheme = 0, 1e300, channel.scheme
    for rung in range(table.REST):
        misfit = 1e-300
        for axis in range(scheme.axes):
            misfit += ladder.misfit[axis][rung]
        cost = ladder.scored * math.log(misfit) + ladder.spread[rung]
        if rung < table.WANDERING and not scheme.rungs.turn:
            bandwidth = math.pow(scheme.rungs.drives[rung], 1.0 / 3)
            cost = 1e300 if ladder.turn * ladder.unit * ladder.unit > bandwidth / 4 else cost
        if cost < lowest:
            best, lowest = rung, cost
    return best
