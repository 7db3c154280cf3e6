"""Every live track of one coordinate frame, and what a frame of detections does to them."""

from functools import partial

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.tracking.attributes import Orientations, Sizes
from augtrack_ros.tracking.clock import Tick
from augtrack_ros.tracking.columns import PerTrack
from augtrack_ros.tracking.faults import Faults
from augtrack_ros.tracking.frame import NANOSECONDS, Frame
from augtrack_ros.tracking.gate import HELD, Changes, Gate
from augtrack_ros.tracking.old_association import Association, Matches
from augtrack_ros.tracking.pacing import Pacing
from augtrack_ros.tracking.plan import Plan
from augtrack_ros.tracking.roster import FOREVER, Roster
from augtrack_ros.tracking.smoother import Moment, Smoother

_LEAST_CURVE = 3.5  # frames for which a coasting track follows its curve, however doubtful
_TENTATIVE_MISSES = 2  # frames that an unconfirmed track may miss


class Population(PerTrack):
    """`detections` has each track's row in the newest frame, or -1. It is replaced, not changed."""

    def __init__(
        self, axes: int, config: TrackerConfig, plan: Plan, roster: Roster, faults: Faults
    ) -> None:
        super().__init__()
        self.axes, self.config, self.plan, self.roster = axes, config, plan, roster
        self.frame_id = ""
        self.detections = self.column("detections", -1)
        self.position = Smoother(plan.axes[:axes])
        self.orientation: Orientations | None = None
        self.size: Sizes | None = None
        self.has_classes = self.has_scores = False
        self.pacing = Pacing(axes)
        self._gate = Gate(self.position)
        self._association = Association(roster, self.position, faults)
        self._faults = faults
        self._oldest_sighting = FOREVER  # no live track was last seen before this

    def parts(self) -> list[PerTrack]:
        return [self.roster, self.pacing, self._gate, self._association.nearest, *self.smoothers()]

    def smoothers(self) -> list[Smoother]:
        return [each for each in (self.position, self.orientation, self.size) if each is not None]

    @property
    def has_accelerations(self) -> bool:
        return self.position.motion_order > 2

    @property
    def is_settled(self) -> bool:
        """Whether a frame like the last would do nothing but run the fixed gain."""
        return (
            self.roster.all_named
            and self.pacing.is_idle
            and not self._gate.suspicious
            and all(smoother.is_settled for smoother in self.smoothers())
        )

    def all_seen(self, stamp: int) -> None:
        self.roster.seen[:] = self._oldest_sighting = stamp

    def configure(self, config: TrackerConfig, plan: Plan) -> None:
        if config.association != self.config.association:
            self._association.forget_labels()
        if plan.axes != self.plan.axes:
            self.position.redesign(plan.axes[: self.axes])
        if plan.shared != self.plan.shared:
            for attribute in self.smoothers()[1:]:
                attribute.redesign([plan.shared] * len(attribute.noise))
        self.config, self.plan = config, plan

    def begin_again(self) -> None:
        """Restate tracks that began before the period was known, and have one detection each."""
        for smoother in self.smoothers():
            rows = np.flatnonzero(smoother.hits)
            smoother.begin(rows, smoother.predicted()[:, rows], self.config.start == "rest")

    def advance(self, tick: Tick) -> None:
        self.pacing.advance(tick)
        if len(self.roster):
            counted = self.pacing.counted
            for smoother in self.smoothers():
                smoother.advance(tick, counted)

    def retire(self, stamp: int, tick: Tick, timeout: float, published: int) -> None:
        """End the tracks unseen for too long, and remove those whose output is `published`."""
        roster, period = self.roster, self.plan.period
        lag = max(self.config.lag, 0)
        soonest = min(timeout, (lag + _LEAST_CURVE) * period) * NANOSECONDS
        if roster.all_named and stamp - self._oldest_sighting <= soonest:
            return
        unseen = (stamp - roster.seen) / NANOSECONDS
        tentative = min(timeout, (_TENTATIVE_MISSES + 0.5) * period + tick.stamped.seconds)
        over = unseen > np.where(roster.confirmed, timeout, tentative)
        if len(rows := np.flatnonzero(over & roster.alive)):
            last = np.minimum(roster.seen[rows] + round(timeout * NANOSECONDS), stamp - 1)
            roster.end(rows, np.where(roster.confirmed[rows], last, published))
            if not roster.live:
                self._association.forget_labels()
        # A curve is followed for about as long as it was watched.
        watched = np.minimum(self.position.hits / 2, 2 / (1 - self.plan.shared.pole))
        straight_after = period * (lag + np.maximum(watched, _LEAST_CURVE))
        crossing = (unseen > straight_after) & (unseen - tick.stamped.seconds <= straight_after)
        if len(rows := np.flatnonzero(crossing)):
            for smoother in self.smoothers():
                smoother.calm(rows)
        if len(rows := np.flatnonzero(roster.ended > published)) < len(roster):
            self.take(rows)
        self._oldest_sighting = int(roster.seen.min(initial=stamp))

    def absorb(self, frame: Frame, usable: np.ndarray | None, tick: Tick | None) -> None:
        """Take the rows `usable` of a frame, None for all. With no `tick`, it joins the last."""
        matches = self._association.match(frame, usable, self.config, self.plan.period)
        if tick is None:
            matches = self._without_repeats(matches, frame.stamp)
        known = len(self.roster)
        matches = self._admit(frame, matches)
        if not len(self.roster):
            return
        rows = matches.of_tracks
        self.detections = rows if tick else np.concatenate([self.detections[:known], rows[known:]])
        hit = None if matches.complete else rows >= 0

        measured = _gather(frame.positions, matches, self.axes)
        if tick:
            self.pacing.observe(tick, measured, hit)
        config = self.config
        gaps = partial(self._gaps, frame.stamp)
        at_rest = config.start == "rest"
        moment = Moment(
            frame.stamp, not tick, at_rest, config.outlier_gate, gaps, self.pacing.times
        )
        accepted, changes = self._gate.correct(measured, hit, moment)
        self._add_attributes(frame)
        for attribute, values in (self.orientation, frame.orientations), (self.size, frame.sizes):
            if attribute is not None:
                given = np.zeros(len(self.roster), bool) if values is None else accepted
                attribute.take_frame(_gather(values, matches, attribute.width), given, moment)
        self._note_sightings(frame, matches, hit)
        if changes is not None:
            self._follow(changes)

    def _gaps(self, stamp: int, rows: np.ndarray) -> np.ndarray:
        return np.maximum((stamp - self.roster.seen[rows]) / NANOSECONDS / self.plan.period, 1)

    def _without_repeats(self, matches: Matches, stamp: int) -> Matches:
        repeats = (matches.of_tracks >= 0) & (self.roster.seen == stamp)
        self._faults.add("repeated_detection", np.count_nonzero(repeats))
        of_tracks = np.where(repeats, -1, matches.of_tracks)
        return Matches(of_tracks, matches.new_named, matches.new_nameless)

    def _admit(self, frame: Frame, matches: Matches) -> Matches:
        """Start a track for each detection that found none, as far as there is room."""
        wanted = len(matches.new_named) + len(matches.new_nameless)
        if not wanted:
            return matches
        roster = self.roster
        new = np.concatenate([matches.new_named, matches.new_nameless])
        new = new[: max(0, self.config.max_tracks - roster.live)]
        self._faults.add("too_many_tracks", wanted - len(new))
        if not len(new):
            return matches
        rows = np.arange(len(roster), len(roster) + len(new))
        self.grow(len(new))
        roster.begin(rows, frame.stamp)
        self._oldest_sighting = min(self._oldest_sighting, frame.stamp)
        named = min(len(matches.new_named), len(new))
        if named and frame.ids is not None:
            roster.name(rows[:named], frame.ids[new[:named]].tolist())
        self._association.nearest.begin(rows, frame.positions[new].T)
        of_tracks = np.concatenate([matches.of_tracks, new])
        return matches._replace(of_tracks=of_tracks, in_order=False)

    def _note_sightings(self, frame: Frame, matches: Matches, hit: np.ndarray | None) -> None:
        roster = self.roster
        tracks = slice(None) if hit is None else np.flatnonzero(hit)
        rows = slice(None) if matches.in_order else matches.of_tracks[tracks]
        if hit is None:
            self.all_seen(frame.stamp)
        else:
            roster.seen[tracks] = frame.stamp
        if (classes := self._association.classes_of(frame)) is not None:
            roster.classes[tracks] = classes[rows]
            self.has_classes |= frame.classes is not None
        if frame.scores is not None:
            roster.scores[tracks], self.has_scores = frame.scores[rows], True
        if not roster.all_named:
            roster.sightings[tracks] += 1
            ready = (roster.sightings >= self.config.confirm_hits) & roster.alive
            if len(ready := np.flatnonzero(ready & ~roster.confirmed)):
                roster.confirm(ready, frame.ids is not None and frame.ids.dtype == object)

    def _add_attributes(self, frame: Frame) -> None:
        """Orientations and sizes cost nothing until the stream has them."""
        if frame.orientations is not None and len(frame.orientations) and self.orientation is None:
            self.orientation = Orientations(self.plan.shared, self._faults)
            self.orientation.grow(len(self.roster))
        if frame.sizes is not None and len(frame.sizes):
            sides = frame.sizes.shape[1]
            if self.size is None or self.size.width != sides:
                self.size = Sizes(self.plan.shared, sides, self._faults)
                self.size.grow(len(self.roster))

    def _follow(self, changes: Changes) -> None:
        rows = changes.restarted
        self._faults.add("outlier", len(changes.held))
        self._faults.add("track_restarted", len(rows))
        if len(rows) and self.config.lag >= HELD:
            # The output has yet to reach the change: a copy carries the old course up to it.
            roster, count = self.roster, len(self.roster)
            self.take(np.concatenate([np.arange(count), rows]))
            roster.rekey(len(rows))
            roster.begin(rows, self._gate.stamps[0, rows])
            roster.ended[count:] = roster.began[rows] - 1
        self._gate.apply(changes)
        for attribute in self.smoothers()[1:]:
            attribute.forget(changes.jumped)


def _gather(values: np.ndarray | None, matches: Matches, axes: int) -> np.ndarray:
    """A frame's column as (axes, tracks). A track without a detection gets any of the values."""
    if values is None or not len(values):
        return np.ones((axes, len(matches.of_tracks)))
    ordered = values if matches.in_order else values.take(matches.of_tracks, axis=0)
    return np.ascontiguousarray(ordered.T)
