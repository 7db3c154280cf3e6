"""Ids: finds tracks by those that are given, and makes them up for the other tracks."""

from collections.abc import Hashable
from typing import Any

import cython
import numpy as np

from augtrack_ros.tracking.association.labels import Labels
from augtrack_ros.tracking.association.tables import DetectionTable, SensorTable, TrackTable
from augtrack_ros.tracking.faults import Faults
from augtrack_ros.tracking.frame import MAX_ID_LENGTH, Frame

PROBES = cython.declare(cython.Py_ssize_t, 4)  # places in the cache where an integer id may be
_INT64 = np.dtype(np.int64)
_LARGEST = 2**63 - 1
_NO_IDS = frozenset(["", -1, "-1"])
_EMPTY = frozenset([""])


@cython.final
@cython.cclass
class Names:
    textual = cython.declare(cython.bint, visibility="readonly")  # some id is no 64-bit integer
    has_labels = cython.declare(cython.bint, visibility="readonly")  # the last frame had some
    faults: Faults
    labels: Labels
    given: Any  # the slot of each given id, until it is released
    made: Any  # likewise for each made-up id, by its text
    next_id: Any
    turn: cython.longlong  # counts the frames
    naming: cython.longlong  # a bit for each sensor that may know tracks by their ids
    cache: cython.longlong[::1]  # slots by a hash of their integer ids; `given` is the truth
    claimed: cython.longlong[::1]  # the turn in which a slot last had a detection
    ids: Any
    numbers: cython.longlong[::1]
    named_by: cython.longlong[::1]
    live: cython.uchar[::1]
    slots: cython.longlong[::1]
    usable: cython.uchar[::1]
    nameless: cython.uchar[::1]
    has_identities: cython.uchar[::1]
    timeouts: cython.longlong[::1]

    def __init__(self, sensors: SensorTable, faults: Faults) -> None:
        self.faults, self.next_id, self.turn = faults, 1, 0
        self.has_identities, self.timeouts = sensors.has_identities, sensors.timeouts
        self.cache = np.zeros(1, np.int64)
        self.restore(None)

    def bind(self, tracks: TrackTable, detections: DetectionTable) -> None:
        self.ids, self.numbers = tracks.ids, tracks.numbers
        self.named_by, self.live = tracks.named_by, tracks.live
        self.slots, self.usable = detections.slots, detections.usable
        self.nameless = detections.nameless
        self.cache = np.full(4 * tracks.rows, -1, np.int64)
        self.claimed = np.zeros(tracks.rows, np.int64)

    def saved(self) -> tuple:
        return dict(self.given), dict(self.made), self.labels.copy(), self.textual, self.naming

    def restore(self, saved: tuple | None) -> None:
        state = saved or ({}, {}, Labels(), False, 0)
        self.given, self.made, self.labels, self.textual, self.naming = state
        self.cache[:] = -1

    def forget_labels(self) -> None:
        self.labels = Labels()

    def match(self, frame: Frame, stamp: int, sensor: cython.Py_ssize_t, association: str) -> int:
        """Give detections the slots of their ids, and return how many go by position instead."""
        count: cython.Py_ssize_t = len(frame.positions)
        row: cython.Py_ssize_t
        self.turn += 1
        self.has_labels = False
        ids = frame.ids
        if ids is not None and len(ids) != count:
            raise ValueError("there must be an id for each position")
        automatic: cython.bint = association == "auto"
        if ids is None or association == "nearest":
            left: cython.Py_ssize_t = self._all_nameless(count)
            if left:
                self._unname_all(sensor)
            return left
        if automatic and frame.classes is not None and self._are_classes(frame, sensor):
            return self._all_nameless(count)
        for row in range(count):
            self.nameless[row] = False
        if ids.dtype is _INT64 or (ids.dtype.kind in "iu" and ids.max(initial=0) <= _LARGEST):
            if self._by_number(ids, sensor):
                return 0
            return self._by_name(ids.tolist(), stamp, sensor, automatic, True)
        return self._by_name(ids.tolist(), stamp, sensor, automatic, False)

    def give(self, slot: cython.Py_ssize_t, name: Hashable, sensor: cython.Py_ssize_t) -> None:
        """A new track takes the id of its detection, which outranks one that we made up."""
        self.given[name] = slot
        self._set(slot, name)
        self.named_by[slot] = 1 << sensor
        self.naming |= 1 << sensor
        if self.made and str(name) in self.made:
            other: cython.Py_ssize_t = self.made.pop(str(name))
            if self.live[other]:
                self.make_up(other, isinstance(name, str))

    def make_up(self, slot: cython.Py_ssize_t, as_text: bool) -> None:
        """Give a track an id that no other has, and that we will not give again."""
        while self.next_id in self.given or str(self.next_id) in self.given:
            self.next_id += 1
        self.made[str(self.next_id)] = slot
        self._set(slot, str(self.next_id) if as_text else self.next_id)
        self.next_id += 1

    def release(self, slot: cython.Py_ssize_t) -> None:
        name = self.ids[slot]
        if self.given.get(name) == slot:
            del self.given[name]
        elif self.made.get(str(name)) == slot:
            del self.made[str(name)]

    @cython.cfunc
    def _set(self, slot: cython.Py_ssize_t, name: Hashable) -> Any:
        self.ids[slot] = name
        if type(name) is int and abs(name) < _LARGEST:
            self.numbers[slot] = name
        else:
            self.numbers[slot], self.textual = -1, True

    @cython.cfunc
    def _all_nameless(self, count: cython.Py_ssize_t) -> cython.Py_ssize_t:
        left: cython.Py_ssize_t = 0
        row: cython.Py_ssize_t
        for row in range(count):
            self.nameless[row] = self.usable[row]
            left += 1 if self.usable[row] else 0
        return left

    @cython.cfunc
    def _unname_all(self, sensor: cython.Py_ssize_t) -> cython.void:
        """The sensor's tracks keep their ids, but its detections find them by position."""
        slot: cython.Py_ssize_t
        if self.naming & (1 << sensor):
            self.naming &= ~(1 << sensor)
            for slot in range(self.named_by.shape[0]):
                self.named_by[slot] &= ~(1 << sensor)

    @cython.cfunc
    def _are_classes(self, frame: Frame, sensor: cython.Py_ssize_t) -> Any:
        """Whether every id of this sensor so far was just the detection's class."""
        row: cython.Py_ssize_t
        if not self.has_identities[sensor]:
            classes = frame.classes.tolist()  # type: ignore[union-attr]
            for row, name in enumerate(frame.ids.tolist()):  # type: ignore[union-attr]
                if self.usable[row] and name != classes[row]:
                    self.has_identities[sensor] = True
        return not self.has_identities[sensor]

    @cython.cfunc
    def _by_number(self, ids: Any, sensor: cython.Py_ssize_t) -> Any:
        """Look integer ids up in the cache, and return whether it had them all."""
        numbers: cython.longlong[::1]
        try:
            numbers = ids
        except (ValueError, BufferError):  # narrow, strided or read-only
            numbers = np.array(ids, np.int64)
        complete: cython.bint = True
        row: cython.Py_ssize_t
        for row in range(numbers.shape[0]):
            if self.usable[row]:
                slot: cython.Py_ssize_t = self._cached(numbers[row], sensor)
                if slot >= 0 and self.claimed[slot] != self.turn:
                    self.slots[row], self.claimed[slot] = slot, self.turn
                else:
                    complete = False
        return complete

    @cython.cfunc
    @cython.inline
    def _place(self, number: cython.longlong, probe: cython.Py_ssize_t) -> cython.Py_ssize_t:
        mixed: cython.longlong = number ^ (number >> 9) ^ (number >> 19) ^ (number >> 32)
        return ((mixed & 0xFFFFFFF) * 3 + probe) & (self.cache.shape[0] - 1)

    @cython.cfunc
    @cython.inline
    def _cached(self, number: cython.longlong, sensor: cython.Py_ssize_t) -> cython.Py_ssize_t:
        probe: cython.Py_ssize_t
        for probe in range(PROBES):
            slot: cython.Py_ssize_t = self.cache[self._place(number, probe)]
            if slot >= 0 and self.numbers[slot] == number and self.named_by[slot] & (1 << sensor):
                return slot if self.live[slot] and number != -1 else -1
        return -1

    @cython.cfunc
    def _remember(self, slot: cython.Py_ssize_t) -> cython.void:
        """Put a slot in the cache, in the first place whose entry is out of date."""
        probe: cython.Py_ssize_t
        for probe in range(PROBES):
            place: cython.Py_ssize_t = self._place(self.numbers[slot], probe)
            other: cython.Py_ssize_t = self.cache[place]
            if (
                other < 0
                or other == slot
                or not self.live[other]
                or not 0 <= place - self._place(self.numbers[other], 0) < PROBES
            ):
                self.cache[place] = slot
                return

    @cython.cfunc
    def _by_name(
        self,
        names: list,
        stamp: int,
        sensor: cython.Py_ssize_t,
        automatic: cython.bint,
        integers: cython.bint,
    ) -> Any:
        """Look up the ids that have no slot yet, and return how many detections have no id."""
        labels = self.labels.of_sensor[sensor]
        if labels:
            self.labels.forget_before(sensor, stamp - int(self.timeouts[sensor]))
        no_ids = _NO_IDS if automatic else _EMPTY
        trackless, repeated = set(), set()
        left: cython.Py_ssize_t = 0
        row: cython.Py_ssize_t
        for row in range(len(names)):
            if not self.usable[row] or self.slots[row] >= 0:
                continue
            name = names[row]
            slot: cython.Py_ssize_t = self.given.get(name, -1)
            if name in no_ids:
                self.nameless[row] = True
                left += 1
            elif slot >= 0 and self.live[slot] and name not in labels:
                if self.claimed[slot] == self.turn:
                    repeated.add(name)
                    self._drop_repeat(row, automatic)
                    continue
                self.slots[row], self.claimed[slot] = slot, self.turn
                self.named_by[slot] |= 1 << sensor
                self.naming |= 1 << sensor
                if integers:
                    self._remember(slot)
            elif name in trackless:
                repeated.add(name)
                self._drop_repeat(row, automatic)
            elif len(str(name)) > MAX_ID_LENGTH:
                self.usable[row] = False
                self.faults.add("long_id")
            else:
                trackless.add(name)
        if automatic and (repeated or labels):
            present = repeated | (trackless & labels.keys())
            self.faults.add("label_id", self.labels.note(sensor, stamp, present, repeated))
            left += self._unname(names, present, sensor)
        return left

    @cython.cfunc
    def _drop_repeat(self, row: cython.Py_ssize_t, automatic: cython.bint) -> Any:
        if not automatic:
            self.usable[row] = False
            self.faults.add("repeated_detection")

    @cython.cfunc
    def _unname(self, names: list, labels: set, sensor: cython.Py_ssize_t) -> Any:
        """The detections with these ids, and their tracks, go by position. Returns how many."""
        left: cython.Py_ssize_t = 0
        row: cython.Py_ssize_t
        for row in range(len(names)):
            if self.usable[row] and names[row] in labels:
                if self.slots[row] >= 0:
                    self.named_by[self.slots[row]] &= ~(1 << sensor)
                self.slots[row], self.nameless[row] = -1, True
                left += 1
        self.has_labels = left > 0
        return left
