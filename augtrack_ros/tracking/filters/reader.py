"""Reads a channel at one instant: smoothed by the sightings after it, or predicted."""

import math

from augtrack_ros.tracking.filters import gate, verdicts
from augtrack_ros.tracking.filters import rungs as table
from augtrack_ros.tracking.filters.channel import Channel
from augtrack_ros.tracking.filters.estimate import Estimate
from augtrack_ros.tracking.filters.history import History
from augtrack_ros.tracking.filters.ladder import Ladder
from augtrack_ros.tracking.filters.sighting import Sighting

_HOLD, _JUMP = verdicts.HOLD, verdicts.JUMP
_MEMORY = gate.NOISE_MEMORY
_WANDER = table.WANDER
_LEASH = 4.5  # its length, in deviations of the detections
_SURE_STEPS = 2.0  # ahead, for which any speed is believed
_TOO_FEW = 2  # samples, to tell one axis's noise from another's
_SOUND = 0.9  # a prediction that is trusted less is more doubtful than its rungs say
UNKNOWN_VARIANCE = 1e6  # reported until a track has shown its noise
_UNKNOWN_VARIANCE = UNKNOWN_VARIANCE


class Reader:
    """`read` leaves the `estimate`, and the sightings that it rests on.

    `anchor` is the last at or before the instant, and `last` the last that informs it. If the
    estimate is a prediction that the tracker chose, `move` is how far it has gone since them.
    """

    def __init__(self) -> None:
        self.stamp, self.skew = 0, 0.0
        self.reach = 0.0  # seconds after the instant up to which sightings count
        self.is_present = False  # it is a frame's own instant, and no prediction
        self.estimate, self._forecast = Estimate(), Estimate()
        self.move = [0.0, 0.0, 0.0]
        self.anchor = self.last = Sighting()
        self._anchor_back = self._last_back = 0

    def aim(self, stamp: int, skew: float, reach: float, is_present: bool) -> None:
        self.stamp, self.skew, self.reach, self.is_present = stamp, skew, reach, is_present

    def read(self, channel: Channel | None) -> bool:
        """Says whether the channel has had a sighting."""
        self.move[0] = self.move[1] = self.move[2] = 0.0
        if channel is None or not channel.history.count:
            self.estimate.clear(_UNKNOWN_VARIANCE)
            return False
        self._locate(channel.history)
        if self.anchor.ladder is not None and self.last.ladder is not None:
            self._smooth(channel, self.anchor.ladder, self.last.ladder)
        if channel.scheme.has_design:
            self._read_fixed(channel, self.last, self.estimate)
        if self.is_present and self.anchor.stamp == self.stamp:
            self.tie(channel, self.anchor, self.last.ladder)
        return True

    def mix(self, channel: Channel, then: Ladder, newest: Ladder, last: Sighting) -> None:
        """Finish what the scheme's hindsight has gathered, with the noise known by `last`."""
        scheme, samples = channel.scheme, last.samples
        # The bound on the noise may begin far too low by chance, so the gate's counts too.
        youth = max(1 - 1.0 * samples / _MEMORY, 0.0)
        noisiest = (
            max(last.noise[0], last.noise[1], last.noise[2]) if samples else _UNKNOWN_VARIANCE
        )
        for axis in range(scheme.axes):
            floor = last.noise[axis] if samples > _TOO_FEW else noisiest
            if samples and newest.scored and newest.bound[axis] > 0:
                floor = max(newest.bound[axis], youth * youth * floor)
            scheme.floors[axis] = floor
        scheme.hindsight.mix(then, newest, scheme.floors, self.estimate)
        if 0 < samples < _MEMORY:
            # So that two deviations hold what they should of Student's t, with so few samples.
            doubt = 1 + 2.0 / samples + 10.0 / (samples * samples * samples) - 2.0 / _MEMORY
            for axis in range(scheme.axes):
                self.estimate.variance[axis] *= doubt
                self.estimate.rate_variance[axis] *= doubt

    def stop_at(self, share: float) -> None:
        """Let a prediction come to rest after this share of its move."""
        for axis in range(3):
            if self.move[axis]:
                self.estimate.value[axis] -= (1 - share) * self.move[axis]
                self.estimate.rate[axis] = self.estimate.acceleration[axis] = 0.0

    def _locate(self, history: History) -> None:
        back = self._last_back = 0
        anchor = self.last = history.at(0)
        while anchor.stamp > self.stamp and back + 1 < history.count:
            # What comes after a jump says nothing of the time before it.
            is_apart = anchor.verdict >= _JUMP
            is_apart |= history.since(anchor, self.stamp, self.skew) < -self.reach
            back += 1
            anchor = history.at(back)
            if is_apart:
                self.last, self._last_back = anchor, back
        self.anchor = anchor
        self._anchor_back = back

    def _smooth(self, channel: Channel, then: Ladder, newest: Ladder) -> None:
        scheme, history = channel.scheme, channel.history
        hindsight, offset = scheme.hindsight, history.since(self.anchor, self.stamp, self.skew)
        hindsight.begin(newest)
        later = self.last
        for back in range(self._last_back + 1, self._anchor_back + 1):
            before = history.at(back)
            assert later.ladder is not None and before.ladder is not None
            if later.verdict != _HOLD:
                hindsight.take(later.ladder, later.clean, later.level)
            hindsight.step_back(
                before.ladder, later.step - (offset if before is self.anchor else 0)
            )
            later = before
        if offset:
            scheme.ladder.predict(then, offset, scheme.rungs)
        self.mix(channel, scheme.ladder if offset else then, newest, self.last)
        if offset > 0 and then is newest:
            self._predict(channel, newest, offset)

    def _predict(self, channel: Channel, ladder: Ladder, seconds: float) -> None:
        """Believe as much of the ladder's prediction as has come true of its earlier ones."""
        forecast, estimate = self._forecast, self.estimate
        ladder.forecast(seconds, channel.scheme.rungs, forecast)
        assert channel.trust is not None
        share, noise = 1.0, self.last.noise
        if ladder.scored:
            share = channel.trust.share(
                seconds, ladder.unit, noise, forecast.value, estimate.variance
            )
        if ladder.scored and seconds > _SURE_STEPS * ladder.unit:
            share = min(
                share, max(self._steadiness(channel, ladder), _SURE_STEPS * ladder.unit / seconds)
            )
        for axis in range(channel.scheme.axes):
            if channel.scheme.pulls[axis]:
                self.move[axis] = share * forecast.value[axis]
                estimate.value[axis] = ladder.place(axis) + self.move[axis]
                doubted = max(_SOUND - share, 0.0) * forecast.value[axis]
                estimate.variance[axis] += doubted * doubted
                # A move that falls short on average has slowed by about twice as much at its end.
                estimate.rate[axis] = share * share * forecast.rate[axis]
                estimate.acceleration[axis] = share * share * forecast.acceleration[axis]

    def _steadiness(self, channel: Channel, ladder: Ladder) -> float:
        """Below 1 if the speed has just more than doubled, as a wild detection makes it do."""
        speed = least = _speed(ladder, self.last)
        for back in range(self._last_back + 1, min(self._last_back + 3, channel.history.count)):
            earlier = channel.history.at(back).ladder
            assert earlier is not None
            least = min(least, _speed(earlier, self.last))
        return 2 * math.sqrt(least / speed) if speed else 1.0

    def _read_fixed(self, channel: Channel, last: Sighting, estimate: Estimate) -> None:
        assert channel.scheme.first is not None and last.fixed is not None
        seconds = channel.history.since(last, self.stamp, self.skew)
        channel.scheme.first.read(last, last.fixed, seconds, estimate)
        # A variance from a few samples is too often far too small.
        doubt = 1 + 1.0 / last.samples - 1.0 / _MEMORY if 0 < last.samples < _MEMORY else 1.0
        for axis in range(channel.scheme.axes):
            if not channel.scheme.pulls[axis]:
                noise = last.noise[axis] * doubt if last.samples else _UNKNOWN_VARIANCE
                estimate.variance[axis] *= noise
                estimate.rate_variance[axis] *= noise

    def tie(self, channel: Channel, own: Sighting, newest: Ladder | None) -> None:
        """The leash: keep the estimate within a few deviations of its own detection."""
        estimate = self.estimate
        if own.verdict == _HOLD:
            for axis in range(channel.scheme.axes if own.is_believed else 0):
                offset = estimate.value[axis] - own.clean[axis]  # either may be right
                estimate.value[axis] = own.clean[axis]
                estimate.variance[axis] += offset * offset
        elif newest is not None:
            for axis in range(channel.scheme.axes):
                bound, offset = max(newest.bound[axis], 0.0), estimate.value[axis] - own.clean[axis]
                if bound:
                    bound += _WANDER * newest.weight[axis][table.WANDERING] * newest.tailed[axis]
                bound *= _LEASH * _LEASH * own.level
                if offset * offset > bound and channel.scheme.pulls[axis]:
                    estimate.value[axis] = own.clean[axis] + math.copysign(math.sqrt(bound), offset)


def _speed(ladder: Ladder, sighting: Sighting) -> float:
    """Squared, with each axis in units of its noise."""
    total = 0.0
    for axis in range(3):
        velocity = 0.0
        for rung in range(table.REST):
            velocity += ladder.weight[axis][rung] * ladder.velocity[axis][rung]
        total += velocity * velocity / (sighting.noise[axis] + 1e-100)
    return total
