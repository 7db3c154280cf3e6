"""Where each track is expected, and how far from there it looks for its detection.

This is a small constant-velocity Kalman filter, apart from the user's design. That one is chosen
for smoothness and may extrapolate wildly; this way identities do not change when it is retuned.
Its covariance is in units of the track's own noise and of one frame, so it needs no scale.
"""

from math import exp, fabs, log, sqrt

import cython

from augtrack_ros.tracking.association.tables import (
    DetectionTable,
    SearchTable,
    SensorTable,
    TrackTable,
)
from augtrack_ros.tracking.frame import MAX_STAMP

NEVER = cython.declare(cython.longlong, -MAX_STAMP)
BOUNDLESS = cython.declare(cython.double, 1e100)
TINY = cython.declare(cython.double, 1e-60)  # a variance, for data without any noise
# Variances a frame, over that of the track's detections.
WANDER = cython.declare(cython.double, 0.05)
FIRST_VELOCITY = cython.declare(cython.double, 1.2)
FIRST_AGILITY = cython.declare(cython.double, 0.01)
LEAST_AGILITY = cython.declare(cython.double, 0.0031)
MOST_AGILITY = cython.declare(cython.double, 1.0)
AGILITY_RATE = cython.declare(cython.double, 0.62)
USUAL_PERSISTENCE = cython.declare(cython.double, 0.38)  # detectors' errors are not independent
NOISE_RATE = cython.declare(cython.double, 0.06)
LOG_BIAS = cython.declare(cython.double, 1.78)  # the mean of squared errors over their log-mean
SURPRISE = cython.declare(cython.double, 0.072)  # of the last squared error, in the next variance
SWERVE = cython.declare(cython.double, 0.16)  # the error of a prediction, over the way travelled
BOX_NOISE = cython.declare(cython.double, 0.03)  # the least error of a box, over its side
FOREIGN = cython.declare(cython.double, 3.0)  # for the bias of a sensor that is new to a track
REACH = cython.declare(cython.double, 7.4)  # deviations
LEAP = cython.declare(cython.double, 60.0)  # deviations of the noise, in the second round
LEAP_IN_STRIDES = cython.declare(cython.double, 3.0)
LEAP_IN_ROOM = cython.declare(cython.double, 0.091)  # of the area that a detection has to itself
STRIDE_FADES = cython.declare(cython.double, 0.99)
MERGED = cython.declare(cython.double, 4.2)  # more noise, for a detection of two targets in one
POOL = cython.declare(cython.double, 1.4)  # of the scene's usual noise, in each track's variance
SIZE_RATE = cython.declare(cython.double, 0.3)


