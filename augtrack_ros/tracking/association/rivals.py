"""Two tracks that want one detection: one target is hidden, both are merged, or they are twins."""

from augtrack_ros.tracking.association.life import Life
from augtrack_ros.tracking.association.sensor import Sensor
from augtrack_ros.tracking.association.tree import Search
from augtrack_ros.tracking.track import Track

_HIDES = 1.0  # the fit of a detection that a missed target may be hidden in
_HIDING_DOUBT = 5.5  # times the noise, for such a detection
_AMID = 9.0  # variances from the middle of two targets, within which their one detection lies
_MERGED = 0.5  # squared: its distance from there, over that from either
_GROWN = 1.2  # its area, over that of either
_ABREAST = 0.25  # squared: the difference of two velocities, over their sum
_PATIENCE = 3  # frames in which twins want the same detection
_PARTING = 3.0  # frames in which twins must not drift a deviation apart


def explain_misses(searches: list[Search]) -> None:
    """A target without a detection may be hidden behind another, or be merged with it."""
    for index, search in enumerate(searches):
        if search.is_matched or search.misses < 0:
            continue
        detection = search.detection
        search.motion.absences += 1
        if detection is None or not search.track.is_confirmed:
            continue
        if detection.owner < 0 and detection.suitor < 0:
            detection.suitor = index
            continue
        other = detection.owner if detection.owner >= 0 else detection.suitor
        rival = searches[other]
        if rival.partner < 0 and _is_between(search, rival):
            search.partner, rival.partner = other, index
            detection.owner, detection.track, rival.is_matched = other, rival.track, True
        if search.partner >= 0 or (detection.owner >= 0 and search.fit > _HIDES):
            rival.doubt = _HIDING_DOUBT
            search.motion.absences -= 1


def correct_merged(one: Search, other: Search, stamp: int, sensor: Sensor) -> None:
    """The detection tells where their middle is. They go on abreast, each on its side."""
    for axis in range(3):
        error = one.detection.position[axis] - (one.place[axis] + other.place[axis]) / 2
        one.place[axis] += error
        other.place[axis] += error
    one.motion.correct(one.place, stamp, sensor, 1.0)
    other.motion.correct(other.place, stamp, sensor, 1.0)
    for axis in range(3):
        mean = (one.motion.velocity[axis] + other.motion.velocity[axis]) / 2
        one.motion.velocity[axis] = other.motion.velocity[axis] = mean


def _is_between(missed: Search, matched: Search) -> bool:
    """Whether one's detection lies in the middle of the two, and is large enough for both."""
    detection, motion = matched.detection, matched.motion
    if not matched.track.is_confirmed or missed.misses >= 1.5:
        return False
    if detection.box[0] * detection.box[1] < _GROWN * motion.box[0] * motion.box[1]:
        return False
    distance = apart = together = 0.0
    for axis in range(3):
        error = detection.position[axis] - (missed.place[axis] + matched.place[axis]) / 2
        distance += error * error
        one, other = missed.motion.velocity[axis], motion.velocity[axis]
        apart, together = apart + (one - other) ** 2, together + (one + other) ** 2
    if apart > _ABREAST * together:  # targets that cross are better left to their own motion
        return False
    is_near = distance < _AMID * (missed.variance + matched.variance) / 2
    if missed.motion.was_between and motion.was_between:
        return is_near and distance < _MERGED * max(missed.distance, matched.distance)
    return is_near and distance < _MERGED * min(missed.distance, matched.distance)


def join_twins(searches: list[Search], life: Life, stamp: int, sensor: Sensor) -> None:
    """Make one of two tracks that different sensors began for one target."""
    for index, search in enumerate(searches):
        if search.is_matched or not search.track.is_live:
            continue
        detection, motion = search.detection, search.motion
        is_wanted = search.found > 0 and search.gains[0] > 0 and detection.owner >= 0
        rival = searches[detection.owner] if is_wanted else search
        if rival is search or not _may_be_one(search, rival, life, stamp, sensor):
            motion.twinned = max(motion.twinned - 1, 0)
            continue
        motion.twinned += 1
        # If the rival is new to this sensor, the next frame could not tell them from two.
        if motion.twinned >= _PATIENCE or search.misses >= 0:
            heir, twin = rival, search
            if _outranks(search.track, rival.track):
                heir, twin = search, rival
                detection.owner, detection.track = index, search.track
            heir.is_matched, heir.motion.twinned = True, 0
            twin.is_matched, twin.misses, twin.reach = False, -1.0, -1.0
            for number in range(len(life.sensors)):
                seen = max(heir.track.seen_by[number], twin.track.seen_by[number])
                heir.track.seen_by[number] = seen
            life.end(twin.track, stamp - 1)


def _may_be_one(search: Search, rival: Search, life: Life, stamp: int, sensor: Sensor) -> bool:
    """They move alike, and no sensor has lately seen both."""
    if search.track.named_by and rival.track.named_by:
        return False
    for each in life.sensors:
        earlier = min(search.track.seen_by[each.number], rival.track.seen_by[each.number])
        if earlier >= stamp - each.timeout:
            return False
    parting = 0.0
    for axis in range(3):
        way = (search.motion.velocity[axis] - rival.motion.velocity[axis]) * sensor.period
        parting += _PARTING * _PARTING * way * way
    return parting <= 2 * search.variance


def _outranks(track: Track, rival: Track) -> bool:
    if track.named_by or rival.named_by:
        return track.named_by != 0
    if track.is_confirmed != rival.is_confirmed:
        return track.is_confirmed
    return track.serial < rival.serial
