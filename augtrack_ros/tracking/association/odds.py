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
FREEDOM = cython.declare(cython.double, 5.0)  # of Student's t; real errors have heavy tails
NEWCOMERS = cython.declare(cython.double, 0.02)  # a frame, expected even where none has come
WIDEST_SCENE = cython.declare(cython.double, 1e6)  # in variances, for a target that is alone
# Logs of odds.
SEEN_AGAIN = cython.declare(cython.double, 2.0)  # that a track which was just seen is detected
FADING = cython.declare(cython.double, 1.0)  # what that loses as its misses grow e-fold
UNPROVEN = cython.declare(cython.double, 2.0)
ANOTHER_SENSOR = cython.declare(cython.double, 1.0)
OTHER_CLASS = cython.declare(cython.double, 2.0)
WEAK_SCORE = cython.declare(cython.double, 1.0)
MISS = cython.declare(cython.double, 0.7)  # the evidence that a miss costs
MOST_SUPPORT = cython.declare(cython.double, 6.0)  # false alarms too come back to one place
STALE = cython.declare(cython.double, 2.0)
MISS_RATE = cython.declare(cython.double, 0.02)
BIRTHS = cython.declare(cython.double, 1.0)
RARE = cython.declare(cython.double, 0.001)
FIRST_MISS = cython.declare(cython.double, 1.0)
LEAST_MISSING = cython.declare(cython.double, 0.03)
NEXT_MISS = cython.declare(cython.double, 1.0)
FIRST_LEAP = cython.declare(cython.double, -1.0)  # that a newcomer is far faster than the others
LATER_LEAP = cython.declare(cython.double, -4.0)  # that a track does what it never did
LEAP_MISSES = cython.declare(cython.double, 1.5)  # frames, after which a track leaps no more
SIZE_CHANGE = cython.declare(cython.double, 0.15)  # the usual, over the size
SURE = cython.declare(cython.double, 7.9)
WANTED = cython.declare(cython.double, 2.0)
EXPECTED = cython.declare(cython.double, 0.02)
LEAP_CLUTTER = cython.declare(cython.double, 0.5)
SENIORITY = cython.declare(cython.double, 0.2)
SAME_SIZE = cython.declare(cython.double, 0.5)  # for each side


