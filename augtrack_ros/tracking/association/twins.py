"""Joins two tracks of one target that different sensors began."""

from augtrack_ros.tracking.association.life import Life
from augtrack_ros.tracking.association.sensor import Sensor
from augtrack_ros.tracking.association.tree import Search
from augtrack_ros.tracking.track import Track

_PATIENCE = 3  # frames in which both wanted the same detection
_PARTING = 3.0  # frames in which twins must not drift a deviation apart


def join(searches: list[Search], life: Life, stamp: int, sensor: Sensor) -> None:
    """Look at each track whose nearest detection went to another."""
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
