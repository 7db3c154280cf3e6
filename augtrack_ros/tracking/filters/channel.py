"""Filters one vector of one track: its position, its orientation or its size."""

from augtrack_ros.tracking.filters import verdicts
from augtrack_ros.tracking.filters.gate import Gate
from augtrack_ros.tracking.filters.handover import hand_over
from augtrack_ros.tracking.filters.history import History
from augtrack_ros.tracking.filters.ladder import Ladder
from augtrack_ros.tracking.filters.noise import NoiseBound
from augtrack_ros.tracking.filters.rungs import Rungs
from augtrack_ros.tracking.filters.scheme import Moment, Scheme
from augtrack_ros.tracking.filters.sighting import FixedState, Sighting
from augtrack_ros.tracking.filters.trust import Trust

_TAKE, _HOLD, _JUMP, _FIRST = verdicts.TAKE, verdicts.HOLD, verdicts.JUMP, verdicts.FIRST
_REWIND = 3  # sightings
_NO_SIGHTING = Sighting()


class Channel:
    """Call `add` for each detection, and then `filter`."""

    def __init__(self, scheme: Scheme) -> None:
        self.scheme, self.history = scheme, History()
        self._gate = Gate(self.history)
        self._forget()
        self._order = 0  # for the next sighting
        self.added, self._back = _NO_SIGHTING, 0  # the last that was, and how far back
        self._stamp, self._skew = 0, 0.0  # of the last one that `noise` was given

    def add(self, value: list[float], level: float, scheme: Scheme, moment: Moment) -> bool:
        """Put a detection in its place, unless it is older than the history reaches."""
        if scheme is not self.scheme:
            self._adopt(scheme)
        self._back = self.history.make_room(moment.stamp, moment.newest, moment.needed_from)
        if self._back < 0:
            return False
        sighting = self.added = self.history.at(self._back)
        sighting.stamp, sighting.skew, sighting.sensor = moment.stamp, moment.skew, moment.sensor
        sighting.level, sighting.order, self._order = level, self._order, 0
        for axis in range(3):
            sighting.value[axis] = value[axis]
        return True

    def filter(self, moment: Moment) -> None:
        """Filter the sighting that was added, and again all that came after it."""
        sighting, scheme = self.added, self.scheme
        if moment.is_sure and not moment.is_untried:  # a wrong level would spoil the bound
            self._measure(sighting)
        back = self._filter(sighting, self._back, scheme, moment)
        while back >= 0:
            back = self._filter(self.history.at(back), back, scheme, moment)
        is_news = moment.is_sure and not self._back and sighting.verdict != _HOLD
        if is_news and self.trust is not None and sighting.ladder is not None:
            self.trust.note(
                sighting.age, sighting.clean, sighting.ladder, scheme.rungs, scheme.estimate
            )

    def start_again(self) -> None:
        """Take the next detection for the first. Those before it can still be read."""
        self._forget()
        self._order = _FIRST

    def _forget(self) -> None:
        self.noise = NoiseBound(self.scheme.axes) if self.scheme.adapts else None
        self.trust = Trust() if self.scheme.adapts else None

    def _measure(self, sighting: Sighting) -> None:
        if self.noise is not None:
            step = 1e-9 * (sighting.stamp - self._stamp)
            step += sighting.skew - self._skew if self.history.by_count else 0.0
            self._stamp, self._skew = sighting.stamp, sighting.skew
            self.noise.add(step if self.noise.seen else 0.0, sighting.level, sighting.value)

    def _filter(self, sighting: Sighting, back: int, scheme: Scheme, moment: Moment) -> int:
        """Returns how far back the next sighting to filter is."""
        if back + 1 == self.history.count or sighting.order == _FIRST:
            sighting.verdict = _FIRST
            self._gate.begin(sighting)
            self._begin(sighting)
            return back - 1
        before = self.history.at(back + 1)
        self._predict(sighting, before, scheme)
        sighting.verdict = self._gate.judge(sighting, before, back, scheme, moment)
        self._correct(sighting, before, scheme)
        goes_back, self._gate.goes_back = self._gate.goes_back, False
        return back - 1 + (_REWIND if goes_back else 0)

    def _predict(self, sighting: Sighting, before: Sighting, scheme: Scheme) -> None:
        """Leave the innovations in the sighting, and how large they should be in the scheme."""
        sighting.step = max(self.history.since(before, sighting.stamp, sighting.skew), 0.0)
        self._equip(sighting)
        scheme.slack = 1.0
        if scheme.first is not None and sighting.fixed is not None and before.fixed is not None:
            if before.verdict == _FIRST:  # it may have come before the period was known
                scheme.first.begin(before, before.fixed, True)
            slack = scheme.first.predict(
                sighting, sighting.fixed, before, before.fixed, scheme.spreads
            )
            scheme.slack = max(slack, 1.0)
        if sighting.ladder is not None and before.ladder is not None:
            _predict_ladder(sighting, sighting.ladder, before, before.ladder, scheme)

    def _correct(self, sighting: Sighting, before: Sighting, scheme: Scheme) -> None:
        """Do as the sighting's verdict says."""
        if scheme.first is not None and sighting.fixed is not None and before.fixed is not None:
            if sighting.verdict > _JUMP:
                scheme.first.begin(sighting, sighting.fixed, False)
            else:
                scheme.first.correct(sighting, sighting.fixed, before, before.fixed)
        if sighting.ladder is not None and before.ladder is not None and self.noise is not None:
            _correct_ladder(sighting, sighting.ladder, before.ladder, self.noise, scheme.rungs)

    def _begin(self, sighting: Sighting) -> None:
        """For the first sighting of a track."""
        self._equip(sighting)
        rungs = self.scheme.rungs
        if self.scheme.first is not None and sighting.fixed is not None:
            self.scheme.first.begin(sighting, sighting.fixed, True)
        if sighting.ladder is not None and self.noise is not None:
            sighting.ladder.forget(rungs)
            sighting.ladder.begin(sighting.clean, sighting.level, rungs.period, rungs)
            sighting.ladder.heed(self.noise)
            sighting.ladder.weigh(rungs)

    def _equip(self, sighting: Sighting) -> None:
        """Give a new sighting the states that the scheme's filters keep."""
        for axis in range(3):
            sighting.clean[axis] = sighting.value[axis]
        if sighting.ladder is None and self.scheme.adapts:
            sighting.ladder = Ladder()
        if sighting.fixed is None and self.scheme.first is not None:
            for _ in range(len(self.scheme.fixed)):
                sighting.fixed = FixedState(sighting.fixed)

    def _adopt(self, scheme: Scheme) -> None:
        """Restate the oldest sighting for other filters, and run them over the rest.

        So no sighting is left with a state that does not follow from the one before.
        """
        old, self.scheme, history = self.scheme, scheme, self.history
        if old.shape == scheme.shape:
            return
        if old.adapts != scheme.adapts:
            self._forget()
        for back in range(history.count - 1, -1, -1):
            sighting = history.at(back)
            ladder, fixed = sighting.ladder, sighting.fixed
            sighting.ladder, sighting.fixed = None, None
            if not old.adapts:
                self._measure(sighting)
            if sighting.verdict == _FIRST:
                self._begin(sighting)
            elif back + 1 == history.count:
                self._equip(sighting)
                hand_over(old, ladder, fixed, scheme, sighting)
            else:
                self._predict(sighting, history.at(back + 1), scheme)
                self._correct(sighting, history.at(back + 1), scheme)


