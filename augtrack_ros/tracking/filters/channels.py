"""What is smoothed of each track: its position and, where given, its orientation and size."""

import numpy as np

from augtrack_ros.tracking.association import Association
from augtrack_ros.tracking.faults import Faults
from augtrack_ros.tracking.filters.boxes import ORIENTATION_WIDTH, Orientations, usable_sizes
from augtrack_ros.tracking.filters.plan import Plan
from augtrack_ros.tracking.filters.smoother import Slots, Smoother
from augtrack_ros.tracking.frame import Frame
from augtrack_ros.tracking.timing.pacing import Pacing
from augtrack_ros.tracking.timing.timeline import Timeline

LEAST_DEPTH = 4  # the gate goes back three sightings, and starts from the one before


class Channels:
    def __init__(
        self, axes: int, association: Association, plan: Plan, gate_width: float, faults: Faults
    ) -> None:
        self.axes = axes
        self._association, self._faults = association, faults
        self._capacity, self._depth = association.capacity, LEAST_DEPTH
        self._pacing = Pacing(self._capacity)
        self.position = Smoother(axes, axes, self._slots(), self._depth)
        self._pacing.attach(self.position.history.table)
        self.orientation: Smoother | None = None
        self.quaternions: Orientations | None = None
        self.size: Smoother | None = None
        self.configure(plan, gate_width)

    def configure(self, plan: Plan, gate_width: float) -> None:
        self.plan, self._gate_width = plan, gate_width
        self.position.configure([own[: self.axes] for own in plan.axes], plan.period, gate_width)
        for smoother in self._smoothers()[1:]:
            self._configure_shared(smoother)

    def absorb(self, frame: Frame, slots: np.ndarray, timeline: Timeline) -> None:
        """Filter a frame's detections, each for the track in its slot."""
        if self._association.capacity > self._capacity or timeline.depth > self._depth:
            self._resize(timeline.depth)
        if len(self.plan.axes) > 1:
            for smoother in self._smoothers():
                smoother.regroup()
        stamp, skew, clock, is_sure = frame.stamp, timeline.skew, timeline.clock, not timeline.leap
        moment = stamp, skew, clock.number, clock.period or self.plan.period, is_sure
        pacing = self._pacing if timeline.is_uneven and is_sure else None
        self._pacing.is_burst = timeline.is_burst
        count, gate = len(frame.positions), self.position.gate
        self.position.absorb(frame.positions, slots, count, moment, pacing)
        if gate.outliers or gate.restarts:
            self._faults.add("outlier", gate.outliers)
            self._faults.add("track_restarted", gate.restarts)
            gate.outliers = gate.restarts = 0
        sizes = None if frame.sizes is None else frame.sizes.copy()
        if frame.orientations is not None:
            smoother, own = self._for_orientations()
            taken = own.take(frame.orientations, sizes, slots, stamp)
            smoother.absorb(own.values, own.slots, taken, moment)
            if smoother.gate.outliers:
                self._faults.add("outlier", smoother.gate.outliers)
                smoother.gate.outliers = 0
        if sizes is not None:
            if self.size is None or self.size.axes != sizes.shape[1]:
                self.size = self._new_smoother(sizes.shape[1], sizes.shape[1])
            usable = usable_sizes(sizes, slots, self._faults)
            self.size.absorb(sizes, usable, count, moment)

    def retract(self, stamp: int) -> None:
        for smoother in self._smoothers():
            smoother.history.retract(stamp)

    def _smoothers(self) -> list[Smoother]:
        return [each for each in (self.position, self.orientation, self.size) if each is not None]

    def _slots(self) -> Slots:
        return self._association.serials, self._association.designs, self._pacing.by_count

    def _resize(self, depth: int) -> None:
        self._capacity, self._depth = self._association.capacity, max(depth, self._depth)
        self._pacing.resize(self._capacity)
        for smoother in self._smoothers():
            smoother.resize(self._slots(), self._depth)
        self._pacing.attach(self.position.history.table)
        if self.quaternions and self.orientation:
            self.quaternions.table.resize(self._capacity, 0)
            self.quaternions.attach(self.orientation.history, self._association.serials)

    def _for_orientations(self) -> tuple[Smoother, Orientations]:
        if self.orientation is None or self.quaternions is None:
            self.orientation = self._new_smoother(3, ORIENTATION_WIDTH)
            self.quaternions = Orientations(self.orientation.history, self._faults)
            self.quaternions.attach(self.orientation.history, self._association.serials)
        return self.orientation, self.quaternions

    def _new_smoother(self, axes: int, width: int) -> Smoother:
        smoother = Smoother(axes, width, self._slots(), self._depth)
        self._configure_shared(smoother)
        return smoother

    def _configure_shared(self, smoother: Smoother) -> None:
        recipes = [[recipe] * smoother.axes for recipe in self.plan.shared]
        smoother.configure(recipes, self.plan.period, self._gate_width)
