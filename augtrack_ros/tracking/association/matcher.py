"""Matches the detections that have no id to tracks, by position."""

import math

from augtrack_ros.tracking.association import survey, twins
from augtrack_ros.tracking.association.assignment import Assignment
from augtrack_ros.tracking.association.drift import Drift
from augtrack_ros.tracking.association.life import Life
from augtrack_ros.tracking.association.motion import Motion
from augtrack_ros.tracking.association.odds import Odds
from augtrack_ros.tracking.association.sensor import Sensor
from augtrack_ros.tracking.association.tree import Search, Tree
from augtrack_ros.tracking.detection import Detection, Detections
from augtrack_ros.tracking.faults import Faults
from augtrack_ros.tracking.frame import MAX_COORDINATE
from augtrack_ros.tracking.track import Track

_LARGEST = MAX_COORDINATE
_BOUNDLESS = 1e100
_REACH = 7.4  # deviations
_LEAP = 10.0  # squared, the furthest leap over the reach
_LEAP_IN_ROOM = 0.09  # or over the area that a detection has to itself
_LEAP_MISSES = 1.5  # frames, after which a track leaps no more
_BOX_NOISE = 0.001  # the least variance of a box, over its area
_FOREIGN = 3.0  # more variance, for the bias of a sensor that is new to a track
_FEW = 0.05  # strays a frame
_HIDES = 2.1  # the fit of a detection that a missed target may be hidden in
_HIDING_DOUBT = 5.0  # times the noise, for such a detection
_MERGED = 0.5  # squared: its distance from the middle of two targets, over that from either
_GROWN = 1.5  # its area, over that of either
_PARTING = 0.15  # the share of their relative velocity that merged targets lose in a frame
_OVERLAP = 0.7  # intersection over union, from which two boxes are one target's
_BESIDE = -1.7  # the fit of a detection that may be a part of another track's target
_FRAGMENT = 1.0  # the evidence that this costs
_MERIT = 0.5  # the mean strength below which a track is not shown
_SPEAKS = 0.5
_FIRST_ROUND = 0.5


