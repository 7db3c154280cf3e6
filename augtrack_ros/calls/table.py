"""`smooth`: a table in, and a table of tracks out."""

import logging
import re
from collections import deque
from contextlib import ExitStack, nullcontext
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from augtrack_ros.calls.data_frames import as_frame, in_own_layout
from augtrack_ros.config import TrackerConfig
from augtrack_ros.errors import ConfigError, InputError
from augtrack_ros.files.ids import as_one_track_if_lone, with_only
from augtrack_ros.files.inputs import Inputs, Request
from augtrack_ros.files.options import read_options
from augtrack_ros.files.output import whole_file
from augtrack_ros.files.reading import Files, input_files, is_bag
from augtrack_ros.files.smoothing import Smoothing
from augtrack_ros.files.source import ReadOptions, Source
from augtrack_ros.files.tables.reader import read_table
from augtrack_ros.files.track_table import track_columns
from augtrack_ros.tracking.recording import Recordings
from augtrack_ros.tracking.replay import as_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_log = logging.getLogger("augtrack_ros")


def smooth(
    table: pd.DataFrame | str | PathLike[str],
    config: TrackerConfig | None = None,
    *,
    offline: bool = False,
    keep_layout: bool = False,
    detected_only: bool = False,
    plot: "str | PathLike[str] | Figure | None" = None,
    **options: Any,
) -> pd.DataFrame:
    """Track the detections in a DataFrame, a file or a bag, as `augtrack smooth` does.

    With `offline`, each track is smoothed with the whole recording, and its gaps are bridged.
    The result has a row for each track and time, or with `keep_layout` is the table itself with
    smoothed values. `plot` names a picture to save, or is a matplotlib Figure to draw in.
    `options` are the command's for reading, such as `rate=30` or `position=["east", "north"]`.
    A table that cannot be understood raises ValueError. `table` is never changed.

    >>> walk = pd.DataFrame({"t": [0, 0.1, 0.2, 0.3], "x": [0, 1, 2, 3], "y": 5})
    >>> smooth(walk).vx.round(2).tolist()
    [10.0, 10.0, 10.0, 10.0]
    """
    if not isinstance(table, pd.DataFrame | str | PathLike):
        raise TypeError(f"table must be a pandas DataFrame or a path, not {type(table).__name__}")
    if not isinstance(config, TrackerConfig | None):
        raise TypeError("config must be a TrackerConfig, such as TrackerConfig.load('camera')")
    try:
        keep = keep_layout or bool(plot)
        smoothing = Smoothing(config or TrackerConfig(), offline, detected_only, keep)
        given = table if isinstance(table, pd.DataFrame) else Path(table)
        return _smooth(given, smoothing, read_options(options), keep_layout, plot)
    except ConfigError:
        raise
    except InputError as error:
        raise InputError(_in_keywords(str(error))) from None


def _smooth(
    table: pd.DataFrame | Path,
    smoothing: Smoothing,
    options: ReadOptions,
    keep_layout: bool,
    plot: "str | PathLike[str] | Figure | None",
) -> pd.DataFrame:
    with ExitStack() as files:
        if keep_layout:
            smoothing.check_layout_can_be_kept()
        if plot:
            from augtrack_ros.files import picture
        if plot and isinstance(plot, str | PathLike):
            picture.check_name(Path(plot))
            inputs = input_files(table) if isinstance(table, Path) else []
            plot = files.enter_context(whole_file(Path(plot), inputs))
        read = _read_file if isinstance(table, Path) else _read_frame
        source, recordings = read(table, options, smoothing.config, keep_layout)
        for note in source.account:
            _log.info(_in_keywords(note))
        outputs = smoothing.outputs(recordings)
        if source.original:
            deque(outputs, maxlen=0)
            changes = smoothing.changes(source, recordings, _log.warning)
            result = in_own_layout(table, source.original, changes)
        else:
            columns = track_columns(as_rows(outputs), source, variances=smoothing.offline)
            result = as_frame(columns, source.time_base)
        drawn = (table.name if isinstance(table, Path) else "", source, recordings.parts)
        if isinstance(plot, Path):
            picture.save(plot, *drawn, smoothing.kept)
        elif plot and not isinstance(plot, str | PathLike):
            picture.draw(plot, *drawn, smoothing.kept)
    for warning in smoothing.warnings:
        _log.warning(_in_keywords(warning))
    return result


def _no_progress(total: int) -> nullcontext:
    return nullcontext(lambda done: None)


def _read_file(
    path: Path, options: ReadOptions, config: TrackerConfig, keep_layout: bool
) -> tuple[Source, Recordings]:
    if keep_layout and is_bag(path):
        raise InputError("--keep-layout is for tables, and this is a bag")
    topics = [options.topic] if options.topic else []
    request = Request([str(path)], topics, options=replace(options, topic=None))
    with Files(_no_progress, keep_tables=keep_layout) as files:
        inputs = Inputs(files, request, config)
        recordings = inputs.in_fixed_frame()
        for warning in files.warnings:
            _log.warning(warning)
    return inputs.as_one(recordings), recordings


def _read_frame(
    table: pd.DataFrame, options: ReadOptions, config: TrackerConfig, keep_layout: bool
) -> tuple[Source, Recordings]:
    source = read_table(table, options, config, _no_progress, keep_layout)
    (source,) = with_only([as_one_track_if_lone(source, options, config)], options.only)
    target = config.target_frame.lstrip("/")
    if target and source.recording.frame_names != {target}:
        raise InputError(f"target_frame is {target}, and a DataFrame has no transforms to it")
    return source, Recordings([source.recording], config)


def _in_keywords(message: str) -> str:
    """A message that names the command's options, with this function's keywords instead."""
    message = re.sub(r"--(id|time) (none|row)\b", r'\1="\2"', message)
    return re.sub(r"--([a-z][a-z-]+)", lambda flag: flag[1].replace("-", "_") + "=", message)
