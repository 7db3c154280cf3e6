"""Runs the live filters forwards over one track, and the live smoother back over them."""

from augtrack_ros.tracking.detection import Detections
from augtrack_ros.tracking.filters import gate, verdicts
from augtrack_ros.tracking.filters import rungs as table
from augtrack_ros.tracking.filters.channel import Channel
from augtrack_ros.tracking.filters.ladder import Ladder
from augtrack_ros.tracking.filters.reader import Reader
from augtrack_ros.tracking.filters.rungs import Rungs
from augtrack_ros.tracking.filters.sighting import Sighting
from augtrack_ros.tracking.filters.smoothing import Smoothing
from augtrack_ros.tracking.filters.unwrapping import Unwrapper
from augtrack_ros.tracking.track import Track

_TAKE, _HOLD, _JUMP = verdicts.TAKE, verdicts.HOLD, verdicts.JUMP
_LEAD = 8  # sightings; the bound on the noise looks back, so that of a later one is centred here
_MATURE = gate.NOISE_MEMORY  # sightings of a track, before which the bound is too often far off
# The record must look as far ahead as a slow rung smooths, or that rung would blur a manoeuvre.
_FADING = 0.96  # going back
# Smoothed rungs differ less than their predictions do, so a wider mix errs less.
_SUREST = 25.0  # sightings that the record counts as


class Knots:
    """The smoothed states at the sightings of one channel, a few at a time.

    Each takes 18 `numbers`: value, rate, acceleration, the variances of the first two, and the
    weight of the curved rungs, by axis. An orientation's quaternion follows them.
    """

    def __init__(self, pinned: list[int]) -> None:
        self.stamps: list[int] = []
        self.numbers: list[float] = []
        self.done = -(2**63)  # the newest stamp among them
        self._pinned = pinned  # the rung of each axis that has a design, or -1
        self._reader = Reader()
        self._ahead, self._both = Ladder(), Ladder()  # the record of later sightings, and of all

    def sweep(self, channel: Channel, spared: int, unwrapper: Unwrapper | None) -> None:
        """Add the sightings that are not yet done, newest first, but for the last `spared`."""
        history, hindsight, done = channel.history, channel.scheme.hindsight, self.done
        later = None
        self._ahead.forget(channel.scheme.rungs)
        for back in range(history.count):
            sighting = history.at(back)
            if sighting.stamp <= done:
                break
            assert sighting.ladder is not None
            if later is None or later.verdict >= _JUMP:
                hindsight.begin(None)
            else:
                assert later.ladder is not None
                if later.verdict != _HOLD:
                    hindsight.take(later.ladder, later.clean, later.level)
                hindsight.step_back(sighting.ladder, later.step)
            if later is not None and later.ladder is not None:
                self._record(later.ladder, sighting.ladder, later.verdict == _TAKE)
            is_last = later is None or later.stamp > sighting.stamp or later.verdict == _HOLD
            if back >= spared and is_last and (sighting.verdict != _HOLD or sighting.is_believed):
                lead = history.at(max(back - max(_LEAD, _MATURE - sighting.hits), 0))
                assert lead.ladder is not None
                self._weigh(sighting.ladder, lead.ladder, channel.scheme.rungs)
                self._reader.mix(channel, sighting.ladder, self._both, lead)
                self._tie(channel, sighting)
                self._add(sighting, unwrapper)
            later = sighting

    def _record(self, later: Ladder, ladder: Ladder, is_taken: bool) -> None:
        """Add to the record of later sightings what the next one added to the live record."""
        ahead, scored = self._ahead, 1.0 if is_taken and ladder.age >= 3 else 0.0
        kept = (later.scored - scored) / ladder.scored if ladder.scored else 0.0
        fading = _FADING if scored else 1.0
        ahead.scored = fading * ahead.scored + scored
        for rung in range(table.RUNGS):
            added = later.spread[rung] - kept * ladder.spread[rung]
            ahead.spread[rung] = fading * ahead.spread[rung] + added
            for axis in range(3):
                added = max(later.misfit[axis][rung] - kept * ladder.misfit[axis][rung], 0.0)
                ahead.misfit[axis][rung] = fading * ahead.misfit[axis][rung] + added

    def _weigh(self, ladder: Ladder, lead: Ladder, rungs: Rungs) -> None:
        """Weigh the rungs as the live ladder does, but by their record on both sides."""
        both, ahead = self._both, self._ahead
        share = _SUREST / max(ladder.scored + ahead.scored, _SUREST)
        both.scored = share * (ladder.scored + ahead.scored)
        for rung in range(table.RUNGS):
            both.spread[rung] = share * (ladder.spread[rung] + ahead.spread[rung])
            for axis in range(3):
                misfit = ladder.misfit[axis][rung] + ahead.misfit[axis][rung]
                both.misfit[axis][rung] = share * misfit
                both.position[axis][rung] = ladder.position[axis][rung]
        for axis in range(3):
            both.bound[axis], both.tailed[axis] = lead.bound[axis], lead.tailed[axis]
            both.inertia[axis] = lead.inertia[axis]
        both.weigh(rungs)
        for axis in range(3):
            for rung in range(table.RUNGS if self._pinned[axis] >= 0 else 0):
                both.weight[axis][rung] = 1.0 * (rung == self._pinned[axis])

    def _tie(self, channel: Channel, sighting: Sighting) -> None:
        """An axis that has a design is on no leash."""
        value = self._reader.estimate.value
        x, y, z = value[0], value[1], value[2]
        self._reader.tie(channel, sighting, self._both)
        for axis in range(3):
            if self._pinned[axis] >= 0 and sighting.verdict != _HOLD:
                value[axis] = x if axis == 0 else y if axis == 1 else z

    def _add(self, sighting: Sighting, unwrapper: Unwrapper | None) -> None:
        estimate, numbers = self._reader.estimate, self.numbers
        self.stamps.append(sighting.stamp)
        self.done = max(self.done, sighting.stamp)
        for axis in range(3):
            curved = 0.0
            for rung in range(table.WANDERING):
                curved += self._both.weight[axis][rung]
            numbers += estimate.value[axis], estimate.rate[axis], estimate.acceleration[axis]
            numbers += estimate.variance[axis], estimate.rate_variance[axis], curved
        if unwrapper is not None:
            turn = unwrapper.orientation(estimate.value, sighting)
            numbers += turn.x, turn.y, turn.z, turn.w


def run_forwards(
    smoothing: Smoothing,
    track: Track,
    detections: Detections,
    timing: list[tuple],
    needed_from: int,
) -> None:
    """Give a track some of its detections, each with the timing of its own frame."""
    moment = smoothing.moment
    moment.needed_from = needed_from
    for row in range(detections.count):
        moment.stamp, moment.sensor, moment.skew, moment.period = timing[row][:4]
        moment.is_uneven, moment.is_burst = timing[row][4:]
        moment.newest = moment.stamp
        smoothing.expect(detections)
        smoothing.take(track, detections.items[row], detections)
