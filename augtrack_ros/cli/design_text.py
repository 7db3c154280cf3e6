"""The design report in plain words."""

import math
import textwrap
from collections.abc import Callable, Sequence
from typing import NamedTuple

from augtrack_ros.design import Design
from augtrack_ros.design.report import Report

_MOTIONS = (
    "a fixed position",
    *(f"constant {rate}" for rate in ("velocity", "acceleration", "jerk", "snap")),
)
_NEGLIGIBLE = 1e-9  # of the turn's radius, or of a degree: rounding, not error


class Column(NamedTuple):
    """One design, with its part of the report."""

    name: str
    design: Design
    entry: Report


def format_report(report: Report, columns: Sequence[Column]) -> str:
    """A description of each design, a table of all, their coefficients, then the warnings."""
    period = f"Frames are {report['period']:.6g} s apart ({1 / report['period']:.6g} Hz)."
    if report["period_assumed"]:
        period += " That is assumed: give your own with -p sample_period:=SECONDS."
    parts = [_wrap(period), *map(_describe, columns), _table(columns), *map(_numbers, columns)]
    parts += [_wrap(f"Warning: {warning}.") for warning in report["warnings"]]
    return "\n\n".join(parts) + "\n"


def _wrap(text: str) -> str:
    return textwrap.fill(text, 100, subsequent_indent="  ", break_on_hyphens=False)


def _describe(column: Column) -> str:
    design, model = column.design, column.design.model
    follows = _MOTIONS[model.target_order - 1]
    if model.turn_rate:
        follows += f" plus a turn of {model.turn_rate:g} rad/s"
    removes = [f"a tone of {tone:g} Hz" for tone in model.notch_frequencies]
    if model.jitter_order:
        removes.append(f"jitter from frame to frame (order {model.jitter_order})")
    frames = f"{abs(design.lag)} frame{'s' * (abs(design.lag) != 1)}"
    shift = f"{frames} ({abs(design.lag) * design.period:.4g} s)"
    output = {1: f"is {shift} late", 0: "has no lag", -1: f"predicts {shift} ahead"}
    return _wrap(
        f"{column.name}: follows {follows} without bias"
        + (f", and removes {' and '.join(removes)}" if removes else "")
        + f". Its pole radius is {design.pole_radius:.6g}, and its output "
        + f"{output[(design.lag > 0) - (design.lag < 0)]}."
    )


def _decibels(power: float) -> str:
    if power < _NEGLIGIBLE**2:
        return "0"
    return f"{power:.3g} ({round(10 * math.log10(power), 1) + 0:.1f} dB)"


def _on_turn(key: str, unit: str = "") -> Callable[[Report], str]:
    def cell(entry: Report) -> str:
        exact = entry["manoeuvre_error_gain"] < _NEGLIGIBLE**2
        return f"{0 if exact else entry[key]:.3g}{unit}"

    return cell


def _velocity_error(entry: Report) -> str:
    return f"{math.sqrt(entry['velocity_noise_gain']) * entry['noise']:.3g} units/s"


_ROWS: dict[str, Callable[[Report], str]] = {
    "Noise in the detections, on each axis": lambda e: f"{e['noise']:g} units",
    "  share of its variance let through (WNG)": lambda e: _decibels(e["white_noise_gain"]),
    "  RMS position error in a plane (sigma_tgt)": lambda e: f"{e['sigma_target']:.3g} units",
    "  noise gain of velocity": lambda e: f"{e['velocity_noise_gain']:.3g} /s^2",
    "  RMS velocity error on each axis": _velocity_error,
    "A steady turn: rate, radius": lambda e: f"{e['turn_rate']:.4g} rad/s, {e['radius']:g} units",
    "  manoeuvre error gain (MESG)": lambda e: _decibels(e["manoeuvre_error_gain"]),
    "  distance from the truth (sigma_man)": _on_turn("sigma_manoeuvre", " units"),
    "  radial error; above 0 swings wide": _on_turn("radial_error", " units"),
    "  angular error; below 0 trails": _on_turn("angular_error", " degrees"),
    "Motion that goes back and forth": lambda e: "",
    "  bandwidth, where half the power is lost": lambda e: f"{e['bandwidth']:.3g} Hz",
    "  largest magnification (peak of |H|)": lambda e: (
        f"{e['peak_gain']:.3f} at {e['peak_frequency']:.3g} Hz"
    ),
    "A sudden jump": lambda e: "",
    "  overshoot": lambda e: f"{100 * e['overshoot']:.1f}%",
    "  settling time to within 2%, lag included": lambda e: f"{e['settling_time']:.4g} s",
}


def _table(columns: Sequence[Column]) -> str:
    rows = [["", *(column.name for column in columns)]] if len(columns) > 1 else []
    rows += [[label, *(cell(c.entry) for c in columns)] for label, cell in _ROWS.items()]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    return "\n".join("   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _numbers(column: Column) -> str:
    """The gain, b and a, with enough digits that a copy of b and a works."""
    entry = column.entry
    gain = ", ".join("overflow" if value is None else f"{value:.7g}" for value in entry["gain"])
    lines = [f"Coefficients of {column.name}", f"  gain  {gain}"]
    for key in "ba":
        values = entry[key]
        if entry["b_a_stable_float32"]:  # only a robust design can spare its last digits
            decimals = 12 - math.floor(math.log10(max(map(abs, values))))
            values = [round(value, decimals) + 0 for value in values]
        lines.append(f"  {key}     " + ", ".join(repr(x).removesuffix(".0") for x in values))
    if not entry["b_a_stable_float32"]:
        precision = "single" if entry["b_a_stable"] else "double"
        lines.append(f"  b and a are unstable in {precision} precision; --format c is not.")
    return "\n".join(lines)
