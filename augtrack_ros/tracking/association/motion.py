"""What the matcher expects of a track: its place, its box and its score.

The filter is a small constant-velocity Kalman filter, apart from the user's design. That one is
chosen for smoothness and may extrapolate wildly; this way ids do not change when it is retuned.
"""

import math

from augtrack_ros.config import MAX_INPUTS
from augtrack_ros.tracking.association.sensor import Sensor
from augtrack_ros.tracking.detection import Detection

_UNKNOWN = [0.0] * MAX_INPUTS
_TINY = 1e-60  # a variance, for data without any noise
_WIDEST = 1e6  # the ratio of two variances
# Variances, over that of the track's detections.
_FIRST_VELOCITY = 1.7
_LEAST_WANDER = 0.02
_MOST_WANDER = 0.2
_LEAST_AGILITY = 0.002
_MOST_AGILITY = 1.0
_MANOEUVRE = 30.0  # variances of the prediction; an error beyond them is a change of course
_FIRST_NOISE = 0.1  # the share of a first step that is taken for noise, where nothing is known
_LOG_BIAS = 1.78  # the mean of squared errors in a plane, over their geometric mean
_SURPRISE = 0.25  # of the last squared error, in the next variance
_SWERVE = 0.07  # the error of a prediction, over the way travelled
_LEARNS = 10.0  # the doubt beyond which a detection teaches nothing
_EAGER = 0.05  # it is safer to be a little too agile
_QUICK = 0.4  # the rate at which the box, the score and the filter's tuning follow
_SLOW = 0.06  # and the noise and the merit


