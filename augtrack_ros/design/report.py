"""The design report: plain values that JSON and YAML carry as they are."""

import copy
import math
from dataclasses import asdict
from typing import Any

import numpy as np

from augtrack_ros.config import AXES, TrackerConfig
from augtrack_ros.design.forms import state_space
from augtrack_ros.design.metrics import measure, noise_error, turn_error
from augtrack_ros.design.observer import Design, design_filter
from augtrack_ros.errors import ConfigError

Report = dict[str, Any]

ASSUMED_PERIOD = 0.04
_BULGE = 2.0  # the peak of |H| that earns a warning
_COEFFICIENT_TOLERANCE = 1e-6
_ADAPTING = (
    "auto_tune is on, so each track chooses its own smoothing. These figures are for the fixed "
    "design with target_order {} and pole {:g}, which runs once auto_tune is off"
)


def design_report(
    config: TrackerConfig,
    period: float | None = None,
    *,
    noise: float = 1.0,
    radius: float = 10.0,
    turn_rate: float | None = None,
) -> Report:
    """Everything about the design on each axis; `docs/design.md` lists the keys.

    The errors are for detections with `noise` as their standard deviation, and for a turn of
    `radius` at `turn_rate`. Without `period` or a `sample_period`, one is assumed.
    """
    known = period or config.sample_period
    period = float(known or _assume_period(config))
    designs = design_axes(config, period)
    axes = axes_report(designs, noise=noise, radius=radius, turn_rate=turn_rate)
    groups = group_axes(designs).values()
    warnings = [
        f"{', '.join(names)}: {warning}" if len(groups) > 1 else warning
        for names in groups
        for warning in _warnings(axes[names[0]])
    ]
    if config.auto_tune:
        warnings.insert(0, _ADAPTING.format(config.target_order, config.pole))
    return {
        "parameters": config.to_parameters(),
        "period": period,
        "period_assumed": not known,
        "warnings": warnings,
        "axes": axes,
    }


def design_axes(config: TrackerConfig, period: float) -> dict[str, Design]:
    """The design on each axis."""
    return {axis: design_filter(config, period, axis) for axis in AXES}


def group_axes(designs: dict[str, Design]) -> dict[Design, list[str]]:
    """The axes that share each distinct design."""
    groups: dict[Design, list[str]] = {}
    for axis, design in designs.items():
        groups.setdefault(design, []).append(axis)
    return groups


def axes_report(designs: dict[str, Design], **scene: Any) -> Report:
    """The report's `axes`, with each distinct design measured once."""
    entries = {design: _entry(design, **scene) for design in group_axes(designs)}
    # Copies, or YAML would write the second and third as references to the first.
    return {axis: copy.deepcopy(entries[design]) for axis, design in designs.items()}


def _entry(design: Design, *, noise: float, radius: float, turn_rate: float | None) -> Report:
    for name, size in (("noise", noise), ("radius", radius)):
        if not 0 <= size <= 1e100:
            raise ConfigError(f"{name}: {size} is not valid; it must be a number from 0 to 1e100")
    if turn_rate is None:
        turn_rate = design.model.turn_rate or min(2.5, 0.1 / design.period)
    transfer = design.transfer()
    entry = {
        "gain": [value if math.isfinite(value) else None for value in design.gain.tolist()],
        "b": transfer.b.tolist(),
        "a": transfer.a.tolist(),
        "b_velocity": design.transfer(derivative=1).b.tolist(),
        "b_a_stable": transfer.survives_rounding(np.float64),
        "b_a_stable_float32": transfer.survives_rounding(np.float32),
        **asdict(measure(design)),
        "noise": float(noise),
        "sigma_target": noise_error(design, float(noise)),
        "turn_rate": float(turn_rate),
        "radius": float(radius),
        **asdict(turn_error(design, float(turn_rate), float(radius))),
    }
    if not entry["b_a_stable"] or transfer.coefficient_error > _COEFFICIENT_TOLERANCE:
        matrices = zip("ABCD", state_space(design), strict=True)
        entry["state_space"] = {name: matrix.tolist() for name, matrix in matrices}
    return entry


def _assume_period(config: TrackerConfig) -> float:
    """The paper's period, or failing that one that suits the design's fastest frequency."""
    rates = [config.for_axis(axis).turn_rate for axis in AXES]
    fastest = max(*rates, 2 * math.pi * config.notch_frequency)
    others = [10.0**-k / fastest for k in range(5)] if fastest else []
    refusals = []
    for period in [ASSUMED_PERIOD, *others]:
        try:
            design_axes(config, period)
        except ConfigError as refusal:
            refusals.append(refusal)
        else:
            return period
    raise refusals[0]


def _warnings(entry: Report) -> list[str]:
    warnings = []
    if entry["white_noise_gain"] > 1 + 1e-9:
        warnings.append(
            f"this design amplifies noise: tracks are {math.sqrt(entry['white_noise_gain']):.3g} "
            "times as noisy as the detections. Try lower orders, a lower turn_rate, another pole, "
            "or a lag of a few frames"
        )
    if entry["peak_gain"] > _BULGE:
        warnings.append(
            f"tracks will wobble: anything near {entry['peak_frequency']:.3g} Hz comes out "
            f"{entry['peak_gain']:.3g} times as large"
        )
    if "state_space" in entry:
        fault = "lose accuracy" if entry["b_a_stable"] else "are unstable"
        warnings.append(
            f"b and a {fault} once rounded to doubles. The tracker does not use them; elsewhere, "
            "use the report's state_space or the C header"
        )
    if None in entry["gain"]:
        warnings.append(
            "the turn is so slow that the gain overflows in the paper's coordinates. "
            "The tracker does not use them"
        )
    return warnings
