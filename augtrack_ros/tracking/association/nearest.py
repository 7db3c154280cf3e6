"""Matches the detections that have no id to tracks, by position."""

import cython

from augtrack_ros.tracking.association.assignment import Assignment
from augtrack_ros.tracking.association.duplicates import Duplicates
from augtrack_ros.tracking.association.motion import Motion
from augtrack_ros.tracking.association.odds import Odds
from augtrack_ros.tracking.association.scene import Scene
from augtrack_ros.tracking.association.tables import (
    DetectionTable,
    SearchTable,
    SensorTable,
    TrackTable,
)
from augtrack_ros.tracking.association.tree import Tree
from augtrack_ros.tracking.faults import Faults
from augtrack_ros.tracking.frame import Frame


@cython.final
@cython.cclass
class Nearest:
    radius = cython.declare(cython.double, visibility="public")
    motion: Motion
    scene: Scene
    tree: Tree
    odds: Odds
    assignment: Assignment
    duplicates: Duplicates
    tracks: TrackTable
    detections: DetectionTable
    searches: SearchTable
    newest: cython.longlong[::1]

    def __init__(self, sensors: SensorTable, faults: Faults) -> None:
        self.motion, self.scene, self.odds = Motion(sensors), Scene(sensors), Odds(sensors)
        self.tree, self.assignment = Tree(), Assignment(faults)
        self.duplicates = Duplicates(self.tree, faults)
        self.searches, self.newest, self.radius = SearchTable(), sensors.newest, 0

    def bind(self, tracks: TrackTable, detections: DetectionTable) -> None:
        self.tracks, self.detections = tracks, detections
        searches = self.searches
        self.motion.bind(tracks, detections, searches)
        self.scene.bind(tracks, detections)
        self.odds.bind(tracks, detections, searches)
        self.tree.bind(detections, searches)
        self.duplicates.bind(detections, searches)
        self.assignment.bind(
            searches.found, searches.candidates, searches.gains, searches.choices, detections.rows
        )

    def match(
        self, frame: Frame, tracks: int, stamp: cython.longlong, sensor: cython.Py_ssize_t
    ) -> None:
        """Give nameless detections their slots, from among the first `tracks` in order."""
        count, axes = frame.positions.shape
        if tracks + count > self.searches.rows:
            self.searches.reserve(tracks + count)
            self.bind(self.tracks, self.detections)
        # A box with fewer sides than the position has axes is in an image, in other units.
        sides = axes if frame.sizes is not None and frame.sizes.shape[1] >= axes else 0
        is_news: cython.bint = stamp > self.newest[sensor]
        if is_news:
            self.scene.survey(count, sensor)

        searches = self.motion.predict(tracks, stamp, sensor, self.radius, sides)
        left = self.tree.build(count)
        self.tree.search(0, searches)
        self.odds.weigh(searches, sensor)
        self.assignment.solve(searches, count)
        left -= self.odds.accept(searches)

        if left:
            self.duplicates.drop(count, searches, sides)
            if self.odds.widen(searches) and self.tree.build(count):
                self.tree.search(0, searches)
                self.odds.weigh_leaps(searches, sensor, self.radius > 0)
                self.assignment.solve(searches, count)
                self.odds.accept(searches)
        if is_news and searches:
            self.scene.count_strays(count, sensor)
        if left:
            self.odds.weigh_newcomers(count, sensor)

    def follow(self, count: int, stamp: int, sensor: int, named_too: bool) -> None:
        """Give the motion filters their detections, once each has a slot."""
        self.motion.correct(count, stamp, sensor, named_too)
        self.scene.learn(count, sensor)
