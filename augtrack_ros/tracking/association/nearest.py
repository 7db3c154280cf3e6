"""Matches the detections that have no id to tracks, by position."""

import cython

from augtrack_ros.tracking.association.assignment import Assignment
from augtrack_ros.tracking.association.life import Life
from augtrack_ros.tracking.association.motion import Motion
from augtrack_ros.tracking.association.neighbours import Neighbours
from augtrack_ros.tracking.association.odds import Odds
from augtrack_ros.tracking.association.panning import Panning
from augtrack_ros.tracking.association.scene import Scene
from augtrack_ros.tracking.association.tables import (
    DetectionTable,
    SearchTable,
    SensorTable,
    TrackTable,
)
from augtrack_ros.tracking.association.tree import Tree
from augtrack_ros.tracking.association.twins import Twins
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
    neighbours: Neighbours
    panning: Panning
    twins: Twins
    tracks: TrackTable
    detections: DetectionTable
    searches: SearchTable
    newest: cython.longlong[::1]
    periods: cython.double[::1]

    def __init__(self, life: Life, sensors: SensorTable, faults: Faults) -> None:
        self.motion, self.scene, self.odds = Motion(sensors), Scene(sensors), Odds(sensors)
        self.tree, self.assignment = Tree(), Assignment(faults)
        self.neighbours = Neighbours(self.tree, faults)
        self.panning, self.twins = Panning(self.tree, sensors), Twins(life, sensors)
        self.searches, self.radius = SearchTable(), 0
        self.newest, self.periods = sensors.newest, sensors.periods

    def bind(self, tracks: TrackTable, detections: DetectionTable) -> None:
        self.tracks, self.detections = tracks, detections
        searches = self.searches
        for step in self.motion, self.panning, self.odds, self.twins:
            step.bind(tracks, detections, searches)
        self.scene.bind(tracks, detections)
        self.tree.bind(detections, searches)
        self.neighbours.bind(detections, searches)
        self.assignment.bind(
            searches.found, searches.candidates, searches.gains, searches.choices, detections.rows
        )

    def match(
        self, frame: Frame, tracks: int, stamp: cython.longlong, sensor: cython.Py_ssize_t
    ) -> int:
        """Give nameless detections their slots, from among the first `tracks` in order.

        Returns how many detections would have had a track, but for `radius`.
        """
        count, axes = frame.positions.shape
        if tracks + count > self.searches.rows:
            self.searches.reserve(tracks + count)
            self.bind(self.tracks, self.detections)
        # A box with fewer sides than the position has axes is in an image, in other units.
        sides = axes if frame.sizes is not None and frame.sizes.shape[1] >= axes else 0
        is_news: cython.bint = stamp > self.newest[sensor]

        searches = self.motion.predict(tracks, stamp, sensor, self.radius, sides)
        self.tree.build(count)
        self.tree.search(0, searches)
        if is_news and self.panning.follow(searches, stamp, sensor, self.radius):
            self.tree.search(0, searches)
        self.odds.weigh(searches, sensor)
        self.assignment.solve(searches, count)
        self.odds.accept(searches)
        if self.tracks.sensors > 1:
            self.twins.join(searches, stamp, sensor)

        refused = 0
        doubted: cython.bint = self.odds.doubt(count, searches, sensor)
        if doubted:
            self.neighbours.look(count, searches, sides)
        if is_news:
            self.scene.survey(count, sensor)
        if doubted and self.odds.widen(searches) and self.tree.build(count):
            self.panning.follow_newcomers(searches, count, stamp, self.radius)
            self.tree.search(0, searches)
            refused = self.odds.weigh_leaps(searches, sensor, self.radius)
            self.assignment.solve(searches, count)
            self.odds.accept(searches)
        self.odds.conclude(count, sensor)
        if is_news and searches:
            self.scene.count_strays(count, sensor)
        return refused

    def follow(self, count: int, stamp: int, sensor: int, named_too: bool) -> None:
        """Give the motion filters their detections, once each has a slot."""
        self.motion.correct(count, stamp, sensor, named_too)
        self.scene.learn(count, sensor)
