"""How much likelier a detection is to be a track's than a false alarm or a newcomer.

A pair's gain is the logarithm of those odds, so only a pair whose gain is above 0 is matched.
"""

from math import fabs, log

import cython

from augtrack_ros.tracking.association.tables import (
    DetectionTable,
    SearchTable,
    SensorTable,
    TrackTable,
)

TWO_PI = cython.declare(cython.double, 6.283185307179586)
FREEDOM = cython.declare(cython.double, 18.0)  # of Student's t; real errors have heavy tails
UNSEEN_FREEDOM = cython.declare(cython.double, 2.6)  # a target may have turned while it was missed
NEWCOMERS = cython.declare(cython.double, 0.03)  # a frame, expected even where none has come
WIDEST_SCENE = cython.declare(cython.double, 1e6)  # in variances, for a target that is alone
MISSED = cython.declare(cython.double, 0.5)  # frames; less than this is a late stamp
SIZE_CHANGE = cython.declare(cython.double, 0.15)  # the usual, over the size

# What a pair gains or loses, as logs of odds.
SEEN_AGAIN = cython.declare(cython.double, 1.5)  # that a track which was just seen is detected
FADING = cython.declare(cython.double, 1.2)  # as its misses in the open grow e-fold
STALE = cython.declare(cython.double, 0.79)  # over the whole of its timeout
FAR = cython.declare(cython.double, 13.0)  # for coming back as far off as its neighbours are
UNPROVEN = cython.declare(cython.double, 2.2)
YOUTH = cython.declare(cython.double, 0.72)  # for being e times younger than GROWN_UP
GROWN_UP = cython.declare(cython.double, 30.0)  # detections
ANOTHER_SENSOR = cython.declare(cython.double, 2.0)
OTHER_CLASS = cython.declare(cython.double, 3.0)
WEAK_SCORE = cython.declare(cython.double, 1.0)
SAME_SIZE = cython.declare(cython.double, 1.0)  # for each side
FIRST_LEAP = cython.declare(cython.double, -0.6)  # that a newcomer is far faster than the others
LATER_LEAP = cython.declare(cython.double, -5.0)  # that a track does what it never did
LEAP_MISS = cython.declare(cython.double, 1.2)  # for each miss before a leap
LEAP_CLUTTER = cython.declare(cython.double, 0.5)  # for clutter that is e times as dense as usual
LEAP_MISSES = cython.declare(cython.double, 1.5)  # frames, after which a track leaps no more

# Evidence is the log of the odds that a track follows a target, and not false alarms.
SURE = cython.declare(cython.double, 7.9)  # about the most that a track can have
# False alarms too come back to one place, so one detection proves only so much.
CLEAN_SUPPORT = cython.declare(cython.double, 3.3)
CLUTTERED_SUPPORT = cython.declare(cython.double, 1.2)
CLUTTERED = cython.declare(cython.double, 0.25)  # the share of false alarms from which that holds
EXPECTED = cython.declare(cython.double, 0.02)  # targets a frame, before any has come
RARE = cython.declare(cython.double, 0.001)  # false alarms a frame, likewise
FEW = cython.declare(cython.double, 0.05)  # false alarms a frame
MISS_RATE = cython.declare(cython.double, 0.02)  # at which a sensor's share of misses is learnt
LEAST_MISSING = cython.declare(cython.double, 0.02)
LONG_MISS = cython.declare(cython.double, 1.2)  # the cost of a gap that is e times as long
HIDES = cython.declare(cython.double, 2.1)  # the fit of a detection that a track may be hidden in
BESIDE = cython.declare(cython.double, -1.7)  # the fit of one that may be a part of a sure track
FRAGMENT = cython.declare(cython.double, 1.0)  # the evidence that this costs


