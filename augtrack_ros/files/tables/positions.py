"""Finds the positions among the columns: boxes, points, or GNSS fixes."""

import re

from augtrack_ros.errors import InputError
from augtrack_ros.files.source import listing
from augtrack_ros.files.tables.body import Body, first, vectors_of
from augtrack_ros.files.tables.names import ID_ROLES, Column, titles

_ARRAYS = {"poses", "points", "markers", "transforms", "detections", "objects"}
_POSITION_WORDS = {"p", "pos", "position", "pose", "point", "translation"}


def find_positions(columns: list[Column], topic: str | None) -> list[Body]:
    """A body for each object, with nothing but its position and its box."""
    offered = _of_topic(columns, topic) if topic else columns
    return _boxes(offered) or _points(offered) or _fixes(offered)


def _of_topic(columns: list[Column], topic: str) -> list[Column]:
    prefix = topic.strip("/") + "/"
    found = [column for column in columns if column.title.lstrip("/").startswith(prefix)]
    if not vectors_of(found, "place", "unknown") and not _fixes(found):
        known = [vector[0] for vector in vectors_of(columns, "place", "unknown")]
        raise InputError(
            f"--topic {topic} has no x and y; the positions: {titles(known) or 'none'}"
        )
    return found


def _boxes(columns: list[Column]) -> list[Body]:
    if box := first(columns, "left", "top", "width", "height"):
        return [Body("", box[:2], size=box[2:], is_box=True)]
    vectors = vectors_of(columns, "place", "unknown")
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
    places, unknown = vectors_of(columns, "place"), vectors_of(columns, "unknown")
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
        if pair := first(own, "latitude", "longitude"):
            own += [c for c in columns if c.role == "altitude" and len(owners) == 1]
            height = first(own, "altitude") or first(own, "height")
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


def check_one_topic(bodies: list[Body]) -> None:
    """Each of PlotJuggler's topics has its own stamps, and perhaps its own coordinates."""
    arrays = (re.split(r"[.\[]\d", body.position[0].title)[0] for body in bodies if not body.name)
    names = [body.name for body in bodies if body.name] + sorted(set(arrays))
    if len(names) > 1:
        raise InputError(f"there are several positions; choose with --topic: {listing(names)}")


def why_no_positions(columns: list[Column], header: str) -> str:
    if not any(column.title for column in columns):
        return (
            f"{header} has {len(columns)} columns with no header, in no format that is known; "
            "name them with --columns, as in --columns t,id,x,y"
        )
    others = [vector[0] for vector in vectors_of(columns, "other")]
    found = f"{titles(others)} and the like are other quantities" if others else ""
    return (
        f"{header} has no position columns x and y "
        f"({found or 'it has ' + titles(columns)}); name them with --position X,Y[,Z]"
    )
