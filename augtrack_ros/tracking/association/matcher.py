"""Matches the detections that have no id to tracks, by position."""

import math

from augtrack_ros.tracking.association import rivals, survey
from augtrack_ros.tracking.association.assignment import Assignment
from augtrack_ros.tracking.association.drift import Drift
from augtrack_ros.tracking.association.life import Life
from augtrack_ros.tracking.association.motion import Motion
from augtrack_ros.tracking.association.odds import Odds
from augtrack_ros.tracking.association.returns import Return, Returns
from augtrack_ros.tracking.association.sensor import Sensor
from augtrack_ros.tracking.association.tree import Search, Tree
from augtrack_ros.tracking.detection import Detection, Detections
from augtrack_ros.tracking.faults import Faults
from augtrack_ros.tracking.frame import MAX_COORDINATE
from augtrack_ros.tracking.track import Track

_LARGEST = MAX_COORDINATE
_BOUNDLESS = 1e100
_REACH = 7.4  # deviations
_LEAP = 3.0  # squared, the furthest leap over the reach
_LEAP_IN_ROOM = 0.13  # or over the area that a detection has to itself
_LEAP_MISSES = 1.5  # frames, after which a track leaps no more
_BOX_NOISE = 0.0005  # the least variance of a box, over its area
_BOX_REACH = 0.05  # likewise, its least reach
_FOREIGN = 3.0  # more variance, for the bias of a sensor that is new to a track
_FEW = 0.05  # strays a frame
_OVERLAP = 0.7  # intersection over union, from which two boxes are one target's
_MERIT = 0.46  # the mean strength below which a track is not shown
_HIDDEN = 3.5  # misses in a row, after which a return may be a stranger
_ASTRAY = 6.0  # variances from the prediction, likewise


