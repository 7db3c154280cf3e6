"""The outlier gate. It cannot lock a track out: every run of outliers ends in one of three ways.

- A detection comes back inside the gate. The run was false, and leaves no trace.
- The last three lie in line. The target jumped or manoeuvred, and the track starts again from the
  first of them.
- They scatter, zigzag or climb like stairs. That is the sensor's noise, and the gate widens to it.
"""

import cython
import numpy as np

from augtrack_ros.tracking.filters import verdicts
from augtrack_ros.tracking.filters.history import History
from augtrack_ros.tracking.filters.table import Table

TAKE = cython.declare(cython.int, verdicts.TAKE)
HOLD = cython.declare(cython.int, verdicts.HOLD)
JUMP = cython.declare(cython.int, verdicts.JUMP)
RESTART = cython.declare(cython.int, verdicts.RESTART)
FIRST = cython.declare(cython.int, verdicts.FIRST)

NOISE_MEMORY = 25  # detections
MEMORY = cython.declare(cython.double, NOISE_MEMORY)
IN_LINE = cython.declare(cython.int, 3)  # the fewest outliers whose shape says anything
LONGEST_BURST = cython.declare(cython.int, 8)
LEAST_SAMPLES = cython.declare(cython.int, 3)  # of the noise, before it is trusted
SURPRISE = cython.declare(cython.double, 30.0)  # till then: times the largest innovation so far
ROUNDING = cython.declare(cython.double, 1e-10)  # of a coordinate: the least noise assumed
LOST = cython.declare(cython.double, 1e12)  # a spread at which an update would lose its digits
BURST = cython.declare(cython.double, 0.025)  # of a period: frames this close were held up
LONG_GAP = cython.declare(cython.double, 4.0)  # periods unseen, in which anything may have happened
LONGEST_STAIR = cython.declare(cython.int, 200)  # detections
NOISY_STAIR = cython.declare(cython.int, 12)  # likewise, where values do not repeat exactly
REVERSAL = cython.declare(cython.double, 3.0)  # steps: a bounce misses by two, and noise adds to it
SETTING_OFF = cython.declare(cython.double, 10.0)  # widths of the gate
COARSER = cython.declare(cython.double, 4.0)  # in variance: such a sensor cannot belie an outlier
BASELINE = cython.declare(cython.double, 0.2)  # of a period: a shorter one gives a wild velocity