@cython.final
@cython.cclass
class Motion:
    # The covariance that `_coast` has carried forward, and the frames that it took.
    variance: cython.double
    cross: cython.double
    velocity_variance: cython.double
    periods: cython.double[::1]
    timeouts: cython.longlong[::1]
    usual_noise: cython.double[::1]
    room: cython.double[::1]
    flow: cython.double[:, ::1]
    scatter: cython.double[::1]
    order: cython.longlong[::1]
    live: cython.uchar[::1]
    named_by: cython.longlong[::1]
    seen: cython.longlong[::1]
    seen_by: cython.longlong[:, ::1]
    last: cython.double[:, ::1]
    fixes: cython.longlong[::1]
    positions: cython.double[:, ::1]
    velocities: cython.double[:, ::1]
    filtered: cython.longlong[::1]
    home: cython.longlong[::1]
    covariances: cython.double[:, ::1]
    noise: cython.double[:, ::1]
    errors: cython.double[:, ::1]
    agility: cython.double[::1]
    strides: cython.double[::1]
    sizes: cython.double[:, ::1]
    twinned: cython.longlong[::1]
    slots: cython.longlong[::1]
    nameless: cython.uchar[::1]
    shared: cython.uchar[::1]
    points: cython.double[:, ::1]
    row_sizes: cython.double[:, ::1]
    searchers: cython.longlong[::1]
    expected: cython.double[:, ::1]
    variances: cython.double[::1]
    misses: cython.double[::1]
    reaches: cython.double[::1]
    leaps: cython.double[::1]

    def __init__(self, sensors: SensorTable) -> None:
        self.periods, self.timeouts = sensors.periods, sensors.timeouts
        self.usual_noise, self.room = sensors.noise, sensors.room
        self.flow, self.scatter = sensors.flow, sensors.scatter

    def bind(self, tracks: TrackTable, detections: DetectionTable, searches: SearchTable) -> None:
        self.order, self.live, self.named_by = tracks.order, tracks.live, tracks.named_by
        self.seen, self.seen_by, self.last = tracks.seen, tracks.seen_by, tracks.last
        self.fixes, self.filtered, self.home = tracks.fixes, tracks.filtered, tracks.home
        self.positions, self.velocities = tracks.positions, tracks.velocities
        self.covariances, self.noise, self.errors = tracks.covariances, tracks.noise, tracks.errors
        self.agility, self.strides, self.sizes = tracks.agility, tracks.strides, tracks.sizes
        self.twinned, self.shared = tracks.twinned, detections.shared
        self.slots, self.nameless = detections.slots, detections.nameless
        self.points, self.row_sizes = detections.points, detections.sizes
        self.searchers, self.expected = searches.slots, searches.points
        self.variances, self.misses = searches.variances, searches.misses
        self.reaches, self.leaps = searches.reaches, searches.leaps

    def predict(
        self,
        tracks: cython.Py_ssize_t,
        stamp: cython.longlong,
        sensor: cython.Py_ssize_t,
        radius: cython.double,
        boxes: cython.bint,
    ) -> int:
        """Start a search for each track that this sensor does not know by id. Returns how many."""
        search: cython.Py_ssize_t = 0
        index: cython.Py_ssize_t
        axis: cython.Py_ssize_t
        for index in range(tracks):
            slot: cython.Py_ssize_t = self.order[index]
            if not self.live[slot] or self.named_by[slot] & (1 << sensor):
                continue
            if not self.fixes[slot]:
                self._wake(slot)
            seconds: cython.double = (stamp - self.filtered[slot]) * 1e-9
            for axis in range(3):
                way: cython.double = self.velocities[slot, axis] * seconds
                self.expected[search, axis] = self.positions[slot, axis] + way
            self.searchers[search] = slot
            self.misses[search] = self._misses(slot, stamp, sensor)
            self.variances[search] = self._variance(slot, seconds, sensor, boxes)
            if self.misses[search] < 0:
                self.variances[search] *= FOREIGN
            self.reaches[search] = REACH * REACH * self.variances[search]
            self.leaps[search] = self._leap(slot, sensor, self.reaches[search])
            if radius > 0:
                self.reaches[search] = min(self.reaches[search], radius * radius)
                self.leaps[search] = max(self.leaps[search], radius * radius)
            if self.seen_by[slot, sensor] >= stamp:
                self.leaps[search] = -1
            search += 1
        return search

    def correct(
        self,
        count: cython.Py_ssize_t,
        stamp: cython.longlong,
        sensor: cython.Py_ssize_t,
        named_too: cython.bint,
    ) -> None:
        """Give each track its detection."""
        row: cython.Py_ssize_t
        side: cython.Py_ssize_t
        for row in range(count):
            slot: cython.Py_ssize_t = self.slots[row]
            if slot < 0 or not (named_too or self.nameless[row]):
                continue
            if self.fixes[slot]:
                self._correct(slot, row, stamp, sensor)
            else:
                for side in range(3):
                    self.last[slot, side] = self.points[row, side]
                self._begin(slot, stamp, sensor)
            if self.nameless[row]:
                for side in range(3):
                    size: cython.double = self.row_sizes[row, side]
                    if size > 0:
                        rate: cython.double = SIZE_RATE if self.sizes[slot, side] > 0 else 1.0
                        self.sizes[slot, side] += rate * (size - self.sizes[slot, side])

    @cython.cfunc
    def _wake(self, slot: cython.Py_ssize_t) -> cython.void:
        """A track that went by its id so far has only its last detection."""
        sensor: cython.Py_ssize_t
        for sensor in range(self.seen_by.shape[1]):
            if self.seen_by[slot, sensor] == self.seen[slot]:
                self._begin(slot, self.seen[slot], sensor)

    @cython.cfunc
    def _begin(
        self, slot: cython.Py_ssize_t, stamp: cython.longlong, sensor: cython.Py_ssize_t
    ) -> cython.void:
        """A newcomer is taken to move as the others do."""
        index: cython.Py_ssize_t
        for index in range(3):
            self.positions[slot, index] = self.last[slot, index]
            self.velocities[slot, index] = self.flow[sensor, index]
            self.errors[slot, index] = self.sizes[slot, index] = 0
        for index in range(self.noise.shape[1]):
            self.noise[slot, index] = 0
        self.fixes[slot], self.filtered[slot], self.home[slot] = 1, stamp, sensor
        self.agility[slot], self.strides[slot], self.twinned[slot] = FIRST_AGILITY, 0, 0
        self.covariances[slot, 0], self.covariances[slot, 1] = 1, 0
        self.covariances[slot, 2] = FIRST_VELOCITY
        if self.usual_noise[sensor] > 0:
            step: cython.double = self.scatter[sensor] * self._frame(slot) * self._frame(slot)
            self.covariances[slot, 2] += min(step / self.usual_noise[sensor], 1e6)

    @cython.cfunc
    @cython.inline
    def _frame(self, slot: cython.Py_ssize_t) -> cython.double:
        """The seconds of a frame. Until they are known, hardly any time passes for the filter."""
        period: cython.double = self.periods[self.home[slot]]
        return period if period > 0 else 1.0

    @cython.cfunc
    @cython.inline
    def _noise(self, slot: cython.Py_ssize_t, sensor: cython.Py_ssize_t) -> cython.double:
        own: cython.double = self.noise[slot, sensor]
        return own if own > 0 else self.usual_noise[sensor]

    @cython.cfunc
    def _misses(
        self, slot: cython.Py_ssize_t, stamp: cython.longlong, sensor: cython.Py_ssize_t
    ) -> cython.double:
        """The frames in which this sensor has missed the track, or -1 if it is another's track."""
        seen: cython.longlong = self.seen_by[slot, sensor]
        if seen == NEVER or (seen < self.seen[slot] and stamp - seen > self.timeouts[sensor]):
            return -1
        if self.periods[sensor] <= 0:
            return 0
        return max((stamp - self.seen[slot]) * 1e-9 / self.periods[sensor] - 1, 0.0)

    @cython.cfunc
    @cython.inline
    def _coast(self, slot: cython.Py_ssize_t, frames: cython.double) -> cython.void:
        """Carry the covariance on by some frames, or back by them."""
        cross: cython.double = self.covariances[slot, 1]
        velocity: cython.double = self.covariances[slot, 2]
        gained: cython.double = self.agility[slot] * fabs(frames)
        self.variance = self.covariances[slot, 0] + WANDER * fabs(frames)
        self.variance += frames * (2 * cross + frames * (velocity + gained / 3))
        self.cross = cross + frames * (velocity + gained / 2)
        self.velocity_variance = velocity + gained

    @cython.cfunc
    def _variance(
        self,
        slot: cython.Py_ssize_t,
        seconds: cython.double,
        sensor: cython.Py_ssize_t,
        boxes: cython.bint,
    ) -> cython.double:
        """Of a detection about the prediction: from the track's noise, speed and time unseen."""
        self._coast(slot, seconds / self._frame(slot))
        unit: cython.double = self._noise(slot, self.home[slot])
        own: cython.double = self._noise(slot, sensor)
        variance: cython.double = max(self.variance, 0.0) * unit + (own if own > 0 else unit)
        axis: cython.Py_ssize_t
        for axis in range(3):
            swerve: cython.double = SWERVE * self.velocities[slot, axis] * seconds
            variance += (
                swerve * swerve + SURPRISE * self.errors[slot, axis] * self.errors[slot, axis]
            )
        if boxes:
            variance += BOX_NOISE * BOX_NOISE * self.sizes[slot, 0] * self.sizes[slot, 1]
        return variance + POOL * self.usual_noise[sensor] + TINY

    @cython.cfunc
    def _leap(
        self, slot: cython.Py_ssize_t, sensor: cython.Py_ssize_t, reach: cython.double
    ) -> cython.double:
        """How far a track may have gone if it did what it has never done before."""
        noise: cython.double = self._noise(slot, sensor)
        if self.fixes[slot] == 1 or not (self.strides[slot] > 0 or self.room[sensor] > 0):
            return BOUNDLESS
        return max(
            reach,
            LEAP * LEAP * noise,
            LEAP_IN_STRIDES * LEAP_IN_STRIDES * self.strides[slot],
            LEAP_IN_ROOM * self.room[sensor],
        )

    @cython.cfunc
    def _correct(
        self,
        slot: cython.Py_ssize_t,
        row: cython.Py_ssize_t,
        stamp: cython.longlong,
        sensor: cython.Py_ssize_t,
    ) -> cython.void:
        seconds: cython.double = (stamp - self.filtered[slot]) * 1e-9
        frame: cython.double = self._frame(slot)
        frames: cython.double = seconds / frame
        squared: cython.double = 0
        before: cython.double = 0
        along: cython.double = 0
        step: cython.double = 0
        axis: cython.Py_ssize_t
        for axis in range(3):
            error: cython.double = self.points[row, axis] - self.positions[slot, axis]
            error -= self.velocities[slot, axis] * seconds
            moved: cython.double = self.points[row, axis] - self.last[slot, axis]
            squared += error * error
            before += self.errors[slot, axis] * self.errors[slot, axis]
            along += error * self.errors[slot, axis]
            step += moved * moved
            self.errors[slot, axis] = error

        unit: cython.double = self._noise(slot, self.home[slot])
        own: cython.double = self._noise(slot, sensor)
        ratio: cython.double = min(max(own / unit, 1e-6), 1e6) if unit > 0 and own > 0 else 1.0
        if self.fixes[slot] == 1 and unit > 0 and frames > 0.5:
            # A first step that is far longer than expected is speed, and not noise.
            speed: cython.double = min(squared / (2 * unit * frames * frames), 1e6)
            self.covariances[slot, 2] = max(self.covariances[slot, 2], speed)
        self._coast(slot, frames)
        spread: cython.double = max(self.variance, 0.0) + ratio
        wary: cython.double = MERGED if self.nameless[row] and self.shared[row] else 0.0
        self._update(slot, frames, frame, spread + wary * ratio)
        self.filtered[slot] = max(self.filtered[slot], stamp)
        self.fixes[slot] += 1

        # A value that is held or rounded says nothing of the noise.
        if step > 0:
            step /= max(frames * frames, 1.0)
            self.strides[slot] = max(STRIDE_FADES * self.strides[slot], step)
            self._learn_noise(slot, sensor, own, squared * ratio / (2 * spread))
            if sensor != self.home[slot]:
                self._move_home(slot, sensor, stamp)
            elif before * squared > 0:
                # Errors that keep their direction mean that the filter is too slow.
                excess: cython.double = along / sqrt(before * squared) - USUAL_PERSISTENCE
                agility: cython.double = self.agility[slot] * (1 + AGILITY_RATE * excess)
                self.agility[slot] = min(max(agility, LEAST_AGILITY), MOST_AGILITY)

    @cython.cfunc
    @cython.inline
    def _update(
        self,
        slot: cython.Py_ssize_t,
        frames: cython.double,
        frame: cython.double,
        spread: cython.double,
    ) -> cython.void:
        """Kalman's update. A late detection corrects the present state, through its past."""
        variance: cython.double = self.variance
        cross: cython.double = self.cross
        velocity: cython.double = self.velocity_variance
        of_position: cython.double = variance
        of_velocity: cython.double = cross
        if frames < 0:
            variance, cross = self.covariances[slot, 0], self.covariances[slot, 1]
            velocity = self.covariances[slot, 2]
            of_position, of_velocity = variance + frames * cross, cross + frames * velocity
        position_gain: cython.double = of_position / spread
        velocity_gain: cython.double = of_velocity / spread
        axis: cython.Py_ssize_t
        for axis in range(3):
            self.positions[slot, axis] += self.velocities[slot, axis] * max(frames, 0.0) * frame
            self.positions[slot, axis] += position_gain * self.errors[slot, axis]
            self.velocities[slot, axis] += velocity_gain / frame * self.errors[slot, axis]
        variance = max(variance - position_gain * of_position, 1e-9)
        velocity = max(velocity - velocity_gain * of_velocity, 1e-9)
        most: cython.double = sqrt(variance * velocity)  # rounding must not make it indefinite
        self.covariances[slot, 0], self.covariances[slot, 2] = variance, velocity
        self.covariances[slot, 1] = min(max(cross - position_gain * of_velocity, -most), most)

    @cython.cfunc
    @cython.inline
    def _learn_noise(
        self,
        slot: cython.Py_ssize_t,
        sensor: cython.Py_ssize_t,
        noise: cython.double,
        observed: cython.double,
    ) -> cython.void:
        """A running mean of logarithms, which crosses decades quickly and shrugs off outliers."""
        if self.noise[slot, sensor] <= 0 and sensor != self.home[slot]:
            observed = max(observed, noise)  # it takes in the bias between the two sensors
        elif noise > 0:
            rate: cython.double = max(1.0 / (self.fixes[slot] + 1), NOISE_RATE)
            observed = noise * exp(rate * log(max(LOG_BIAS * observed / noise, 0.01)))
        self.noise[slot, sensor] = max(observed, TINY)

    @cython.cfunc
    def _move_home(
        self, slot: cython.Py_ssize_t, sensor: cython.Py_ssize_t, stamp: cython.longlong
    ) -> cython.void:
        """A track takes its units from the sensor that tells most about it."""
        home: cython.Py_ssize_t = self.home[slot]
        old: cython.double = self._noise(slot, home)
        new: cython.double = self.noise[slot, sensor]
        frame: cython.double = self._frame(slot)
        silence: cython.double = max((stamp - self.seen_by[slot, home]) * 1e-9, frame)
        if self.periods[sensor] > 0 and (
            old <= 0 or 2 * new * self.periods[sensor] < old * silence
        ):
            scale: cython.double = min(max(old / new, 1e-6), 1e6) if old > 0 else 1.0
            stretch: cython.double = self.periods[sensor] / frame
            self.covariances[slot, 0] *= scale
            self.covariances[slot, 1] *= scale * stretch
            self.covariances[slot, 2] *= scale * stretch * stretch
            self.home[slot] = sensor