@cython.final
@cython.cclass
class Odds:
    area: cython.double[::1]
    room: cython.double[::1]
    missing: cython.double[::1]
    births: cython.double[::1]
    periods: cython.double[::1]
    timeouts: cython.longlong[::1]
    strays: cython.double[::1]
    confirmed: cython.uchar[::1]
    evidence: cython.double[::1]
    absences: cython.double[::1]
    fixes: cython.longlong[::1]
    kinds: cython.longlong[::1]
    sizes: cython.double[:, ::1]
    slots: cython.longlong[::1]
    nameless: cython.uchar[::1]
    row_kinds: cython.longlong[::1]
    row_sizes: cython.double[:, ::1]
    weak: cython.uchar[::1]
    doubted: cython.uchar[::1]
    beside: cython.uchar[::1]
    shared: cython.uchar[::1]
    clutter: cython.double[::1]
    missed: cython.double[::1]
    support: cython.double[::1]
    errors: cython.double[::1]
    searchers: cython.longlong[::1]
    variances: cython.double[::1]
    misses: cython.double[::1]
    reaches: cython.double[::1]
    leaps: cython.double[::1]
    found: cython.longlong[::1]
    candidates: cython.longlong[:, ::1]
    distances: cython.double[:, ::1]
    gains: cython.double[:, ::1]
    fits: cython.double[:, ::1]
    choices: cython.longlong[::1]

    def __init__(self, sensors: SensorTable) -> None:
        self.area, self.room, self.strays = sensors.area, sensors.room, sensors.strays
        self.missing, self.births = sensors.missing, sensors.births
        self.periods, self.timeouts = sensors.periods, sensors.timeouts

    def bind(self, tracks: TrackTable, detections: DetectionTable, searches: SearchTable) -> None:
        self.confirmed, self.evidence, self.fixes = tracks.confirmed, tracks.evidence, tracks.fixes
        self.kinds, self.sizes, self.absences = tracks.kinds, tracks.sizes, tracks.absences
        self.slots, self.nameless = detections.slots, detections.nameless
        self.row_kinds, self.row_sizes = detections.kinds, detections.sizes
        self.weak, self.support = detections.weak, detections.support
        self.errors, self.doubted = detections.errors, detections.doubted
        self.shared, self.beside = detections.shared, detections.beside
        self.clutter, self.missed = detections.clutter, detections.missed
        self.searchers, self.variances = searches.slots, searches.variances
        self.misses, self.reaches, self.leaps = searches.misses, searches.reaches, searches.leaps
        self.found, self.candidates = searches.found, searches.candidates
        self.distances, self.gains, self.fits = searches.distances, searches.gains, searches.fits
        self.choices = searches.choices

    def weigh(self, searches: cython.Py_ssize_t, sensor: cython.Py_ssize_t) -> None:
        """The first round: each track goes on as it did."""
        far: cython.double = FAR / self.room[sensor] if self.room[sensor] > 0 else 0.0
        search: cython.Py_ssize_t
        rank: cython.Py_ssize_t
        for search in range(searches):
            if not self.found[search]:
                continue
            variance: cython.double = self.variances[search]
            peak: cython.double = -log(TWO_PI * variance * self._density(sensor, variance))
            prior: cython.double = self._prior(search, sensor)
            missed: cython.bint = self.misses[search] > MISSED
            freedom: cython.double = UNSEEN_FREEDOM if missed else FREEDOM
            for rank in range(self.found[search]):
                distance: cython.double = self.distances[search, rank]
                tail: cython.double = log(1 + distance / (freedom * variance))
                fit: cython.double = peak - (freedom + 2) / 2 * tail + self._likeness(search, rank)
                self.fits[search, rank], self.gains[search, rank] = fit, fit + prior
                if missed:
                    self.gains[search, rank] -= far * distance

    def widen(self, searches: cython.Py_ssize_t) -> int:
        """Let the tracks that were just seen, and found nothing, look further. Returns how many."""
        left: cython.Py_ssize_t = 0
        search: cython.Py_ssize_t
        for search in range(searches):
            fresh: cython.bint = 0 <= self.misses[search] < LEAP_MISSES
            young: cython.bint = (
                self.misses[search] >= 0 and self.fixes[self.searchers[search]] == 1
            )
            if self.choices[search] < 0 and (fresh or young):
                self.reaches[search] = self.leaps[search]
                left += 1
            else:
                self.reaches[search] = -1
        return left

    def weigh_leaps(
        self, searches: cython.Py_ssize_t, sensor: cython.Py_ssize_t, radius: cython.double
    ) -> int:
        """The second round: a leap is as likely to be of any one order of size as of another.

        Returns how many tracks had a likely detection beyond the radius.
        """
        refused: cython.Py_ssize_t = 0
        usual: cython.double = self._usual_leap(searches)
        search: cython.Py_ssize_t
        rank: cython.Py_ssize_t
        for search in range(searches):
            slot: cython.Py_ssize_t = self.searchers[search]
            for rank in range(self.found[search]):
                row: cython.Py_ssize_t = self.candidates[search, rank]
                distance: cython.double = self.distances[search, rank]
                area: cython.double = distance + self.variances[search]
                fit: cython.double = -log(TWO_PI * area * self._density(sensor, area))
                fit += self._likeness(search, rank) - self.misses[search] * LEAP_MISS
                fit += FIRST_LEAP if self.fixes[slot] == 1 else LATER_LEAP
                gain: cython.double = fit + (SEEN_AGAIN if self.confirmed[slot] else 0.0)
                gain -= LEAP_CLUTTER * self._clutter(row, sensor)
                if rank and gain > 0:
                    # Among a track's candidates go by squares, so that a group keeps its shape.
                    nearest: cython.double = self.distances[search, 0] + self.variances[search]
                    gain += log(area / nearest) - (area - nearest) / usual
                if self.weak[row]:
                    gain = 0
                elif 0 < radius * radius < distance:
                    refused += 1 if rank == 0 and gain > 0 else 0
                    gain = 0
                elif radius > 0 and (self.strays[sensor] < FEW or not self.confirmed[slot]):
                    # The user has said that targets go this far. The evidence still has to come.
                    gain = gain + 1 if gain > 0 else 1 / (1 - gain)
                self.fits[search, rank], self.gains[search, rank] = fit, gain
        return refused

    def accept(self, searches: cython.Py_ssize_t) -> None:
        """Give detections the tracks that chose them."""
        search: cython.Py_ssize_t
        for search in range(searches):
            rank: cython.Py_ssize_t = self.choices[search]
            if rank >= 0:
                row: cython.Py_ssize_t = self.candidates[search, rank]
                self.missed[row] = self.misses[search]
                self.slots[row] = self.searchers[search]
                self.errors[row] = self.distances[search, rank]
                self.support[row] = self.fits[search, rank]

    def doubt(
        self, count: cython.Py_ssize_t, searches: cython.Py_ssize_t, sensor: cython.Py_ssize_t
    ) -> bool:
        """After the first round: mark the detections that may be clutter, or two targets in one."""
        some: cython.bint = False
        row: cython.Py_ssize_t
        for row in range(count):
            self.doubted[row] = self.nameless[row] and not self._is_sure(self.slots[row])
            self.shared[row], self.beside[row], self.clutter[row] = False, False, 0
            some = some or self.doubted[row]
        search: cython.Py_ssize_t
        rank: cython.Py_ssize_t
        for search in range(searches):
            slot: cython.Py_ssize_t = self.searchers[search]
            lost: cython.bint = self.choices[search] < 0
            fresh: cython.bint = 0 <= self.misses[search] < MISSED
            if fresh or not lost:
                self.absences[slot] = 0
            if self._is_sure(slot):
                if fresh:
                    self.missing[sensor] += MISS_RATE * (lost - self.missing[sensor])
                for rank in range(0 if lost else self.found[search]):
                    if self.fits[search, rank] > BESIDE:
                        self.beside[self.candidates[search, rank]] = True
            if (
                lost
                and self.confirmed[slot]
                and self.found[search]
                and self.fits[search, 0] > HIDES
            ):
                self.shared[self.candidates[search, 0]] = True
            elif lost and self.misses[search] >= 0:
                self.absences[slot] += 1
        return some

    def conclude(self, count: cython.Py_ssize_t, sensor: cython.Py_ssize_t) -> None:
        """Find the evidence of each detection. The more false alarms, the less it says."""
        targets: cython.double = min(self.births[sensor], self.strays[sensor])
        alarms: cython.double = self.strays[sensor] - targets
        first: cython.double = log((targets + EXPECTED) / (alarms + RARE))
        # Where there are no false alarms, a track that is often missed is still a target's.
        wary: cython.double = alarms / (alarms + FEW)
        cluttered: cython.double = min(alarms / (CLUTTERED * count), 1.0)
        most: cython.double = CLEAN_SUPPORT + cluttered * (CLUTTERED_SUPPORT - CLEAN_SUPPORT)
        miss: cython.double = -log(self.missing[sensor] + LEAST_MISSING)
        row: cython.Py_ssize_t
        for row in range(count):
            support: cython.double = first
            if self.slots[row] >= 0 and self.nameless[row]:
                support = min(self.support[row] - self._clutter(row, sensor), most)
                if self.missed[row] > MISSED:
                    support -= wary * (miss + LONG_MISS * log(max(self.missed[row], 1.0)))
            self.support[row] = support - FRAGMENT * (self.doubted[row] and self.beside[row])

    @cython.cfunc
    @cython.inline
    def _is_sure(self, slot: cython.Py_ssize_t) -> cython.bint:
        return slot >= 0 and self.confirmed[slot] and self.evidence[slot] >= SURE

    @cython.cfunc
    def _usual_leap(self, searches: cython.Py_ssize_t) -> cython.double:
        """The mean squared distance from a track that leaps to its nearest candidate."""
        total: cython.double = 0
        leapers: cython.Py_ssize_t = 0
        search: cython.Py_ssize_t
        for search in range(searches):
            if self.found[search]:
                total += self.distances[search, 0] + self.variances[search]
                leapers += 1
        return total / max(leapers, 1)

    @cython.cfunc
    @cython.inline
    def _clutter(self, row: cython.Py_ssize_t, sensor: cython.Py_ssize_t) -> cython.double:
        """The log of how much denser the false alarms are here than all over."""
        excess: cython.double = self.clutter[row] * self.area[sensor]
        excess /= self.strays[sensor] + NEWCOMERS
        return log(excess) if excess > 1 else 0.0

    @cython.cfunc
    @cython.inline
    def _density(self, sensor: cython.Py_ssize_t, variance: cython.double) -> cython.double:
        """Of the detections that belong to no track."""
        area: cython.double = self.area[sensor]
        return (self.strays[sensor] + NEWCOMERS) / (area if area > 0 else WIDEST_SCENE * variance)

    @cython.cfunc
    @cython.inline
    def _prior(self, search: cython.Py_ssize_t, sensor: cython.Py_ssize_t) -> cython.double:
        """The odds that a track is detected in this frame at all."""
        slot: cython.Py_ssize_t = self.searchers[search]
        misses: cython.double = self.misses[search]
        prior: cython.double = SEEN_AGAIN
        if misses < 0:
            prior -= ANOTHER_SENSOR
        elif misses > MISSED:
            # A track that is hidden behind another is excused; one missed in the open has left.
            prior -= FADING * log(1 + self.absences[slot])
            # A slower sensor may keep it alive for many of this one's timeouts.
            unseen: cython.double = misses * self.periods[sensor] * 1e9
            prior -= STALE * min(unseen / max(self.timeouts[sensor], 1), 1.0)
        if self.fixes[slot] < GROWN_UP:
            prior -= YOUTH * log(GROWN_UP / self.fixes[slot])
        return prior if self.confirmed[slot] and self.evidence[slot] >= 0 else prior - UNPROVEN

    @cython.cfunc
    def _likeness(self, search: cython.Py_ssize_t, rank: cython.Py_ssize_t) -> cython.double:
        """What a detection's class, score and size say."""
        slot: cython.Py_ssize_t = self.searchers[search]
        row: cython.Py_ssize_t = self.candidates[search, rank]
        likeness: cython.double = -WEAK_SCORE if self.weak[row] else 0.0
        if self.kinds[slot] and self.row_kinds[row] and self.kinds[slot] != self.row_kinds[row]:
            likeness -= OTHER_CLASS
        if self.row_sizes[row, 0] > 0 and self.sizes[slot, 0] > 0:
            # A box may be given with its first two sides exchanged, and a quarter turn.
            a: cython.double = self.sizes[slot, 0]
            b: cython.double = self.sizes[slot, 1]
            c: cython.double = self.row_sizes[row, 0]
            d: cython.double = self.row_sizes[row, 1]
            likeness += _same_size(max(a, b), max(c, d)) + _same_size(min(a, b), min(c, d))
        return likeness


@cython.cfunc
def _same_size(old: cython.double, new: cython.double) -> cython.double:
    if old <= 0 or new <= 0:
        return 0
    change: cython.double = 2 * fabs(new - old) / (new + old) / SIZE_CHANGE
    return SAME_SIZE - log(1 + change * change)