class Motion:
    """The covariance is in units of the noise and the frame of one sensor, its home.

    So it needs no scale, and it follows at once when the noise is found to be another.
    """

    def __init__(self, position: list[float], stamp: int, sensor: Sensor) -> None:
        self.position = [position[0], position[1], position[2]]
        self.velocity = [0.0, 0.0, 0.0]
        self.error = [0.0, 0.0, 0.0]  # of its last prediction
        self.trend = [0.0, 0.0, 0.0]  # the mean of those before
        self.wander = 4 * _LEAST_WANDER  # the variance that the position gains between detections
        self.xx, self.xv, self.vv = 1.0, 0.0, _FIRST_VELOCITY
        self.agility = 4 * _LEAST_AGILITY  # the variance that the velocity gains a frame
        self.noise = list(_UNKNOWN)  # a variance for each sensor; 0 is unknown
        self.stamp, self.fixes = stamp, 1
        self.home, self.home_stamp, self.frame = sensor.number, stamp, 1.0  # a frame, in seconds
        self.box = [0.0, 0.0, 0.0]
        self.strength = self.merit = 1.0  # the quick and the slow mean of its detections'
        self.absences = 0  # misses in a row that no other track explains
        self.was_between = False  # the last detection near it lay between it and another
        self.twinned = 0  # frames in a row on another track's detection
        self._take_after(sensor)

    def copy(self, sensor: Sensor) -> "Motion":
        other = Motion([0.0, 0.0, 0.0], self.stamp, sensor)
        for axis in range(3):
            other.position[axis], other.velocity[axis] = self.position[axis], self.velocity[axis]
            other.error[axis], other.box[axis] = self.error[axis], self.box[axis]
            other.trend[axis] = self.trend[axis]
        for number in range(len(_UNKNOWN)):
            other.noise[number] = self.noise[number]
        other.fixes, other.home, other.home_stamp = self.fixes, self.home, self.home_stamp
        other.xx, other.xv, other.vv, other.agility = self.xx, self.xv, self.vv, self.agility
        other.frame, other.strength, other.merit = self.frame, self.strength, self.merit
        other.absences, other.twinned = self.absences, self.twinned
        other.wander, other.was_between = self.wander, self.was_between
        return other

    def expect(self, stamp: int, sensor: Sensor, place: list[float]) -> float:
        """Put the prediction in `place`, and return the variance of a detection about it."""
        seconds = (stamp - self.stamp) * 1e-9
        own = self.noise[sensor.number] or sensor.scene.noise.value
        unit = self.noise[self.home] or own
        variance = self._coasted(self._frames(seconds, sensor)) * unit + (own or unit)
        for axis in range(3):
            way = self.velocity[axis] * seconds
            place[axis] = self.position[axis] + way
            variance += _SWERVE * _SWERVE * way * way
            variance += _SURPRISE * self.error[axis] * self.error[axis]
        return variance + sensor.scene.noise.value + _TINY

    def correct(self, place: list[float], stamp: int, sensor: Sensor, doubt: float) -> None:
        """Take a detection, whose variance is `doubt` times the usual."""
        seconds = (stamp - self.stamp) * 1e-9
        frames = self._frames(seconds, sensor)
        squared = before = along = earlier = lasting = 0.0
        for axis in range(3):
            error = place[axis] - self.position[axis] - self.velocity[axis] * seconds
            squared += error * error
            before += self.error[axis] * self.error[axis]
            along += error * self.error[axis]
            earlier += self.trend[axis] * self.trend[axis]
            lasting += error * self.trend[axis]
            self.trend[axis] += _QUICK * (self.error[axis] - self.trend[axis])
            self.error[axis] = error
        own = self.noise[sensor.number] or sensor.scene.noise.value or _FIRST_NOISE * squared
        unit = self.noise[self.home] or own
        ratio = min(max(own / unit, 1 / _WIDEST), _WIDEST) if unit > 0 else 1.0
        surprise = min(squared / (2 * unit), _WIDEST) if unit > 0 else 0.0
        if self.fixes == 1 and frames > 0.5:  # a long first step is speed, and not noise
            self.vv = max(self.vv, surprise / (frames * frames))
        spread = self._coasted(frames) + ratio
        if frames < 0:
            self._update(self.xx + frames * self.xv, self.xv + frames * self.vv, spread)
        else:
            self._advance(frames, seconds, max(surprise - _MANOEUVRE * spread * doubt * doubt, 0.0))
            self._update(self.xx, self.xv, self.xx + doubt * ratio)
            self.stamp = stamp
        if doubt > _LEARNS:
            return
        self.fixes += 1
        if squared > 0:  # a value that is held says nothing of the noise
            self._learn_noise(sensor, own, squared * ratio / (2 * spread))
        if sensor.number != self.home:
            self._move_home(sensor, stamp)
            return
        self.home_stamp = stamp
        # An error like the last one calls for more wander, and one like those before for agility.
        if before * squared > 0:
            wander = self.wander * (1 + _QUICK * along / math.sqrt(before * squared))
            self.wander = min(max(wander, _LEAST_WANDER), _MOST_WANDER)
        if earlier * squared > 0:
            agility = self.agility * (
                1 + _QUICK * (lasting / math.sqrt(earlier * squared) + _EAGER)
            )
            self.agility = min(max(agility, _LEAST_AGILITY), _MOST_AGILITY)

    def remember(self, detection: Detection, doubt: float) -> None:
        """Take the box and the score of a detection."""
        for side in range(3):
            if detection.box[side] > 0:
                rate = _QUICK / math.sqrt(doubt) if self.box[side] > 0 else 1.0
                self.box[side] += rate * (detection.box[side] - self.box[side])
        first = 1.0 / self.fixes
        self.strength += max(first, _QUICK) * (detection.strength - self.strength)
        self.merit += max(first, _SLOW) * (detection.strength - self.merit)

    def _take_after(self, sensor: Sensor) -> None:
        """A newcomer is taken to move as the others do."""
        scene = sensor.scene
        for axis in range(3):
            self.velocity[axis] = scene.flow[axis]
        self.frame, self.agility = sensor.period or self.frame, scene.agility.value or self.agility
        self.wander = scene.wander.value or self.wander
        if scene.noise.value > 0:
            self.vv += min(scene.scatter * self.frame * self.frame / scene.noise.value, _WIDEST)

    def _frames(self, seconds: float, sensor: Sensor) -> float:
        if sensor.number == self.home and sensor.period > 0:
            self.frame = sensor.period
        return 1.0 if sensor.is_stuck else seconds / self.frame

    def _coasted(self, frames: float) -> float:
        """The variance of the position some frames on, or back."""
        span = math.fabs(frames)
        gained = frames * (2 * self.xv + frames * (self.vv + self.agility * span / 3))
        return max(self.xx + self.wander * min(span, 1.0) + gained, 0.0)

    def _advance(self, frames: float, seconds: float, manoeuvre: float) -> None:
        """A manoeuvre is as likely to have been a jump as a change of velocity."""
        span = max(frames, 1.0)
        self.xx = self._coasted(frames) + manoeuvre
        self.xv += frames * (self.vv + self.agility * frames / 2) + manoeuvre / (2 * span)
        self.vv += self.agility * frames + manoeuvre / (2 * span * span)
        for axis in range(3):
            self.position[axis] += self.velocity[axis] * seconds

    def _update(self, of_position: float, of_velocity: float, spread: float) -> None:
        """Kalman's, by the state's covariances with the error. So a late detection counts too."""
        position_gain, velocity_gain = of_position / spread, of_velocity / spread
        for axis in range(3):
            self.position[axis] += position_gain * self.error[axis]
            self.velocity[axis] += velocity_gain / self.frame * self.error[axis]
        self.xx = max(self.xx - position_gain * of_position, 1 / _WIDEST)
        self.vv = max(self.vv - velocity_gain * of_velocity, 1 / _WIDEST)
        most = math.sqrt(self.xx * self.vv)  # rounding must not make it indefinite
        self.xv = min(max(self.xv - position_gain * of_velocity, -most), most)

    def _learn_noise(self, sensor: Sensor, noise: float, observed: float) -> None:
        """A running mean of logarithms, which crosses decades quickly and shrugs off outliers."""
        if sensor.number != self.home and self.noise[sensor.number] <= 0:
            noise = max(observed, noise)  # it takes in the bias between the two sensors
        elif noise > 0:
            rate = max(1.0 / (self.fixes + 1), _SLOW)
            noise *= math.pow(max(_LOG_BIAS * observed / noise, 0.01), rate)
        self.noise[sensor.number] = max(noise, _TINY)

    def _move_home(self, sensor: Sensor, stamp: int) -> None:
        """A track takes its units from the sensor that tells most about it."""
        old, new = self.noise[self.home], self.noise[sensor.number]
        silence = max((stamp - self.home_stamp) * 1e-9, self.frame)
        if sensor.period > 0 and new > 0 and (old <= 0 or 2 * new * sensor.period < old * silence):
            scale = min(max(old / new, 1 / _WIDEST), _WIDEST) if old > 0 else 1.0
            stretch = sensor.period / self.frame
            self.xx *= scale
            self.xv *= scale * stretch
            self.vv *= scale * stretch * stretch
            self.home, self.home_stamp, self.frame = sensor.number, stamp, sensor.period
