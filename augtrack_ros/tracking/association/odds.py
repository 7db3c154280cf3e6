"""How much likelier a detection is to be a track's than a false alarm's or a newcomer's.

All of it is in logs of odds. A pair's *fit* compares the density of the detection under the track
with that of strays. Its *gain* adds the odds that the track is detected at all, so a pair is
worth matching if that is above 0. A track's *evidence* is the sum of its fits, less its misses.
"""

import math

from augtrack_ros.tracking.association.sensor import Scene
from augtrack_ros.tracking.association.tree import Search
from augtrack_ros.tracking.detection import Detection

_TWO_PI = 6.283185307179586
_MISSED = 0.5  # frames; less than this is a late stamp
_NEWCOMERS = 0.03  # a frame, expected even where none has come
_WIDEST_SCENE = 1e6  # in variances, for a target that is alone

# Where the detection lies: by Student's t about the prediction, or else it has leapt.
_FREEDOM = 30.0
_UNSEEN_FREEDOM = 4.0  # a target may have turned while it was missed
_FAR = 9.0  # for coming back as far off as its neighbours are
_FIRST_LEAP = -0.5  # that a newcomer is far faster than the others
_LATER_LEAP = -8.5  # that a track does what it never did
_LEAP_CLUTTER = 5.0  # and that it does so among false alarms

# What it looks like.
_OTHER_CLASS = 6.0
_SCORE_CHANGE = 1.2  # for a strength that is 1 from the track's
_WEAKNESS = 4.0  # for each unit of strength below 1
_SAME_SIZE = 0.9  # for each edge, where only the size tells
_SAME_EDGE = 5.5  # and where its place does too
_CENTRE = 0.5  # the weight that the centre then has left
_EXPLAINED = 0.25  # the share of an edge's growth that excuses a move of the centre
_BOX_STALE = 0.35  # an edge says less as the misses grow e-fold
_BOX_YOUTH = 1.6  # and for a younger track
_EDGE_WEIGHT = 1.6  # of the tail
_EDGE_WIDTH = 4.0  # times the usual error of that edge
_FIRST_EDGE = 0.03  # the error of an edge over its side, until that is learnt
_EDGE_RATE = 0.01

# How much noisier it is, if it looks partly hidden.
_WEAK_DOUBT = 40.0
_DIM = 35.0  # for the square of the strength that it lacks
_RESHAPED = 0.15  # of the squared change of its sides

# That the track is detected.
_SEEN_AGAIN = 1.3
_FADING = 1.3  # as its misses in the open grow e-fold
_UNPROVEN = 1.5
_YOUTH = 0.45  # for being e times younger than _GROWN_UP
_GROWN_UP = 30.0  # detections
_ANOTHER_SENSOR = 2.0

# False alarms too come back to one place, so one detection proves only so much.
_CLEAN_SUPPORT = 3.3
_CLUTTERED_SUPPORT = 1.4
_CLUTTERED = 0.16  # the share of false alarms from which that holds
_RARE = 0.01  # false alarms a frame, or misses a look, before any has come
_FEW = 0.05  # false alarms a frame


