"""Gives every column a name: from the header's rows, or from a format that has no header."""

import configparser
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from augtrack_ros.errors import InputError
from augtrack_ros.files.tables.names import Column, is_unit, read_name
from augtrack_ros.files.tables.sheet import Row, Sheet

_TUM = ["time", "x", "y", "z", "qx", "qy", "qz", "qw"]
_MOT = ["frame", "id", "left", "top", "width", "height", "score"]


def name_columns(sheet: Sheet, given: list[str] | None, notes: list[str]) -> list[Column]:
    if given is not None:
        if len(given) > sheet.width:
            raise InputError(f"--columns has {len(given)} names for {sheet.width} columns")
        return [read_name(index, name) for index, name in enumerate(given)]
    names = sheet.names or _names_of_format(sheet, notes)
    units = next((row for row in sheet.below if _is_units(row)), [])
    units = _padded(units, len(names))
    columns = [read_name(index, name, units[index]) for index, name in enumerate(names)]
    return _grouped(columns, sheet.above, notes)


def stated_rate(path: Path, sheet: Sheet) -> tuple[float, str] | None:
    """The frame rate that the file's title or MOTChallenge's seqinfo.ini gives, and where."""
    title = " ".join(cell for row in sheet.above for cell in row)
    stated = re.search(r"(?i)\b(?:export frame rate|fps)[ :=]+(\d+(?:[.,]\d+)?)\b", title)
    if stated and (rate := float(stated[1].replace(",", "."))) > 0:
        return rate, "the title"
    if not sheet.names and (info := sequence_info(path)):
        parser = configparser.ConfigParser()
        try:
            parser.read_string(info.read_text("utf-8-sig", "replace"))
            rate = parser.getfloat("Sequence", "frameRate")
        except (configparser.Error, ValueError):
            rate = 0.0
        if not 1e-6 <= rate <= 1e9:
            raise InputError(f"{info} gives no usable frameRate; use --rate")
        return rate, str(info)
    return None


def sequence_info(path: Path) -> Path | None:
    """The seqinfo.ini beside a MOTChallenge file, or beside its det or gt folder."""
    candidates = [folder / "seqinfo.ini" for folder in list(path.absolute().parents)[:2]]
    return next((info for info in candidates if info.is_file()), None)


def _names_of_format(sheet: Sheet, notes: list[str]) -> Row:
    rows = [[cell.replace(",", ".").replace("−", "-") for cell in row] for row in sheet.sample]
    width = max(max((i + 1 for i, cell in enumerate(row) if cell), default=0) for row in rows)
    try:
        values = np.array([row[:width] for row in rows if len(row) >= width and all(row[:width])])
        values = values.astype(float).reshape(-1, width)
    except ValueError:
        values = np.empty((0, width))
    values = values[np.isfinite(values).all(axis=1)]

    # EuRoC's rows, in nanoseconds, look like TUM's but have qw first.
    if len(values) and width == 8 and (sheet.separator != "," or values[0, 0] < 1e17):
        lengths = np.hypot.reduce(values[:, 4:], axis=1)
        if np.mean((np.abs(lengths - 1) < 0.02) | (lengths == 0)) > 0.9:
            notes.append(f"no header; read as TUM: {' '.join(_TUM)}")
            return _TUM
    if len(values) and 6 <= width <= 10:
        counts, sides = values[:, :2], values[:, 4:6]
        boxes = np.mean(sides >= 1) > 0.9 or (width == 10 and np.all(values[:, 7:] == -1))
        if np.all((counts % 1 == 0) & (counts >= [0, -1]) & (counts < 1e9)) and boxes:
            names = _MOT[:width] + ["class"] * int(width == 9 and np.all(values[:, 7] >= 1))
            notes.append(f"no header; read as MOTChallenge: {', '.join(names)}")
            return names
    return [""] * sheet.width


def _is_units(row: Row) -> bool:
    cells = [cell for cell in row if cell]
    units = sum(cell[0] in "([" or is_unit(cell.lower()) for cell in cells)
    return units > 0 and 2 * units >= len(cells)


def _padded(row: Row, width: int) -> Row:
    return (row + [""] * width)[:width]


def _grouped(columns: list[Column], above: list[Row], notes: list[str]) -> list[Column]:
    """Tell apart the objects of a table that has several x columns of the same name."""
    rows = [_padded(row, len(columns)) for row in above if any(row)]
    if titled := next((c for c in columns if c.title.lower() == "coords"), None):
        return _deeplabcut(columns, rows, titled)
    quantities = [cell.lower() for cell in rows[-1]] if len(rows) >= 3 else []
    if "position" in quantities and any(column.role == "frame" for column in columns):
        return _motive(columns, rows, notes)

    titles = [column.title for column in columns if column.role == "x"]
    if len(set(titles)) == len(titles):
        return columns
    labels = rows[-1] if rows and sum(map(bool, rows[-1])) > 1 else [""] * len(columns)
    one_clock = sum(column.role == "time" for column in columns) == 1
    grouped, label, count = [], "", 1
    seen: set[str] = set()
    for column in columns:
        if labels[column.index] not in ("", label):  # a label holds until the next
            label, seen = labels[column.index], set()
        elif column.role and column.title in seen:
            if label:
                raise InputError(f"{label} has two columns called {column.title}; use --position")
            count, seen = count + 1, set()
        seen.add(column.title)
        shared = one_clock and column.role == "time"
        grouped.append(
            replace(column, group="" if shared else label if any(labels) else str(count))
        )
    return [_by_label(column) for column in grouped]


def _by_label(column: Column) -> Column:
    """A label such as "Velocity" or "Rotation" names a quantity, not an object."""
    if column.role not in ("x", "y", "z") and column.title.lower() != "w":
        return column
    named = read_name(column.index, f"{column.group} {column.title}")
    # "mass a" is an object, though "a x" would be an acceleration.
    quantity = named.vector in ("other", "rotation", "size") and len(column.group) > 1
    if quantity or (named.vector == "place" and not named.owner):
        return replace(named, title=column.title)
    return column


def _deeplabcut(columns: list[Column], rows: list[Row], titled: Column) -> list[Column]:
    """DeepLabCut's rows have their titles above the frame numbers."""
    parts = [row for row in rows if row[titled.index].lower() in ("individuals", "bodyparts")]
    return [
        replace(column, role="frame", stem=())
        if column is titled
        else replace(column, group="/".join(row[column.index] for row in parts))
        for column in columns
    ]


def _motive(columns: list[Column], rows: list[Row], notes: list[str]) -> list[Column]:
    """OptiTrack's rows give each column's type, name, id and quantity."""
    frame = next(column.index for column in columns if column.role == "frame")
    rows = [row for row in rows if not row[frame] and row[0].lower() != "format version"]
    if len(rows) < 3:
        return columns
    types, names, quantities = rows[0], rows[1], rows[-1]
    # Motive exports a marker twice: as it was seen, and where the solved body puts it.
    seen = {name for kind, name in zip(types, names, strict=True) if kind.lower() == "marker"}
    named, solved = [], 0
    for column, kind, name, quantity in zip(columns, types, names, quantities, strict=True):
        if kind.lower().endswith(" marker") and name in seen:
            solved += column.role == "x"
            column = Column(column.index, column.title)
        elif quantity:
            column = replace(read_name(column.index, f"{quantity} {column.title}"), group=name)
        named.append(column)
    if solved:
        notes.append(f"left out {solved} solved markers, which are also there as they were seen")
    return named
