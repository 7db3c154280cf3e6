"""Searches orders, turn rate and pole for the least error."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from augtrack_ros.config import AXES, AXIS_SETTINGS, TrackerConfig
from augtrack_ros.tuning.score import Candidate, Scorer

# Each added model or axis must cut the squared error by this share, or it is likely chance.
WORTHWHILE = 0.02
_TARGET_ORDERS = (2, 3, 4)  # order 1 has no velocity, and is lost as soon as a target sets off
_STEPS_PER_OCTAVE = 6
_LAST_RUNG = 10 * _STEPS_PER_OCTAVE


class Search:
    """`fixed` names the parameters that stay as `config` has them, such as "axes.z.pole"."""

    def __init__(
        self,
        scorer: Scorer,
        config: TrackerConfig,
        fixed: Iterable[str] = (),
    ) -> None:
        self._scorer, self._config = scorer, config
        values = config.to_parameters()
        self._shared: dict[str, Any] = {
            name: values[name] for name in AXIS_SETTINGS if name in fixed
        }
        self._axes = AXES[: len(scorer.noise)]
        self._own: dict[str, dict[str, Any]] = {
            axis: {name: value for name, value in own.items() if f"axes.{axis}.{name}" in fixed}
            for axis, own in config.axes.items()
        }
        self._known: dict[Candidate, np.ndarray] = {}

    def error(self, config: TrackerConfig) -> float:
        """The mean squared distance from the truth under `config`."""
        candidates = [_candidate(config.for_axis(axis)) for axis in self._axes]
        return sum(self._errors(each)[index] for index, each in enumerate(candidates))

    def best(self, per_axis: bool) -> TrackerConfig:
        shared = self._best_for(self._axes)
        config = self._configured(shared, self._own)
        for axis in self._axes if per_axis else ():
            own = asdict(self._best_for([axis])) | self._own.get(axis, {})
            differences = {name: own[name] for name in own if own[name] != getattr(shared, name)}
            trial = self._configured(
                shared, {**config.axes, axis: differences | self._own.get(axis, {})}
            )
            if self.error(trial) < (1 - WORTHWHILE) * self.error(config):
                config = trial
        return config

    def preferring(self, other: TrackerConfig) -> TrackerConfig:
        """The design of `other`, as far as the fixed parameters allow."""
        return self._configured(replace(_candidate(other), **self._shared), self._own)

    def _configured(self, shared: Candidate, axes: Mapping[str, Any]) -> TrackerConfig:
        return replace(self._config, auto_tune=False, axes=axes, **asdict(shared))

    def _errors(self, candidate: Candidate) -> np.ndarray:
        if candidate not in self._known:
            lag, notch = self._config.lag, self._config.notch_frequency
            self._known[candidate] = self._scorer.errors(candidate, lag, notch)
        return self._known[candidate]

    def _cost(self, candidate: Candidate, axes: Iterable[str]) -> float:
        owns = {axis: replace(candidate, **self._own.get(axis, {})) for axis in axes}
        cost = sum(self._errors(own)[AXES.index(axis)] for axis, own in owns.items())
        extras = bool(candidate.turn_rate) + candidate.jitter_order
        extras += candidate.target_order > 3
        return cost * (1 + WORTHWHILE) ** extras

    def _best_for(self, axes: Iterable[str]) -> Candidate:
        orders = (
            [self._shared["target_order"]] if "target_order" in self._shared else _TARGET_ORDERS
        )
        turns = [False] if "turn_rate" in self._shared else [False, True]
        found = []
        for order, turn in itertools.product(orders, turns):
            if not turn or order <= 2 or len(orders) == 1:
                found.append(self._descend(axes, int(order), turn, 0))
        found.sort(key=lambda each: each[0])
        for _, candidate in found[:2] if "jitter_order" not in self._shared else ():
            turn = bool(candidate.turn_rate) and "turn_rate" not in self._shared
            found.append(self._descend(axes, candidate.target_order, turn, 1))
        return min(found, key=lambda each: each[0])[1]

    def _descend(
        self, axes: Iterable[str], order: int, turn: bool, jitter: int
    ) -> tuple[float, Candidate]:
        """A pattern search over the rungs of the pole and, with a `turn`, of its rate."""

        references = [self._scorer.references[AXES.index(axis)] for axis in axes]
        hint = max(references, key=lambda reference: reference.noise)

        def at(place: tuple[int, int]) -> Candidate:
            forgetting, factor = (2 ** (-rung / _STEPS_PER_OCTAVE) for rung in place)
            rate = float(f"{factor * hint.turn / self._scorer.period:.3g}") if turn else 0.0
            pole = round(1 - float(f"{forgetting:.2g}"), 6)
            tried = Candidate(order, rate, jitter, pole)
            return replace(tried, **self._shared)

        place = (round(1 - math.log2(min(hint.bandwidth, 1.0))) * _STEPS_PER_OCTAVE, 0)
        least = self._cost(at(place), axes)
        moves = [(1, 0), (-1, 0)] + [(0, 1), (0, -1)] * turn
        for stride in (_STEPS_PER_OCTAVE, _STEPS_PER_OCTAVE // 2, 1):
            improved = True
            while improved:
                improved = False
                for move in moves:
                    trial = (place[0] + stride * move[0], place[1] + stride * move[1])
                    if 0 <= trial[0] <= _LAST_RUNG and abs(trial[1]) <= _LAST_RUNG:
                        cost = self._cost(at(trial), axes)
                        if cost < least * (1 - 1e-4):
                            place, least, improved = trial, cost, True
        return least, at(place)


def _candidate(config: TrackerConfig) -> Candidate:
    return Candidate(*(getattr(config, name) for name in AXIS_SETTINGS))
