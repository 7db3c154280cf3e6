"""The life of a track: it starts, is confirmed, shows, ends, and gives up its slot."""

from typing import Any

import cython

from augtrack_ros.tracking.association.names import Names
from augtrack_ros.tracking.association.rules import Rules
from augtrack_ros.tracking.association.tables import DetectionTable, SensorTable, TrackTable
from augtrack_ros.tracking.faults import Faults
from augtrack_ros.tracking.frame import MAX_STAMP, Frame

NEVER = cython.declare(cython.longlong, -MAX_STAMP)
FOREVER = cython.declare(cython.longlong, 2**63 - 1)
LONGEST_TIMEOUT = cython.declare(cython.double, 4e9)  # seconds; a stamp plus this fits in 64 bits
NO_SCORE = cython.declare(cython.double, float("nan"))
# Without an id, a target that was missed for longer has more likely left than not.
COAST = cython.declare(cython.double, 2.5)  # frames
TRIAL = cython.declare(cython.double, 2.5)  # frames unseen that end a track before it is confirmed
LOST = cython.declare(cython.double, 3.0)  # frames unseen that hide a sure track's coasting too
BIRTH_RATE = cython.declare(cython.double, 0.02)  # at which a sensor's births are learnt
FALSE_START_FADES = cython.declare(cython.double, 0.99)  # a frame
# An id that returns from a gap, far further off than its target could go, is a newcomer's.
GAP = cython.declare(cython.double, 4.5)  # frames
TRAIL = cython.declare(cython.double, 8.0)  # detections over which a target's pace is measured
TOO_FAST = cython.declare(cython.double, 5.0)  # times that pace
ROAMING_FADES = cython.declare(cython.double, 0.98)  # a detection
# Evidence is the log of the odds that a track follows a target, and not false alarms.
PROOF = cython.declare(cython.double, 3.0)
MOST_EVIDENCE = cython.declare(cython.double, 8.0)
LEAST_EVIDENCE = cython.declare(cython.double, -4.0)


