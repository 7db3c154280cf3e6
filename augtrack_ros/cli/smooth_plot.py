"""The picture of `augtrack smooth --plot`: detections as dots, and tracks as lines."""

from itertools import cycle
from pathlib import Path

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
_MAX_POINTS = 200_000


def check_name(name: str) -> None:
    if Path(name).suffix.lower() not in _KINDS:
        raise InputError(f"--plot {name}: the name must end in one of {', '.join(_KINDS)}")


def draw(
    path: Path, title: str, source: Source, sensors: list[Recording], chunks: list[TrackRows]
) -> None:
    """The paths from above, and each axis against time."""
    raw = {sensor.sensor or "detections": _dots(source, sensor) for sensor in sensors}
    lines = _lines(source, chunks) if chunks else []
    axes = "xyz"[: source.recording.positions.shape[1]]

    figure = Figure(figsize=(12, 6), constrained_layout=True)
    figure.suptitle(_plain(title))
    grid = figure.add_gridspec(len(axes), 2)
    above = figure.add_subplot(grid[:, 0], xlabel="x", ylabel="y")
    _panel(above, raw, lines, 1, 2)
    above.set_aspect("equal", adjustable="datalim")
    above.plot([], [], color="C0", label=_plain("tracks"))
    above.legend(loc="lower left", bbox_to_anchor=(0, 1), ncol=3, frameon=False, markerscale=2)
    panel = None
    for place, axis in enumerate(axes):
        panel = figure.add_subplot(grid[place, 1], ylabel=axis, sharex=panel)
        _panel(panel, raw, lines, 0, place + 1)
    frames = isinstance(source.time_base, FrameNumbers)
    figure.axes[-1].set_xlabel("frame" if frames else "seconds from the start")
    figure.savefig(path, dpi=110)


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


def _lines(source: Source, chunks: list[TrackRows]) -> list[np.ndarray]:
    """One line for each colour, with a break between its tracks, so that many tracks are quick."""
    points = np.vstack([_with_time(source, rows.stamps, rows.positions) for rows in chunks])
    tracks = pd.factorize(np.concatenate([rows.ids.astype(object) for rows in chunks]))[0]
    order = np.argsort(tracks, kind="stable")[:: len(tracks) // _MAX_POINTS + 1]
    lines = []
    for colour in range(len(_COLOURS)):
        rows = order[tracks[order] % len(_COLOURS) == colour]
        steps = np.diff(points[rows, 0])
        pause = 20 * np.median(np.abs(steps)) if len(steps) else 0
        breaks = (np.diff(tracks[rows]) != 0) | (steps < 0) | (steps > pause)
        lines.append(np.insert(points[rows], np.flatnonzero(breaks) + 1, np.nan, axis=0))
    return lines


def _panel(
    panel: Axes, raw: dict[str, np.ndarray], lines: list[np.ndarray], across: int, up: int
) -> None:
    for (name, dots), (mark, grey) in zip(raw.items(), cycle(_SENSOR_MARKS)):
        panel.plot(
            *dots[:, [across, up]].T, mark, color=grey, ms=3, label=_plain(name), rasterized=True
        )
    for colour, line in zip(_COLOURS, lines, strict=False):
        panel.plot(*line[:, [across, up]].T, color=colour, linewidth=1.2)
    panel.grid(alpha=0.3)
