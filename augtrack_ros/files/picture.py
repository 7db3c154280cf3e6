"""The picture of a result: detections as dots, tracks as lines, and their gaps as dashes."""

from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from augtrack_ros.errors import InputError
from augtrack_ros.files.source import Source
from augtrack_ros.files.timebase import FrameNumbers
from augtrack_ros.tracking.frame import MAX_COORDINATE, NANOSECONDS
from augtrack_ros.tracking.recording import Recording, TrackRows

_KINDS = (".png", ".svg", ".pdf")
_COLOURS = ("C0", "C1", "C2", "C3", "C4", "C5", "C6", "C8", "C9")  # grey is for the detections
_SENSOR_MARKS = ((".", "0.6"), ("x", "0.8"), ("+", "0.4"), ("s", "0.7"), ("^", "0.5"))
_GAP_BAND: dict[str, Any] = {
    "color": "#ffe08a",
    "linewidth": 7,
    "solid_capstyle": "butt",
    "zorder": 1,
}
_GAP_DASHES = (0, (2, 1.5))
_MAX_POINTS = 200_000


class _Line(NamedTuple):
    """Rows of a time and a position, with NaN at each break."""

    detected: np.ndarray
    gaps: np.ndarray


def check_name(name: str | Path) -> None:
    if Path(name).suffix.lower() not in _KINDS:
        raise InputError(f"--plot {name}: the name must end in one of {', '.join(_KINDS)}")


def save(
    path: Path, title: str, source: Source, sensors: list[Recording], chunks: list[TrackRows]
) -> None:
    figure = Figure(figsize=(12, 6), constrained_layout=True)
    draw(figure, title, source, sensors, chunks)
    figure.savefig(path, dpi=110)


def draw(
    figure: Figure, title: str, source: Source, sensors: list[Recording], chunks: list[TrackRows]
) -> None:
    """The paths from above, and each axis against time."""
    raw = {sensor.sensor or "detections": _dots(source, sensor) for sensor in sensors}
    lines = _lines(source, chunks) if chunks else []
    axes = ["east, m", "north, m", "up, m"] if source.origin else ["x", "y", "z"]
    axes = axes[: source.recording.positions.shape[1]]

    figure.suptitle(_plain(title))
    grid = figure.add_gridspec(len(axes), 2)
    above = figure.add_subplot(grid[:, 0], xlabel=axes[0], ylabel=axes[1])
    _panel(above, raw, lines, 1, 2)
    above.set_aspect("equal", adjustable="datalim")
    if source.recording.in_pixels:
        above.invert_yaxis()
    handles, labels = above.get_legend_handles_labels()
    keys: list[Any] = [*handles, *above.plot([], [], color="C0")]
    labels.append(_plain("tracks"))
    if any((rows.detections < 0).any() for rows in chunks):
        band, dashes = above.plot([], [], **_GAP_BAND), above.plot([], [], "C0", ls=_GAP_DASHES)
        keys.append((*band, *dashes))
        labels.append(_plain("gaps, with no detection"))
    above.legend(
        keys, labels, loc="lower left", bbox_to_anchor=(0, 1), ncol=3, frameon=False, markerscale=2
    )
    panel = None
    for place, axis in enumerate(axes):
        panel = figure.add_subplot(grid[place, 1], ylabel=axis, sharex=panel)
        _panel(panel, raw, lines, 0, place + 1)
    frames = isinstance(source.time_base, FrameNumbers)
    figure.axes[-1].set_xlabel("frame" if frames else "seconds from the start")


def _plain(text: str) -> str:
    """Text that matplotlib takes neither for a formula, nor for a label to hide."""
    return " " + text.replace("$", r"\$")


def _dots(source: Source, sensor: Recording) -> np.ndarray:
    dots = _with_time(source, np.repeat(sensor.stamps, np.diff(sensor.bounds)), sensor.positions)
    return dots[np.all(np.abs(dots) < MAX_COORDINATE, axis=1)][:: len(dots) // _MAX_POINTS + 1]


def _with_time(source: Source, stamps: np.ndarray, positions: np.ndarray) -> np.ndarray:
    if isinstance(source.time_base, FrameNumbers):
        return np.column_stack([source.time_base.numbers(stamps), positions])
    return np.column_stack([(stamps - source.recording.stamps.min()) / NANOSECONDS, positions])


def _lines(source: Source, chunks: list[TrackRows]) -> list[_Line]:
    """One line for each colour, with a break between its tracks, so that many tracks are quick."""
    points = np.vstack([_with_time(source, rows.stamps, rows.positions) for rows in chunks])
    tracks = pd.factorize(np.concatenate([rows.ids.astype(object) for rows in chunks]))[0]
    missed = np.concatenate([rows.detections < 0 for rows in chunks])
    order = np.argsort(tracks, kind="stable")[:: len(tracks) // _MAX_POINTS + 1]
    lines = []
    for colour in range(len(_COLOURS)):
        rows = order[tracks[order] % len(_COLOURS) == colour]
        steps = np.diff(points[rows, 0])
        pause = 20 * np.median(np.abs(steps)) if len(steps) else 0
        breaks = (np.diff(tracks[rows]) != 0) | (steps < 0) | (steps > pause)
        in_gap = missed[rows][1:] | missed[rows][:-1]
        steps_of = (~breaks & ~in_gap, ~breaks & in_gap)
        lines.append(_Line(*(_joined(points[rows], joined) for joined in steps_of)))
    return lines


def _joined(points: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """A line that has only some of the steps from each point to the next."""
    if not steps.any():
        return points[:0]
    leaves, reaches = np.append(steps, False), np.append(False, steps)
    used = leaves | reaches
    return np.insert(points[used], np.flatnonzero(~leaves[used]) + 1, np.nan, axis=0)


def _panel(
    panel: Axes, raw: dict[str, np.ndarray], lines: list[_Line], across: int, up: int
) -> None:
    for (name, dots), (mark, grey) in zip(raw.items(), cycle(_SENSOR_MARKS)):
        panel.plot(
            *dots[:, [across, up]].T, mark, color=grey, ms=3, label=_plain(name), rasterized=True
        )
    for colour, line in zip(_COLOURS, lines, strict=False):
        panel.plot(*line.detected[:, [across, up]].T, color=colour, linewidth=1.2)
        gaps = line.gaps[:, [across, up]].T
        panel.plot(*gaps, **_GAP_BAND)
        panel.plot(*gaps, color=colour, linewidth=1.2, linestyle=_GAP_DASHES)
    panel.grid(alpha=0.3)
