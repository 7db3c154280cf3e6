"""A design: a model, its observer's poles and gain, and the lag of its output."""

from dataclasses import dataclass, field

import numpy as np

from augtrack_ros.config import TrackerConfig, check_frequency
from augtrack_ros.design.model import Model
from augtrack_ros.design.placement import place_poles


@dataclass(frozen=True)
class Design:
    """The fixed-gain filter of one axis: w(n) = G w(n−1) + 𝒦 (x(n) − C G w(n−1))."""

    model: Model
    period: float
    poles: tuple[complex, ...]
    lag: int
    state_gain: np.ndarray = field(compare=False, repr=False)  # 𝒦 in the model's own states


def design_filter(config: TrackerConfig, period: float, axis: str = "x") -> Design:
    """The design that `config` asks for on one axis, or a ConfigError that says why not."""
    own = config.for_axis(axis)
    check_frequency("turn_rate", own.turn_rate, period)
    check_frequency("notch_frequency", own.notch_frequency, period)
    notches = (own.notch_frequency,) if own.notch_frequency else ()
    model = Model(own.target_order, own.turn_rate, own.jitter_order, notches)
    poles = (complex(own.pole),) * model.order
    return Design(model, period, poles, own.lag, place_poles(model, period, poles))
