"""Refuses an observer that the rounding of doubles would leave unstable or biased."""

import math
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from augtrack_ros.design.model import Model
from augtrack_ros.design.placement import frame_scales, place_poles, process_roots
from augtrack_ros.design.transfer import frequency_grid, product
from augtrack_ros.errors import ConfigError

# The worst position of the sliders at 25 Hz is at about a third of this.
ROUNDING_LIMIT = 1e-5
_EPSILON = float(np.finfo(float).eps)
_INPUT_ROUNDING = 100 * _EPSILON  # even a noise-free signal is the result of some arithmetic


def sound_gain(model: Model, period: float, poles: tuple[complex, ...], lag: int) -> np.ndarray:
    """The gain that places `poles`, or a ConfigError that says why doubles cannot run it."""
    gain = _gain_if_sound(model, period, poles, lag)
    if gain is None:
        raise ConfigError(_why_unsound(model, period, poles, lag))
    return gain


def rounding_error(
    model: Model, period: float, poles: tuple[complex, ...], lag: int, gain: np.ndarray
) -> float:
    """An estimate of the error that rounding causes, relative to the signal.

    It is the largest, over all frequencies, of three. The first two are gains of unwanted
    feedback loops, which can make the filter unstable only as they near 1.

    - How far the loop that the rounded G and `gain` close is from the one with these poles.
    - A part in 2⁵² of each state, as it returns through the innovation.
    - The input's own rounding, as it reaches the output through each state.
    """
    # Just outside the unit circle, where the model's own poles cannot be hit.
    margin = (1 - max(abs(pole) for pole in poles)) / 64
    u = np.expm1(margin + 1j * frequency_grid(poles, density=1.5))
    roots = [root for block in process_roots(model, period) for root in block]
    innovation = product(u, roots) / product(u, [pole - 1 for pole in poles])

    scales = frame_scales(model, period)
    transition = scales[:, None] * model.transition(period) / scales
    identity = np.eye(model.order)
    resolvent = np.linalg.inv(u[:, None, None] * identity - (transition - identity))
    states = resolvent @ (gain * scales) * innovation[:, None]
    prediction = states @ (model.measurement @ transition)

    misplaced = np.abs(prediction + innovation - 1)
    fed_back = np.sum(np.abs(model.measurement @ resolvent * states), axis=1)
    output = np.abs(states) @ np.abs(model.per_frame(period).output(-lag))
    return float(np.max([misplaced, _EPSILON * fed_back, _INPUT_ROUNDING * output]))


def _gain_if_sound(
    model: Model, period: float, poles: tuple[complex, ...], lag: int
) -> np.ndarray | None:
    with np.errstate(all="ignore"):
        try:
            gain = place_poles(model, period, poles)
            error = rounding_error(model, period, poles, lag, gain)
        except np.linalg.LinAlgError:
            return None
    return gain if error <= ROUNDING_LIMIT else None


def _why_unsound(model: Model, period: float, poles: tuple[complex, ...], lag: int) -> str:
    """Blame the first setting without which the design would be sound."""

    def sound_without(**changes: Any) -> bool:
        simpler = replace(model, **changes)
        return _gain_if_sound(simpler, period, poles[: simpler.order], 0) is not None

    radius = max(abs(pole) for pole in poles)
    fault = f"at {1 / period:.6g} Hz, rounding would leave the filter unstable or biased"
    if lag and sound_without():
        return f"lag: {lag} is too far for these orders and pole {radius:g}; {fault}"
    if model.notch_frequencies and sound_without(notch_frequencies=()):
        tones = ", ".join(f"{tone:g}" for tone in model.notch_frequencies)
        return f"notch_frequency: {tones} is {_notch_fault(model, period, radius)}; {fault}"
    if model.turn_rate and sound_without(turn_rate=0.0):
        return (
            f"turn_rate: {model.turn_rate:g} is too fast for these orders and pole {radius:g}; "
            f"{fault}. Lower one of them"
        )
    return (
        f"pole: {radius:g} is too near 1 for target_order {model.target_order} and jitter_order "
        f"{model.jitter_order}; {fault}. Lower one of them"
    )


def _notch_fault(model: Model, period: float, radius: float) -> str:
    tones = model.notch_frequencies
    landmarks = [(0.0, "0 Hz, which tracks must pass"), (0.5 / period, "half the frame rate")]
    if model.turn_rate:
        turn = model.turn_rate / (2 * math.pi)
        landmarks.append((turn, f"the turn_rate ({turn:g} Hz), which tracks must pass"))
    gaps = [(abs(tone - place), name) for tone in tones for place, name in landmarks]
    gaps += [(abs(one - other), "another notch") for one, other in combinations(tones, 2)]
    gap, name = min(gaps)
    if 2 * math.pi * gap * period < 1 - radius:
        return f"too close to {name}"
    return f"too much for these orders and pole {radius:g}"
