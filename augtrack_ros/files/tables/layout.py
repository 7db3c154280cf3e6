"""Decides which columns hold each object's time, id, position and the rest."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

from augtrack_ros.errors import InputError
from augtrack_ros.files.source import ReadOptions, listing
from augtrack_ros.files.tables.headerless import KITTI_TURN
from augtrack_ros.files.tables.names import ID_ROLES, TIME_UNITS, Column, titles

ROW_NUMBER = Column(-1, "row", role="frame")

# What a column such as camera_id counts, which is not a target.
_NOT_TARGETS = re.compile(
    r"cam|camera|sensor|anchor|scene|seq|sequence|video|file|run|trial|session|lane|spot|row"
    r"|det|detection|parent|msg|message|header|type|zone|map|n|num|total"
)
_ARRAYS = {"poses", "points", "markers", "transforms", "detections", "objects"}
_POSITION_WORDS = {"p", "pos", "position", "pose", "point", "translation"}


@dataclass
class Body:
    """The columns that give one detection a row."""

    name: str  # "" unless the header names it
    position: list[Column]  # for a box, its corner
    far_corner: list[Column] = field(default_factory=list)
    size: list[Column] = field(default_factory=list)
    is_box: bool = False
    is_fix: bool = False  # whether the position is a latitude, a longitude and perhaps a height
    is_kitti: bool = False  # a box that stands on its position, with y down, and turns about y
    quaternion: list[Column] = field(default_factory=list)
    angles: list[Column] = field(default_factory=list)  # yaw, or roll, pitch and yaw
    noise: list[Column] = field(default_factory=list)  # a variance or a deviation for each axis
    times: list[list[Column]] = field(default_factory=list)  # best first; some take two columns
    ids: list[Column] = field(default_factory=list)  # best first
    id_is_given: bool = False
    kind: Column | None = None
    status: Column | None = None  # of a fix
    score: Column | None = None
    coordinates: Column | None = None  # ROS's frame_id

    @property
    def numbers(self) -> list[Column]:
        score = [self.score] if self.score else []
        box = self.position + self.far_corner + self.size
        return box + self.quaternion + self.angles + self.noise + score

    @property
    def columns(self) -> list[Column]:
        texts = [column for column in (self.kind, self.status, self.coordinates) if column]
        return self.numbers + self.ids + texts + [column for time in self.times for column in time]


def find_bodies(columns: list[Column], options: ReadOptions, header: str) -> list[Body]:
    """One body for a table with a row a detection; several where a row holds several."""
    if options.position:
        bodies = [Body("", [_named(columns, name, "--position") for name in options.position])]
    else:
        offered = _of_topic(columns, options.topic) if options.topic else columns
        bodies = _boxes(offered) or _points(offered) or _fixes(offered)
    if not bodies:
        raise InputError(_why_no_positions(columns, header))
    if columns[0].title == "__time":
        _check_one_topic(bodies)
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


def _of_topic(columns: list[Column], topic: str) -> list[Column]:
    prefix = topic.strip("/") + "/"
    found = [column for column in columns if column.title.lstrip("/").startswith(prefix)]
    if not _vectors(found, "place", "unknown") and not _fixes(found):
        known = [vector[0] for vector in _vectors(columns, "place", "unknown")]
        raise InputError(
            f"--topic {topic} has no x and y; the positions: {titles(known) or 'none'}"
        )
    return found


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


def _first(columns: list[Column], *roles: str) -> list[Column]:
    """A column for each role, or none unless all are there."""
    found = [next((c for c in columns if c.role == role), None) for role in roles]
    return [column for column in found if column] if all(found) else []


def _vectors(columns: list[Column], *kinds: str) -> list[list[Column]]:
    """The sets of axes of these kinds, each as x, y, and z and w where it has them."""
    axes = defaultdict(list)
    for column in columns:
        if column.vector in kinds:
            axes[column.group, column.stem].append(column)
    vectors = []
    for found in axes.values():
        if len({column.role for column in found}) < len(found) and "place" in kinds:
            raise InputError(f"{titles(found)} could each be the position; use --position")
        vectors.append(_first(found, *"xyzw") or _first(found, *"xyz") or _first(found, *"xy"))
    return [vector for vector in vectors if vector]


def _boxes(columns: list[Column]) -> list[Body]:
    if box := _first(columns, "left", "top", "width", "height"):
        return [Body("", box[:2], size=box[2:], is_box=True)]
    vectors = _vectors(columns, "place", "unknown")
    ends = {vector[0].owner: vector for vector in vectors}
    if () in ends:
        return []
    # x1,y1,x2,y2 are two objects, unless the table has the other columns of a detector.
    detector = any(c.role in (*ID_ROLES, "class", "score") and not c.owner for c in columns)
    for near, far in [("min", "max")] + [("1", "2")] * (detector and len(vectors) == 2):
        if (near,) in ends and (far,) in ends and len(ends[near,]) == len(ends[far,]):
            return [Body("", ends[near,], far_corner=ends[far,], is_box=True)]
    return []


def _points(columns: list[Column]) -> list[Body]:
    places, unknown = _vectors(columns, "place"), _vectors(columns, "unknown")
    plain = [vector for vector in places if not vector[0].stem]
    # Beside a column called a position, the others are something else; beside "center", not so.
    called_so = any(_POSITION_WORDS & set(vector[0].stem) for vector in places)
    owned = all(vector[0].owner for vector in places)
    vectors = plain or (places + unknown if owned and not called_so else places)
    owners = {vector[0].owner for vector in vectors}
    if len(owners) < len(vectors):
        choices = " or ".join(",".join(c.title for c in vector) for vector in vectors[:4])
        raise InputError(f"the position could be {choices}; choose with --position")
    return [Body(_name(vector, several=len(vectors) > 1), vector) for vector in vectors]


def _fixes(columns: list[Column]) -> list[Body]:
    owners = dict.fromkeys(column.owner for column in columns if column.role == "latitude")
    bodies = []
    for owner in [()] if () in owners else owners:
        own = [column for column in columns if column.owner == owner]
        if pair := _first(own, "latitude", "longitude"):
            own += [c for c in columns if c.role == "altitude" and len(owners) == 1]
            height = _first(own, "altitude") or _first(own, "height")
            name = "/".join(owner) * (len(owners) > 1 and owner != ())
            bodies.append(Body(name, pair + height, is_fix=True))
    return bodies


def _name(position: list[Column], several: bool) -> str:
    """The object's name as the header spells it: "left_ear" for left_ear_x and left_ear_y."""
    x, y = position[:2]
    if x.group or not several or _is_slot(x):
        return x.group
    place = next((i for i, (a, b) in enumerate(zip(x.title, y.title, strict=False)) if a != b), 0)
    name = x.title[:place] + re.sub(r"\s*[(\[].*", "", x.title[place + 1 :])
    return name.strip(" _./:-{}") or " ".join(x.owner)