class Matcher:
    """Strong detections are assigned first. Then the tracks that are left look further."""

    def __init__(self, faults: Faults) -> None:
        self.radius = 0.0  # the setting association_radius
        self.refused = 0  # the detections of the last frame that only `radius` kept from a track
        self.returns = Returns()
        self._faults = faults
        self._tree, self._rest = Tree(), Tree()
        self._odds, self._drift, self._assignment = Odds(), Drift(), Assignment()
        self._searches: list[Search] = []
        self._probe = Search()
        self._sides = 0  # of the boxes, if they are in the unit of the positions

    def match(
        self,
        nameless: list[Detection],
        frame: Detections,
        has_labels: bool,
        life: Life,
        stamp: int,
        sensor: Sensor,
    ) -> None:
        """Give detections their tracks and their evidence. `nameless` is left sorted."""
        scene, is_news = sensor.scene, stamp > sensor.newest
        # A box with fewer sides than the position has axes is in an image, in other units.
        self._sides = frame.axes if frame.sides >= frame.axes else 0
        has_edges = self._sides > 0 and not frame.has_orientations
        self._odds.begin(scene, len(nameless), has_labels, has_edges)
        self._read(nameless, frame, sensor)
        self._expect(life, stamp, sensor)
        searches, reach = self._searches, self.radius * self.radius or _BOUNDLESS
        for search in searches:
            self._tree.find(search, search.reach)
        if is_news and self._drift.follow(searches, self._tree, stamp, sensor, reach):
            for search in searches:
                self._tree.find(search, search.reach)

        self._first_round()
        if len(life.sensors) > 1:
            rivals.join_twins(searches, life, stamp, sensor)
        self._second_round(self._leftovers(), sensor)
        rivals.explain_misses(searches)

        if is_news:
            survey.measure_room(sensor, self._tree, self._probe)
        if is_news and searches:
            survey.count_misses(scene, searches, nameless)
        self._correct(stamp, sensor)
        if not survey.learn_motion(sensor, searches, True):
            survey.learn_motion(sensor, searches, False)

    def follow(self, detection: Detection, stamp: int, sensor: Sensor) -> None:
        """Give a track a detection that was not matched by position: its first, or by its id."""
        track = detection.track
        if track.motion is None:
            motion = track.motion = Motion(detection.position, stamp, sensor)
            if detection.is_nameless:
                motion.remember(detection, 1.0)
        else:
            motion = track.motion
            motion.correct(detection.position, stamp, sensor, 1.0)

    def _read(self, nameless: list[Detection], frame: Detections, sensor: Sensor) -> None:
        for detection in nameless:
            detection.owner = detection.suitor = -1
            detection.is_weak, detection.speaks, detection.support = False, True, self._odds.birth
            for side in range(3):
                size = detection.size[side] if frame.sides else 0.0
                detection.box[side] = size if 1 / _LARGEST < size < _LARGEST else 0.0
            # A box may be given with its first two sides exchanged, and a quarter turn.
            if frame.has_orientations and 0 < detection.box[0] < detection.box[1]:
                detection.box[0], detection.box[1] = detection.box[1], detection.box[0]
            detection.strength = detection.score if frame.has_scores else 1.0  # for the order
        self._tree.build(nameless)
        if frame.has_scores:
            sensor.scene.scores.rate(nameless, frame.has_labels)

    def _expect(self, life: Life, stamp: int, sensor: Sensor) -> None:
        """Start a search for each track that this sensor does not know by its id."""
        count = 0
        for track in life.tracks:
            if not track.is_live or track.named_by & sensor.bit:
                continue
            if count == len(self._searches):
                self._searches.append(Search())
            search = self._searches[count]
            count += 1
            if track.motion is None:  # it went by its id so far, and has only its last detection
                track.motion = Motion(track.last, track.seen, life.last_to_see(track))
            search.track, search.motion = track, track.motion
            search.detection, search.is_matched, search.doubt, search.partner = None, False, 1.0, -1
            search.misses = _misses(track, search.motion, stamp, sensor)
            search.variance = search.motion.expect(stamp, sensor, search.place)
            area = search.motion.box[0] * search.motion.box[1] if self._sides else 0.0
            search.variance += _BOX_NOISE * area
            if search.misses < 0:
                search.variance *= _FOREIGN
            search.reach = _REACH * _REACH * search.variance + _BOX_REACH * area
            for axis in range(3 if search.misses > _HIDDEN else 0):  # it may have turned back
                search.reach += (2 * (search.place[axis] - search.motion.position[axis])) ** 2
            if search.motion.was_between:
                search.reach = max(search.reach, _LEAP_IN_ROOM * sensor.scene.room.value)
            if self.radius > 0:
                search.reach = min(search.reach, self.radius * self.radius)
            search.may_leap = track.seen_by[sensor.number] < stamp or sensor.is_stuck
        del self._searches[count:]

    def _first_round(self) -> None:
        detections = self._tree.detections
        for search in self._searches:
            if search.found:
                self._odds.weigh(search, detections)
            for rank in range(search.found):
                detection = detections[search.indices[rank]]
                if detection.is_weak:
                    search.gains[rank] = 0.0
        self._assign(self._tree)

    def _leftovers(self) -> list[Detection]:
        """The detections that have no track, but for those that lie on a better one."""
        left, dropped = [], 0
        for index, detection in enumerate(self._tree.detections):
            if detection.owner >= 0:
                continue
            if self._is_duplicate(detection, index):
                detection.is_usable = False
                dropped += 1
            else:
                left.append(detection)
        if dropped:
            self._faults.add("repeated_detection", dropped)
        return left

    def _is_duplicate(self, detection: Detection, index: int) -> bool:
        probe, width, height = self._probe, detection.box[0], detection.box[1]
        for axis in range(3):
            probe.place[axis] = detection.position[axis]
        self._tree.find(probe, (width * width + height * height) / 16 if self._sides else 0.0)
        is_held = False  # the tree holds only one of many detections at one point
        for rank in range(probe.found):
            other = self._tree.detections[probe.indices[rank]]
            is_held = is_held or other is detection
            is_ahead = other.strength == detection.strength and probe.indices[rank] < index
            is_better = other.owner >= 0 or other.strength > detection.strength or is_ahead
            is_same = (
                probe.distances[rank] == 0 or _overlap(detection, other, self._sides) > _OVERLAP
            )
            if other.is_usable and is_better and is_same:
                return True
        return not is_held

    def _second_round(self, left: list[Detection], sensor: Sensor) -> None:
        """A track that has found nothing may take a weak detection, or may have leapt."""
        self.refused = 0
        if not left:
            return
        self._rest.build(left)
        room, radius = sensor.scene.room.value, self.radius * self.radius
        for search in self._searches:
            is_young = search.motion.fixes == 1
            leaps = search.may_leap and search.misses >= 0
            leaps = leaps and (search.misses < _LEAP_MISSES or is_young)
            reach = -1.0 if search.is_matched else search.reach
            if leaps and not search.is_matched:
                reach = max(_LEAP * reach, _LEAP_IN_ROOM * room, radius)
                reach = _BOUNDLESS if is_young or room <= 0 else reach
            self._rest.find(search, reach)
            if search.found:
                self._odds.weigh(search, left)
                if leaps:
                    self._odds.weigh_leaps(search, left)
                if radius > 0:
                    self._keep_to_radius(search, left, sensor)
        self._assign(self._rest)

    def _keep_to_radius(self, search: Search, left: list[Detection], sensor: Sensor) -> None:
        """The user has said how far targets go. Within that, the evidence still has to come."""
        is_trusted = sensor.scene.strays.value < _FEW or not search.track.is_confirmed
        for rank in range(search.found):
            detection, gain = left[search.indices[rank]], search.gains[rank]
            if search.distances[rank] > self.radius * self.radius:
                self.refused += rank == 0 and gain > 0
                search.gains[rank] = 0.0
            elif is_trusted and search.may_leap and not detection.is_weak:
                search.gains[rank] = gain + 1 if gain > 0 else 1 / (1 - gain)

    def _assign(self, tree: Tree) -> None:
        if not self._assignment.solve(self._searches, len(tree.detections)):
            self._faults.add("crowded")
        for index, search in enumerate(self._searches):
            rank = max(search.choice, 0)
            if search.choice >= 0 or (
                search.found and (search.detection is None or search.distances[0] < search.distance)
            ):
                search.detection = tree.detections[search.indices[rank]]
                search.distance, search.fit = search.distances[rank], search.fits[rank]
            if search.choice >= 0:
                search.is_matched = True
                search.detection.owner, search.detection.track = index, search.track

    def _correct(self, stamp: int, sensor: Sensor) -> None:
        for search in self._searches:
            if not search.is_matched:
                continue
            motion, detection = search.motion, search.detection
            if _is_doubtful_return(search):
                was = list(motion.position), list(motion.velocity)
                doubted = Return(search.track, motion.stamp, *was, motion.stamp + sensor.timeout)
                self.returns.doubt(doubted, list(detection.position), stamp)
            if search.partner >= 0 and motion.was_between:  # once may be chance
                rivals.correct_merged(search, self._searches[search.partner], stamp, sensor)
            else:
                doubt = self._odds.doubt(search)
                motion.correct(detection.position, stamp, sensor, doubt)
                motion.remember(detection, doubt)
            if not detection.is_weak:
                motion.absences = 0
                if detection.box[0] > 0 and search.misses < 0.5:
                    self._odds.learn_edges(search)
            detection.support = self._odds.support(search) if search.partner < 0 else 0.0
            detection.speaks = not detection.is_weak and motion.merit >= _MERIT
        for search in self._searches:
            search.motion.was_between = search.partner >= 0


def _misses(track: Track, motion: Motion, stamp: int, sensor: Sensor) -> float:
    """The looks in which this sensor has missed a track, or -1 if it is another's."""
    seen = track.seen_by[sensor.number]
    if seen < track.seen and (seen < track.began or stamp - seen > sensor.timeout):
        return -1.0
    return max((stamp - motion.stamp) * 1e-9 / sensor.period - 1, 0.0) if sensor.period > 0 else 0.0


def _is_doubtful_return(search: Search) -> bool:
    track = search.track
    is_far = search.distance > _ASTRAY * search.variance and not search.detection.is_weak
    return search.misses > _HIDDEN and is_far and track.is_confirmed and not track.has_given_id


def _overlap(one: Detection, other: Detection, sides: int) -> float:
    first = second = both = 1.0
    for axis in range(sides):
        a, b = one.box[axis], other.box[axis]
        if axis < 2 or a > 0 or b > 0:  # a flat box in space has no height
            apart = math.fabs(one.position[axis] - other.position[axis])
            first, second = first * a, second * b
            both *= max(min(a, b, (a + b) / 2 - apart), 0.0)
    return both / (first + second - both) if sides and both > 0 else 0.0
