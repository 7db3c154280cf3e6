"""The outlier gate. It cannot lock a track out: every run of outliers ends in one of three ways.

- A detection comes back inside the gate. The run was false, and leaves no trace.
- The last three lie in line. The target jumped or manoeuvred, and the track starts again from the
  first of them.
- They scatter, zigzag or climb like stairs. That is the sensor's noise, and the gate widens to it.
"""

from augtrack_ros.tracking.filters import verdicts
from augtrack_ros.tracking.filters.history import History
from augtrack_ros.tracking.filters.scheme import Moment, Scheme
from augtrack_ros.tracking.filters.sighting import Sighting

_TAKE, _HOLD, _JUMP = verdicts.TAKE, verdicts.HOLD, verdicts.JUMP
_RESTART, _FIRST, _UNJUDGED = verdicts.RESTART, verdicts.FIRST, verdicts.UNJUDGED

NOISE_MEMORY = 25  # detections
_MEMORY = NOISE_MEMORY
_IN_LINE = 3  # the fewest outliers whose shape says anything
_LONGEST_BURST = 8
_LEAST_SAMPLES = 3  # of the noise, before it is trusted
_SURPRISE = 30.0  # till then: times the largest innovation so far
_ROUNDING = 1e-10  # of a coordinate: the least noise assumed
_QUIETEST = 0.01  # an axis counts as having at least this share of the noisiest one's variance
_CALM_MEMORY = 10.0  # detections
_CALM = 30.0  # the noise is at most this many times the least distance among three detections
_CALM_TURN = 8.0  # and that of an orientation, which is often one of two that look alike
_PATIENCE = 6  # outliers at one offset, where that is more likely a burst than a jump
_LOST = 1e12  # a spread at which an update would lose its digits
_BURST = 0.025  # of a period: frames this close were held up
_LONG_GAP = 4.0  # periods unseen, in which anything may have happened
_LONGEST_STAIR = 200  # detections
_NOISY_STAIR = 12  # likewise, where values do not repeat exactly
_REVERSAL = 3.0  # steps: a bounce misses by two, and noise adds to it
_SETTING_OFF = 10.0  # widths of the gate
_COARSER = 4.0  # in variance: such a sensor cannot belie an outlier
_BASELINE = 0.2  # of a period: a shorter one gives a wild velocity