class Matcher:
    """Strong detections are assigned first. Then the tracks that are left look further."""

    def __init__(self, faults: Faults) -> None:
        self.radius = 0.0  # the setting association_radius
        self.refused = 0  # the detections of the last frame that only `radius` kept from a track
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
        self._read(nameless, frame, sensor)
        has_edges = self._sides > 0 and not frame.has_orientations
        self._odds.begin(scene, len(nameless), has_labels, has_edges)
        self._expect(life, stamp, sensor)
        searches, reach = self._searches, self.radius * self.radius or _BOUNDLESS
        for search in searches:
            self._tree.find(search, search.reach)
        if is_news and self._drift.follow(searches, self._tree, stamp, sensor, reach):
            for search in searches:
                self._tree.find(search, search.reach)

        self._first_round()
        if len(life.sensors) > 1:
            twins.join(searches, life, stamp, sensor)
        self._second_round(self._leftovers(), sensor)
        self._explain_misses()

        if is_news:
            survey.measure_room(sensor, self._tree, self._probe)
        if is_news and searches:
            strong = 0
            for detection in nameless:
                strong += detection.is_usable and not detection.is_weak
            survey.count_misses(scene, searches, strong)
        self._correct(stamp, sensor)
        if not survey.learn_motion(sensor, searches, True):
            survey.learn_motion(sensor, searches, False)

    def follow(self, detection: Detection, stamp: int, sensor: Sensor) -> None:
        """Give a track a detection that was not matched by position: its first, or by its id."""
        track = detection.track
        if track.motion is None:
            motion = track.motion = Motion(detection.position, stamp, sensor)
            if detection.is_nameless:
                motion.remember(detection)
        else:
            motion = track.motion
            motion.correct(detection.position, stamp, sensor, 1.0)

    def _read(self, nameless: list[Detection], frame: Detections, sensor: Sensor) -> None:
        # A box with fewer sides than the position has axes is in an image, in other units.
        self._sides = frame.axes if frame.sides >= frame.axes else 0
        for detection in nameless:
            detection.owner, detection.is_weak, detection.speaks = -1, False, True
            for side in range(3):
                size = detection.size[side] if frame.sides else 0.0
                detection.box[side] = size if 1 / _LARGEST < size < _LARGEST else 0.0
            # A box may be given with its first two sides exchanged, and a quarter turn.
            if frame.has_orientations and 0 < detection.box[0] < detection.box[1]:
                detection.box[0], detection.box[1] = detection.box[1], detection.box[0]
            detection.strength = detection.score if frame.has_scores else 1.0  # for the order
        self._tree.build(nameless)
        if frame.has_scores:
            sensor.scene.scores.rate(nameless)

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
            if self._sides:
                search.variance += _BOX_NOISE * search.motion.box[0] * search.motion.box[1]
            if search.misses < 0:
                search.variance *= _FOREIGN
            search.reach = _REACH * _REACH * search.variance
            if self.radius > 0:
                search.reach = min(search.reach, self.radius * self.radius)
            search.may_leap = track.seen_by[sensor.number] < stamp or sensor.is_stuck
        del self._searches[count:]

    def _first_round(self) -> None:
        detections = self._tree.detections
        for detection in detections:
            detection.support = self._odds.birth(detection)
        for search in self._searches:
            if search.found:
                self._odds.weigh(search, detections)
            for rank in range(search.found):
                detection = detections[search.indices[rank]]
                if detection.strength < _FIRST_ROUND:
                    search.gains[rank] = 0.0
        self._assign(self._tree)
        for search in self._searches:
            for rank in range(search.found if search.is_matched else 0):
                if rank != search.choice and search.fits[rank] > _BESIDE:
                    detection = detections[search.indices[rank]]
                    detection.speaks = detection.speaks and not search.track.is_confirmed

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

    def _explain_misses(self) -> None:
        """A target without a detection may be hidden behind another, or be merged with it."""
        for index, search in enumerate(self._searches):
            if search.is_matched or search.misses < 0:
                continue
            detection = search.detection
            if detection is not None and detection.owner >= 0 and search.track.is_confirmed:
                rival = self._searches[detection.owner]
                is_between = rival.partner < 0 and _is_between(search, rival)
                if is_between and search.motion.was_between:  # once may be chance
                    search.partner, rival.partner = detection.owner, index
                search.motion.was_between = is_between
                if is_between or search.fit > _HIDES:
                    rival.doubt = _HIDING_DOUBT
                    continue
            search.motion.absences += 1
            search.motion.was_between = False

    def _correct(self, stamp: int, sensor: Sensor) -> None:
        for search in self._searches:
            if not search.is_matched:
                continue
            motion, detection = search.motion, search.detection
            if search.partner >= 0:
                self._correct_merged(search, self._searches[search.partner], stamp, sensor)
            else:
                motion.correct(detection.position, stamp, sensor, search.doubt)
                motion.remember(detection)
            if detection.box[0] > 0 and search.misses < 0.5 and not detection.is_weak:
                self._odds.learn_edges(search)
            motion.absences, motion.was_between = 0, False
            detection.support = self._odds.support(search)
            if not detection.speaks and not search.track.is_confirmed:
                detection.support -= _FRAGMENT
            detection.speaks = detection.strength >= _SPEAKS and motion.merit >= _MERIT

    def _correct_merged(self, one: Search, other: Search, stamp: int, sensor: Sensor) -> None:
        """The detection tells where their middle is. They keep their sides, and come to rest."""
        for axis in range(3):
            error = one.detection.position[axis] - (one.place[axis] + other.place[axis]) / 2
            one.place[axis] += error
            other.place[axis] += error
        one.motion.correct(one.place, stamp, sensor, 1.0)
        other.motion.correct(other.place, stamp, sensor, 1.0)
        for axis in range(3):
            lost = _PARTING * (one.motion.velocity[axis] - other.motion.velocity[axis]) / 2
            one.motion.velocity[axis] -= lost
            other.motion.velocity[axis] += lost


def _misses(track: Track, motion: Motion, stamp: int, sensor: Sensor) -> float:
    """The looks in which this sensor has missed a track, or -1 if it is another's."""
    seen = track.seen_by[sensor.number]
    if seen < track.seen and (seen < track.began or stamp - seen > sensor.timeout):
        return -1.0
    return max((stamp - motion.stamp) * 1e-9 / sensor.period - 1, 0.0) if sensor.period > 0 else 0.0


def _is_between(missed: Search, matched: Search) -> bool:
    """Whether one's detection lies in the middle of the two, and is large enough for both."""
    detection, motion = matched.detection, matched.motion
    if not matched.track.is_confirmed or missed.misses >= _LEAP_MISSES:
        return False
    if detection.box[0] * detection.box[1] < _GROWN * motion.box[0] * motion.box[1]:
        return False
    distance = 0.0
    for axis in range(3):
        error = detection.position[axis] - (missed.place[axis] + matched.place[axis]) / 2
        distance += error * error
    is_near = distance < _REACH * (missed.variance + matched.variance) / 2
    return is_near and distance < _MERGED * min(missed.distance, matched.distance)


def _overlap(one: Detection, other: Detection, sides: int) -> float:
    first = second = both = 1.0
    for axis in range(sides):
        a, b = one.box[axis], other.box[axis]
        if axis < 2 or a > 0 or b > 0:  # a flat box in space has no height
            apart = math.fabs(one.position[axis] - other.position[axis])
            first, second = first * a, second * b
            both *= max(min(a, b, (a + b) / 2 - apart), 0.0)
    return both / (first + second - both) if sides and both > 0 else 0.0