class Odds:
    """The odds in one frame of one scene."""

    def __init__(self) -> None:
        self._scene = Scene()
        self._has_labels = self._has_edges = False
        self._density = self._far = 0.0
        self.birth = 0.0  # the evidence of a detection that starts a track
        self._most = self._wary = self._miss = 0.0

    def begin(self, scene: Scene, count: int, has_labels: bool, has_edges: bool) -> None:
        """Before a frame of `count` detections. Upright boxes in the positions' unit have edges."""
        self._scene, self._has_labels, self._has_edges = scene, has_labels, has_edges
        strays, area, room = scene.strays.value, scene.area.value, scene.room.value
        self._density = (strays + _NEWCOMERS) / area if area > 0 else 0.0
        self._far = _FAR / room if room > 0 else 0.0
        alarms = max(strays - scene.births.value, 0.0)  # targets are not each other's clutter
        self.birth = math.log((strays - alarms + _NEWCOMERS) / (alarms + _RARE))
        cluttered = min(alarms / (_CLUTTERED * count), 1.0)
        self._most = _CLEAN_SUPPORT + cluttered * (_CLUTTERED_SUPPORT - _CLEAN_SUPPORT)
        # Where there are no false alarms, a track that is often missed is still a target's.
        self._wary = alarms / (alarms + _FEW)
        self._miss = -math.log(scene.missing.value + _RARE)

    def weigh(self, search: Search, detections: list[Detection]) -> None:
        """Give each candidate of a search its fit and its gain."""
        youth = (
            math.log(_GROWN_UP / search.motion.fixes) if search.motion.fixes < _GROWN_UP else 0.0
        )
        prior, vague = self._prior(search) - _YOUTH * youth, 0.0
        if self._has_edges:
            vague = _BOX_STALE * math.log(1 + max(search.misses, 0.0)) + _BOX_YOUTH * youth
        for rank in range(search.found):
            detection, distance = detections[search.indices[rank]], search.distances[rank]
            fit = self._nearness(search, detection, distance) + self._likeness(search, detection)
            search.fits[rank], search.gains[rank] = fit - vague, fit - vague + prior
            if search.misses > _MISSED:
                search.gains[rank] -= self._far * distance

    def weigh_leaps(self, search: Search, detections: list[Detection]) -> None:
        """Likewise, if it may have leapt: by any one order of size as likely as by another."""
        leap = _LATER_LEAP - _LEAP_CLUTTER * self._wary if search.motion.fixes > 1 else _FIRST_LEAP
        for rank in range(search.found):
            detection = detections[search.indices[rank]]
            if not detection.is_weak:
                fit = leap - search.misses + self._likeness(search, detection)
                fit -= math.log(self._strays_within(search.distances[rank] + search.variance))
                gain = fit + (_SEEN_AGAIN if search.track.is_confirmed else 0.0)
                if gain > search.gains[rank]:
                    search.fits[rank], search.gains[rank] = fit, gain

    def doubt(self, search: Search) -> float:
        """By how much a matched detection is noisier than usual."""
        detection, motion = search.detection, search.motion
        lack = max(1 - detection.strength, 0.0)
        doubt = (_WEAK_DOUBT if detection.is_weak else search.doubt) + _DIM * lack * lack
        for side in range(2 if self._has_edges else 0):
            if detection.box[side] > 0 and motion.box[side] > 0:
                grown = detection.box[side] - motion.box[side]
                doubt += _RESHAPED * grown * grown / search.variance
        return doubt

    def support(self, search: Search) -> float:
        """The evidence that a matched detection adds. The more false alarms, the less it says."""
        support = min(search.fit, self._most)
        if search.misses > _MISSED:
            support -= self._wary * (self._miss + math.log(max(search.misses, 1.0)))
        return support

    def learn_edges(self, search: Search) -> None:
        """Each usual error is a running median. In some scenes feet are far surer than arms."""
        for edge in range(6):
            side = search.motion.box[edge // 2]
            if side > 0 and search.detection.box[edge // 2] > 0:
                usual = self._scene.edges[edge] or _FIRST_EDGE
                error = math.fabs(self._edge_error(search, search.detection, edge))
                usual *= 1 + _EDGE_RATE if error > usual * side else 1 - _EDGE_RATE
                self._scene.edges[edge] = max(usual, _FIRST_EDGE / 10)

    def _strays_within(self, variance: float) -> float:
        if self._density > 0:
            return _TWO_PI * variance * self._density
        return _TWO_PI * (self._scene.strays.value + _NEWCOMERS) / _WIDEST_SCENE

    def _nearness(self, search: Search, detection: Detection, distance: float) -> float:
        if self._has_edges:  # a box that has grown on one side has not moved by that
            distance = 0.0
            for axis in range(3):
                moved = math.fabs(detection.position[axis] - search.place[axis])
                grown = math.fabs(detection.box[axis] - search.motion.box[axis]) / 2
                moved = max(moved - _EXPLAINED * grown, 0.0)
                distance += moved * moved
        freedom = _UNSEEN_FREEDOM if search.misses > _MISSED else _FREEDOM
        tail = (freedom + 2) / 2 * math.log(1 + distance / (freedom * search.variance))
        if self._has_edges:
            tail *= _CENTRE
        return -math.log(self._strays_within(search.variance)) - tail

    def _likeness(self, search: Search, detection: Detection) -> float:
        """What its score, its class and its box say."""
        likeness = -_SCORE_CHANGE * math.fabs(detection.strength - search.motion.strength)
        likeness -= _WEAKNESS * max(1 - detection.strength, 0.0)
        label = search.track.label
        if self._has_labels and label != detection.label and label != "" and detection.label != "":
            likeness -= _OTHER_CLASS
        if detection.box[0] <= 0:
            return likeness
        # A box's edges err apart, and with heavy tails: what hides a target moves only one.
        misfit = 1.0
        for edge in range(6):
            side = search.motion.box[edge // 2]
            if side > 0 and detection.box[edge // 2] > 0:
                usual = _EDGE_WIDTH * (self._scene.edges[edge] or _FIRST_EDGE) * side
                error = self._edge_error(search, detection, edge) / usual
                misfit *= min(1 + error * error, _WIDEST_SCENE)
                likeness += _SAME_EDGE if self._has_edges else _SAME_SIZE
        return likeness - _EDGE_WEIGHT * math.log(misfit)

    def _edge_error(self, search: Search, detection: Detection, edge: int) -> float:
        axis = edge // 2
        grown = (detection.box[axis] - search.motion.box[axis]) / 2
        moved = detection.position[axis] - search.place[axis] if self._has_edges else 0.0
        return moved + grown if edge % 2 else moved - grown

    def _prior(self, search: Search) -> float:
        prior, track, motion = _SEEN_AGAIN, search.track, search.motion
        if search.misses < 0:
            prior -= _ANOTHER_SENSOR
        elif search.misses > _MISSED:
            # A track that is hidden behind another is excused; one missed in the open has left.
            prior -= _FADING * math.log(1 + motion.absences)
        return prior if track.is_confirmed and track.evidence >= 0 else prior - _UNPROVEN
