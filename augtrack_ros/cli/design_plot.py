"""The frequency, impulse and step responses of one design or several."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from augtrack_ros.design import Design, measure
from augtrack_ros.errors import InputError

_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_GUIDE: dict[str, Any] = {"color": "0.45", "linewidth": 0.8}


def check_picture(path: str) -> None:
    if Path(path).suffix.lower() not in _PICTURES:
        raise InputError(f"{path}: a picture's name must end in one of {', '.join(_PICTURES)}")


def plot_responses(designs: Mapping[str, Design], turn_rates: Iterable[float] = ()) -> Figure:
    """Six panels, with the designs' own frequencies and `turn_rates` in rad/s marked."""
    figure = Figure(figsize=(11, 9), constrained_layout=True)
    (magnitude, passband), (phase, phase_error), (impulse, step) = figure.subplots(3, 2)
    metrics = {name: measure(design) for name, design in designs.items()}
    marks = _marks(designs.values(), turn_rates)
    edge = max(
        [entry.bandwidth for entry in metrics.values()]
        + [1.2 * hertz for hertz, label in marks.items() if "turn" in label]
    )
    duration = 1.2 * max(entry.settling_time for entry in metrics.values())

    for name, design in designs.items():
        # A dollar in a file's name would start a formula.
        label = name.replace("$", r"\$")
        hertz, decibels, degrees, ideal = _spectrum(design, edge)
        near = hertz <= edge
        (line,) = magnitude.plot(hertz, decibels, label=label)
        passband.plot(hertz[near], decibels[near])
        phase.plot(hertz, degrees, color=line.get_color())
        phase.plot(hertz, ideal, linestyle="--", **_GUIDE)
        phase_error.plot(hertz[near], (degrees - ideal)[near])
        _plot_transients(impulse, step, design, duration)

    lowest = min(line.get_ydata()[len(line.get_ydata()) * 3 // 4] for line in magnitude.lines)
    magnitude.set_ylim(bottom=max(magnitude.get_ylim()[0], min(lowest - 20, -60)), auto=None)
    magnitude.set_ylim(top=max(line.get_ydata().max() for line in magnitude.lines) + 5)
    passband.set_ylim(bottom=max(passband.get_ylim()[0], -6))
    impulse.legend(*magnitude.get_legend_handles_labels(), loc="upper right")
    step.axhline(1, **_GUIDE)
    for panel, title, unit in (
        (magnitude, "Magnitude", "dB"),
        (passband, "Magnitude in the passband", "dB"),
        (phase, "Phase; dashed is the lag alone", "degrees"),
        (phase_error, "Phase error in the passband", "degrees"),
    ):
        panel.set(title=title, xlabel="frequency, Hz", ylabel=unit)
        panel.set_xlim(0, 1.02 * max(line.get_xdata()[-1] for line in panel.lines))
        _mark(panel, marks, zoomed=panel in (passband, phase_error))
    impulse.set(title="Impulse response", xlabel="time, s")
    step.set(title="Step response", xlabel="time, s")
    for panel in figure.axes:
        panel.grid(alpha=0.25)
    return figure


def _spectrum(design: Design, edge: float) -> tuple[np.ndarray, ...]:
    """Frequencies in Hz, the magnitude in dB, and the actual and ideal phase in degrees."""
    per_hertz = 2 * math.pi * design.period
    passband = np.linspace(0, min(edge * per_hertz, np.pi), 500, endpoint=False)
    whole = np.linspace(0, np.pi, 1000 + 4 * abs(design.lag), endpoint=False)
    angles = np.unique(np.concatenate([passband, whole, design.transfer().quadrature[0]]))
    response = design.frequency_response(angles)
    decibels = 20 * np.log10(np.maximum(np.abs(response), 1e-100))
    phase = np.unwrap(np.angle(response))
    return angles / per_hertz, decibels, np.degrees(phase), np.degrees(-design.lag * angles)


def _plot_transients(impulse: Axes, step: Axes, design: Design, duration: float) -> None:
    frames = max(math.ceil(duration / design.period), 10)
    stride = math.ceil(frames / 4000)
    count = frames // stride + 1
    times = np.arange(count) * stride * design.period
    marker = "." if count < 100 else ""
    impulse.plot(times, design.impulse_response(count, stride=stride), marker=marker)
    step.plot(times, design.step_response(count, stride=stride), marker=marker)


def _marks(designs: Iterable[Design], turn_rates: Iterable[float]) -> dict[float, str]:
    """A label for each frequency in Hz."""
    marks = {rate / (2 * math.pi): f"test turn, {rate:.3g} rad/s" for rate in turn_rates}
    for design in designs:
        model = design.model
        if model.turn_rate:
            marks[model.turn_rate / (2 * math.pi)] = f"turn, {model.turn_rate:.3g} rad/s"
        if model.jitter_order:
            marks[0.5 / design.period] = "jitter null"
        marks |= dict.fromkeys(model.notch_frequencies, "notch")
    return marks


def _mark(panel: Axes, marks: Mapping[float, str], zoomed: bool) -> None:
    width, where = panel.get_xlim()[1], panel.get_xaxis_transform()
    for hertz, label in marks.items():
        if hertz > width:
            continue
        panel.axvline(hertz, linestyle=":", **_GUIDE)
        cramped = hertz < width / 12
        if zoomed or not cramped:
            side = "left" if cramped else "right"
            panel.text(hertz, 0.03, label, transform=where, rotation=90, ha=side, size=8)