@cython.final
@cython.cclass
class Gate:
    """Gives each entry of `work` its verdict, and learns the noise of each axis.

    The filters have left each one's `innovations`, and their variances over the noise's: `spreads`
    from noise alone, and `slacks` for the factor that the motion's own uncertainty adds.
    """

    table = cython.declare(object, visibility="readonly")
    outliers = cython.declare(cython.Py_ssize_t, visibility="public")
    restarts = cython.declare(cython.Py_ssize_t, visibility="public")
    width: cython.double
    period: cython.double
    warm_up: cython.Py_ssize_t  # detections that only find the motion
    axes: cython.Py_ssize_t
    depth: cython.Py_ssize_t
    work: cython.longlong[:, ::1]
    pending: cython.longlong[::1]
    counts: cython.longlong[::1]
    innovations: cython.double[:, ::1]
    spreads: cython.double[:, ::1]
    slacks: cython.double[::1]
    values: cython.double[:, ::1]
    steps: cython.double[::1]
    sensors: cython.uchar[::1]
    variances: cython.double[::1]
    orders: cython.uchar[::1]
    verdicts: cython.uchar[::1]
    noise: cython.double[:, ::1]
    hits: cython.longlong[::1]
    samples: cython.longlong[::1]  # the hits that have gone into `noise`
    ages: cython.double[::1]  # seconds since the track's first sighting
    runs: cython.longlong[::1]  # outliers in a row
    believed: cython.uchar[::1]  # outliers that the output follows while they are undecided
    held: cython.double[:, ::1]  # the innovations of outliers
    groups: cython.longlong[::1]
    adapts: cython.uchar[::1]  # by group, as is the next
    has_jitter: cython.uchar[::1]
    largest: cython.double[::1]  # squared innovation of a young track
    # Below 0: the longest false run since a real one. Above: real runs with no rest between.
    record: cython.longlong[::1]
    jumps: cython.double[:, ::1]  # the last jump, and the hits at the time

    def __init__(self, history: History, axes: int) -> None:
        self.table, self.axes = Table(history.table.capacity, history.table.depth), axes
        self.outliers = self.restarts = 0

    def configure(
        self, width: float, warm_up: int, adapts: list[bool], has_jitter: list[bool]
    ) -> None:
        self.width, self.warm_up = width, warm_up
        self.adapts, self.has_jitter = np.array(adapts, np.uint8), np.array(has_jitter, np.uint8)

    def attach(self, history: History) -> None:
        shared, own = history.table, self.table
        self.depth = shared.depth
        self.work = shared.per_track("work")
        self.pending = shared.per_track("pending")
        self.counts = shared.per_track("counts")
        self.groups = shared.per_track("groups")
        self.innovations = shared.per_track("innovations", self.axes)
        self.spreads = shared.per_track("spreads", self.axes)
        self.slacks = shared.per_track("slacks")
        self.values = shared.per_entry("values")
        self.steps = shared.per_entry("steps")
        self.sensors = shared.per_entry("sensors")
        self.variances = shared.per_entry("variances")
        self.orders = shared.per_entry("orders")
        self.verdicts = shared.per_entry("verdicts")
        self.noise = shared.per_entry("noise", self.axes)
        self.samples = shared.per_entry("samples", dtype=np.longlong)
        self.believed = shared.per_entry("believed", dtype=np.uint8)
        self.hits = shared.per_entry("hits", dtype=np.longlong)
        self.ages = own.per_entry("ages")
        self.runs = own.per_entry("runs", dtype=np.longlong)
        self.held = own.per_entry("held", self.axes)
        self.largest = own.per_track("largest")
        self.record = own.per_track("record", dtype=np.longlong)
        self.jumps = own.per_track("jumps", self.axes + 1)

    def judge(self, count: cython.Py_ssize_t, period: cython.double) -> None:
        """`period` is that of the sensor whose frame this is."""
        row: cython.Py_ssize_t
        self.period = period
        for row in range(count):
            self.verdicts[self.work[row, 1]] = self._verdict(
                row, self.work[row, 0], self.work[row, 1], self.work[row, 2]
            )
            self.slacks[row] = 1.0

    @cython.cfunc
    @cython.inline
    def _verdict(
        self,
        row: cython.Py_ssize_t,
        slot: cython.Py_ssize_t,
        entry: cython.Py_ssize_t,
        before: cython.Py_ssize_t,
    ) -> cython.int:
        axis: cython.Py_ssize_t
        self.runs[entry] = 0
        if before < 0 or self.orders[entry] == FIRST:
            for axis in range(self.axes):
                self.noise[entry, axis] = self.jumps[slot, axis] = 0.0
            self.hits[entry], self.samples[entry], self.ages[entry] = 1, 0, 0.0
            self.largest[slot], self.record[slot] = 0.0, 0
            return FIRST
        for axis in range(self.axes):
            self.noise[entry, axis] = self.noise[before, axis]
        self.hits[entry], self.samples[entry] = self.hits[before] + 1, self.samples[before]
        self.ages[entry] = self.ages[before] + self.steps[entry]
        if self.orders[entry]:
            return self.orders[entry]
        if self.ages[entry] < BASELINE * self.period:
            self.hits[entry], self.believed[entry] = 1, True
            return HOLD
        if not self.spreads[row, 0] * self.slacks[row] < LOST:
            return RESTART
        if self.width and self._is_outside(row, slot, entry, before):
            if self._hold(row, slot, entry, before):
                return HOLD
        elif self.runs[before] and self.variances[entry] < COARSER * self.variances[before]:
            self._dismiss_run(row, slot, before)
        self.record[slot] = min(self.record[slot], 1)
        self._learn(row, slot, entry)
        return TAKE

    @cython.cfunc
    @cython.inline
    def _is_outside(
        self,
        row: cython.Py_ssize_t,
        slot: cython.Py_ssize_t,
        entry: cython.Py_ssize_t,
        before: cython.Py_ssize_t,
    ) -> cython.bint:
        axis: cython.Py_ssize_t
        size: cython.double = 0.0
        distance: cython.double = 0.0
        from_last: cython.double = 0.0
        for axis in range(self.axes):
            size += self.innovations[row, axis] * self.innovations[row, axis]
            distance += self.innovations[row, axis] ** 2 / self.spreads[row, axis]
        # Coasting widens the gate, and must not let in the rest of a jump.
        if 0 < self.runs[before] < 2 * IN_LINE:
            for axis in range(self.axes):
                from_last += (self.innovations[row, axis] - self.held[before, axis]) ** 2
            if 4 * from_last < size:
                return True
        gaps: cython.double
        if self.samples[entry] >= LEAST_SAMPLES:
            limit: cython.double = self._noise_limit(entry) * self.slacks[row]
            if distance <= limit:
                return False
            gaps = max(self.steps[entry] / self.period / IN_LINE, 1.0)
            limit *= (1 + 8.0 / self.samples[entry]) * gaps**4
            return distance > limit + self._rounding(entry)
        # A detector that rounds coarsely often repeats itself once, which gives no scale.
        if self.hits[entry] <= (2 if self.largest[slot] > 0 else 3):
            return False
        gaps = max(self.steps[entry] / self.period, 1.0)
        return size > SURPRISE**2 * self.largest[slot] * gaps**4 + self._rounding(entry)

    @cython.cfunc
    @cython.inline
    def _noise_limit(self, entry: cython.Py_ssize_t) -> cython.double:
        """The gate's squared radius."""
        axis: cython.Py_ssize_t
        noisiest: cython.double = 0.0
        for axis in range(self.axes):
            noisiest = max(noisiest, self.noise[entry, axis])
        return self.width * self.width * noisiest

    @cython.cfunc
    def _rounding(self, entry: cython.Py_ssize_t) -> cython.double:
        axis: cython.Py_ssize_t
        total: cython.double = 0.0
        for axis in range(self.axes):
            total += (ROUNDING * self.values[entry, axis]) ** 2
        return total

    @cython.cfunc
    @cython.inline
    def _learn(
        self, row: cython.Py_ssize_t, slot: cython.Py_ssize_t, entry: cython.Py_ssize_t
    ) -> cython.void:
        axis: cython.Py_ssize_t
        size: cython.double = 0.0
        if self.hits[entry] > self.warm_up:
            self.samples[entry] += 1
            rate: cython.double = 1 / min(cython.cast(cython.double, self.samples[entry]), MEMORY)
            for axis in range(self.axes):
                sample: cython.double = self.innovations[row, axis] ** 2 / self.spreads[row, axis]
                self.noise[entry, axis] += rate * (sample - self.noise[entry, axis])
        if self.samples[entry] <= LEAST_SAMPLES and self.width:
            for axis in range(self.axes):
                size += self.innovations[row, axis] ** 2
            if self.hits[entry] == 2 * IN_LINE - 1 and self._began_wildly(slot, entry):
                self._go_back(slot, entry, FIRST, verdicts.UNJUDGED)
            self.largest[slot] = max(self.largest[slot], size)

    @cython.cfunc
    def _began_wildly(self, slot: cython.Py_ssize_t, entry: cython.Py_ssize_t) -> cython.bint:
        """Whether a track's next three detections belie its first two, which nothing judged."""
        middle: cython.Py_ssize_t = self._before(slot, entry)
        later: cython.double = max(self._stride(slot, entry), self._stride(slot, middle))
        # A fixed design must stay the paper's filter on all but plainly wild data.
        strides: cython.double = SURPRISE / 3 if self.adapts[self.groups[slot]] else SURPRISE * 2
        return self._can_go_back(slot) and self.largest[slot] > strides**2 * later > 0

    @cython.cfunc
    def _hold(
        self,
        row: cython.Py_ssize_t,
        slot: cython.Py_ssize_t,
        entry: cython.Py_ssize_t,
        before: cython.Py_ssize_t,
    ) -> cython.bint:
        """Hold an outlier back, unless it shows that the sensor is noisier than was thought."""
        axis: cython.Py_ssize_t
        for axis in range(self.axes):
            self.held[entry, axis] = self.innovations[row, axis]
        # Frames that were held up and stamped together look like a change, and are none.
        self.runs[entry] = self.runs[before] + 1
        if self.steps[entry] < BURST * self.period and self.sensors[entry] == self.sensors[before]:
            self.runs[entry] = 1
        if self.runs[entry] >= LONGEST_BURST or self._zigzags(slot, entry, before):
            self._widen(entry, entry)
            self.runs[entry] = 0
            return False
        self.hits[entry] -= 1
        self.outliers += self.pending[slot] == 1
        self.believed[entry] = self._is_plausible(slot, entry, before)
        # A sensor that has given a false burst, and not just spikes, gets longer to come back.
        # But not on the ladder, whose quick rungs coast too wildly to wait.
        is_wary: cython.bint = self.record[slot] < -1 and not self.adapts[self.groups[slot]]
        needed: cython.longlong = LONGEST_BURST - 1 if is_wary else IN_LINE
        if self.runs[entry] >= needed and self._can_go_back(slot):
            self._follow_if_in_line(slot, self._before(slot, before), before, entry)
        return True

    @cython.cfunc
    def _zigzags(
        self, slot: cython.Py_ssize_t, entry: cython.Py_ssize_t, before: cython.Py_ssize_t
    ) -> cython.bint:
        """Whether an outlier repeats the last but one and not the last, as modelled jitter does."""
        other: cython.Py_ssize_t = self._before(slot, before)
        if not (self.has_jitter[self.groups[slot]] and self._can_go_back(slot)):
            return False
        if self.verdicts[other] != HOLD or 4 * self._apart(entry, other) > self._size(entry):
            return False
        return self.verdicts[before] != HOLD or self._apart(entry, before) > 2 * self._size(entry)

    @cython.cfunc
    def _is_plausible(
        self, slot: cython.Py_ssize_t, entry: cython.Py_ssize_t, before: cython.Py_ssize_t
    ) -> cython.bint:
        """Whether a target could have done this. Then coasting is the greater risk."""
        axis: cython.Py_ssize_t
        if self.steps[entry] > LONG_GAP * self.period or self.record[slot] > 0:
            return True
        if self.runs[before]:
            return self.believed[before] or (
                self.adapts[self.groups[slot]] and self.record[slot] == 0
            )
        size: cython.double = self._size(entry)
        moved: cython.double = 0.0
        expected: cython.double = 0.0  # the squared step
        for axis in range(self.axes):
            step: cython.double = self.values[entry, axis] - self.values[before, axis]
            moved += step * step
            expected += (step - self.held[entry, axis]) ** 2
        if self.record[slot] < 0:
            # Nearer the last detection than the prediction: a spike has thrown that off.
            return 2 * moved < size
        if self.adapts[self.groups[slot]] and size < SETTING_OFF**2 * self._noise_limit(entry):
            return True
        return size < REVERSAL**2 * expected

    @cython.cfunc
    def _dismiss_run(
        self, row: cython.Py_ssize_t, slot: cython.Py_ssize_t, entry: cython.Py_ssize_t
    ) -> cython.void:
        """A detection is inside the gate again: because it came back, or as coasting widened it."""
        axis: cython.Py_ssize_t
        along: cython.double = 0.0
        for axis in range(self.axes):
            along += self.innovations[row, axis] * self.held[entry, axis]
        if 2 * along > self._size(entry):
            return
        self.record[slot] = min(self.record[slot], -self.runs[entry])
        for _ in range(min(self.runs[entry], self.counts[slot] - self.pending[slot])):
            self.believed[entry] = False
            entry = self._before(slot, entry)

    @cython.cfunc
    def _follow_if_in_line(
        self,
        slot: cython.Py_ssize_t,
        first: cython.Py_ssize_t,
        second: cython.Py_ssize_t,
        third: cython.Py_ssize_t,
    ) -> cython.void:
        axis: cython.Py_ssize_t
        size: cython.double = self._size(third)
        noise: cython.double = self._noise_limit(third) + self._rounding(third)
        drift: cython.double = max(self._apart(third, first), self._apart(third, second))
        last_taken: cython.Py_ssize_t = self._before(slot, first)
        # Nearer the gate, the start of a ramp looks level too.
        is_level: cython.bint = drift <= min(noise, size / 16) and size > 4 * noise
        # There and back again is a burst. A third change with no rest between is the noise.
        if (is_level and self._is_stair(slot, third)) or self.record[slot] > 2:
            self.record[slot] = 1
            self._widen(last_taken, third)
            self._go_back(slot, third, TAKE, TAKE)
            return
        bend: cython.double = 0.0
        for axis in range(self.axes):
            bend += self._bend(first, second, third, axis) ** 2
        if not is_level and bend > max(size / 8, min(2 * noise, size)):
            return
        # The new motion may not be one that the model follows as closely as the old.
        for axis in range(self.axes):
            bend = self._bend(first, second, third, axis) ** 2 / 6
            self.noise[last_taken, axis] = max(self.noise[last_taken, axis], bend)
        # After a long gap, the old motion says nothing of the new.
        is_level &= self.steps[first] <= LONG_GAP * self.period
        self._go_back(slot, third, JUMP if is_level else RESTART, TAKE)
        self.record[slot] = max(self.record[slot], 1) + 1
        self.restarts += 1

    @cython.cfunc
    def _is_stair(self, slot: cython.Py_ssize_t, entry: cython.Py_ssize_t) -> cython.bint:
        """Note a jump. One much like the last is the step of a value that is rounded or held.

        Where the value has noise on it, a long rest between two steps is the target's own.
        """
        axis: cython.Py_ssize_t
        change: cython.double = 0.0
        repeated: cython.double = 0.0  # the squared jump on the axes whose value then repeats
        before: cython.Py_ssize_t = self._before(slot, entry)
        tread: cython.double = self.hits[entry] - self.jumps[slot, self.axes]
        for axis in range(self.axes):
            if self.values[entry, axis] == self.values[before, axis]:
                repeated += self.held[entry, axis] ** 2
            change += (self.held[entry, axis] - self.jumps[slot, axis]) ** 2
            self.jumps[slot, axis] = self.held[entry, axis]
        self.jumps[slot, self.axes] = self.hits[entry]
        size: cython.double = self._size(entry)
        return 2 * change < size and tread < (LONGEST_STAIR if 2 * repeated > size else NOISY_STAIR)

    @cython.cfunc
    def _widen(self, entry: cython.Py_ssize_t, outlier: cython.Py_ssize_t) -> cython.void:
        axis: cython.Py_ssize_t
        for axis in range(self.axes):
            self.noise[entry, axis] = max(self.noise[entry, axis], self.held[outlier, axis] ** 2)
        self.samples[entry] = max(self.samples[entry], LEAST_SAMPLES)

    @cython.cfunc
    @cython.inline
    def _can_go_back(self, slot: cython.Py_ssize_t) -> cython.bint:
        return self.pending[slot] + IN_LINE <= self.counts[slot]

    @cython.cfunc
    def _go_back(
        self, slot: cython.Py_ssize_t, entry: cython.Py_ssize_t, first: cython.int, rest: cython.int
    ) -> cython.void:
        """Have the last three entries filtered again, with these verdicts."""
        middle: cython.Py_ssize_t = self._before(slot, entry)
        self.orders[self._before(slot, middle)] = first
        self.orders[middle] = self.orders[entry] = rest
        self.pending[slot] += IN_LINE

    @cython.cfunc
    @cython.inline
    def _before(self, slot: cython.Py_ssize_t, entry: cython.Py_ssize_t) -> cython.Py_ssize_t:
        return entry - 1 if entry > slot * self.depth else entry + self.depth - 1

    @cython.cfunc
    def _stride(self, slot: cython.Py_ssize_t, entry: cython.Py_ssize_t) -> cython.double:
        """The squared distance that the detections moved in a period, up to this entry."""
        axis: cython.Py_ssize_t
        before: cython.Py_ssize_t = self._before(slot, entry)
        total: cython.double = 0.0
        for axis in range(self.axes):
            total += (self.values[entry, axis] - self.values[before, axis]) ** 2
        return total / max(self.steps[entry] / self.period, 1.0) ** 2

    @cython.cfunc
    def _size(self, entry: cython.Py_ssize_t) -> cython.double:
        axis: cython.Py_ssize_t
        total: cython.double = 0.0
        for axis in range(self.axes):
            total += self.held[entry, axis] ** 2
        return total

    @cython.cfunc
    def _apart(self, one: cython.Py_ssize_t, other: cython.Py_ssize_t) -> cython.double:
        axis: cython.Py_ssize_t
        total: cython.double = 0.0
        for axis in range(self.axes):
            total += (self.held[one, axis] - self.held[other, axis]) ** 2
        return total

    @cython.cfunc
    def _bend(
        self,
        first: cython.Py_ssize_t,
        second: cython.Py_ssize_t,
        third: cython.Py_ssize_t,
        axis: cython.Py_ssize_t,
    ) -> cython.double:
        """Twice the distance of the middle outlier from the line through the other two."""
        whole: cython.double = self.steps[second] + self.steps[third]
        share: cython.double = self.steps[second] / whole if whole > 0 else 0.5
        expected: cython.double = (1 - share) * self.held[first, axis]
        return 2 * (expected + share * self.held[third, axis] - self.held[second, axis])
