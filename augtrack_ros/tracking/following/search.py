"""Where a target that is out of sight could be, and which new track may be the same one."""

import math
from dataclasses import dataclass

import numpy as np

from augtrack_ros.tracking.following.choice import radius
from augtrack_ros.tracking.frame import Tracks

_DEVIATIONS = 5.0  # beyond which a distance or a speed is not noise
_VEERING = 0.5  # how far it may stray, sideways or backwards, as a share of its way or its speed
_PROBATION = 5  # outputs, after which a new track's velocity means something
_ROUNDING = 1e-9  # so that noise-free input may be found again too


@dataclass
class _Newcomer:
    time: float  # at which it appeared
    position: np.ndarray
    outputs: int = 0
    misfit: float = math.inf  # once it is judged


class Search:
    """`last` is the target as it was last seen, and `newest` the highest serial until then.

    The target may since have gone on, slowed, stopped or veered. That is a cone along its course,
    which is as wide at its tip as its box and its `scatter`, the variance of its detections. After
    `patience` seconds a moving target could be anywhere, and no stranger is taken for it.
    """

    def __init__(self, last: Tracks, newest: int, scatter: float, patience: float) -> None:
        self._last, self._newest, self._scatter, self._patience = last, newest, scatter, patience
        self._newcomers: dict[int, _Newcomer] = {}  # by serial

    def note(self, tracks: Tracks) -> None:
        """Judge each new track by where it appeared. One that walks in later is no heir."""
        before, self._newcomers = self._newcomers, {}
        for row, serial in enumerate(tracks.serials.tolist()):
            if serial > self._newest:
                before[serial] = _Newcomer(tracks.time, tracks.positions[row].copy())
            if (newcomer := before.get(serial)) is None:
                continue
            newcomer.outputs += 1
            if newcomer.outputs == _PROBATION:
                newcomer.misfit = self._misfit(newcomer, tracks.take([row]))
            if newcomer.outputs < _PROBATION or newcomer.misfit <= 1:
                self._newcomers[serial] = newcomer
        self._newest = int(tracks.serials.max(initial=self._newest))

    def heir(self, tracks: Tracks) -> int | None:
        """The row of the likeliest among the new tracks, as of the last `note`."""
        fitting = [(new.misfit, each) for each, new in self._newcomers.items() if new.misfit <= 1]
        return tracks.serials.tolist().index(min(fitting)[1]) if fitting else None

    def _misfit(self, newcomer: _Newcomer, track: Tracks) -> float:
        """How far it appeared from the target's course, over the cone's width there."""
        last, elapsed = self._last, newcomer.time - self._last.time
        velocity, doubt = last.velocities[0], math.sqrt(last.velocity_variances.mean())
        velocity = velocity * (math.hypot(*velocity) > _DEVIATIONS * doubt + _ROUNDING)
        # One who comes the other way is far likelier to be someone else.
        is_oncoming = velocity @ track.velocities[0] < -_VEERING * (velocity @ velocity)
        is_too_late = velocity.any() and elapsed > self._patience
        if is_oncoming or is_too_late or len({_class(last), _class(track)} - {""}) > 1:
            return math.inf
        offset, course = newcomer.position - last.positions[0], velocity * elapsed
        share = np.clip(offset @ course / (course @ course), 0, 1) if course.any() else 0.0
        # Either track may be too young to know its own variance.
        variance = self._scatter + min(each.position_variances.max() for each in (last, track))
        width = _DEVIATIONS * math.sqrt(variance) + radius(last, 0) + _ROUNDING
        width += _VEERING * share * math.hypot(*course)
        return math.hypot(*(offset - share * course)) / width


def _class(track: Tracks) -> str:
    return "" if track.classes is None else track.classes[0]
