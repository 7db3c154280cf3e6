"""The last few sightings of each track, in the order of their stamps.

Every stage keeps its state with each sighting. So the lag reads back through them, a late
detection is slipped in among them, and the gate can take back a verdict: the sightings from there
on are simply filtered again.
"""

import cython
import numpy as np

from augtrack_ros.config import MAX_INPUTS
from augtrack_ros.tracking.filters import verdicts
from augtrack_ros.tracking.filters.table import Table

JUMP = cython.declare(cython.int, verdicts.JUMP)
SENSORS = cython.declare(cython.Py_ssize_t, MAX_INPUTS)


@cython.final
@cython.cclass
class History:
    """A ring of entries for each track. The stages share the arrays of its `table`.

    `add` and `advance` list the entries to filter next in `work`, as slot, entry and the entry
    before it. `locate` lists in `places` where to read: slot, the last entry at or before the
    instant, and the last one that may inform it. -1 stands for none.
    """

    table = cython.declare(object, visibility="readonly")
    width = cython.declare(cython.Py_ssize_t, visibility="readonly")  # of a value
    depth: cython.Py_ssize_t
    current_serials: cython.longlong[::1]
    current_groups: cython.longlong[::1]
    by_count: cython.uchar[::1]
    serials: cython.longlong[::1]
    groups: cython.longlong[::1]
    heads: cython.longlong[::1]
    counts: cython.longlong[::1]
    pending: cython.longlong[::1]  # entries yet to be filtered
    work: cython.longlong[:, ::1]
    places: cython.longlong[:, ::1]
    offsets: cython.double[:, ::1]  # seconds to the instant from the two entries of `places`
    stamps: cython.longlong[::1]
    skews: cython.double[::1]
    steps: cython.double[::1]  # seconds since the entry before, on the track's own clock
    values: cython.double[:, ::1]
    interference: cython.double[:, ::1]  # the jitter and tones that a filter has found in them
    sensors: cython.uchar[::1]
    variances: cython.double[::1]  # the sensor's level at the time
    orders: cython.uchar[::1]  # verdicts that are settled beforehand
    verdicts: cython.uchar[::1]
    # A view of an array costs more than filtering a track, so those of the last calls are kept.
    added: np.ndarray | None
    added_slots: cython.longlong[::1]
    located: np.ndarray | None
    located_slots: cython.longlong[::1]

    def __init__(self, width: int, capacity: int, depth: int) -> None:
        self.width, self.table = width, Table(capacity, depth)
        self.added = self.located = np.zeros(0, np.longlong)
        self.added_slots = self.located_slots = self.added

    def attach(self, serials: np.ndarray, groups: np.ndarray, by_count: np.ndarray) -> None:
        """Take up the arrays after a resize, with each slot's track, design and clock."""
        table = self.table
        if not len(serials) == len(groups) == len(by_count) == table.capacity:
            raise ValueError("the tracks' arrays and their history differ in length")
        self.current_serials, self.current_groups, self.by_count = serials, groups, by_count
        self.depth = table.depth
        self.serials = table.per_track("serials", dtype=np.longlong)
        self.groups = table.per_track("groups", dtype=np.longlong)
        self.heads = table.per_track("heads", dtype=np.longlong)
        self.counts = table.per_track("counts", dtype=np.longlong)
        self.pending = table.per_track("pending", dtype=np.longlong)
        self.work = table.per_track("work", 3, dtype=np.longlong)
        self.places = table.per_track("places", 3, dtype=np.longlong)
        self.offsets = table.per_track("offsets", 2)
        self.stamps = table.per_entry("stamps", dtype=np.longlong)
        self.skews = table.per_entry("skews")
        self.steps = table.per_entry("steps")
        self.values = table.per_entry("values", self.width)
        self.interference = table.per_entry("interference", self.width)
        self.sensors = table.per_entry("sensors", dtype=np.uint8)
        self.variances = table.per_entry("variances")
        self.orders = table.per_entry("orders", dtype=np.uint8)
        self.verdicts = table.per_entry("verdicts", dtype=np.uint8)

    def unrolled(self, depth: int) -> tuple[np.ndarray, np.ndarray]:
        """The entries of the tracks that exist, and their places in rings of `depth`."""
        heads, counts = np.asarray(self.heads), np.asarray(self.counts)
        counts[np.asarray(self.serials) != np.asarray(self.current_serials)] = 0
        slots, ring = np.flatnonzero(counts)[:, None], np.arange(self.depth)
        oldest_first = (heads[slots] + 1 + ring) % self.depth
        heads[:] = self.depth - 1
        return (slots * self.depth + oldest_first).ravel(), (slots * depth + ring).ravel()

    def add(
        self,
        values: cython.double[:, ::1],
        slots: np.ndarray,
        stamp: cython.longlong,
        skew: cython.double,
        sensor: cython.Py_ssize_t,
        count: cython.Py_ssize_t,
    ) -> int:
        """Enter the first `count` values for their slots. Returns the length of `work`."""
        row: cython.Py_ssize_t
        column: cython.Py_ssize_t
        entry: cython.Py_ssize_t
        slot: cython.Py_ssize_t
        listed: cython.Py_ssize_t = 0
        lowest: cython.Py_ssize_t = self.heads.shape[0]
        highest: cython.Py_ssize_t = -1
        if slots is not self.added:
            self.added_slots, self.added = slots, slots
        if values.shape[1] != self.width or count > min(values.shape[0], self.added_slots.shape[0]):
            raise ValueError("the values do not match their slots")
        if not 0 <= sensor < SENSORS:
            raise ValueError("there is no such sensor")
        for row in range(count):
            slot = self.added_slots[row]
            if slot < 0:
                continue
            if slot >= self.heads.shape[0] or self.pending[slot]:
                raise ValueError("a slot is out of range, or stands twice")
            entry = self._make_room(slot, stamp)
            if entry < 0:
                continue
            self.stamps[entry], self.skews[entry], self.orders[entry] = stamp, skew, 0
            self.sensors[entry] = sensor
            for column in range(self.width):
                self.values[entry, column] = values[row, column]
                self.interference[entry, column] = 0.0
            lowest, highest = min(lowest, slot), max(highest, slot)
        # In the order of their slots, so that every stage runs through memory from front to back.
        for slot in range(lowest, highest + 1):
            if self.pending[slot]:
                self._list(listed, slot)
                listed += 1
        return listed

    def retime(self, count: cython.Py_ssize_t) -> None:
        """Some of the first `count` of `work` have changed their clock."""
        row: cython.Py_ssize_t
        for row in range(count):
            self._list(row, self.work[row, 0])

    def advance(self, count: cython.Py_ssize_t) -> int:
        """The first `count` of `work` are filtered: list what remains, and return its length."""
        row: cython.Py_ssize_t
        slot: cython.Py_ssize_t
        listed: cython.Py_ssize_t = 0
        for row in range(count):
            slot = self.work[row, 0]
            self.pending[slot] -= 1
            if self.pending[slot]:
                self._list(listed, slot)
                listed += 1
        return listed

    def retract(self, stamp: cython.longlong) -> None:
        """Forget the sightings of the newest instant, whose stamp was wrong."""
        slot: cython.Py_ssize_t
        for slot in range(self.heads.shape[0]):
            if self.counts[slot] and self.stamps[self._entry(slot, 0)] == stamp:
                self.heads[slot] = self._entry(slot, 1) - slot * self.depth
                self.counts[slot] -= 1

    def locate(
        self,
        slots: np.ndarray,
        stamp: cython.longlong,
        skew: cython.double,
        reach: cython.double,
    ) -> int:
        """Find an instant in the history of `slots`. Sightings up to `reach` seconds on count."""
        row: cython.Py_ssize_t
        slot: cython.Py_ssize_t
        back: cython.Py_ssize_t
        anchor: cython.Py_ssize_t
        last: cython.Py_ssize_t
        if slots is not self.located:
            self.located_slots, self.located = slots, slots
        count: cython.Py_ssize_t = self.located_slots.shape[0]
        if count > self.heads.shape[0]:
            raise ValueError("there are more slots than tracks")
        for row in range(count):
            slot = self.located_slots[row]
            if not 0 <= slot < self.heads.shape[0]:
                raise ValueError("a slot is out of range")
            anchor = last = -1
            if self.serials[slot] == self.current_serials[slot]:
                for back in range(self.counts[slot]):
                    if anchor >= 0 and (
                        self.verdicts[anchor] >= JUMP
                        or self._since(slot, anchor, stamp, skew) < -reach
                    ):
                        last = -1
                    anchor = self._entry(slot, back)
                    if last < 0:
                        last = anchor
                    if self.stamps[anchor] <= stamp:
                        break
            self.places[row, 0], self.places[row, 1], self.places[row, 2] = slot, anchor, last
            if anchor >= 0:
                self.offsets[row, 0] = self._since(slot, anchor, stamp, skew)
                self.offsets[row, 1] = self._since(slot, last, stamp, skew)
        return count

    @cython.cfunc
    @cython.inline
    def _entry(self, slot: cython.Py_ssize_t, back: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """The entry that is `back` before the newest."""
        place: cython.Py_ssize_t = self.heads[slot] - back
        return slot * self.depth + (place + self.depth if place < 0 else place)

    @cython.cfunc
    @cython.inline
    def _since(
        self,
        slot: cython.Py_ssize_t,
        entry: cython.Py_ssize_t,
        stamp: cython.longlong,
        skew: cython.double,
    ) -> cython.double:
        seconds: cython.double = 1e-9 * (stamp - self.stamps[entry])
        return seconds + (skew - self.skews[entry]) if self.by_count[slot] else seconds

    @cython.cfunc
    @cython.inline
    def _make_room(self, slot: cython.Py_ssize_t, stamp: cython.longlong) -> cython.Py_ssize_t:
        """The entry for a sighting, or -1 if it is older than the history reaches."""
        back: cython.Py_ssize_t
        later: cython.Py_ssize_t = 0
        if self.serials[slot] != self.current_serials[slot] or not self.counts[slot]:
            self.serials[slot], self.counts[slot] = self.current_serials[slot], 0
            self.groups[slot] = self.current_groups[slot]
        while later < self.counts[slot] and self.stamps[self._entry(slot, later)] > stamp:
            later += 1
        # What is filtered again needs the state before it, unless the track begins there.
        if later >= self.depth - 1 or (
            0 < later == self.counts[slot] and self.verdicts[self._entry(slot, later - 1)] < JUMP
        ):
            return -1
        self.heads[slot] = self.heads[slot] + 1 if self.heads[slot] + 1 < self.depth else 0
        self.counts[slot] = min(self.counts[slot] + 1, self.depth)
        for back in range(later):
            self._move(self._entry(slot, back + 1), self._entry(slot, back))
        self.pending[slot] = later + 1
        return self._entry(slot, later)

    @cython.cfunc
    def _move(self, source: cython.Py_ssize_t, target: cython.Py_ssize_t) -> cython.void:
        column: cython.Py_ssize_t
        self.stamps[target], self.skews[target] = self.stamps[source], self.skews[source]
        self.sensors[target], self.orders[target] = self.sensors[source], self.orders[source]
        self.variances[target] = self.variances[source]
        for column in range(self.width):
            self.values[target, column] = self.values[source, column]

    @cython.cfunc
    @cython.inline
    def _list(self, row: cython.Py_ssize_t, slot: cython.Py_ssize_t) -> cython.void:
        entry: cython.Py_ssize_t = self._entry(slot, self.pending[slot] - 1)
        before: cython.Py_ssize_t = -1
        step: cython.double = 0.0
        if self.pending[slot] < self.counts[slot]:
            before = self._entry(slot, self.pending[slot])
            step = max(self._since(slot, before, self.stamps[entry], self.skews[entry]), 0.0)
        self.steps[entry] = step
        self.work[row, 0], self.work[row, 1], self.work[row, 2] = slot, entry, before
