"""Decides which columns hold each object's time, id, position and the rest."""

import re
from collections import defaultdict
from dataclasses import replace

from augtrack_ros.errors import InputError
from augtrack_ros.files.source import ReadOptions, listing
from augtrack_ros.files.tables.body import Body, first, vectors_of
from augtrack_ros.files.tables.headerless import KITTI_TURN
from augtrack_ros.files.tables.names import ID_ROLES, TIME_UNITS, Column, titles
from augtrack_ros.files.tables.positions import check_one_topic, find_positions, why_no_positions

ROW_NUMBER = Column(-1, "row", role="frame")

# What a column such as camera_id counts, which is not a target.
_NOT_TARGETS = re.compile(
    r"cam|camera|sensor|anchor|scene|seq|sequence|video|file|run|trial|session|lane|spot|row"
    r"|det|detection|parent|msg|message|header|type|zone|map|n|num|total"
)


def find_bodies(columns: list[Column], options: ReadOptions, header: str) -> list[Body]:
    """One body for a table with a row a detection; several where a row holds several."""
    if options.position:
        bodies = [Body("", [_named(columns, name, "--position") for name in options.position])]
    else:
        bodies = find_positions(columns, options.topic)
    if not bodies:
        raise InputError(why_no_positions(columns, header))
    if columns[0].title == "__time":
        check_one_topic(bodies)
    by_owner = defaultdict(list)
    for column in columns:
        by_owner[column.owner].append(column)
    for body in bodies:
        owner = body.position[0].owner
        own = [c for words in range(len(owner), -1, -1) for c in by_owner[owner[:words]]]
        # Of a table with one object, every column is about that object.
        rest = [c for c in columns if c.owner != owner[: len(c.owner)]] if len(bodies) == 1 else []
        rest = [column for column in rest if column.title[:1] != "/"]  # but not another topic's
        if options.time is None:
            body.times = _find_times(own, rest or _first_times(columns))
        if options.id is None:
            body.ids = _find_ids(own, rest)
        _add_details(body, own)
        _override(body, columns, options)
    return bodies


def _named(columns: list[Column], name: str, option: str) -> Column:
    """The column that an option gives by name or by number."""
    for same in (str, str.lower):
        found = [c for c in columns if same(c.title.lstrip("#% ")) == same(name.lstrip("#% "))]
        if len(found) == 1:
            return found[0]
        if found:
            numbers = listing([str(column.index + 1) for column in found])
            raise InputError(f"{option}: several columns are called {name}; give one of {numbers}")
    numbered = [column for column in columns if str(column.index + 1) == name]
    if not numbered:
        raise InputError(f"{option}: there is no column {name}; there are {titles(columns)}")
    return numbered[0]


def _first_times(columns: list[Column]) -> list[Column]:
    """The times at the table's left edge, which serve objects that have none of their own."""
    return [column for column in columns[:2] if column.role in ("time", "frame")]


def _find_times(own: list[Column], rest: list[Column]) -> list[list[Column]]:
    times = []
    for role in ("stamp", "time", "frame"):
        found = [c for c in own if c.role == role and not _is_coordinates(c)]
        whole, part = ([c for c in found if TIME_UNITS.get(c.unit) == unit] for unit in ("s", "ns"))
        if whole and part and whole[0].stem == part[0].stem:
            times.append([whole[0], part[0]])
        if role == "time" and found and (date := first(own, "date")):
            times.append([*date, found[0]])
        times += [[column] for column in found]
    if times:
        return times
    found = [c for c in rest + own if c.role in ("time", "frame", "date")]
    found = [column for column in found if not _is_coordinates(column)]
    if len(found) > 1 and not found[0].group:
        raise InputError(f"the time could be {titles(found)}; choose with --time")
    found = found or first(rest + own, "picture")
    if not found:
        raise InputError(
            "no column is named as a time or a frame number; name it with --time, "
            "or use --time row if each row is one frame"
        )
    return [[column] for column in found]


def _is_coordinates(column: Column) -> bool:
    return column.role == "frame" and "header" in column.stem


def _find_ids(own: list[Column], rest: list[Column]) -> list[Column]:
    near = [c for role in ID_ROLES for c in own if c.role == role and "header" not in c.stem]
    far = [column for column in rest if column.role in ID_ROLES[:3]]
    far = [column for column in far if not any(map(_NOT_TARGETS.fullmatch, column.stem))]
    if near and (near[0].role not in ("name", "label") or not far):
        # A bare "track" may be a heading, as it is for aircraft.
        return sorted(near, key=lambda c: c.title.lower() == "track" and bool(first(own, "id")))
    if len(far) > 1:
        raise InputError(f"the id could be {titles(far)}; choose with --id, or use --id none")
    return far


def _add_details(body: Body, own: list[Column]) -> None:
    quaternions = [vector for vector in vectors_of(own, "rotation") if len(vector) == 4]
    if turn := first(own, KITTI_TURN):
        body.angles, body.is_kitti = turn, len(body.position) == 3
    elif quaternions:
        body.quaternion = quaternions[0]
    else:
        body.angles = first(own, "roll", "pitch", "yaw") or first(own, "yaw")
    if not body.is_box and not body.is_fix:
        sizes = [*vectors_of(own, "size"), first(own, "width", "height")]
        body.size = next((size for size in sizes if len(size) == len(body.position)), [])
    body.noise = _find_noise(own, len(body.position))
    body.score = next(iter(first(own, "score")), None)
    kinds = [column for column in own if column.role == "class"]
    body.kind = min(kinds, key=lambda c: not c.title.lower().endswith("name"), default=None)
    if body.is_fix:
        body.status = next(iter(first(own, "status")), None)
        body.noise = body.noise or _find_accuracy(own)
    else:  # the frame of a fix is only its antenna's
        body.coordinates = next(filter(_is_coordinates, own), None)


def _find_noise(own: list[Column], axes: int) -> list[Column]:
    """Columns such as var_x or std_x, or the diagonal of a message's covariance."""
    for vector in vectors_of(own, "variance") + vectors_of(own, "deviation"):
        return vector[:axes]
    matrix = [column for column in own if column.role == "covariance"]
    # PlotJuggler gives only the upper triangle.
    diagonal = {9: (0, 4, 8), 36: (0, 7, 14), 6: (0, 3, 5), 21: (0, 6, 11)}.get(len(matrix), ())
    return [matrix[place] for place in diagonal[:axes]]


def _find_accuracy(own: list[Column]) -> list[Column]:
    """What a phone says of its fixes. The tracker learns what multiple of the noise that is."""
    level = first(own, "accuracy")
    columns = level * 2 + first(own, "vertical accuracy") * len(level)
    return [replace(column, vector="deviation") for column in columns]


def _override(body: Body, columns: list[Column], options: ReadOptions) -> None:
    if options.time is not None:
        numbered = options.time == "row" and not any(c.title == "row" for c in columns)
        body.times = [[ROW_NUMBER if numbered else _named(columns, options.time, "--time")]]
    if options.id == "none":
        body.name = ""
    elif options.id is not None:
        body.ids = [_named(columns, options.id, "--id")]
        body.id_is_given = True
    if options.orientation is not None:
        names = [] if options.orientation == ["none"] else options.orientation
        named = [_named(columns, name, "--orientation") for name in names]
        body.quaternion, body.angles = (named, []) if len(named) == 4 else ([], named)
