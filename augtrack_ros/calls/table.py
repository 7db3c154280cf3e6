"""`smooth`: a table in, and a table of tracks out."""

import logging
import re
from collections import deque
from collections.abc import Iterable
from contextlib import ExitStack, nullcontext
from dataclasses import replace
from datetime import timezone
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from augtrack_ros.config import TrackerConfig
from augtrack_ros.errors import ConfigError, InputError
from augtrack_ros.files.ids import as_one_track_if_lone, with_only
from augtrack_ros.files.inputs import Inputs, Request
from augtrack_ros.files.options import read_options
from augtrack_ros.files.output import whole_file
from augtrack_ros.files.reading import Files, input_files, is_bag
from augtrack_ros.files.smoothing import Smoothing
from augtrack_ros.files.source import ReadOptions, Source
from augtrack_ros.files.tables.cells import CellError, plain_numbers
from augtrack_ros.files.tables.original import Changes, Original
from augtrack_ros.files.tables.reader import read_table
from augtrack_ros.files.timebase import Dates, TimeBase
from augtrack_ros.files.track_table import Columns, track_columns
from augtrack_ros.tracking.recording import Recordings
from augtrack_ros.tracking.replay import as_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_log = logging.getLogger("augtrack_ros")


def smooth(
    table: pd.DataFrame | str | PathLike[str],
    config: TrackerConfig | None = None,
    *,
    keep_layout: bool = False,
    detected_only: bool = False,
    plot: "str | PathLike[str] | Figure | None" = None,
    **options: Any,
) -> pd.DataFrame:
    """Track the detections in a DataFrame, a file or a bag, as `augtrack smooth` does.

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
        smoothing = Smoothing(config or TrackerConfig(), detected_only, keep_layout or bool(plot))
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
            result = _in_own_layout(table, source.original, changes)
        else:
            result = _as_frame(track_columns(as_rows(outputs), source), source.time_base)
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


def _as_frame(chunks: Iterable[Columns], base: TimeBase) -> pd.DataFrame:
    pieces = list(chunks)
    # Each piece is let go once it is copied, so that the tracks are not held twice.
    columns = {
        name: np.concatenate([each.pop(name) for each in pieces]) for name in list(pieces[0])
    }
    codes, stamps = pd.factorize(columns["t"])
    return pd.DataFrame(columns | {"t": _times(stamps, base)[codes]})


def _times(stamps: np.ndarray, base: TimeBase) -> pd.Index:
    """In the table's own terms: numbers in its unit, dates in its zone, or times of day."""
    if isinstance(base, Dates) and not base.separator:
        return pd.to_timedelta(stamps)
    if isinstance(base, Dates):
        dates = pd.to_datetime(stamps, utc=bool(base.zone))
        return dates.tz_convert(timezone(pd.Timedelta(base.offset))) if base.zone else dates
    return pd.Index(_numbers(np.array(base.spell(stamps), object)))


def _in_own_layout(
    table: pd.DataFrame | Path, original: Original, changes: Changes
) -> pd.DataFrame:
    if isinstance(table, Path):
        result, rows, first = _text_as_frame(original), original.values.rows, 0
    else:
        result, rows = table.copy(), np.arange(len(table))
        first = original.sheet.width - table.shape[1]  # the index comes before the columns
    if min(changes.numbers, default=first) < first:
        raise InputError("the position is in the index; make it a column with reset_index()")
    names = result.columns
    result.columns = pd.RangeIndex(len(names))  # names may come twice
    for index, numbers in changes.numbers.items():
        given = pd.to_numeric(result[index - first], errors="coerce")
        given = given.to_numpy(float, na_value=np.nan)
        result[index - first] = np.where(np.isnan(numbers[rows]), given, numbers[rows])
    if changes.ids is not None and isinstance(changes.id_column, int):
        result[changes.id_column - first] = changes.ids[rows]
    result.columns = names
    if changes.ids is not None and isinstance(changes.id_column, str):
        ids = changes.ids[rows]
        result[changes.id_column] = pd.arrays.IntegerArray(ids, ids < 0)
    return result


def _text_as_frame(original: Original) -> pd.DataFrame:
    """Every column of a file. Where rows above the names tell objects apart, they are a level."""
    sheet, values = original.sheet, original.values
    cells = sheet.cells(range(sheet.width), lambda rows: None, [])
    result = pd.DataFrame(
        {index: _numbers(cells[index][values.rows], values.decimal) for index in range(sheet.width)}
    )
    named = {column.index: column for column in original.columns}
    titles = sheet.names or [named[i].title if i in named else "" for i in range(sheet.width)]
    titles = [title or str(index + 1) for index, title in enumerate(titles)]
    groups = [named[index].group if index in named else "" for index in range(sheet.width)]
    result.columns = pd.MultiIndex.from_arrays([groups, titles]) if any(groups) else titles
    return result


def _numbers(cells: np.ndarray, decimal: str = ".") -> np.ndarray:
    """As integers or as floats where all cells are such, and else as they are."""
    try:
        texts, numbers = plain_numbers(cells, decimal)
    except CellError:
        return cells
    try:
        return texts.astype(np.int64)
    except (ValueError, OverflowError):
        return numbers


def _in_keywords(message: str) -> str:
    """A message that names the command's options, with this function's keywords instead."""
    message = re.sub(r"--(id|time) (none|row)\b", r'\1="\2"', message)
    return re.sub(r"--([a-z][a-z-]+)", lambda flag: flag[1].replace("-", "_") + "=", message)
