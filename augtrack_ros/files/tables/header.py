"""Gives every column a name: from the header's rows, or from a format that has no header."""

import configparser
import re
from dataclasses import replace
from pathlib import Path

from augtrack_ros.errors import InputError
from augtrack_ros.files.tables import headerless
from augtrack_ros.files.tables.names import Column, is_unit, read_name
from augtrack_ros.files.tables.nesting import with_parents, with_parts
from augtrack_ros.files.tables.sheet import Row, Sheet

_STATED_RATE = re.compile(
    r"(?i:\b(?:export frame rate|fps)[ :=]+|^(?:Trajectories|Objects|Segments) )(\d+(?:[.,]\d+)?)\b"
)


def name_columns(
    sheet: Sheet, form: str, given: list[str] | None, notes: list[str]
) -> list[Column]:
    """`form` is the format of a table that has no header."""
    if given is not None:
        if len(given) > sheet.width:
            raise InputError(f"--columns has {len(given)} names for {sheet.width} columns")
        return [read_name(index, name) for index, name in enumerate(given)]
    if not sheet.names:
        what, names = headerless.names_in_format(form, sheet.sample, sheet.width)
        notes += [f"no header; read as {what}"] if names else []
        return [
            Column(index, name, name, "rad")
            if name == headerless.KITTI_TURN
            else read_name(index, name)
            for index, name in enumerate(names or [""] * sheet.width)
        ]
    if sheet.above and sheet.above[-1][:2] == ["Frame#", "Time"]:
        return _trc(sheet)
    names = sheet.names
    units = next((row for row in sheet.below if _is_units(row)), [])
    units = _padded(units, len(names))
    columns = [read_name(index, name, units[index]) for index, name in enumerate(names)]
    columns = _grouped(with_parents(columns, sheet.sample), sheet.above, notes)
    return with_parts(columns, sheet.sample)


def stated_rate(path: Path | None, sheet: Sheet, form: str) -> tuple[float, str] | None:
    """The frame rate that the file's title or MOTChallenge's seqinfo.ini gives, and where."""
    if form == headerless.KITTI:
        return headerless.KITTI_RATE, "KITTI's recordings"
    stated = _STATED_RATE.search(" ".join(cell for row in sheet.above for cell in row if cell))
    if stated and (rate := float(stated[1].replace(",", "."))) > 0:
        return rate, "the title"
    if path and not sheet.names and (info := sequence_info(path)):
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

    titles = [(column.title, column.stem) for column in columns if column.role == "x"]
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


def _trc(sheet: Sheet) -> list[Column]:
    """A TRC file names the frame, the time and each marker on the row above X1, Y1 and Z1."""
    columns, marker = [], ""
    for index, label in enumerate(_padded(sheet.above[-1], sheet.width)):
        marker = label or marker
        axis = read_name(index, "xyz"[(index - 2) % 3])
        title = sheet.names[index]
        columns.append(
            read_name(index, label)
            if index < 2 or not title
            else replace(axis, title=title, group=marker)
        )
    return columns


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