class Gate:
    """Gives each sighting of one channel its verdict, and learns the noise of each axis.

    The filters have left the sighting's innovations, and in the scheme their `spreads` and `slack`.
    Sizes and distances here are squared, with each axis scaled to the noisiest.
    """

    def __init__(self, history: History) -> None:
        self._history = history
        self.goes_back = False  # the last three sightings are to be filtered again
        self._largest = 0.0  # innovation of a young track
        # Below 0: the longest false run since a real one. Above: real runs with no rest between.
        self._record = 0
        self._calm = 0.0  # the mean of that least distance, which spikes do not raise
        self._jump, self._hits_at_jump = [0.0, 0.0, 0.0], 0
        # Of the sighting in hand.
        self._back, self._period, self._limit = 0, 0.0, 0.0
        self._scales = [1.0, 1.0, 1.0]

    def begin(self, sighting: Sighting) -> None:
        """For the first sighting of a track."""
        for axis in range(3):
            sighting.noise[axis] = sighting.innovation[axis] = self._jump[axis] = 0.0
        sighting.hits, sighting.samples, sighting.run, sighting.age = 1, 0, 0, 0.0
        self._largest, self._record, self._calm = 0.0, 0, 0.0

    def judge(
        self, sighting: Sighting, before: Sighting, back: int, scheme: Scheme, moment: Moment
    ) -> int:
        """The verdict on the sighting that is `back` before the newest."""
        for axis in range(3):
            sighting.noise[axis] = before.noise[axis]
        sighting.hits, sighting.samples, sighting.run = before.hits + 1, before.samples, 0
        sighting.age = before.age + sighting.step
        if sighting.order:
            return sighting.order
        self._back, self._period = back, moment.period
        if before.ladder is not None:
            self._period = max(moment.period, before.ladder.unit)
        if sighting.age < _BASELINE * moment.period:
            sighting.hits, sighting.is_believed = 1, True
            return _HOLD
        if not scheme.spreads[0] * scheme.slack < _LOST:
            return _RESTART
        if scheme.adapts and back + 2 < self._history.count:
            self._discount_spikes(
                sighting, before, self._earlier(2), _CALM_TURN if scheme.is_turn else _CALM
            )
        self._scale(sighting, scheme)
        if scheme.gate_width and self._is_outside(sighting, before, scheme):
            if self._hold(sighting, before, scheme, moment):
                return _HOLD
        elif before.run and sighting.level < _COARSER * before.level:
            self._dismiss_run(sighting, before)
        elif scheme.adapts and self._has_strayed(sighting, scheme):
            return _RESTART
        self._record = min(self._record, 1)
        self._learn(sighting, scheme)
        return _TAKE

    def _discount_spikes(
        self, sighting: Sighting, before: Sighting, other: Sighting, ratio: float
    ) -> None:
        """Spikes that were once taken for noise would keep the gate open to the next."""
        least = min(_way(sighting, before), _way(sighting, other), _way(before, other))
        if not least:  # values that repeat say nothing of the noise
            self._calm = 0.0
            return
        rate = (
            1 / min(sighting.hits - 1.0, _CALM_MEMORY) if self._calm and sighting.hits > 1 else 1.0
        )
        self._calm += rate * (least - self._calm)
        total, most = sighting.noise[0] + sighting.noise[1] + sighting.noise[2], ratio * self._calm
        if total > most and sighting.samples >= _LEAST_SAMPLES and rate < 1:
            for axis in range(3):
                sighting.noise[axis] *= most / total

    def _scale(self, sighting: Sighting, scheme: Scheme) -> None:
        noisiest = max(max(sighting.noise[0], sighting.noise[1]), sighting.noise[2])
        self._limit = scheme.gate_width * scheme.gate_width * noisiest
        # A few samples would make one axis seem far quieter than it is.
        is_known = scheme.adapts and noisiest > 0 and sighting.samples >= _MEMORY
        for axis in range(scheme.axes):
            own = max(sighting.noise[axis], _QUIETEST * noisiest)
            self._scales[axis] = noisiest / own if is_known else 1.0

    def _is_outside(self, sighting: Sighting, before: Sighting, scheme: Scheme) -> bool:
        # Coasting widens the gate, and must not let in the rest of a jump.
        if 0 < before.run < 2 * _IN_LINE and 4 * self._apart(sighting, before) < self._size(
            sighting
        ):
            return True
        gaps = sighting.step / self._period
        if sighting.samples >= _LEAST_SAMPLES:
            distance, limit = self._distance(sighting, scheme), self._limit * scheme.slack
            if distance <= limit:
                return False
            limit *= (1 + 8.0 / sighting.samples) * _fourth(max(gaps / _IN_LINE, 1.0))
            return distance > limit + _rounding(sighting)
        # A detector that rounds coarsely often repeats itself once, which gives no scale.
        if sighting.hits <= (2 if self._largest > 0 else 3):
            return False
        limit = _SURPRISE * _SURPRISE * self._largest * _fourth(max(gaps, 1.0))
        return self._size(sighting) > limit + _rounding(sighting)

    def _has_strayed(self, sighting: Sighting, scheme: Scheme) -> bool:
        """Whether only a long gap lets a detection in. Then the old motion says nothing."""
        if sighting.step <= _LONG_GAP * self._period or sighting.samples < _LEAST_SAMPLES:
            return False
        return self._distance(sighting, scheme) > self._limit * scheme.slack > 0

    def _distance(self, sighting: Sighting, scheme: Scheme) -> float:
        total = 0.0
        for axis in range(scheme.axes):
            innovation = sighting.innovation[axis]
            total += self._scales[axis] * innovation * innovation / scheme.spreads[axis]
        return total

    def _learn(self, sighting: Sighting, scheme: Scheme) -> None:
        if sighting.hits > scheme.motion_order:  # the first ones only find the motion
            sighting.samples += 1
            rate = 1.0 / min(sighting.samples, _MEMORY)
            for axis in range(scheme.axes):
                sample = (
                    sighting.innovation[axis] * sighting.innovation[axis] / scheme.spreads[axis]
                )
                sighting.noise[axis] += rate * (sample - sighting.noise[axis])
        if sighting.samples <= _LEAST_SAMPLES and scheme.gate_width:
            if sighting.hits == 2 * _IN_LINE - 1 and self._began_wildly(scheme):
                self._go_back(_FIRST, _UNJUDGED)
            self._largest = max(self._largest, self._size(sighting))

    def _began_wildly(self, scheme: Scheme) -> bool:
        """Whether a track's next three detections belie its first two, which nothing judged."""
        if not self._can_go_back():
            return False
        # A fixed design must stay the paper's filter on all but plainly wild data.
        strides = _SURPRISE / 3 if scheme.adapts else _SURPRISE * 2
        return self._largest > strides * strides * max(self._stride(0), self._stride(1)) > 0

    def _hold(self, sighting: Sighting, before: Sighting, scheme: Scheme, moment: Moment) -> bool:
        """Hold an outlier back, unless it shows that the sensor is noisier than was thought."""
        # Frames that were held up and stamped together look like a change, and are none.
        is_burst = sighting.step < _BURST * self._period and sighting.sensor == before.sensor
        sighting.run = 1 if is_burst else before.run + 1
        if sighting.run >= _LONGEST_BURST or (
            scheme.has_jitter and self._zigzags(sighting, before)
        ):
            _widen(sighting, sighting)
            sighting.run = 0
            return False
        sighting.hits -= 1
        moment.outliers += not self._back
        sighting.is_believed = self._is_plausible(sighting, before, scheme)
        # A sensor that has given a false burst, and not just spikes, gets longer to come back.
        needed = _LONGEST_BURST - 1 if self._record < -1 and not scheme.adapts else _IN_LINE
        if sighting.run >= needed and self._can_go_back():
            moment.restarts += self._follow_if_in_line(self._earlier(2), before, sighting, scheme)
        return True

    def _zigzags(self, sighting: Sighting, before: Sighting) -> bool:
        """Whether an outlier repeats the last but one and not the last, as modelled jitter does."""
        if not self._can_go_back():
            return False
        other, size = self._earlier(2), self._size(sighting)
        if other.verdict != _HOLD or 4 * self._apart(sighting, other) > size:
            return False
        return before.verdict != _HOLD or self._apart(sighting, before) > 2 * size

    def _is_plausible(self, sighting: Sighting, before: Sighting, scheme: Scheme) -> bool:
        """Whether a target could have done this. Then coasting is the greater risk."""
        if sighting.step > _LONG_GAP * self._period or self._record > 0:
            return True
        if before.run:
            is_level = 4 * self._apart(sighting, before) < self._size(before)
            if is_level and self._is_wary(scheme):
                return before.is_believed
            return before.is_believed or (scheme.adapts and self._record == 0)
        size = self._size(sighting)
        moved = expected = 0.0
        for axis in range(3):
            step = sighting.value[axis] - before.value[axis]
            moved += self._scales[axis] * step * step
            step -= sighting.innovation[axis]
            expected += self._scales[axis] * step * step
        if self._record < 0:
            # Nearer the last detection than the prediction: a spike has thrown that off.
            return 2 * moved < size
        if scheme.adapts and size < _SETTING_OFF * _SETTING_OFF * self._limit:
            return True
        return size < _REVERSAL * _REVERSAL * expected

    def _dismiss_run(self, sighting: Sighting, before: Sighting) -> None:
        """A detection is inside the gate again: because it came back, or as coasting widened it."""
        if self._apart(sighting, before) < self._size(sighting):
            return
        self._record = min(self._record, -before.run)
        for steps in range(1, min(before.run + 1, self._history.count - self._back)):
            self._earlier(steps).is_believed = False

    def _follow_if_in_line(
        self, first: Sighting, second: Sighting, third: Sighting, scheme: Scheme
    ) -> bool:
        size, noise = self._size(third), self._limit + _rounding(third)
        drift = max(self._apart(third, first), self._apart(third, second))
        taken = self._earlier(3)
        # Nearer the gate, the start of a ramp looks level too.
        is_steady = drift <= size / 16
        is_level = is_steady and drift <= noise and size > 4 * noise
        if scheme.adapts:
            is_level |= (
                drift <= min(noise, self._apart(first, taken) / 4) and taken.verdict == _TAKE
            )
        # A wrong pose may well turn another way, and so drift by more than the noise.
        if (is_level or is_steady) and third.run < _PATIENCE and self._is_wary(scheme):
            return False
        # There and back again is a burst. A third change with no rest between is the noise.
        if (is_level and self._is_stair(second, third)) or self._record > 2:
            self._record = 1
            _widen(taken, third)
            self._go_back(_TAKE, _TAKE)
            return False
        bend = 0.0
        for axis in range(3):
            bend += self._scales[axis] * _bend(first, second, third, axis)
        if not is_level and bend > max(size / 8, min(2 * noise, size)):
            return False
        # The new motion may not be one that the model follows as closely as the old.
        for axis in range(3):
            taken.noise[axis] = max(taken.noise[axis], _bend(first, second, third, axis) / 6)
        # After a long gap, the old motion says nothing of the new.
        is_level &= first.step <= _LONG_GAP * self._period
        self._go_back(_JUMP if is_level else _RESTART, _TAKE)
        self._record = max(self._record, 1) + 1
        return True

    def _is_wary(self, scheme: Scheme) -> bool:
        """Whether outliers at one offset are more likely a burst than a jump."""
        return scheme.adapts and self._record <= 0 and (scheme.is_turn or self._record < -1)

    def _is_stair(self, before: Sighting, sighting: Sighting) -> bool:
        """Note a jump. One much like the last is the step of a value that is rounded or held.

        Where the value has noise on it, a long rest between two steps is the target's own.
        """
        change = repeated = 0.0  # the second is the jump on the axes whose value then repeats
        for axis in range(3):
            jump, last = sighting.innovation[axis], self._jump[axis]
            if sighting.value[axis] == before.value[axis]:
                repeated += self._scales[axis] * jump * jump
            change += self._scales[axis] * (jump - last) * (jump - last)
            self._jump[axis] = jump
        tread, self._hits_at_jump = sighting.hits - self._hits_at_jump, sighting.hits
        size = self._size(sighting)
        return 2 * change < size and tread < (
            _LONGEST_STAIR if 2 * repeated > size else _NOISY_STAIR
        )

    def _earlier(self, steps: int) -> Sighting:
        return self._history.at(self._back + steps)

    def _can_go_back(self) -> bool:
        return self._back + _IN_LINE < self._history.count

    def _go_back(self, first: int, rest: int) -> None:
        """Have the last three sightings filtered again, with these verdicts."""
        self._earlier(2).order = first
        self._earlier(1).order = self._earlier(0).order = rest
        self.goes_back = True

    def _stride(self, steps: int) -> float:
        """How far the detections moved in a period, up to an earlier sighting."""
        sighting = self._earlier(steps)
        periods = max(sighting.step / self._period, 1.0)
        return _way(sighting, self._earlier(steps + 1)) / (periods * periods)

    def _size(self, sighting: Sighting) -> float:
        total = 0.0
        for axis in range(3):
            total += self._scales[axis] * sighting.innovation[axis] * sighting.innovation[axis]
        return total

    def _apart(self, one: Sighting, other: Sighting) -> float:
        total = 0.0
        for axis in range(3):
            difference = one.innovation[axis] - other.innovation[axis]
            total += self._scales[axis] * difference * difference
        return total


def _widen(sighting: Sighting, outlier: Sighting) -> None:
    for axis in range(3):
        innovation = outlier.innovation[axis]
        sighting.noise[axis] = max(sighting.noise[axis], innovation * innovation)
    sighting.samples = max(sighting.samples, _LEAST_SAMPLES)


def _way(one: Sighting, other: Sighting) -> float:
    x, y = one.value[0] - other.value[0], one.value[1] - other.value[1]
    z = one.value[2] - other.value[2]
    return x * x + y * y + z * z


def _rounding(sighting: Sighting) -> float:
    x, y, z = sighting.value[0], sighting.value[1], sighting.value[2]
    return _ROUNDING * _ROUNDING * (x * x + y * y + z * z)


def _bend(first: Sighting, second: Sighting, third: Sighting, axis: int) -> float:
    """The square of twice the distance of the middle outlier from the line through the others."""
    whole = second.step + third.step
    share = second.step / whole if whole > 0 else 0.5
    expected = (1 - share) * first.innovation[axis] + share * third.innovation[axis]
    return 4 * (expected - second.innovation[axis]) * (expected - second.innovation[axis])


def _fourth(number: float) -> float:
    return number * number * number * number