def _is_slot(column: Column) -> bool:
    """Whether this is an element of a ROS array, whose place in the array is no identity."""
    pairs = zip(column.stem, column.stem[1:], strict=False)
    return any(word in _ARRAYS and number.isdigit() for word, number in pairs)


def _check_one_topic(bodies: list[Body]) -> None:
    """Each of PlotJuggler's topics has its own stamps, and perhaps its own coordinates."""
    arrays = (re.split(r"[.\[]\d", body.position[0].title)[0] for body in bodies if not body.name)
    names = [body.name for body in bodies if body.name] + sorted(set(arrays))
    if len(names) > 1:
        raise InputError(f"there are several positions; choose with --topic: {listing(names)}")


def _why_no_positions(columns: list[Column], header: str) -> str:
    if not any(column.title for column in columns):
        return (
            f"{header} has {len(columns)} columns with no header, in no format that is known; "
            "name them with --columns, as in --columns t,id,x,y"
        )
    others = [vector[0] for vector in _vectors(columns, "other")]
    found = f"{titles(others)} and the like are other quantities" if others else ""
    return (
        f"{header} has no position columns x and y "
        f"({found or 'it has ' + titles(columns)}); name them with --position X,Y[,Z]"
    )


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
        if role == "time" and found and (date := _first(own, "date")):
            times.append([*date, found[0]])
        times += [[column] for column in found]
    if times:
        return times
    found = [c for c in rest + own if c.role in ("time", "frame", "date")]
    found = [column for column in found if not _is_coordinates(column)]
    if len(found) > 1 and not found[0].group:
        raise InputError(f"the time could be {titles(found)}; choose with --time")
    found = found or _first(rest + own, "picture")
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
        return sorted(near, key=lambda c: c.title.lower() == "track" and bool(_first(own, "id")))
    if len(far) > 1:
        raise InputError(f"the id could be {titles(far)}; choose with --id, or use --id none")
    return far


def _add_details(body: Body, own: list[Column]) -> None:
    quaternions = [vector for vector in _vectors(own, "rotation") if len(vector) == 4]
    if turn := _first(own, KITTI_TURN):
        body.angles, body.is_kitti = turn, len(body.position) == 3
    elif quaternions:
        body.quaternion = quaternions[0]
    else:
        body.angles = _first(own, "roll", "pitch", "yaw") or _first(own, "yaw")
    if not body.is_box and not body.is_fix:
        sizes = [*_vectors(own, "size"), _first(own, "width", "height")]
        body.size = next((size for size in sizes if len(size) == len(body.position)), [])
    body.noise = _find_noise(own, len(body.position))
    body.score = next(iter(_first(own, "score")), None)
    kinds = [column for column in own if column.role == "class"]
    body.kind = min(kinds, key=lambda c: not c.title.lower().endswith("name"), default=None)
    if body.is_fix:
        body.status = next(iter(_first(own, "status")), None)
        body.noise = body.noise or _find_accuracy(own)
    else:  # the frame of a fix is only its antenna's
        body.coordinates = next(filter(_is_coordinates, own), None)


def _find_noise(own: list[Column], axes: int) -> list[Column]:
    """Columns such as var_x or std_x, or the diagonal of a message's covariance."""
    for vector in _vectors(own, "variance") + _vectors(own, "deviation"):
        return vector[:axes]
    matrix = [column for column in own if column.role == "covariance"]
    # PlotJuggler gives only the upper triangle.
    diagonal = {9: (0, 4, 8), 36: (0, 7, 14), 6: (0, 3, 5), 21: (0, 6, 11)}.get(len(matrix), ())
    return [matrix[place] for place in diagonal[:axes]]


def _find_accuracy(own: list[Column]) -> list[Column]:
    """What a phone says of its fixes. The tracker learns what multiple of the noise that is."""
    level = _first(own, "accuracy")
    columns = level * 2 + _first(own, "vertical accuracy") * len(level)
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