@cython.final
@cython.cclass
class Life:
    count = cython.declare(cython.Py_ssize_t, visibility="readonly")  # of the slots in use
    living = cython.declare(cython.Py_ssize_t, visibility="readonly")
    # What `admit` found: no room for some track, and that most ids of the frame were new.
    is_full = cython.declare(cython.bint, visibility="readonly")
    has_new_ids = cython.declare(cython.bint, visibility="readonly")
    confirm_hits: cython.longlong
    max_tracks: cython.Py_ssize_t
    is_gated: cython.bint
    spare: cython.Py_ssize_t  # slots on the stack `free`
    next_serial: cython.longlong
    next_check: cython.longlong  # no live track ends until after this
    first_end: cython.longlong  # of the ended tracks that still have slots
    last_end: cython.longlong
    faults: Faults
    names: Names
    class_designs: cython.longlong[::1]
    class_timeouts: cython.longlong[::1]
    newest: cython.longlong[::1]
    births: cython.double[::1]
    false_starts: cython.double[::1]
    frames: cython.longlong[::1]
    periods: cython.double[::1]
    timeouts: cython.longlong[::1]
    order: cython.longlong[::1]
    free: cython.longlong[::1]
    serials: cython.longlong[::1]
    ids: Any
    named_by: cython.longlong[::1]
    classes: Any
    kinds: cython.longlong[::1]
    designs: cython.longlong[::1]
    scores: cython.double[::1]
    oriented: cython.uchar[::1]
    live: cython.uchar[::1]
    confirmed: cython.uchar[::1]
    hits: cython.longlong[::1]
    evidence: cython.double[::1]
    began: cython.longlong[::1]
    seen: cython.longlong[::1]
    seen_by: cython.longlong[:, ::1]
    trusted: cython.longlong[::1]
    ended: cython.longlong[::1]
    last: cython.double[:, ::1]
    trail: cython.double[:, ::1]
    roaming: cython.double[::1]
    fixes: cython.longlong[::1]
    slots: cython.longlong[::1]
    usable: cython.uchar[::1]
    nameless: cython.uchar[::1]
    points: cython.double[:, ::1]
    weak: cython.uchar[::1]
    support: cython.double[::1]
    row_kinds: cython.longlong[::1]
    row_scores: cython.double[::1]
    row_oriented: cython.uchar[::1]
    shown: cython.longlong[::1]
    shown_array: Any
    last_shown: Any  # a copy of the first `shown_count`
    shown_count: cython.Py_ssize_t

    def __init__(self, names: Names, rules: Rules, sensors: SensorTable, faults: Faults) -> None:
        self.names, self.faults, self.next_serial = names, faults, 0
        self.class_designs, self.class_timeouts = rules.designs, rules.timeouts
        self.newest, self.periods, self.timeouts = sensors.newest, sensors.periods, sensors.timeouts
        self.frames, self.births = sensors.frames, sensors.births
        self.false_starts = sensors.false_starts
        self.restore(None)

    def bind(self, tracks: TrackTable, detections: DetectionTable) -> None:
        self.order, self.free, self.serials = tracks.order, tracks.free, tracks.serials
        self.ids, self.named_by, self.classes = tracks.ids, tracks.named_by, tracks.classes
        self.kinds, self.designs, self.scores = tracks.kinds, tracks.designs, tracks.scores
        self.oriented, self.live, self.confirmed = tracks.oriented, tracks.live, tracks.confirmed
        self.hits, self.evidence, self.began = tracks.hits, tracks.evidence, tracks.began
        self.seen, self.seen_by, self.trusted = tracks.seen, tracks.seen_by, tracks.trusted
        self.ended, self.last, self.fixes = tracks.ended, tracks.last, tracks.fixes
        self.trail, self.roaming = tracks.trail, tracks.roaming
        self.slots, self.usable = detections.slots, detections.usable
        self.nameless, self.points = detections.nameless, detections.points
        self.weak, self.support = detections.weak, detections.support
        self.row_kinds, self.row_scores = detections.kinds, detections.scores
        self.row_oriented = detections.oriented
        self.shown_array = tracks.order.copy()
        self.shown, self.shown_count = self.shown_array, -1

    def configure(self, confirm_hits: int, max_tracks: int, is_gated: bool) -> None:
        self.is_gated = is_gated
        self.confirm_hits, self.max_tracks, self.next_check = confirm_hits, max_tracks, NEVER
        index: cython.Py_ssize_t
        for index in range(self.count):
            slot: cython.Py_ssize_t = self.order[index]
            self.designs[slot] = self.class_designs[self.kinds[slot]]

    def saved(self) -> tuple:
        return self.count, self.living, self.spare, self.first_end, self.last_end

    def restore(self, saved: tuple | None) -> None:
        state = saved or (0, 0, 0, FOREVER, NEVER)
        self.count, self.living, self.spare, self.first_end, self.last_end = state
        self.next_check = NEVER

    def expire(
        self,
        stamp: cython.longlong,
        sensor: cython.Py_ssize_t,
        period: cython.double,
        timeout: cython.double,
    ) -> None:
        """Take a sensor's timing, and end the tracks that have been unseen for too long."""
        span: cython.longlong = cython.cast(
            cython.longlong, min(timeout, LONGEST_TIMEOUT) * 1e9 + 0.5
        )
        if span < self.timeouts[sensor]:
            self.next_check = NEVER
        self.periods[sensor], self.timeouts[sensor] = period, span
        if stamp <= self.next_check:
            return
        self.next_check = FOREVER
        index: cython.Py_ssize_t
        for index in range(self.count):
            slot: cython.Py_ssize_t = self.order[index]
            if not self.live[slot]:
                continue
            deadline: cython.longlong = self._deadline(slot)
            if stamp > deadline or not (self.confirmed[slot] or self._is_in_sight(slot, stamp)):
                self.end(slot, deadline)
            else:
                self.next_check = min(self.next_check, deadline if self.confirmed[slot] else NEVER)

    @cython.ccall
    def end(self, slot: cython.Py_ssize_t, stamp: cython.longlong) -> cython.void:
        """End a live track. If it was confirmed, it still shows for the times up to `stamp`."""
        self.live[slot] = False
        self.living -= 1
        self.ended[slot] = stamp if self.confirmed[slot] else NEVER
        self.first_end = min(self.first_end, self.ended[slot])
        self.last_end = max(self.last_end, self.ended[slot])

    def admit(
        self,
        count: cython.Py_ssize_t,
        stamp: cython.longlong,
        sensor: cython.Py_ssize_t,
        may_start: cython.bint,
    ) -> int:
        """Drop the detections that are no news, and return how many are to start tracks."""
        repeats: cython.Py_ssize_t = 0
        wanted: cython.Py_ssize_t = 0
        new_ids: cython.Py_ssize_t = 0
        row: cython.Py_ssize_t
        for row in range(count):
            slot: cython.Py_ssize_t = self.slots[row]
            if slot >= 0 and may_start and self._is_reused(slot, row, stamp, sensor):
                self.end(slot, stamp - 1)
                self.faults.add("track_restarted")
                slot = self.slots[row] = -1
            if slot >= 0:
                if self.seen_by[slot, sensor] >= stamp:
                    repeats += 1 if self.seen_by[slot, sensor] == stamp else 0
                    self.slots[row], self.usable[row] = -1, False
            elif self.usable[row]:
                if may_start and not (self.nameless[row] and self.weak[row]):
                    wanted += 1
                    new_ids += 0 if self.nameless[row] else 1
                else:
                    self.usable[row] = False
        if repeats:
            self.faults.add("repeated_detection", repeats)
        room: cython.Py_ssize_t = max(self.max_tracks - self.living, 0)
        self.is_full, self.has_new_ids = wanted > room, 2 * new_ids > count
        if wanted > room:
            self.faults.add("too_many_tracks", wanted - room)
        return min(wanted, room)

    def start(
        self, frame: Frame, wanted: cython.Py_ssize_t, stamp: cython.longlong, sensor: int
    ) -> None:
        """Start tracks for `wanted` detections, first for those with ids."""
        if self.count + wanted > self.order.shape[0]:
            raise ValueError("the table of tracks is full")
        count: cython.Py_ssize_t = len(frame.positions)
        ids: Any = frame.ids
        nameless: cython.Py_ssize_t
        row: cython.Py_ssize_t
        for nameless in range(2):
            for row in range(count):
                waits: cython.bint = self.usable[row] and self.slots[row] < 0
                if wanted and waits and self.nameless[row] == nameless:
                    wanted -= 1
                    slot: cython.Py_ssize_t = self._new_slot(stamp)
                    self.slots[row] = slot
                    if not nameless:
                        # A late frame must not show an id twice, beside its last track.
                        self.began[slot] = max(stamp, self.last_end + 1)
                        self.confirmed[slot] = True
                        self.names.give(slot, ids.item(row), sensor)
        self.next_check = NEVER

    def record(
        self,
        frame: Frame,
        stamp: cython.longlong,
        sensor: cython.Py_ssize_t,
        classes: Any,
        filtered: cython.bint,
    ) -> None:
        """Note each track's detection. With `filtered`, every motion filter has taken it."""
        count: cython.Py_ssize_t = len(frame.positions)
        scored: cython.bint = frame.scores is not None
        turned: cython.bint = frame.orientations is not None
        classed: cython.bint = classes is not None
        fed: cython.bint = False
        started: cython.bint = False
        row: cython.Py_ssize_t
        for row in range(count):
            slot: cython.Py_ssize_t = self.slots[row]
            if slot < 0:
                continue
            self.seen_by[slot, sensor] = stamp
            if stamp >= self.seen[slot]:
                self.seen[slot] = stamp
                self.last[slot, 0] = self.points[row, 0]
                self.last[slot, 1] = self.points[row, 1]
                self.last[slot, 2] = self.points[row, 2]
            if scored:
                self.scores[slot] = self.row_scores[row]
            if turned and self.row_oriented[row]:
                self.oriented[slot] = True
            # Past the limit on kinds, many classes share the kind 1.
            if classed and (self.kinds[slot] != self.row_kinds[row] or self.kinds[slot] == 1):
                self._classify(slot, self.row_kinds[row])
                if frame.classes is not None:
                    self.classes[slot] = classes[row]
            if self.nameless[row]:
                if self._is_proven(slot, self.support[row]):
                    self.confirmed[slot] = True
                    self.births[sensor] += BIRTH_RATE
                    self.names.make_up(slot, frame.ids is not None and frame.ids.dtype == object)
            else:
                self.evidence[slot] = MOST_EVIDENCE
                self._roam(slot, row)
                if not filtered:
                    self.fixes[slot] = 0
            fed = fed or self.confirmed[slot]
            started = started or self.hits[slot] == 1
        self.false_starts[sensor] = 0 if fed else self.false_starts[sensor] + started
        if stamp > self.newest[sensor]:
            self.newest[sensor] = stamp
            self.frames[sensor] += 1
            self.births[sensor] *= 1 - BIRTH_RATE
            self.false_starts[sensor] *= FALSE_START_FADES

    def show(self, stamp: cython.longlong) -> Any:
        """The slots to publish. While they stay the same, so does the array."""
        changed: cython.bint = False
        count: cython.Py_ssize_t = 0
        index: cython.Py_ssize_t
        for index in range(self.count):
            slot: cython.Py_ssize_t = self.order[index]
            if not self.confirmed[slot] or not self.began[slot] <= stamp <= self.ended[slot]:
                continue
            if stamp > self.seen[slot]:
                if self.live[slot] and stamp > self.next_check and stamp > self._deadline(slot):
                    continue
                if not self.named_by[slot] and not self._is_in_sight(slot, stamp):
                    continue
            if self.evidence[slot] >= 0 or stamp <= self.trusted[slot]:
                changed = changed or self.shown[count] != slot
                self.shown[count] = slot
                count += 1
        if changed or count != self.shown_count:
            self.last_shown, self.shown_count = self.shown_array[:count].copy(), count
        return self.last_shown

    def release(self, stamp: cython.longlong) -> None:
        if stamp < self.first_end:
            return
        self.first_end = FOREVER
        kept: cython.Py_ssize_t = 0
        index: cython.Py_ssize_t
        for index in range(self.count):
            slot: cython.Py_ssize_t = self.order[index]
            if self.live[slot] or self.ended[slot] > stamp:
                self.order[kept] = slot
                self.first_end = min(self.first_end, self.ended[slot])
                kept += 1
            else:
                self.free[self.spare] = slot
                self.spare += 1
                if self.confirmed[slot]:
                    self.names.release(slot)
        self.count = kept

    @cython.cfunc
    def _new_slot(self, stamp: cython.longlong) -> Any:
        slot: cython.Py_ssize_t = self.count
        if self.spare:
            self.spare -= 1
            slot = self.free[self.spare]
        self.order[self.count] = slot
        self.count += 1
        self.living += 1
        self.serials[slot] = self.next_serial
        self.next_serial += 1
        self.live[slot], self.confirmed[slot], self.oriented[slot] = True, False, False
        self.began[slot] = self.seen[slot] = self.trusted[slot] = stamp
        self.ended[slot] = FOREVER
        self.named_by[slot] = self.hits[slot] = self.fixes[slot] = 0
        self.kinds[slot] = self.designs[slot] = 0
        self.evidence[slot], self.scores[slot] = 0, NO_SCORE
        self.roaming[slot] = -1
        self.trail[slot, 0] = self.trail[slot, 1] = self.trail[slot, 2] = 0
        sensor: cython.Py_ssize_t
        for sensor in range(self.seen_by.shape[1]):
            self.seen_by[slot, sensor] = NEVER
        self.classes[slot] = ""
        return slot

    @cython.cfunc
    @cython.inline
    def _roam(self, slot: cython.Py_ssize_t, row: cython.Py_ssize_t) -> cython.void:
        """Measure the pace of a target with an id, over enough frames to outgrow its noise."""
        is_first: cython.bint = self.roaming[slot] < 0
        squared: cython.double = 0
        axis: cython.Py_ssize_t
        for axis in range(3):
            way: cython.double = self.points[row, axis] - self.trail[slot, axis]
            self.trail[slot, axis] += way if is_first else way / TRAIL
            squared += way * way
        self.roaming[slot] = 0 if is_first else max(ROAMING_FADES * self.roaming[slot], squared)
        self.hits[slot] += 1

    @cython.cfunc
    @cython.inline
    def _is_reused(
        self,
        slot: cython.Py_ssize_t,
        row: cython.Py_ssize_t,
        stamp: cython.longlong,
        sensor: cython.Py_ssize_t,
    ) -> cython.bint:
        unseen: cython.double = (stamp - self.seen[slot]) * 1e-9
        if not 0 < GAP * self.periods[sensor] < unseen or self.nameless[row]:
            return False
        if not self.is_gated or self.hits[slot] < TRAIL or self.roaming[slot] <= 0:
            return False
        squared: cython.double = 0
        axis: cython.Py_ssize_t
        for axis in range(3):
            way: cython.double = self.points[row, axis] - self.last[slot, axis]
            squared += way * way
        most: cython.double = TOO_FAST * max(unseen / self.periods[sensor] / TRAIL, 1.0)
        return squared > most * most * self.roaming[slot]

    @cython.cfunc
    def _classify(self, slot: cython.Py_ssize_t, kind: cython.Py_ssize_t) -> cython.void:
        self.kinds[slot] = kind
        if self.designs[slot] != self.class_designs[kind]:
            self.designs[slot], self.next_check = self.class_designs[kind], NEVER

    @cython.cfunc
    def _is_proven(self, slot: cython.Py_ssize_t, support: cython.double) -> cython.bint:
        """Add the evidence of a detection, and return whether the track is to be confirmed."""
        self.hits[slot] += 1
        evidence: cython.double = self.evidence[slot] + support
        self.evidence[slot] = min(max(evidence, LEAST_EVIDENCE), MOST_EVIDENCE)
        if self.confirmed[slot]:
            if evidence >= 0 or self.named_by[slot]:
                self.evidence[slot] = max(self.evidence[slot], 0.0)
                self.trusted[slot] = self.seen[slot]
            return False
        # It takes three detections to tell a path from chance; who asks for fewer wants no proof.
        if self.hits[slot] < self.confirm_hits or (self.confirm_hits > 2 and evidence < PROOF):
            return False
        self.evidence[slot], self.trusted[slot] = max(self.evidence[slot], PROOF), self.seen[slot]
        return True

    @cython.cfunc
    def _timeout(self, slot: cython.Py_ssize_t, sensor: cython.Py_ssize_t) -> cython.longlong:
        own: cython.longlong = self.class_timeouts[self.designs[slot]]
        if own < 0:
            return self.timeouts[sensor]
        period: cython.double = min(self.periods[sensor], LONGEST_TIMEOUT / 5) * 1e9
        return own if own >= 2 * period else cython.cast(cython.longlong, 5 * period)

    @cython.cfunc
    def _deadline(self, slot: cython.Py_ssize_t) -> cython.longlong:
        """A track lives while any sensor keeps it alive, with detections that speak for it."""
        doubted: cython.bint = self.confirmed[slot] and self.evidence[slot] < 0
        deadline: cython.longlong = NEVER
        sensor: cython.Py_ssize_t
        for sensor in range(self.seen_by.shape[1]):
            seen: cython.longlong = self.seen_by[slot, sensor]
            if seen > NEVER:
                seen = min(seen, self.trusted[slot]) if doubted else seen
                deadline = max(deadline, seen + self._timeout(slot, sensor))
        return deadline

    @cython.cfunc
    def _is_in_sight(self, slot: cython.Py_ssize_t, stamp: cython.longlong) -> cython.bint:
        """Whether some sensor that saw the track has not yet missed it in several frames.

        Only the frames that have come count, so a slow or late sensor does not hide its tracks.
        """
        sensor: cython.Py_ssize_t
        for sensor in range(self.seen_by.shape[1]):
            seen: cython.longlong = self.seen_by[slot, sensor]
            if seen > NEVER and stamp - seen <= self._timeout(slot, sensor):
                missed: cython.double = (min(stamp, self.newest[sensor]) - seen) * 1e-9
                lost: cython.double = (self.newest[sensor] - seen) * 1e-9
                patience: cython.double = TRIAL
                if self.confirmed[slot]:
                    patience = LOST * self.evidence[slot] / MOST_EVIDENCE
                period: cython.double = self.periods[sensor]
                if missed <= COAST * period and lost <= patience * period:
                    return True
        return False