def _predict_ladder(
    sighting: Sighting, ladder: Ladder, before: Sighting, earlier: Ladder, scheme: Scheme
) -> None:
    if before.verdict == _FIRST:  # it came before the step was known
        unit = max(sighting.step, scheme.rungs.period)
        earlier.begin(before.clean, before.level, unit, scheme.rungs)
    ladder.predict(earlier, sighting.step, scheme.rungs)
    for axis in range(scheme.axes):
        if scheme.pulls[axis]:
            # Within a run of outliers, all must be measured from one prediction.
            noise = 0.0 if before.run else before.noise[axis]
            sighting.innovation[axis] = ladder.innovation(
                earlier, axis, sighting.clean[axis], noise
            )
            scheme.spreads[axis] = ladder.widening(earlier, axis, sighting.level)
            scheme.slack = max(scheme.slack, earlier.tails(axis))


def _correct_ladder(
    sighting: Sighting, ladder: Ladder, earlier: Ladder, noise: NoiseBound, rungs: Rungs
) -> None:
    if sighting.verdict == _TAKE:
        ladder.correct(earlier, sighting.clean, sighting.level, sighting.step, rungs)
    else:
        ladder.inherit(earlier, sighting.step, 1.0, rungs)
    if sighting.verdict == _JUMP:
        ladder.shift(sighting.clean, sighting.level, rungs)
    elif sighting.verdict > _JUMP:
        ladder.begin(sighting.clean, sighting.level, ladder.unit, rungs)
    ladder.heed(noise)
    ladder.weigh(rungs)
