"""A design: a model, its observer's poles and gain, and the lag of its output."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from augtrack_ros.config import SHARED_PARAMETERS, TrackerConfig, check_frequency
from augtrack_ros.design.cascade import Cascade
from augtrack_ros.design.model import Model
from augtrack_ros.design.placement import kinematic_gain
from augtrack_ros.design.rounding import sound_gain
from augtrack_ros.design.transfer import Transfer
from augtrack_ros.errors import ConfigError


@dataclass(frozen=True)
class Design:
    """The fixed-gain filter of one axis: w(n) = G w(n−1) + 𝒦 (x(n) − C G w(n−1)).

    Wherever a method takes `derivative` (the paper's D), 0 is the position, 1 the velocity in
    units a second, and so on. A derivative that the model lacks is zero.
    """

    model: Model
    period: float
    poles: tuple[complex, ...]
    lag: int
    state_gain: np.ndarray = field(compare=False, repr=False)  # 𝒦 in the model's own states

    @property
    def gain(self) -> np.ndarray:
        """𝒦 in the paper's kinematic states: target, turn, jitter, then each notch."""
        return kinematic_gain(self.model, self.period, self.poles)

    @property
    def pole_radius(self) -> float:
        """The magnitude of the slowest pole."""
        return max(abs(pole) for pole in self.poles)

    @cached_property
    def cascade(self) -> Cascade:
        """The same filter as a chain of sections, which stays stable when rounded."""
        return Cascade(self.poles)

    def transfer(self, derivative: int = 0) -> Transfer:
        """H(z) from the detections to one output."""
        return Transfer.of_observer(self.model, self.period, self.poles, self.lag, derivative)

    def coefficients(self, derivative: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """b and a, each K + 1 long, as `scipy.signal.lfilter` takes them."""
        transfer = self.transfer(derivative)
        return transfer.b, transfer.a

    def white_noise_gain(self, derivative: int = 0) -> float:
        """The output's variance over that of white noise in the detections."""
        return self.transfer(derivative).white_noise_gain

    def frequency_response(self, frequencies: ArrayLike, derivative: int = 0) -> np.ndarray:
        """The complex H at `frequencies`, in radians per frame."""
        return self.transfer(derivative)(frequencies)

    def impulse_response(self, count: int, derivative: int = 0, stride: int = 1) -> np.ndarray:
        """`count` outputs, `stride` frames apart, after one detection of 1 among zeros."""
        weights = self.cascade.weights(self.transfer(derivative).numerator)
        return self.cascade.free_response(weights, self.cascade.input, count, stride)

    def step_response(self, count: int, derivative: int = 0, stride: int = 1) -> np.ndarray:
        """`count` outputs, `stride` frames apart, after the detections jump from 0 to 1."""
        weights = self.cascade.weights(self.transfer(derivative).numerator)
        shortfall = self.cascade.transition @ self.cascade.rest
        final = 0.0 if derivative else 1.0
        return final - self.cascade.free_response(weights, shortfall, count, stride)

    def run(
        self, detections: ArrayLike, derivative: int = 0, first_gains: Sequence[np.ndarray] = ()
    ) -> np.ndarray:
        """Filter a regular, complete series along its first axis, starting at rest.

        Output n describes frame n − lag. `first_gains` replace `state_gain` on the first frames.
        """
        series = np.asarray(detections, dtype=float)
        transition = self.model.transition(self.period)
        output = self.model.output(-self.lag * self.period, derivative)
        states = np.zeros((*series.shape[1:], self.model.order))
        states[..., 0] = series[0] if len(series) else 0.0
        outputs = np.empty_like(series)
        for frame, detection in enumerate(series):
            gain = first_gains[frame] if frame < len(first_gains) else self.state_gain
            states = states @ transition.T
            states += np.multiply.outer(detection - states @ self.model.measurement, gain)
            outputs[frame] = states @ output
        return outputs


def design_filter(config: TrackerConfig, period: float, axis: str = "x") -> Design:
    """The design that `config` asks for on one axis, or a ConfigError that says why not."""
    own = config.for_axis(axis)
    notches = (own.notch_frequency,) if own.notch_frequency else ()
    model = Model(own.target_order, own.turn_rate, own.jitter_order, notches)
    return design_observer(model, period, [own.pole] * model.order, own.lag)


def design_observer(model: Model, period: float, poles: Sequence[complex], lag: int = 0) -> Design:
    """The design with any stable poles: `model.order` of them, complex ones in conjugate pairs.

    A design that would not be stable and unbiased in doubles raises ConfigError.

    >>> design = design_observer(Model(target_order=2), 0.04, [0.78 + 0.18j, 0.78 - 0.18j])
    >>> design.gain.round(4).tolist()
    [0.3592, 2.02]
    """
    _check_model(model, period)
    lag = int(SHARED_PARAMETERS["lag"].check("lag", lag))
    placed = _checked_poles(poles, model.order)
    return Design(model, period, placed, lag, sound_gain(model, period, placed, lag))


def _check_model(model: Model, period: float) -> None:
    if not 1e-12 <= period <= 1e12:
        raise ConfigError(f"the period must be from 1e-12 to 1e12 s, not {period}")
    for name in ("target_order", "turn_rate", "jitter_order"):
        SHARED_PARAMETERS[name].check(name, getattr(model, name))
    check_frequency("turn_rate", model.turn_rate, period)
    for tone in model.notch_frequencies:
        if not tone > 0:
            raise ConfigError(f"notch_frequency: {tone} is not valid; it must be above 0")
        check_frequency("notch_frequency", tone, period)


def _checked_poles(poles: Sequence[complex], order: int) -> tuple[complex, ...]:
    checked = tuple(complex(pole) for pole in poles)
    if len(checked) != order:
        raise ConfigError(
            f"poles: this model needs {order}, one for each state, not {len(checked)}"
        )
    for pole in checked:
        if not abs(pole) < 1:
            raise ConfigError(f"poles: {pole} is not stable; its magnitude must be below 1")
        if checked.count(pole) != checked.count(pole.conjugate()):
            raise ConfigError(f"poles: {pole} needs its conjugate too")
    return checked
