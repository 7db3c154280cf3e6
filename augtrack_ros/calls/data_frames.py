"""Tracks as a DataFrame: a row for each track and time, or in the table's own layout."""

from collections.abc import Iterable
from datetime import timezone
from pathlib import Path

import numpy as np
import pandas as pd

from augtrack_ros.errors import InputError
from augtrack_ros.files.tables.cells import CellError, plain_numbers
from augtrack_ros.files.tables.original import Changes, Original
from augtrack_ros.files.timebase import Dates, TimeBase
from augtrack_ros.files.track_table import Columns


def as_frame(chunks: Iterable[Columns], base: TimeBase) -> pd.DataFrame:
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


def in_own_layout(table: pd.DataFrame | Path, original: Original, changes: Changes) -> pd.DataFrame:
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
