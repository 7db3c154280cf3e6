"""Searches orders, turn rate, pole and gate for the least error."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from augtrack_ros.config import AXES, AXIS_SETTINGS, TrackerConfig
from augtrack_ros.errors import ConfigError
from augtrack_ros.tuning.trials import Trials

# Each added model, axis's own design or change of gate must cut the squared error by this share,
# or it is likely chance.
WORTHWHILE = 0.02
_UNGUARDED = 4  # such shares, to turn the gate off: the next recording may have outliers
_GATES = (0.0, 4.0, 3.0)
_STEPS_PER_OCTAVE = 6  # of the memory, and of the turn rate
_STRIDES = (6, 3, 1)
_SLOWEST_POLE = 0.999
_HIGHEST_ORDER = 5
_LEAST_GAIN = 1e-4

Values = Mapping[str, Any]


class Search:
    """`fixed` names the parameters that stay as `config` has them, such as "axes.z.pole"."""

    def __init__(self, trials: Trials, config: TrackerConfig, fixed: Collection[str]) -> None:
        self._trials, self._fixed = trials, fixed
        self._axes = AXES[: len(trials.hints)]
        kept = {
            axis: {name: own[name] for name in own if f"axes.{axis}.{name}" in fixed}
            for axis, own in config.axes.items()
        }
        self._given = replace(config, axes=kept, auto_tune=False)

    def best(self) -> TrackerConfig:
        """The best fixed design, at the given lag."""
        hint = self._trials.hints[np.argmax(self._trials.raw())]
        pole = _stepped_pole(1 - min(hint.bandwidth, 1.0) / 2, 0)
        plain = {"target_order": 3, "turn_rate": 0.0, "jitter_order": 0, "pole": pole}
        # A gate that holds back good detections would spoil every comparison.
        start = self._gated(self._with(self._given, plain))

        # Order 1 is left out: it has no velocity, and is lost as soon as a target sets off.
        changes: list[Values] = [{}, {"target_order": 2}, self._turn(hint.turn)]
        found = [self._descend(self._with(start, each)) for each in changes]
        if self._least(found) is found[0]:
            found.append(self._descend(self._with(found[0], {"target_order": 4})))
        found.append(self._descend(self._with(self._least(found), {"jitter_order": 1})))
        config = self._descend(self._gated(self._least(found)))
        for axis in self._axes:
            config = self._least([config, self._best_for(axis, config, found)])
        return self._harmless(config)

    def at_lag(self, config: TrackerConfig, lag: int) -> TrackerConfig:
        """A design of the same kind, with the memory that suits another lag."""
        config = replace(config, lag=lag, start=self._given.start)
        config = self._descend(config, strides=_STRIDES[1:], turns=False)
        return self._harmless(config)

    def adapting(self, design: TrackerConfig, lag: int) -> TrackerConfig:
        """The given settings, adapting, with the jitter, turn and gate of `design` that pay."""
        defaults = {name: getattr(TrackerConfig, name) for name in AXIS_SETTINGS}
        config = replace(self._with(self._given, defaults), auto_tune=True)
        for name in ("jitter_order", "turn_rate", "outlier_gate"):
            trial = replace(self._with(config, {name: getattr(design, name)}), auto_tune=True)
            config = self._least([config, trial])
        return replace(config, lag=lag)

    def _harmless(self, config: TrackerConfig) -> TrackerConfig:
        if self._trials.surely_helps(config):
            return config
        passing = self._passing_through(config.lag)
        return self._least([passing, config]) if self._trials.does_harm(passing) else passing

    def _passing_through(self, lag: int) -> TrackerConfig:
        """A polynomial through the newest detections, which leaves them where they are."""
        order = min(max(lag + 1, 2), _HIGHEST_ORDER) if lag >= 0 else 1
        values: dict[str, Any] = {
            "target_order": order,
            "turn_rate": 0.0,
            "jitter_order": 0,
            "pole": 0.0,
        }
        values |= {"outlier_gate": 0.0, "start": "rest"}  # a fitted start would smooth
        return replace(self._with(self._given, values), lag=lag)

    def _best_for(
        self, axis: str, config: TrackerConfig, found: list[TrackerConfig]
    ) -> TrackerConfig:
        """`config` with a design for one axis alone, from the best on it of those `found`."""
        index = AXES.index(axis)
        leader = min(found, key=lambda each: self._trials.errors(each)[index]).for_axis(axis)
        starts: list[Values] = [{}, {"target_order": 2, "turn_rate": 0.0}]
        if (hint := self._trials.hints[index]).is_turning:
            starts.append(self._turn(hint.turn))
        values = {name: getattr(leader, name) for name in AXIS_SETTINGS}
        starts = [{**values, **each} for each in starts]
        return self._least([self._descend(self._with(config, each, axis), axis) for each in starts])

    def _turn(self, per_frame: float) -> Values:
        return {"target_order": 2, "turn_rate": _rounded(per_frame / self._trials.period, 4)}

    def _gated(self, config: TrackerConfig) -> TrackerConfig:
        gates = self._given.outlier_gate, *_GATES
        return self._least([self._with(config, {"outlier_gate": gate}) for gate in gates])

    def _descend(
        self,
        config: TrackerConfig,
        axis: str = "",
        strides: Sequence[int] = _STRIDES,
        turns: bool = True,
    ) -> TrackerConfig:
        """A pattern search over the memory and any turn's rate, of one axis or of them all."""
        moves = [(1, 0), (-1, 0)] + [(0, 1), (0, -1)] * turns
        for stride in strides:
            before = None
            while config is not before:
                before = config
                for memory, turn in moves:
                    trial = self._moved(config, axis, stride * memory, stride * turn)
                    if self._cost(trial) < (1 - _LEAST_GAIN) * self._cost(config):
                        config = trial
                        break
        return config

    def _moved(self, config: TrackerConfig, axis: str, memory: int, turn: int) -> TrackerConfig:
        for each in [axis] if axis else ["", *config.axes]:
            own = config.axes.get(each, {}) if each and not axis else vars(config.for_axis(each))
            values = {}
            if memory and "pole" in own:
                values["pole"] = _stepped_pole(own["pole"], memory)
            if turn and "turn_rate" in own:
                values["turn_rate"] = _rounded(own["turn_rate"] * _factor(turn), 4)
            config = self._with(config, values, each)
        return config

    def _with(self, config: TrackerConfig, values: Values, axis: str = "") -> TrackerConfig:
        """With those of `values` that are free, for one axis or shared, if they are valid."""
        prefix = f"axes.{axis}." if axis else ""
        free = {name: values[name] for name in values if name not in self._fixed}
        changes = {
            prefix + name: -1 if axis and value == getattr(config, name) else value
            for name, value in free.items()
            if prefix + name not in self._fixed
        }
        try:
            return config.updated(changes)
        except ConfigError:
            return config

    def _least(self, configs: list[TrackerConfig]) -> TrackerConfig:
        return min(configs, key=self._cost)

    def _cost(self, config: TrackerConfig) -> float:
        owns = [config.for_axis(axis) for axis in self._axes]
        models = [bool(own.turn_rate) + own.jitter_order + (own.target_order > 3) for own in owns]
        extras = max(models) + len(config.axes)
        if config.outlier_gate != self._given.outlier_gate:
            extras += 1 if config.outlier_gate else _UNGUARDED
        return float(self._trials.errors(config).sum()) * (1 + WORTHWHILE) ** extras


def _stepped_pole(pole: float, steps: int) -> float:
    """Poles lie on a ladder, so that a design that is come back to is known."""
    rung = max(round(-math.log2(1 - pole) * _STEPS_PER_OCTAVE) + steps, 0)
    return min(round(1 - _rounded(_factor(-rung), 2), 6), _SLOWEST_POLE)


def _factor(steps: int) -> float:
    return 2 ** (steps / _STEPS_PER_OCTAVE)


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