@cython.final
@cython.cclass
class Odds:
    area: cython.double[::1]
    missing: cython.double[::1]
    births: cython.double[::1]
    periods: cython.double[::1]
    timeouts: cython.longlong[::1]
    strays: cython.double[::1]
    confirmed: cython.uchar[::1]
    evidence: cython.double[::1]
    fixes: cython.longlong[::1]
    kinds: cython.longlong[::1]
    sizes: cython.double[:, ::1]
    slots: cython.longlong[::1]
    nameless: cython.uchar[::1]
    row_kinds: cython.longlong[::1]
    row_sizes: cython.double[:, ::1]
    weak: cython.uchar[::1]
    doubted: cython.uchar[::1]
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
        self.area, self.strays = sensors.area, sensors.strays
        self.missing, self.births, self.periods, self.timeouts = (
            sensors.missing,
            sensors.births,
            sensors.periods,
            sensors.timeouts,
        )

    def bind(self, tracks: TrackTable, detections: DetectionTable, searches: SearchTable) -> None:
        self.confirmed, self.evidence, self.fixes = tracks.confirmed, tracks.evidence, tracks.fixes
        self.kinds, self.sizes = tracks.kinds, tracks.sizes
        self.slots, self.nameless = detections.slots, detections.nameless
        self.row_kinds, self.row_sizes = detections.kinds, detections.sizes
        self.weak, self.support = detections.weak, detections.support
        self.errors, self.doubted, self.shared = (
            detections.errors,
            detections.doubted,
            detections.shared,
        )
        self.clutter, self.missed = detections.clutter, detections.missed
        self.searchers, self.variances = searches.slots, searches.variances
        self.misses, self.reaches, self.leaps = searches.misses, searches.reaches, searches.leaps
        self.found, self.candidates = searches.found, searches.candidates
        self.distances, self.gains, self.fits = searches.distances, searches.gains, searches.fits
        self.choices = searches.choices

    def weigh(self, searches: cython.Py_ssize_t, sensor: cython.Py_ssize_t) -> None:
        """The first round: each track goes on as it did."""
        search: cython.Py_ssize_t
        rank: cython.Py_ssize_t
        for search in range(searches):
            if not self.found[search]:
                continue
            variance: cython.double = self.variances[search]
            peak: cython.double = -log(TWO_PI * variance * self._density(sensor, variance))
            prior: cython.double = self._prior(search) - STALE * max(
                self.misses[search], 0.0
            ) * self.periods[sensor] * 1e9 / max(self.timeouts[sensor], 1)
            for rank in range(self.found[search]):
                tail: cython.double = log(1 + self.distances[search, rank] / (FREEDOM * variance))
                fit: cython.double = peak - (FREEDOM + 2) / 2 * tail + self._likeness(search, rank)
                self.fits[search, rank], self.gains[search, rank] = fit, fit + prior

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
        search: cython.Py_ssize_t
        rank: cython.Py_ssize_t
        for search in range(searches):
            slot: cython.Py_ssize_t = self.searchers[search]
            for rank in range(self.found[search]):
                area: cython.double = self.distances[search, rank] + self.variances[search]
                fit: cython.double = -log(TWO_PI * area * self._density(sensor, area))
                fit += self._likeness(search, rank) - self.misses[search] * MISS
                fit += FIRST_LEAP if self.fixes[slot] == 1 else LATER_LEAP
                gain: cython.double = fit + (SEEN_AGAIN if self.confirmed[slot] else 0.0)
                gain -= LEAP_CLUTTER * self._clutter(self.candidates[search, rank], sensor)
                if self.weak[self.candidates[search, rank]]:
                    gain = 0
                elif 0 < radius * radius < self.distances[search, rank]:
                    refused += 1 if rank == 0 and gain > 0 else 0
                    gain = 0
                elif radius > 0 and not self.confirmed[slot]:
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
            slot: cython.Py_ssize_t = self.slots[row]
            sure: cython.bint = slot >= 0 and self.confirmed[slot] and self.evidence[slot] >= SURE
            self.doubted[row] = self.nameless[row] and not sure
            self.shared[row], self.clutter[row] = False, 0
            some = some or self.doubted[row]
        search: cython.Py_ssize_t
        for search in range(searches):
            if 0 <= self.misses[search] < 0.5 and self.evidence[self.searchers[search]] >= SURE:
                self.missing[sensor] += MISS_RATE * (
                    (self.choices[search] < 0) - self.missing[sensor]
                )
            if (
                self.choices[search] < 0
                and self.found[search]
                and self.gains[search, 0] > WANTED
                and self.confirmed[self.searchers[search]]
            ):
                self.shared[self.candidates[search, 0]] = True
        return some

    def conclude(self, count: cython.Py_ssize_t, sensor: cython.Py_ssize_t) -> None:
        """Find the evidence of each detection. The more false alarms, the less it says."""
        row: cython.Py_ssize_t
        for row in range(count):
            if self.slots[row] < 0:
                self.support[row] = log(
                    (EXPECTED + BIRTHS * min(self.births[sensor], self.strays[sensor]))
                    / (max(self.strays[sensor] - self.births[sensor], 0.0) + RARE)
                )
            elif self.nameless[row]:
                fit: cython.double = self.support[row] - self._clutter(row, sensor)
                self.support[row] = min(fit, MOST_SUPPORT)
                if self.missed[row] > 0.5:
                    self.support[row] -= FIRST_MISS * -log(
                        self.missing[sensor] + LEAST_MISSING
                    ) + NEXT_MISS * log(max(self.missed[row], 1.0))

    @cython.cfunc
    @cython.inline
    def _clutter(self, row: cython.Py_ssize_t, sensor: cython.Py_ssize_t) -> cython.double:
        """The log of how much denser the false alarms are here than all over."""
        excess: cython.double = (
            self.clutter[row] * self.area[sensor] / (self.strays[sensor] + NEWCOMERS)
        )
        return log(excess) if excess > 1 else 0.0

    @cython.cfunc
    @cython.inline
    def _density(self, sensor: cython.Py_ssize_t, variance: cython.double) -> cython.double:
        """Of the detections that belong to no track."""
        area: cython.double = self.area[sensor]
        return (self.strays[sensor] + NEWCOMERS) / (area if area > 0 else WIDEST_SCENE * variance)

    @cython.cfunc
    @cython.inline
    def _prior(self, search: cython.Py_ssize_t) -> cython.double:
        """The odds that a track is detected in this frame at all."""
        slot: cython.Py_ssize_t = self.searchers[search]
        misses: cython.double = self.misses[search]
        prior: cython.double = SEEN_AGAIN
        if misses < 0:
            prior -= ANOTHER_SENSOR
        elif misses > 0.5:
            prior -= FADING * log(1 + misses)
        if self.fixes[slot] < 30:
            prior -= SENIORITY * log(30.0 / self.fixes[slot])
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
