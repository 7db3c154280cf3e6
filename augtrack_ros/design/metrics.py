"""What a design does to noise, to a turn and to a jump (section II.G of the paper)."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from augtrack_ros.design.observer import Design
from augtrack_ros.design.transfer import Transfer
from augtrack_ros.errors import ConfigError

SETTLING_BAND = 0.02
_MOST_SAMPLES = 1_000_000


@dataclass(frozen=True)
class Metrics:
    """The figures that depend on the design alone."""

    white_noise_gain: float  # output variance over input variance
    velocity_noise_gain: float  # the same for the velocity, in 1/s²
    peak_gain: float  # the largest |H|
    peak_frequency: float  # Hz
    bandwidth: float  # Hz at which |H|² first falls to ½; half the frame rate if it never does
    overshoot: float  # as a fraction of a step
    settling_time: float  # seconds from a step at the input until the output stays within 2%


@dataclass(frozen=True)
class TurnError:
    """The steady error on a circle, against the truth `lag` frames back."""

    manoeuvre_error_gain: float  # MESG: squared distance over squared radius
    sigma_manoeuvre: float  # the distance, in the radius's units
    radial_error: float  # above 0, the track swings wide
    angular_error: float  # degrees; below 0, the track trails


def measure(design: Design) -> Metrics:
    """The noise gains, and the landmarks of the frequency and step responses."""
    transfer = design.transfer()
    hertz = 1 / (2 * math.pi * design.period)
    frequencies = np.concatenate([[0.0], transfer.quadrature[0], [np.pi]])
    peak = _peak(transfer, frequencies)
    overshoot, settling_frames = _step_landmarks(design)
    return Metrics(
        white_noise_gain=transfer.white_noise_gain,
        velocity_noise_gain=design.white_noise_gain(derivative=1),
        peak_gain=float(abs(transfer(peak))),
        peak_frequency=peak * hertz,
        bandwidth=_half_power(transfer, frequencies) * hertz,
        overshoot=overshoot,
        settling_time=settling_frames * design.period,
    )


def turn_error(design: Design, turn_rate: float, radius: float = 1.0) -> TurnError:
    """The error on a turn of any rate in rad/s, modelled or not (equations 11 to 13)."""
    angle = turn_rate * design.period
    if not 0 <= angle <= math.pi:
        raise ConfigError(
            f"a turn of {turn_rate:g} rad/s cannot be judged: with a period of {design.period:g} s "
            f"it must be from 0 to {math.pi / design.period:g} rad/s"
        )
    ratio = complex(design.frequency_response(angle)) * cmath.exp(1j * angle * design.lag)
    return TurnError(
        manoeuvre_error_gain=abs(ratio - 1) ** 2,
        sigma_manoeuvre=abs(ratio - 1) * radius,
        radial_error=(abs(ratio) - 1) * radius,
        angular_error=math.degrees(cmath.phase(ratio)),
    )


def noise_error(design: Design, noise: float = 1.0) -> float:
    """σ_tgt: the RMS distance error in a plane, with this standard deviation on each axis."""
    return math.sqrt(2 * design.white_noise_gain()) * noise


def _peak(transfer: Transfer, frequencies: np.ndarray) -> float:
    for _ in range(5):
        # Rounded, so that a flat response peaks at 0 and not wherever its last digit is largest.
        best = int(np.argmax(np.abs(transfer(frequencies)).round(13)))
        peak = float(frequencies[best])
        around = frequencies[max(best - 1, 0) : best + 2]
        frequencies = np.linspace(around[0], around[-1], 33)
    return peak


def _half_power(transfer: Transfer, frequencies: np.ndarray) -> float:
    # A null can be narrower than the grid.
    frequencies = np.union1d(frequencies, np.abs(np.angle(np.add(transfer.nulls, 1))))
    for _ in range(6):
        below = np.flatnonzero(np.abs(transfer(frequencies[1:])) ** 2 <= 0.5)
        if not below.size:
            break
        frequencies = np.linspace(frequencies[below[0]], frequencies[below[0] + 1], 33)
    return float(frequencies[-1])


def _step_landmarks(design: Design) -> tuple[float, int]:
    """The overshoot, and the frames to settle."""
    # Long enough for nᴷ pⁿ to have died away, from the largest swing that a design may have.
    frames = math.ceil((40 + 4 * design.model.order) / (1 - design.pole_radius))
    stride = math.ceil(frames / _MOST_SAMPLES)
    error = design.step_response(frames // stride, stride=stride) - 1
    unsettled = np.flatnonzero(np.abs(error) > SETTLING_BAND)
    return max(float(error.max()), 0.0), int(unsettled[-1] + 1) * stride if unsettled.size else 0
